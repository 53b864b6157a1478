//! Sources that fail, and their limits.

use std::time::Duration;

use serde_json::{Value, json};

use super::rig::{Live, at};
use crate::stored::rig::codes;
use crate::support::sources::{Call, DAY, Reply, Sources, TOKEN};

fn error_of(feed: &Value) -> &str {
    feed["last_error"].as_str().unwrap_or_default()
}

#[test]
fn a_broken_reply_stores_nothing_and_the_last_forecast_goes_on() {
    let mut live = Live::start(20, &[("ELMCAST_SOURCE_TIMEOUT_SECONDS", "4")]);
    live.set_time(at("2026-02-10T09:00"));
    live.add("gb", "GB-C");
    live.settle();
    live.server.await_status("/markets/gb/forecast", 200);
    let before = live.assert_prices_whole("gb");
    let elsewhere = Sources::start();
    let (away, link) = (elsewhere.url.clone(), elsewhere.url.clone());
    type Change = Box<dyn FnMut(&Call, Reply) -> Reply + Send>;
    let faults: [(&str, Change); 9] = [
        ("503", Box::new(|_, _| Reply::new(503, "<html>Down for maintenance</html>"))),
        ("not the data", Box::new(|_, _| Reply::new(200, json!({"detail": "No such tariff"})))),
        ("not the data", Box::new(|_, _| Reply::new(200, "<html>Please log in</html>"))),
        ("cut short", Box::new(|_, reply| Reply { body: reply.body[..900].into(), ..reply })),
        ("broke off", Box::new(|_, reply| Reply { missing: 100, ..reply })),
        ("took over 4 s", Box::new(|_, reply| Reply { delay: Duration::from_secs(6), ..reply })),
        ("over 32 MB", Box::new(|_, reply| Reply { body: vec![b' '; 33 << 20], ..reply })),
        ("another host", Box::new(move |_, _| Reply::new(302, "").with("Location", &away))),
        (
            "another host",
            Box::new(move |_, reply| {
                let mut page: Value = serde_json::from_slice(&reply.body).unwrap();
                page["next"] = link.as_str().into();
                Reply::new(200, page)
            }),
        ),
    ];
    let mut time = at("2026-02-10T17:00");
    for (words, fault) in faults {
        live.sources.mend();
        live.sources.fault("octopus", fault);
        time += 3000;
        live.set_time(time);
        live.settle();
        let feed = live.feed("gb", "octopus", "price");
        assert!(error_of(&feed).contains(words), "{words}: {feed}");
    }
    assert_eq!(live.assert_prices_whole("gb"), before);
    assert!(elsewhere.state().calls.is_empty());
    for path in ["", "/forecast", "/prices"] {
        assert!(
            codes(&live.server.get(&format!("/markets/gb{path}")).ok()).contains(&"feed_failing"),
            "{path}"
        );
    }
    let failing = r#"elmcast_feed_failing{market="gb",source="octopus",product="price"} 1"#;
    assert!(live.server.get("/metrics").text.contains(failing));

    live.sources.mend();
    live.pass(3000);
    assert_eq!(live.assert_prices_whole("gb").end, before.end + DAY);
    assert!(!codes(&live.server.get("/markets/gb/forecast").ok()).contains(&"feed_failing"));
}

