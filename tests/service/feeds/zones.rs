//! From a zone's name to its data, through each source.

use chrono_tz::Tz;
use reqwest::Method;
use serde_json::{Value, json};

use super::rig::{Live, at};
use crate::stored::rig::{codes, count, numbers};
use crate::support::sources::{DAY, Sources, TOKEN};
use crate::support::{Call, Launch, Server, wait_for};

#[test]
fn naming_a_zone_is_the_whole_set_up() {
    let sources = Sources::start();
    let launch =
        Launch::new(&["serve", "--zone", "de-lu"]).env("ELMCAST_SOURCES_URL", &sources.url);
    let server = launch.serve().ready();
    let forecast = wait_for("a forecast driven by weather", || {
        let answer = server.get("/markets/de-lu/intervals?explain=true");
        let is_driven = answer.status == 200
            && answer.ok()["points"][0]["explanation"].to_string().contains("_wind_");
        is_driven.then(|| answer.ok())
    });
    assert!(count(&forecast["points"]) >= 7 * 92);
    let error = |point: &Value| {
        let truth = (sources.state().world.price)(at(point["start"].as_str().unwrap())).unwrap();
        (point["value"].as_f64().unwrap() - truth).abs()
    };
    let errors: Vec<f64> =
        forecast["points"].as_array().unwrap()[..3 * 96].iter().map(error).collect();
    // The wind alone moves these prices by 25 on average.
    assert!(errors.iter().sum::<f64>() < 10.0 * errors.len() as f64, "{errors:?}");
    let market = server.get("/markets/de-lu").ok();
    assert_eq!(
        [&market["timezone"], &market["holidays"], &market["unit"]],
        ["Europe/Berlin", "DE", "EUR/MWh"]
    );
    for answer in [&forecast, &market, &server.get("/markets/de-lu/prices").ok()] {
        assert!(answer["notices"].to_string().contains("SMARD.de"), "{}", answer["notices"]);
        assert!(!answer["warnings"].to_string().contains("SMARD.de"));
    }
    assert!(server.process.log().contains("non-commercial"));
    sources.assert_no_violation();
}

#[test]
fn every_source_gives_its_history_whole_across_a_clock_change() {
    let mut live =
        Live::start(100, &[("ELMCAST_ENTSOE_TOKEN", TOKEN), ("ELMCAST_OPEN_METEO_KEY", TOKEN)]);
    live.set_time(at("2025-11-10T19:00"));
    let zones = [
        ("IE-SEM", "Europe/Brussels"),
        ("GB-C", "Europe/Brussels"),
        ("US-NY-NYC", "America/New_York"),
        ("AU-VIC", ""),
    ];
    zones.iter().for_each(|(zone, _)| live.add(zone, zone));
    live.pass(240);
    for (zone, clock) in zones {
        let (span, now) = (live.assert_prices_whole(zone), live.sources.now());
        assert!(span.start < now - 99 * DAY, "{zone}");
        let reach = clock.parse::<Tz>().map(|clock| live.sources.state().world.reach(clock, now));
        assert!(
            reach.map_or((now - 600..=now).contains(&span.end), |reach| reach == span.end),
            "{zone}"
        );
        for feed in
            live.server.get(&format!("/markets/{zone}/feeds")).ok()["feeds"].as_array().unwrap()
        {
            assert!(feed["backfilled"] == 1.0 && feed["last_error"].is_null(), "{feed}");
            assert!(
                live.points(zone, feed["series"][0].as_str().unwrap()).len() > 98 * 24,
                "{feed}"
            );
        }
    }
    assert!(
        live.sources
            .calls("entsoe")
            .iter()
            .any(|call| call.query.get("offset").is_some_and(|it| it == "100"))
    );
    live.sources.assert_no_violation();
}

#[test]
fn values_carry_the_times_at_which_they_were_issued() {
    let mut live = Live::start(30, &[("ELMCAST_OPEN_METEO_URL", "http://weather.test")]);
    live.set_time(at("2025-10-10T09:00"));
    live.add("dk", "DK1");
    live.sources.state().world.auction_minutes = 14 * 60 + 20;
    live.pass(4 * 3600);
    live.assert_prices_whole("dk");
    let mut issued = |day| {
        let select = format!(
            "select issues[1] at time zone 'UTC' from observation_days join series on key = series where name = 'price' and day = date '{day}' - date '1970-01-01'"
        );
        at(&live.sql.value(&select)[..19])
    };
    assert_eq!(issued("2025-09-20"), at("2025-09-19T11:00"));
    assert!(
        (0..400).contains(&(issued("2025-10-11") - at("2025-10-10T12:20"))),
        "the auction was late"
    );
    let winds = live.points("dk", "horns_rev_wind_forecast");
    let noon = winds.iter().find(|point| point["start"] == "2025-09-25T12:00:00Z").unwrap();
    let issues = noon["revisions"].as_array().unwrap().iter().map(|it| it["issued_at"].clone());
    assert_eq!(
        Vec::from_iter(issues),
        Vec::from_iter((18..25).map(|day| format!("2025-09-{day}T18:00:00Z")))
    );
    let earliest = &noon["revisions"][0];
    assert_ne!(earliest["value"], noon["value"]);
    assert!(live.sources.calls("open-meteo.com").is_empty());
    live.sources.assert_no_violation();
}

