//! The ways to send data, and to get it back.

use std::io::Write;

use reqwest::Method;
use reqwest::blocking::multipart::{Form, Part};
use serde_json::{Value, json};

use super::checks::{list, number, points};
use crate::support::{Answer, Call, Server, synthetic_csv};

const OPTIONS: &str = "model=naive&timezone=Europe/Berlin&levels=80,90";

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn as_csv(server: &Server, path: &str, body: String) -> Answer {
    let answer = server.request(Method::POST, path).header("accept", "text/csv").body(body).call();
    assert_eq!(answer.header("content-type"), Some("text/csv; charset=utf-8"), "{}", answer.text);
    answer
}

#[test]
fn a_file_reads_the_same_whatever_its_content_type_or_encoding() {
    let (server, csv) = (Server::stateless(), synthetic_csv(20));
    let path = format!("/forecast?{OPTIONS}");
    let expected = server.post(&path, csv.clone()).ok();
    let post = |name, value| server.request(Method::POST, &path).header(name, value);
    for kind in ["application/x-www-form-urlencoded", "text/csv", "application/json"] {
        assert_eq!(post("content-type", kind).body(csv.clone()).call().ok(), expected, "{kind}");
    }
    assert_eq!(post("content-encoding", "gzip").body(gzip(csv.as_bytes())).call().ok(), expected);

    post("content-encoding", "gzip").body(csv.clone()).call().assert_problem(422, "gzip");
    post("content-encoding", "br").body(csv.clone()).call().assert_problem(415, "gzip");
    post("content-type", "multipart/form-data").body(csv).call().assert_problem(400, "boundary");
    server.post(&path, synthetic_csv(1).replace('\n', "")).assert_problem(422, "--data-binary");
    server.post(&path, "").assert_problem(422, "empty");
}

#[test]
fn a_form_merges_its_files_and_takes_plain_fields_as_options() {
    let (server, csv) = (Server::stateless(), synthetic_csv(20));
    let lines: Vec<_> = csv.lines().collect();
    let file = |rows: &[&str]| Part::text([&lines[..1], rows].concat().join("\n"));
    let form = Form::new()
        .part("later", file(&lines[200..]).file_name("later.csv"))
        .part("file", file(&lines[1..200]))
        .text("timezone", "Europe/Berlin")
        .text("levels", "80")
        .text("levels", "90");
    let answer = server.request(Method::POST, "/forecast?model=naive").multipart(form).call();
    assert_eq!(answer.ok(), server.post(&format!("/forecast?{OPTIONS}"), csv).ok());
}

#[test]
fn json_rows_and_columns_read_as_the_csv_does() {
    let (server, csv) = (Server::stateless(), synthetic_csv(20));
    let expected = server.post(&format!("/forecast?{OPTIONS}"), csv.clone()).ok();
    let inspection = server.post("/inspect", csv).ok();
    let prices = points(&inspection["series"][0]);
    let column = |name: &str| Value::from_iter(prices.iter().map(|point| point[name].clone()));
    let rows = prices.iter().map(|point| json!({"time": point["start"], "price": point["value"]}));
    for history in [rows.collect(), json!({"time": column("start"), "price": column("value")})] {
        let body = json!({"timezone": "Europe/Berlin", "levels": [80, 90], "history": history});
        assert_eq!(
            points(&server.post_json("/forecast?model=naive", &body).ok()),
            points(&expected)
        );
    }
}

#[test]
fn csv_answers_hold_the_same_points_as_json() {
    let (server, csv) = (Server::stateless(), synthetic_csv(20));
    let path = "/forecast?model=naive&levels=90&quantiles=0.25";
    let forecast = server.post(path, csv.clone()).ok();
    let row = |point: &Value| {
        let (interval, quantile) = (&point["intervals"][0], &point["quantiles"][0]);
        let cells = [&point["value"], &interval["lower"], &interval["upper"], &quantile["value"]];
        let numbers = cells.map(|cell| number(cell).to_string()).join(",");
        format!("{},{},{numbers}\n", point["start"], point["end"]).replace('"', "")
    };
    let rows: String = points(&forecast).iter().map(row).collect();
    let header = "start,end,value,lower_90,upper_90,q_0.25";
    assert_eq!(as_csv(&server, path, csv.clone()).text, format!("{header}\n{rows}"));

    let path = "/backtest?model=naive&levels=90&quantiles=0.25&from=2025-01-18&to=2025-01-19";
    let backtest = as_csv(&server, path, csv).text;
    assert!(backtest.starts_with(&format!("origin,{header},actual\n")), "{backtest}");
    assert_eq!(backtest.lines().count(), 1 + 48);
}

#[test]
fn an_inspection_as_csv_is_the_clean_file() {
    let (server, csv) = (Server::stateless(), synthetic_csv(3));
    assert_eq!(as_csv(&server, "/inspect", csv.clone()).text, csv);
    let inspection = server.post("/inspect", csv).ok();
    let known_ahead = list(&inspection["series"]).iter().map(|series| &series["known_ahead"]);
    assert_eq!(known_ahead.collect::<Vec<_>>(), [false, false, true, true]);
}

#[test]
fn text_in_csv_never_starts_a_formula_and_numbers_stay_numbers() {
    let csv = "time,price,=1+1,@x\n2025-01-01T00:00:00Z,-5,1,2\n2025-01-01T01:00:00Z,-6,3,4\n";
    let text = as_csv(&Server::stateless(), "/inspect", csv.into()).text;
    let (header, rows) = text.split_once('\n').unwrap();
    assert_eq!(
        header.split(',').filter(|name| !name.starts_with(['=', '@'])).count(),
        4,
        "{header}"
    );
    assert!(rows.starts_with("2025-01-01T00:00:00Z,-5,"), "{rows}");
}
