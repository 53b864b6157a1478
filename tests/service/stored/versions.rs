//! When values were known: versions, arrivals, habits, and the scores that rest on them.

use chrono::{Days, Utc};
use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Series, rfc3339};
use serde_json::{Value, json};

use super::rig::{Home, codes, count, day_of, numbers, prices};
use crate::support::{Server, csv_of};

const DAY: i64 = 86_400;

fn wind(issues: &[(&str, f64)]) -> String {
    let rows = issues.iter().flat_map(|(issued_at, value)| {
        ["00", "01"]
            .map(|hour| format!("2025-02-01T{hour}:00:00Z,2025-01-{issued_at}:00:00Z,{value}\n"))
    });
    format!("time,issued_at,wind_forecast\n{}", rows.collect::<String>())
}

fn versions(server: &Server) -> (f64, Vec<f64>) {
    let point =
        server.get("/markets/de/observations?series=wind_forecast&revisions=true").ok()["points"]
            [0]
        .take();
    (point["value"].as_f64().unwrap(), numbers(&point["revisions"], "value"))
}

#[test]
fn the_latest_issue_is_current_in_whatever_order_they_come_and_old_ones_are_thinned() {
    let server = Server::with_database();
    server.naive_market("de");
    server.upload("de", prices(0..3));
    server.upload("de", wind(&[("30T12", 4.5)]));
    let earlier = wind(&[("01T01", 1.0), ("01T02", 2.0), ("29T12", 3.25), ("29T13", 3.5)]);
    assert!(server.upload("de", earlier.clone())["job"].is_string());
    assert_eq!(versions(&server), (4.5, vec![2.0, 3.25, 3.5]));
    assert_eq!(server.upload("de", earlier)["job"], Value::Null);
    server.upload("de", wind(&[("31T12", 5.0)]));
    assert_eq!(versions(&server), (5.0, vec![2.0, 3.25, 3.5, 4.5]));
}

#[test]
fn a_market_fed_day_by_day_agrees_with_its_backtest_as_arrived_and_only_updates_its_fit() {
    let server = Server::with_database();
    server.put("/markets/de", &json!({"timezone": "Europe/Berlin", "horizon": "1d"})).json(201);
    let mut market = SyntheticMarket::of_days(35).series();
    market.remove(1);
    server.feed("de", csv_of(&day_of(&market, 0..30)));
    for day in 30..34 {
        let mut news = day_of(&market, day..day + 1);
        // Tomorrow's drivers are a little off, and the next upload corrects them.
        let last = news[2].observations.len() - 24;
        news[2].observations[last..]
            .iter_mut()
            .for_each(|slot| slot.value = (0.8 * slot.value).round());
        server.feed("de", csv_of(&news));
    }
    let target = server.get("/markets/de").ok()["targets"][0].take();
    assert_eq!((&target["fits"], &target["updates"]), (&json!(5), &json!(4)));

    let backtest = |as_arrived: bool| {
        let options = json!({"from": "2025-01-31", "as_arrived": as_arrived});
        let id = server.post_json("/markets/de/backtests", &options).json(202)["id"].take();
        server.await_job(&id, "succeeded");
        server.get(&format!("/backtests/{}", id.as_str().unwrap())).ok()["report"]["metrics"].take()
    };
    let (replayed, card) = (backtest(true), server.get("/markets/de/scorecard").ok());
    assert_eq!(replayed["count"], card["metrics"]["count"]);
    let [replayed, issued] = [&replayed, &card["metrics"]].map(|it| it["mae"].as_f64().unwrap());
    assert!((replayed / issued - 1.0).abs() < 0.01, "{replayed} against {issued}");
    assert_eq!(codes(&card), ["late_forecasts"]);
    assert!(card["persistence"]["mae"].as_f64().unwrap() > issued);
    assert_eq!(server.get("/markets/de/scorecard?live=true").ok()["forecasts"], 0);

    server.feed("de", "time,price\n2025-01-10T12:00:00Z,77\n");
    assert_eq!(server.get("/markets/de").ok()["targets"][0]["updates"], 4, "an old value changed");
    server.feed("de", csv_of(&day_of(&market, 34..35)[..2]));
    let forecast = server.get("/markets/de/forecast").ok();
    let stopped =
        forecast["notices"].as_array().unwrap().iter().find(|it| it["code"] == "driver_stopped");
    assert_eq!(stopped.unwrap()["series"], json!(["renewables_forecast"]));
}