#[test]
fn a_correction_is_picked_up_and_an_upload_is_kept() {
    let mut live = Live::start(20, &[]);
    live.set_time(at("2026-02-10T15:00"));
    live.add("gb", "GB-C");
    live.settle();
    live.server.upload(
        "gb",
        "time,price,own_forecast\n2026-02-10T10:00Z,1.5,7\n2026-02-10T10:30Z,2.5,8\n",
    );
    let (old, corrected) =
        (std::mem::take(&mut live.sources.state().world).price, at("2026-02-01T10:00"));
    live.sources.state().world.price =
        Box::new(move |time| if time == corrected { Some(77.0) } else { old(time) });
    live.sources.state().world.history_days = 20;
    live.pass_in_steps(DAY + 7 * 3600, 3600);
    let mut changed = live.points("gb", "price");
    changed.retain(|point| count(&point["revisions"]) > 0);
    assert_eq!(numbers(&changed.clone().into(), "value"), [77.0, 1.5, 2.5]);
    assert!(changed.iter().all(|point| count(&point["revisions"]) == 1));
}

#[test]
fn a_zone_gives_defaults_and_its_market_never_becomes_another() {
    let live = Live::start(20, &[]);
    let Live { server, sources, .. } = &live;
    server.naive_market("own");
    assert_eq!(server.get("/markets/own/feeds").ok(), json!({"feeds": []}));
    server.put("/markets/x", &json!({"zone": "Germany"})).assert_problem(400, "\"DE-LU\"");
    server
        .put("/markets/x", &json!({"zone": "https://example.test"}))
        .assert_problem(400, "unknown zone");
    server
        .put("/markets/x", &json!({"zone": "DK1", "unit": "DKK/MWh"}))
        .assert_problem(400, "EUR/MWh");
    assert!(sources.calls("").is_empty());

    let market = server
        .put("/markets/x", &json!({"zone": "dk1", "unit": "ct/kWh", "model": "naive"}))
        .json(201);
    assert_eq!(
        [&market["zone"], &market["name"], &market["unit"]],
        ["DK1", "Denmark West", "ct/kWh"]
    );
    server.await_status("/markets/x/forecast", 200);
    let first = &live.points("x", "price")[0];
    let euros = (sources.state().world.price)(at(first["start"].as_str().unwrap())).unwrap();
    assert!((first["value"].as_f64().unwrap() - euros / 10.0).abs() < 1e-9);
    assert_eq!(server.put("/markets/x", &server.get("/markets/x").ok()).ok()["zone"], "DK1");
    let patch = |changes| server.request(Method::PATCH, "/markets/x").json(&changes).call();
    patch(json!({"zone": "DK2"})).assert_problem(409, "another market");
    assert_eq!(patch(json!({"zone": null})).ok()["timezone"], "Europe/Copenhagen");
    assert_eq!(count(&server.get("/markets/x/feeds").ok()["feeds"]), 0);

    server.put("/markets/ie", &json!({"zone": "IE-SEM"})).json(201);
    wait_for("the notice", || {
        codes(&server.get("/markets/ie").ok()).contains(&"feed_failing").then_some(())
    });
    assert!(
        live.feed("ie", "entsoe", "price")["last_error"]
            .as_str()
            .unwrap()
            .contains("ELMCAST_ENTSOE_TOKEN")
    );
}

#[test]
fn the_zones_are_listed_without_a_database() {
    let list = Server::stateless().get("/zones").ok();
    let zone = |id| list["zones"].as_array().unwrap().iter().find(|zone| zone["id"] == id).unwrap();
    assert!(count(&list["zones"]) >= 40);
    assert_eq!(
        zone("DK1")["sources"],
        json!(["entsoe", "energi-data-service", "energy-charts", "open-meteo"])
    );
    assert_eq!(
        [&zone("SE3")["needs"], &zone("MK")["needs"]],
        [&Value::Null, &json!("ELMCAST_ENTSOE_TOKEN")]
    );
    assert!(zone("SE3")["attribution"].to_string().contains("private"));
    assert_eq!(zone("AU-VIC")["unit"], "AUD/MWh");
}
