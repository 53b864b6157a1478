//! `elmcast demo`.

use serde_json::json;

use crate::stored::rig::{Home, count};
use crate::support::{Server, wait_for};

fn demo(home: &Home, last_words: &str) -> Server {
    let server = home.launch(&["demo"]).serve();
    wait_for(last_words, || server.process.log().contains(last_words).then_some(()));
    server
}

#[test]
fn the_demo_is_current_has_a_record_and_can_run_twice() {
    let home = Home::new();
    let mut server = demo(&home, "/#/markets/demo");
    assert!(server.process.log().contains(&server.url("/#/markets/demo")));
    let market = server.get("/markets/demo").ok();
    assert!(market["name"].as_str().unwrap().contains("synthetic"));
    assert_eq!(market["targets"][0]["stale"], false);
    assert!(count(&server.get("/markets/demo/prices").ok()["points"]) >= 7 * 24 - 2);
    assert_eq!(server.get("/markets/demo/scorecard").ok()["forecasts"], 5);
    let backtests = server.get("/markets/demo/backtests").ok();
    server.await_job(&backtests["backtests"][0]["id"], "succeeded");
    let oldest = "/markets/demo/observations?series=price&limit=100&revisions=true";
    let observations = server.get(oldest).ok();

    server.process.stop();
    let server = demo(&home, "/#/markets/demo");
    assert_eq!(server.get(oldest).ok(), observations);
    assert_eq!(count(&server.get("/markets/demo/backtests").ok()["backtests"]), 1);
}

#[test]
fn a_real_market_named_demo_is_left_alone() {
    let home = Home::new();
    let mut server = home.launch(&["serve"]).serve().ready();
    server.naive_market("demo");
    server.process.stop();
    let server = demo(&home, "left as it is");
    assert_eq!(server.get("/markets/demo").ok()["series"], json!([]));
}
