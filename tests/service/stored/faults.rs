//! A feed that sends rubbish, or misses a day.

use elmcast::series::Observation;
use elmcast::series::synthetic::SyntheticMarket;
use serde_json::{Value, json};

use super::rig::{codes, count, day_of, numbers, prices};
use crate::support::{Server, csv_of};

/// The 31st of January's prices, as `spoil` leaves them.
fn next_day(spoil: impl Fn(&mut Observation)) -> String {
    let mut day = day_of(&SyntheticMarket::of_days(31).series()[..1], 30..31);
    day[0].observations.iter_mut().for_each(spoil);
    csv_of(&day)
}

fn fed_for_30_days(server: &Server, id: &str) {
    server.naive_market(id);
    server.feed(id, prices(0..30));
}

fn sources(server: &Server, id: &str) -> (Vec<Value>, Value) {
    let list = server.get(&format!("/markets/{id}/prices?from=2025-01-31&to=2025-02-03")).ok();
    assert_eq!(count(&list["points"]), 72, "{id}");
    (
        list["points"]
            .as_array()
            .unwrap()
            .iter()
            .step_by(24)
            .map(|it| it["source"].clone())
            .collect(),
        list,
    )
}

#[test]
fn a_day_of_zeros_or_in_another_unit_is_not_published_but_a_spike_is() {
    let server = Server::with_database();
    for (id, factor) in [("zeros", 0.0), ("unit", 1000.0)] {
        fed_for_30_days(&server, id);
        let receipt = server.upload(id, next_day(|slot| slot.value *= factor));
        assert!(codes(&receipt).contains(&"suspect_values"), "{receipt}");
        server.await_job(&receipt["job"], "succeeded");
        let (sources, list) = sources(&server, id);
        assert_eq!(sources, ["forecast"; 3]);
        assert!(numbers(&list["points"], "value").iter().all(|value| (1.0..500.0).contains(value)));
        assert!(codes(&server.get(&format!("/markets/{id}")).ok()).contains(&"suspect_values"));
    }
    fed_for_30_days(&server, "spike");
    server.feed(
        "spike",
        next_day(|slot| {
            slot.value = if slot.start % 86_400 == 61_200 { 4000.0 } else { slot.value }
        }),
    );
    assert_eq!(sources(&server, "spike").1["points"][18]["value"], 4000.0);
}

#[test]
fn a_missed_day_is_filled_from_the_archive_or_the_model() {
    let server = Server::with_database();
    fed_for_30_days(&server, "archive");
    server.feed("archive", prices(31..32));
    server.naive_market("model");
    server.feed("model", prices(0..30) + prices(31..32).split_once('\n').unwrap().1);
    for id in ["archive", "model"] {
        let (sources, list) = sources(&server, id);
        assert_eq!(sources, ["forecast", "published", "forecast"]);
        assert!(codes(&list).contains(&"filled_from_forecast"));
    }
    let path = "/markets/model/prices?from=2025-01-31";
    let etag = server.get(path).header("etag").unwrap().to_owned();
    assert_eq!(server.get_with(path, "if-none-match", &etag).status, 304);
    server.upload("model", prices(30..31));
    assert_eq!(server.get_with(path, "if-none-match", &etag).status, 200);
}

#[test]
fn a_mistyped_year_or_a_day_at_half_past_moves_nothing() {
    let server = Server::with_database();
    let stray = "time,price\n2052-01-31T00:00:00Z,80\n".to_owned();
    for (id, upload) in [("year", stray), ("half", next_day(|slot| slot.start += 1800))] {
        fed_for_30_days(&server, id);
        let receipt = server.upload(id, upload);
        assert!(codes(&receipt).contains(&"suspect_values"), "{receipt}");
        server.await_job(&receipt["job"], "succeeded");
        let status = server.get(&format!("/markets/{id}")).ok();
        assert_eq!(
            (&status["data_until"], &status["resolution"]),
            (&json!("2025-01-30T23:00:00Z"), &json!("PT1H"))
        );
        assert_eq!(sources(&server, id).0, ["forecast"; 3]);
    }
}

#[test]
fn removal_refuses_empty_bounds_and_keeps_what_it_removes() {
    let server = Server::with_database();
    server.naive_market("de");
    server.upload("de", prices(0..2));
    server.delete("/markets/de/observations?series=price&from=&to=").assert_problem(400, "empty");
    assert_eq!(server.delete("/markets/de/observations?series=price").ok()["removed"], 48);
    assert_eq!(server.get("/markets/de").ok()["series"], json!([]));
    server.upload("de", prices(1..2));
    let page = server.get("/markets/de/observations?revisions=true").ok();
    assert_eq!((count(&page["removed"]), count(&page["points"][0]["revisions"])), (24, 1));
    assert_eq!(server.get("/markets/de").ok()["series"][0]["start"], "2025-01-01T23:00:00Z");
}

#[test]
fn hourly_means_in_cents_leave_the_quarters_alone() {
    let server = Server::with_database();
    server.naive_market("de");
    let quarters = ["00:00Z,0.01", "00:15Z,0.02", "00:30Z,0.02", "00:45Z,0.02"]
        .map(|row| format!("2025-01-01T{row}\n"));
    server.upload("de", format!("time,price\n{}", quarters.concat()));
    let receipt = server.upload(
        "de",
        "time,price\n2025-01-01T00:00Z,0.02\n2025-01-01T01:00Z,5\n2025-01-01T02:00Z,6\n",
    );
    assert_eq!((&receipt["updated"], &receipt["unchanged"]), (&json!(0), &json!(1)));
}

#[test]
fn settings_can_be_patched_and_sent_back_and_bounds_hold() {
    let server = Server::with_database();
    fed_for_30_days(&server, "de");
    let shown = server.get("/markets/de").ok();
    assert_eq!(server.put("/markets/de", &shown).ok()["status"], "ready");
    let patch = |body: Value| {
        crate::support::Call::call(
            server.request(reqwest::Method::PATCH, "/markets/de").json(&body),
        )
    };
    let changed = patch(json!({"floor": 70, "cap": 90})).ok();
    assert_eq!((&changed["model"], &changed["cap"]), (&json!("naive"), &json!(90.0)));
    server.await_job(&server.get("/markets/de/jobs").ok()["jobs"][0]["id"], "succeeded");
    for point in
        server.get("/markets/de/forecast?quantiles=0.001,0.999").ok()["points"].as_array().unwrap()
    {
        assert!(
            numbers(&point["quantiles"], "value").iter().all(|value| (70.0..=90.0).contains(value))
        );
    }
    patch(json!({"floor": 100})).assert_problem(400, "above `cap`");
    assert_eq!(patch(json!({"cap": null})).ok()["cap"], Value::Null);
}