#[test]
fn nulls_zeros_and_no_data_are_no_errors_and_no_prices() {
    let mut live = Live::start(20, &[]);
    live.set_time(at("2026-02-10T12:05"));
    live.sources.fault("energy-charts", |_, _| Reply::new(404, "no content available"));
    live.add("se", "SE3");
    live.settle();
    let feed = live.feed("se", "energy-charts", "price");
    assert!(feed["last_error"].is_null() && feed["last_success"].is_string(), "{feed}");
    for blank in [Value::Null, json!(0)] {
        live.sources.mend();
        live.sources.fault("energy-charts", move |_, reply| {
            let Ok(mut page) = serde_json::from_slice::<Value>(&reply.body) else { return reply };
            page["price"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .rev()
                .take(96)
                .for_each(|it| *it = blank.clone());
            Reply::new(200, page)
        });
        live.pass_in_steps(2000, 600);
        assert_eq!(live.assert_prices_whole("se").end, at("2026-02-10T23:00"));
        assert!(live.feed("se", "energy-charts", "price")["last_error"].is_null());
    }
}

#[test]
fn a_zone_falls_back_and_returns_and_no_token_is_ever_told() {
    let mut live = Live::start(
        20,
        &[
            ("ELMCAST_ENTSOE_TOKEN", TOKEN),
            ("ELMCAST_OPEN_METEO_KEY", TOKEN),
            ("RUST_LOG", "trace,sqlx=off,graphile_worker=off"),
        ],
    );
    live.set_time(at("2026-02-10T15:00"));
    let echo = |call: &Call, _| {
        Reply::new(500, format!("{:>64}{TOKEN} in {:?}", "bad token ", call.query))
    };
    live.sources.fault("open-meteo", echo);
    // Another currency must count as a failure, and not as prices.
    live.sources.fault("entsoe", |_, reply| {
        Reply::new(200, String::from_utf8(reply.body).unwrap().replace("EUR", "DKK"))
    });
    live.add("dk", "DK2");
    live.pass(10);
    live.assert_prices_whole("dk");
    assert!(error_of(&live.feed("dk", "entsoe", "price")).contains("DKK"));
    assert!(live.feed("dk", "energi-data-service", "price")["last_success"].is_string());
    assert!(live.feed("dk", "energy-charts", "price")["next_run"].is_null());
    let stored = live.sql.value("select string_agg(feeds::text, '') from feeds");
    let answers = ["/markets", "/markets/dk/feeds", "/metrics", "/zones"]
        .map(|path| live.server.get(path).text);
    for text in answers.into_iter().chain([stored, live.server.process.log()]) {
        assert!(!text.contains(&TOKEN[..6]), "{text:.2000}");
    }
    live.sources.mend();
    live.pass(60);
    let asked = live.sources.calls("energidataservice").len();
    live.pass_in_steps(7 * 3600, 7 * 3600);
    assert_eq!(live.sources.calls("energidataservice").len(), asked);
    assert!(live.sources.calls("energy-charts").is_empty());
}

#[test]
fn retry_after_holds_for_every_market_and_failures_back_off() {
    let mut live = Live::start(20, &[]);
    live.set_time(at("2026-02-10T18:00"));
    live.sources.fault("octopus", |_, _| Reply::new(429, "slow down").with("Retry-After", 900));
    live.add("london", "GB-C");
    live.add("wales", "GB-K");
    live.pass(890);
    assert_eq!(live.sources.calls("octopus").len(), 1);
    live.sources.mend();
    live.server.delete("/markets/wales");
    live.sources.fault("octopus", |_, _| Reply::new(500, ""));
    live.pass(300);
    let is_poll = |call: &Call| at(&call.query["period_to"]) > call.time + DAY;
    let times: Vec<i64> =
        live.sources.calls("octopus").iter().filter(|it| is_poll(it)).map(|it| it.time).collect();
    let waits: Vec<i64> = times.windows(2).map(|pair| pair[1] - pair[0]).collect();
    assert!(
        waits[0] >= 900 && (4..8).contains(&waits.len()) && waits[1..].is_sorted(),
        "{waits:?}"
    );
}

#[test]
fn ten_zones_on_two_workers_keep_within_the_free_limits_backfill_included() {
    let mut live = Live::start(3, &[]);
    let _second = live.worker().spawn();
    live.set_time(at("2026-02-10T15:00"));
    let zones = ["DK1", "DK2", "SE3", "SE4", "NO1", "NO2", "IT-North", "GB-C", "GB-N", "SE2"];
    zones.iter().for_each(|zone| live.add(zone, zone));
    let left = |live: &Live| {
        let metrics = live.server.get("/metrics").text;
        let weather = metrics
            .lines()
            .filter(|it| it.starts_with("elmcast_feed_backfilled") && it.contains("weather"));
        weather.filter(|line| !line.ends_with(" 1.0")).count()
    };
    let began = live.sources.now();
    live.settle();
    while left(&live) > 0 {
        let next = "select extract(epoch from min(next_run))::bigint from feeds where source = 'open-meteo'";
        let next: i64 = live.sql.value(next).parse().unwrap();
        live.set_time(next.max(live.sources.now()) + 50);
        live.settle();
        assert!(live.sources.now() < began + 2 * DAY, "the backfill takes too long");
    }
    let spent = live.sources.state().spent("open-meteo", 2 * DAY);
    assert!(spent > 8_000.0, "only {spent} calls were counted");
    live.sources.assert_no_violation();
}
