//! `/prices` and `/cheapest`.

use chrono::{DateTime, Utc};
use elmcast::series::{Observation, Resolution, Series, rfc3339};
use serde_json::{Value, json};

use crate::stored::rig::{Home, count, numbers, prices};
use crate::support::{Launch, Server, csv_of};

/// Prices from `first` on, of which NaN are missing.
fn csv(first: i64, resolution: Resolution, values: &[f64]) -> String {
    let starts = (first..).step_by(resolution.seconds() as usize);
    let known = starts.zip(values).filter(|(_, value)| !value.is_nan());
    let observations = known.map(|(start, &value)| Observation { start, resolution, value });
    csv_of(&[Series::new("price", observations.collect())])
}

fn at(time: &str) -> i64 {
    DateTime::parse_from_rfc3339(time).unwrap().timestamp()
}

fn texts<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap()).collect()
}

fn market(server: &Server, id: &str, unit: &str) {
    let settings = json!({"timezone": "Europe/Berlin", "model": "naive", "unit": unit});
    server.put(&format!("/markets/{id}"), &settings).json(201);
}

#[test]
fn published_prices_are_continued_by_the_forecast_and_never_replaced() {
    let home = Home::new();
    let mut server = home.launch(&["serve"]).serve().ready();
    market(&server, "de", "EUR/MWh");
    server.feed("de", prices(0..30));
    let forecast = server.get("/markets/de/forecast?quantiles=0.9").ok()["points"].take();
    let list = server.get("/markets/de/prices?from=2025-01-30").ok()["points"].take();
    assert_eq!(texts(&list, "source"), [["published"; 24].as_slice(), &["forecast"; 168]].concat());
    assert_eq!(numbers(&list, "value")[24..], numbers(&forecast, "value"));

    let cautious = server.get("/markets/de/prices?from=2025-01-30&quantile=0.9").ok();
    assert_eq!(cautious["points"][23], list[23]);
    assert_eq!(cautious["points"][24]["value"], forecast[0]["quantiles"][0]["value"]);
    let run = "/markets/de/cheapest?from=2025-01-31&duration=2h";
    let averages =
        [run.into(), format!("{run}&quantile=0.9")].map(|path: String| server.get(&path).ok());
    assert!(averages[0]["average"].as_f64() < averages[1]["average"].as_f64());

    // Without a worker, the stored forecast stays older than the next upload.
    server.process.stop();
    let server = home.launch(&["serve", "--no-worker"]).serve().ready();
    server.upload("de", csv(at("2025-01-30T23:00:00Z"), Resolution::Hour, &[-5.5, 0.0]));
    let path = "/markets/de/prices?from=2025-01-31&to=2025-01-31T03:00&resolution=PT30M";
    let (answer, third) = (server.get(path).ok(), forecast[2]["value"].as_f64().unwrap());
    assert_eq!(numbers(&answer["points"], "value"), [-5.5, -5.5, 0.0, 0.0, third, third]);
    assert_eq!(texts(&answer["points"], "source")[3..5], ["published", "forecast"]);
    assert_eq!(answer["stale"], true);
}