#[test]
fn a_forecast_issued_after_its_slot_makes_way_for_one_issued_before() {
    let home = Home::new();
    let server = home.launch(&["serve"]).serve().ready();
    server.naive_market("de");
    server.feed("de", prices(0..20));
    home.sql().run("update forecasts set issued_at = origin - interval '11 hours'");
    for day in 20..22 {
        server.feed("de", prices(day..day + 1));
    }
    let card = server.get("/markets/de/scorecard").ok();
    assert_eq!(
        (&card["forecasts"], &card["metrics"]["count"], count(&card["notices"])),
        (&json!(1), &json!(48), 0)
    );
    assert_eq!(server.get("/markets/de/scorecard?issue_time=12:00&live=true").ok()["forecasts"], 0);
    let then = server.get("/markets/de/forecast?as_of=2025-01-21").ok();
    assert_eq!(then["origin"], "2025-01-20T23:00:00Z");
}

#[test]
fn a_missed_auction_is_noticed_and_a_day_ahead_driver_alarms_nobody() {
    let server = Server::with_database();
    let first_day = Utc::now().date_naive() - Days::new(12);
    let market = SyntheticMarket {
        first_day,
        timezone: chrono_tz::UTC,
        days_ahead: 0,
        ..SyntheticMarket::of_days(14)
    }
    .series();
    let as_published = |days: usize| {
        let row = |slot: usize| {
            let [price, driver] = [0, 2].map(|series: usize| market[series].observations[slot]);
            let issued_at = price.start / DAY * DAY - DAY / 2;
            format!(
                "{},{},{},{}\n",
                rfc3339(price.start),
                rfc3339(issued_at),
                price.value,
                driver.value
            )
        };
        format!(
            "time,issued_at,price,load_forecast\n{}",
            (0..24 * days).map(row).collect::<String>()
        )
    };
    server.put("/markets/de", &json!({"timezone": "UTC", "model": "naive"})).json(201);
    server.feed("de", as_published(12));
    for path in ["", "/intervals", "/prices"] {
        assert!(
            codes(&server.get(&format!("/markets/de{path}")).ok()).contains(&"target_overdue"),
            "{path}"
        );
    }
    assert!(
        server
            .get("/metrics")
            .text
            .contains(r#"elmcast_notices{market="de",code="target_overdue"} 1"#)
    );
    server.feed("de", as_published(14));
    let status = server.get("/markets/de").ok();
    assert!(
        status["notices"].as_array().unwrap().iter().all(|it| it["severity"] == "info"),
        "{status}"
    );
    assert_eq!(status["series"][0]["usual_reach_seconds"], 36 * 3600);
}

#[test]
fn a_market_takes_drivers_from_others_and_survives_cycles_and_their_loss() {
    let server = Server::with_database();
    for (id, from) in [("de", "fr"), ("fr", "de")] {
        let settings =
            json!({"timezone": "Europe/Berlin", "horizon": "1d", "drivers_from": [from, id]});
        server.put(&format!("/markets/{id}"), &settings).json(201);
    }
    let market: Vec<Series> = SyntheticMarket::of_days(30).series();
    let refreshed = || {
        server.await_job(&server.get("/markets/de/jobs").ok()["jobs"][0]["id"], "succeeded");
        server.get("/markets/de/forecast").ok()
    };
    server.upload("de", csv_of(&market[..1]));
    let alone = refreshed();
    assert!(codes(&alone).contains(&"source_missing"));
    server.upload("fr", csv_of(&market[2..]));
    let helped = refreshed();
    assert!(helped["model"]["selected"]["drivers"].to_string().contains("fr:renewables_forecast"));
    assert!(!codes(&helped).contains(&"source_missing") && helped["points"] != alone["points"]);
    server.delete("/markets/fr");
    assert_eq!(refreshed()["points"], alone["points"]);
}

#[test]
fn earlier_forecasts_are_packed_and_keep_their_values() {
    let home = Home::new();
    let server = home.launch(&["serve"]).serve().ready();
    server.naive_market("de");
    server.feed("de", prices(0..20));
    let issued = server.get("/markets/de/intervals?levels=90").ok()["points"].take();
    for _ in 0..8 {
        server.await_job(&server.post("/markets/de/retrain", "").json(202)["id"], "succeeded");
    }
    let packed =
        server.get("/markets/de/forecasts?levels=90").ok()["forecasts"][8]["points"].take();
    assert_eq!(numbers(&packed, "value"), numbers(&issued, "value"));
    let width = |points: &Value| {
        points[100]["intervals"][0]["upper"].as_f64().unwrap()
            - points[100]["value"].as_f64().unwrap()
    };
    assert!((0.985..1.015).contains(&(width(&packed) / width(&issued))));
    assert_eq!(
        home.sql().value("select max(length(slots)) > 4 * min(length(slots)) from forecasts"),
        "true"
    );
}
