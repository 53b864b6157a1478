//! Tariffs, waiting, and a stored market's battery.

use chrono::{Days, Timelike, Utc};
use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Clock, Resolution, parse_time};
use reqwest::Method;
use serde_json::{Value, json};

use super::battery::settle;
use crate::stored::rig::{count, numbers};
use crate::support::{Call, Server, csv_of};

const BERLIN: chrono_tz::Tz = chrono_tz::Europe::Berlin;

fn market(server: &Server, id: &str, tariff: Value) {
    let settings =
        json!({"timezone": "Europe/Berlin", "model": "naive", "unit": "EUR/MWh", "tariff": tariff});
    server.put(&format!("/markets/{id}"), &settings).json(201);
}

/// Prices up to the end of tomorrow.
fn current(resolution: Resolution) -> String {
    let first_day = Clock::of(BERLIN).date(Utc::now().timestamp()) - Days::new(38);
    csv_of(&SyntheticMarket { first_day, resolution, ..SyntheticMarket::of_days(40) }.series()[..1])
}

#[test]
fn a_stored_tariff_has_fees_by_the_markets_clock_and_options_override_it() {
    let server = Server::with_database();
    let fees = json!([
        {"amount": 5, "from": "22:00", "to": "06:30", "weekdays": ["fri"]},
        {"amount": 1, "months": [2]},
    ]);
    market(
        &server,
        "m",
        json!({"unit": "ct/kWh", "surcharge": 10, "vat": 25, "vat_on_negative": false, "fees": fees}),
    );
    // Friday 31 January from 21:00, and the first hour of February.
    let rows = "2025-01-31T06:00,0\n2025-01-31T21:00,40\n2025-01-31T22:00,40\n2025-01-31T23:00,-40\n2025-02-01T00:00,40\n";
    server.upload("m", format!("time,price\n{rows}"));
    let values = |query: &str| {
        numbers(
            &server.get(&format!("/markets/m/prices?from=2025-01-31&{query}")).ok()["points"],
            "value",
        )
    };
    assert_eq!(values(""), [15.625, 17.5, 23.75, 14.75, 18.75]);
    assert_eq!(values("unit=EUR/MWh"), [156.25, 175.0, 237.5, 147.5, 187.5]);
    assert_eq!(values("vat=0&fees=[]"), [10.0, 14.0, 14.0, 6.0, 14.0]);
    assert_eq!(values("tariff=false"), [0.0, 40.0, 40.0, -40.0, 40.0]);
    assert_eq!(server.get("/markets/m/prices?from=2025-01-31&format=evcc").ok()[1]["value"], 0.175);

    let before = server.get("/markets/m").ok();
    assert_eq!(server.put("/markets/m", &before).ok()["tariff"], before["tariff"]);
    let patch = |tariff| {
        server.request(Method::PATCH, "/markets/m").json(&json!({"tariff": tariff})).call()
    };
    patch(json!({"unit": "SEK/kWh"})).assert_problem(400, "own currency");
    patch(json!({"surchage": 1})).assert_problem(400, "\"surcharge\"");
    patch(json!({"fees": [{"amount": 1, "months": [13]}]}))
        .assert_problem(400, "months from 1 to 12");
    patch(json!({"fees": [{"amount": 1, "from": "7am"}]})).assert_problem(400, "no time of day");
}

#[test]
fn a_household_gets_deadlines_the_worth_of_waiting_and_a_schedule() {
    let server = Server::with_database();
    market(
        &server,
        "m",
        json!({"unit": "ct/kWh", "surcharge": 2, "sell": {"factor": 0, "surcharge": 9}}),
    );
    server.feed("m", current(Resolution::Hour));
    let get = |path: &str| server.get(&format!("/markets/m/{path}")).ok();
    let until_morning = get("prices?to=07:00")["points"].take();
    let end = parse_time(until_morning[count(&until_morning) - 1]["end"].as_str().unwrap(), BERLIN)
        .unwrap();
    assert!(Clock::of(BERLIN).local(end).hour() == 7 && count(&until_morning) <= 25);

    let waiting = get("cheapest?duration=3h")["waiting"].take();
    let [published, later] =
        ["published", "later"].map(|part| waiting[part]["average"].as_f64().unwrap());
    assert!((waiting["expected_saving"].as_f64().unwrap() - (published - later)).abs() < 1e-9);
    assert!(waiting["published"]["end"].as_str() <= waiting["later"]["start"].as_str());
    // A fee on the published days makes waiting sure to pay.
    let today = Clock::of(BERLIN).date(Utc::now().timestamp());
    let days = [0, 1].map(|ahead| (today + Days::new(ahead)).format("%a").to_string());
    let dear =
        get(&format!("cheapest?duration=3h&fees={}", json!([{"amount": 99, "weekdays": days}])));
    assert_eq!(dear["waiting"]["chance"], 1.0);
    assert!(get("cheapest?duration=1m&to=07:00")["waiting"].is_null());

    let schedule = get("battery?power=5&energy=10&start_energy=4&cycles=1");
    let (profit, range) = (settle(&schedule), &schedule["intervals"][2]);
    assert!(
        range["lower"].as_f64().unwrap() <= profit && profit <= range["upper"].as_f64().unwrap(),
        "{range}"
    );
    assert!(numbers(&schedule["points"], "sell_price").iter().all(|&price| price == 9.0));
    let sure = get("battery?to=07:00&start_energy=1");
    assert!(
        sure["intervals"][2]["lower"] == sure["profit"]
            && sure["intervals"][2]["upper"] == sure["profit"]
    );
    server
        .get("/markets/m/battery?from=2001-01-01&to=2001-01-02")
        .assert_problem(409, "no price is known");
}

#[test]
fn other_programs_get_quarter_hours_in_little_room_and_an_etag() {
    let server = Server::with_database();
    market(&server, "m", Value::Null);
    server.feed("m", current(Resolution::Minutes5));
    let evcc = server.get("/markets/m/prices?format=evcc").ok();
    let time = |field: &str| parse_time(evcc[0][field].as_str().unwrap(), BERLIN).unwrap();
    assert_eq!(time("end") - time("start"), 900);
    let compact = server.get("/markets/m/prices?format=homeassistant&surcharge=0.18&vat=19");
    assert!(
        compact.text.len() < 10_000 && count(&compact.ok()["values"]) > 8 * 96 - 5,
        "{}",
        compact.text.len()
    );
    assert_eq!(
        [&compact.ok()["price"], &compact.ok()["minutes"]],
        [&compact.ok()["values"][0], &json!(15)]
    );
    let path = "/markets/m/prices?from=2001-01-01";
    assert_eq!(
        server.get_with(path, "if-none-match", server.get(path).header("etag").unwrap()).status,
        304
    );
}