#[test]
fn prices_start_now_and_come_in_the_terms_and_shape_asked_for() {
    let server = Launch::new(&["serve", "--no-worker"]).serve().ready();
    let get = |query: &str| server.get(&format!("/markets/de/prices?{query}"));
    market(&server, "de", "EUR/MWh");
    get("").assert_problem(409, "no `price` history");
    let before = Utc::now().timestamp();
    server.upload("de", csv(before / 3600 * 3600 - 7200, Resolution::Hour, &[91.2; 6]));
    let from_now = get("").ok();
    let [start, end] =
        ["start", "end"].map(|side| at(from_now["points"][0][side].as_str().unwrap()));
    assert!(start <= Utc::now().timestamp() && before < end);
    assert!(from_now["warnings"][0].as_str().unwrap().contains("published prices alone"));

    let first = |query: &str| get(query).ok()["points"][0]["value"].take();
    assert_eq!(first("unit=ct/kWh"), 9.12);
    assert_eq!(first("unit=EUR/kWh&surcharge=0.15&vat=19"), 0.287028);
    get("unit=USD/MWh").assert_problem(400, "own currency");
    get("vat=NaN").assert_problem(400, "vat");
    get("to=2020-01-01").assert_problem(400, "now unless");

    let hour = format!("from={}&to={}", rfc3339(start), rfc3339(end));
    let (start, end) = (rfc3339(start), rfc3339(end));
    let rate = json!({"start": start, "end": end, "value": 0.0912, "source": "published"});
    assert_eq!(get(&format!("{hour}&format=evcc")).ok(), json!([rate]));
    let by_time = json!({"load_cost_forecast": {&start: 0.0912}});
    assert_eq!(get(&format!("{hour}&format=emhass")).ok(), by_time);
    let table = server.get_with(&format!("/markets/de/prices?{hour}"), "accept", "text/csv");
    assert_eq!(table.text, format!("start,end,value,source\n{start},{end},91.2,published\n"));

    market(&server, "dk", "DKK/MWh");
    let quarters = [100.0, 200.0, 300.0, 600.0, f64::NAN, 1.0, 1.0, 1.0];
    server.upload("dk", csv(at("2025-03-01T00:00:00Z"), Resolution::Minutes15, &quarters));
    let danish = server.get("/markets/dk/prices?from=2025-03-01&resolution=PT1H&unit=øre/kWh").ok();
    assert_eq!(numbers(&danish["points"], "value"), [30.0]);
}

#[test]
fn the_cheapest_time_minds_gaps_part_slots_and_changes_of_the_clock() {
    let server = Server::with_database();
    market(&server, "de", "EUR/MWh");
    let values = [9.0, 1.0, f64::NAN, 1.0, 8.0, 4.0, 2.0, 7.0, 4.0, 2.0, 9.0];
    server.upload("de", csv(at("2025-02-01T00:00:00Z"), Resolution::Hour, &values));
    let get = |query: &str| server.get(&format!("/markets/de/cheapest?{query}"));
    let day = "from=2025-02-01&to=2025-02-02";
    let found = |query: &str| {
        let run = get(&format!("{day}&{query}")).ok();
        let [start, end] = ["start", "end"].map(|side| &run[side].as_str().unwrap()[11..16]);
        format!(
            "{start}-{end} {:.3} in {}",
            run["average"].as_f64().unwrap(),
            count(&run["points"])
        )
    };
    assert_eq!(found("duration=1h"), "01:00-02:00 1.000 in 1");
    assert_eq!(found("duration=2h"), "05:00-07:00 3.000 in 2");
    assert_eq!(found("duration=90m"), "05:30-07:00 2.667 in 2");
    assert_eq!(found("duration=2h&surcharge=7&vat=20"), "05:00-07:00 12.000 in 2");
    assert_eq!(found("duration=150m&separate=true"), "01:00-06:30 1.200 in 3");
    get(&format!("{day}&duration=9h")).assert_problem(409, "9h without a gap");
    get(&format!("{day}&duration=25h")).assert_problem(400, "does not fit");
    get(day).assert_problem(400, "required");
    get("duration=1h").assert_problem(409, "by default now");

    server.upload("de", csv(at("2025-03-29T23:00:00Z"), Resolution::Hour, &[5.0; 30]));
    server.upload("de", csv(at("2025-10-25T22:00:00Z"), Resolution::Hour, &[5.0; 30]));
    get("from=2025-03-30&to=2025-03-31&duration=24h").assert_problem(400, "does not fit");
    let long_day = get("from=2025-10-26&to=2025-10-27&duration=25h").ok();
    assert_eq!(long_day["end"], "2025-10-26T23:00:00Z");
}
