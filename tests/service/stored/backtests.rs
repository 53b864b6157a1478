use serde_json::{Value, json};

use super::rig::{count, prices};
use crate::support::{Launch, Server, synthetic_csv, wait_for};

fn path_of(collection: &str, job: &Value) -> String {
    format!("/{collection}/{}", job["id"].as_str().unwrap())
}

#[test]
fn a_stored_backtest_equals_the_stateless_one() {
    let server = Server::with_database();
    server.naive_market("de");
    server.upload("de", prices(0..80));
    let options = json!({"from": "2025-01-20", "model": "naive-week", "levels": [80]});
    let job = server.post_json("/markets/de/backtests", &options).json(202);
    assert_eq!(server.await_job(&job["id"], "succeeded")["progress"], 1.0);

    let query = "timezone=Europe/Berlin&from=2025-01-20&model=naive-week&levels=80&points=true";
    let mut expected = server.post(&format!("/backtest?{query}"), prices(0..80)).ok();
    let points = std::mem::replace(&mut expected["points"], json!([]));
    let path = path_of("backtests", &job);
    assert_eq!(server.get(&path).ok()["report"], expected);
    assert!(server.get(&format!("{path}/points")).ok()["points"] == points);
    let page = server.get(&format!("{path}/points?cursor=990&limit=20")).ok();
    assert_eq!(page["points"].as_array().unwrap()[..], points.as_array().unwrap()[990..1010]);
    assert_eq!(page["next"], "1010");
    let csv = server.get_with(&format!("{path}/points"), "accept", "text/csv").text;
    assert_eq!(csv.lines().count(), 1 + count(&points));
    assert_eq!(server.get("/markets/de/backtests").ok()["backtests"][0]["id"], job["id"]);
    server.delete(&path_of("jobs", &job)).assert_problem(409, "finished");

    server.post_json("/markets/de/backtests", &json!({"stp": "1d"})).assert_problem(400, "step");
    let late = server.post_json("/markets/de/backtests", &json!({"from": "2030-01-01"})).json(202);
    assert!(server.await_job(&late["id"], "failed")["error"].to_string().contains("2030-01-01"));
}

#[test]
fn long_backtests_starve_no_retraining_fill_a_bounded_queue_and_can_be_cancelled() {
    let server = Launch::new(&["serve", "--max-queued-jobs", "1"]).serve();
    server.naive_market("de");
    server.upload("de", synthetic_csv(3000));
    let start = |options: &Value| server.post_json("/markets/de/backtests", options);
    let endless = json!({"from": "2025-03-01", "model": "wavelet-nn", "refit_days": 1});
    let running = start(&endless).json(202);
    let progress = || server.get(&path_of("jobs", &running)).ok()["progress"].as_f64();
    wait_for("progress", || progress().filter(|&done| done > 0.0));
    let waiting = start(&json!({})).json(202);
    let refused = start(&endless);
    refused.assert_problem(503, "ELMCAST_MAX_QUEUED_JOBS");
    assert!(refused.header("retry-after").is_some());

    server.await_job(&server.post("/markets/de/retrain", "").json(202)["id"], "succeeded");
    assert_eq!(server.delete(&path_of("jobs", &running)).ok()["status"], "cancelled");
    server.await_job(&waiting["id"], "succeeded");
    let path = path_of("backtests", &running);
    assert_eq!(server.get(&path).ok()["report"], Value::Null);
    server.get(&format!("{path}/points")).assert_problem(409, "not succeeded");
}
