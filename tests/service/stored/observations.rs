use serde_json::{Value, json};

use super::rig::{Home, count, numbers, prices};
use crate::support::{Server, synthetic_csv};

fn counts(receipt: &Value) -> [u64; 3] {
    ["inserted", "updated", "unchanged"].map(|name| receipt[name].as_u64().unwrap())
}

fn stored(server: &Server, query: &str) -> Value {
    server.get(&format!("/markets/de/observations?{query}")).ok()["points"].take()
}

#[test]
fn a_correction_keeps_the_earlier_value_and_an_empty_cell_erases_nothing() {
    let server = Server::with_database();
    server.naive_market("de");
    let first = "time,price,load\n2025-01-01T23:00:00Z,0,50\n2025-01-02T00:00:00Z,-5.5,60\n";
    assert_eq!(counts(&server.upload("de", first)), [4, 0, 0]);
    let again = server.upload("de", first);
    assert_eq!((counts(&again), &again["job"]), ([0, 0, 4], &Value::Null));
    let arrived_at = stored(&server, "series=price")[1]["arrived_at"].clone();

    let correction = "time,price,load\n2025-01-02T00:00:00Z,7,\n";
    assert_eq!(counts(&server.upload("de", correction)), [0, 1, 0]);
    assert_eq!(numbers(&stored(&server, ""), "value"), [0.0, 7.0, 50.0, 60.0]);
    let revisions = stored(&server, "series=price&revisions=true")[1]["revisions"].clone();
    assert_eq!(numbers(&revisions, "value"), [-5.5]);
    assert_eq!(revisions[0]["arrived_at"], arrived_at);
    let path = "/markets/de/observations?series=price&revisions=true";
    assert_eq!(server.get_with(path, "accept", "text/csv").text.lines().count(), 4);
}

#[test]
fn a_market_moves_from_hours_to_quarters_and_keeps_its_history() {
    let server = Server::with_database();
    server.naive_market("de");
    server.upload("de", "time,price\n2025-01-11T00:00:00Z,1\n2025-01-11T01:00:00Z,20\n");
    server.upload("de", prices(0..10));
    let quarters = "time,price\n2025-01-11T01:30:00Z,30\n2025-01-11T01:45:00Z,50\n";
    server.feed("de", quarters);
    let values = || numbers(&stored(&server, "from=2025-01-11T00:00:00Z"), "value");
    assert_eq!(values(), [1.0, 20.0, 20.0, 30.0, 50.0]);
    assert_eq!(count(&stored(&server, "to=2025-01-11")), 240);
    assert_eq!(server.get("/markets/de/forecast").ok()["resolution"], "PT15M");

    let hours = |mean| {
        format!(
            "time,price\n2025-01-11T00:00:00Z,1\n2025-01-11T01:00:00Z,{mean}\n2025-01-11T02:00:00Z,2\n"
        )
    };
    assert_eq!(counts(&server.upload("de", hours(30))), [1, 0, 2], "the quarters' own mean");
    let receipt = server.upload("de", hours(99));
    assert!(receipt["warnings"].to_string().contains("replaced finer ones"));
    assert_eq!(values(), [1.0, 99.0, 2.0]);
    assert_eq!(server.get("/markets/de").ok()["series"][0]["count"], 243);
}

#[test]
fn an_upload_in_another_unit_is_converted_or_refused_whole() {
    let server = Server::with_database();
    server.naive_market("de");
    let post = |unit: &str, day: u8| {
        let csv = format!(
            "time,load,price\n2025-01-0{day}T00:00:00Z,1,5\n2025-01-0{day}T01:00:00Z,1,6\n"
        );
        server.post(&format!("/markets/de/observations?unit={unit}"), csv)
    };
    post("EUR/MWh", 1).ok();
    post("ct/kWh", 2).ok();
    post("USD/MWh", 3).assert_problem(422, "USD");
    assert_eq!(numbers(&stored(&server, "series=price"), "value"), [5.0, 6.0, 50.0, 60.0]);
    assert_eq!(count(&stored(&server, "series=load")), 4);
    let in_kwh = json!({"timezone": "Europe/Berlin", "unit": "EUR/kWh"});
    server.put("/markets/de", &in_kwh).assert_problem(409, "EUR/MWh");
}

