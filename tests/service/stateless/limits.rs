//! Each limit can be set, and a refusal names it.

use std::fmt::Write;

use elmcast::series::rfc3339;
use reqwest::Method;

use super::checks::points;
use super::raw::Connection;
use super::uploads::gzip;
use crate::support::{Call, Launch, Server, synthetic_csv};

#[test]
fn ten_years_of_five_minute_data_fit_as_json() {
    let mut json = String::from(r#"{"history": ["#);
    for slot in 0..3653 * 288 {
        let (time, price) = (rfc3339(1_420_070_400 + 300 * slot), 40.25 + (slot % 89) as f64);
        let drivers = r#""load": 48100.5, "load_forecast": 48250.5, "wind_forecast": 12480.5"#;
        write!(json, r#"{{"time": "{time}", "price": {price}, {drivers}}},"#).unwrap();
    }
    json.pop();
    let answer = Server::stateless().post("/forecast?model=naive", json + "]}").ok();
    assert_eq!(points(&answer).len(), 288);
}

#[test]
fn a_body_past_the_limit_is_refused_however_it_is_sent() {
    let server = Launch::stateless().env("ELMCAST_MAX_BODY_BYTES", "10000").serve();
    let limit = "ELMCAST_MAX_BODY_BYTES";
    assert_eq!(server.post("/inspect", synthetic_csv(2)).status, 200);
    let mut chunked = Connection::open(&server);
    chunked
        .send(b"POST /inspect HTTP/1.1\r\nhost: localhost\r\ntransfer-encoding: chunked\r\n\r\n");
    chunked.send(format!("1000\r\n{}\r\n", "0".repeat(0x1000)).repeat(3).as_bytes());
    chunked.assert_answer(413, limit);
    Connection::post(&server, "/inspect", 1 << 40).assert_answer(413, limit);

    // Many clients send it all before they read anything.
    let mut stubborn = Connection::post(&server, "/inspect", 20 << 20);
    stubborn.send(&vec![b'0'; 20 << 20]);
    stubborn.assert_answer(413, limit);
}

#[test]
fn limits_on_content_can_be_set_and_are_named() {
    let csv = synthetic_csv(800).into_bytes();
    let nested = format!(r#"{{"history": {}{}}}"#, "[".repeat(9), "]".repeat(9));
    for (limit, value, encoding, body) in [
        ("ELMCAST_MAX_DECOMPRESSED_BYTES", "100000", "gzip", gzip(&csv)),
        ("ELMCAST_MAX_DECOMPRESSED_BYTES", "100000", "identity", gzip(&csv)),
        ("ELMCAST_MAX_NESTING", "5", "identity", nested.into_bytes()),
        ("ELMCAST_MAX_SERIES", "3", "identity", csv.clone()),
        ("ELMCAST_MAX_SPAN_YEARS", "2", "identity", csv.clone()),
    ] {
        let server = Launch::stateless().env(limit, value).serve();
        let request =
            server.request(Method::POST, "/forecast").header("content-encoding", encoding);
        request.body(body).call().assert_problem(413, limit);
    }
}

#[test]
fn three_rows_across_millennia_are_refused() {
    let csv =
        "time,price\n0001-01-01T00:00:00Z,1\n0001-01-01T00:05:00Z,2\n9999-01-01T00:00:00Z,3\n";
    let server = Server::stateless();
    for route in ["/forecast", "/backtest", "/inspect"] {
        server.post(route, csv).assert_problem(413, "ELMCAST_MAX_SPAN_YEARS");
    }
}

#[test]
fn slow_clients_are_cut_off_and_make_way() {
    let launch = Launch::stateless().env("ELMCAST_CLIENT_TIMEOUT_SECONDS", "1");
    let server = launch.env("ELMCAST_MAX_CONNECTIONS", "3").serve();
    let (silent, mut half_a_head) = (Connection::open(&server), Connection::open(&server));
    half_a_head.send(b"GET /healthz HTTP/1.1\r\n");
    let mut dripping = Connection::post(&server, "/inspect", 100_000);
    while !dripping.is_answered() {
        dripping.send(b"0");
        std::thread::sleep(std::time::Duration::from_millis(100));
    }
    dripping.assert_answer(408, "ELMCAST_CLIENT_TIMEOUT_SECONDS");
    assert_eq!(silent.rest() + &half_a_head.rest(), "");
    assert_eq!(server.get("/healthz").status, 200);
}

#[test]
fn a_client_that_stops_reading_loses_its_connection() {
    let launch = Launch::stateless().env("ELMCAST_CLIENT_TIMEOUT_SECONDS", "2");
    let server = launch.env("ELMCAST_MAX_CONNECTIONS", "1").serve();
    // The answer is larger than any socket buffer.
    let csv = synthetic_csv(4000);
    let mut deaf = Connection::post(&server, "/inspect", csv.len());
    deaf.send(csv.as_bytes());
    assert_eq!(server.get("/healthz").status, 200);
    let cut_short = deaf.rest();
    assert!(cut_short.starts_with("HTTP/1.1 200") && !cut_short.ends_with("]}]}"));
}