#[test]
fn the_market_lends_its_zone_and_remembers_what_is_known_ahead() {
    let server = Server::with_database();
    server.naive_market("de");
    let csv = "time,price,wind\n2025-07-01 12:00,1,2\n2025-07-01 13:00,3,4\n";
    server.post("/markets/de/observations?known_ahead=wind", csv).ok();
    assert_eq!(stored(&server, "")[0]["start"], "2025-07-01T10:00:00Z");
    server.upload("de", csv.replace("07-01", "07-02"));
    assert_eq!(server.get("/markets/de").ok()["series"][1]["known_ahead"], true);
    let mistyped = server.post("/markets/de/observations", csv.replace("2025", "2095"));
    mistyped.assert_problem(413, "time span limit");
}

#[test]
fn values_sent_by_mistake_can_be_removed() {
    let server = Server::with_database();
    server.naive_market("de");
    server.upload("de", prices(0..5));
    server.feed("de", "time,price,load\n2052-01-06T00:00:00Z,1,2\n");
    server.delete("/markets/de/observations").assert_problem(400, "`series`");
    let removal = server.delete("/markets/de/observations?series=price,load&from=2030-01-01");
    assert_eq!(removal.ok()["removed"], 2);
    server.await_job(&server.get("/markets/de/jobs").ok()["jobs"][0]["id"], "succeeded");
    assert_eq!(server.get("/markets/de/forecast").ok()["origin"], "2025-01-05T23:00:00Z");
    let series = server.get("/markets/de").ok()["series"].take();
    assert_eq!((numbers(&series, "count"), count(&stored(&server, ""))), (vec![120.0], 120));
}

#[test]
fn pages_hold_every_value_once() {
    let server = Server::with_database();
    server.naive_market("de");
    let inserted = counts(&server.upload("de", synthetic_csv(260)))[0];
    let whole = numbers(&stored(&server, "limit=100000"), "value");
    assert_eq!(whole.len() as u64, inserted);
    // The second is exactly the length of the first series.
    for limit in [2500, 260 * 24 - 1] {
        let (mut paged, mut cursor) = (Vec::new(), Some(String::new()));
        while let Some(at) = cursor {
            let page =
                server.get(&format!("/markets/de/observations?limit={limit}&cursor={at}")).ok();
            paged.extend(numbers(&page["points"], "value"));
            cursor = page["next"].as_str().map(String::from);
        }
        assert_eq!(paged, whole);
    }
    assert_eq!(count(&stored(&server, "series=load&from=2025-03-30&to=2025-03-31")), 23);
    let offset = stored(&server, "series=load&from=2025-02-01T00:00:00+01:00&limit=1");
    assert_eq!(offset[0]["start"], "2025-01-31T23:00:00Z");
    let csv = server.get_with("/markets/de/observations?limit=2", "accept", "text/csv");
    assert!(csv.text.starts_with("series,start,end,value,arrived_at\nprice,2024-12-31T23:00:00Z,"));
    assert!(csv.header("link").unwrap().starts_with("<?limit=2&cursor="));
}

#[test]
fn concurrent_uploads_to_one_market_lose_nothing() {
    let home = Home::new();
    let server = home.launch(&["serve", "--no-worker"]).serve();
    server.naive_market("de");
    let receipts: Vec<Value> = std::thread::scope(|scope| {
        let server = &server;
        let upload = |day| scope.spawn(move || server.upload("de", prices(day..day + 3)));
        let uploads: Vec<_> = (0..16).map(upload).collect();
        uploads.into_iter().map(|upload| upload.join().unwrap()).collect()
    });
    assert_eq!(receipts.iter().map(|receipt| counts(receipt)[0]).sum::<u64>(), 18 * 24);
    assert_eq!(home.sql().value("select count(*) from observations"), "432");
    assert_eq!(count(&server.get("/markets/de/jobs").ok()["jobs"]), 1, "one fit for them all");
}
