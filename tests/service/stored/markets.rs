use serde_json::json;

use super::rig::{Home, count, prices};
use crate::support::Server;

#[test]
fn a_market_is_created_changed_listed_and_deleted_with_all_it_has() {
    let home = Home::new();
    let server = home.launch(&["serve"]).serve();
    let created = server.put("/markets/nsw", &json!({"timezone": "australia/sydney"})).json(201);
    for (field, value) in [
        ("name", "nsw"),
        ("timezone", "Australia/Sydney"),
        ("hemisphere", "south"),
        ("model", "elm-ensemble"),
        ("horizon", "7d"),
        ("status", "empty"),
    ] {
        assert_eq!(created[field], value);
    }
    server.put("/markets/nsw", &json!({"timezone": "Australia/Sydney", "model": "naive"})).ok();
    server.feed("nsw", prices(0..10));
    let listed = server.get("/markets").ok()["markets"][0].clone();
    assert_eq!((&listed["status"], &listed["resolution"]), (&json!("ready"), &json!("PT1H")));
    assert_eq!(listed["data_until"], "2025-01-10T23:00:00Z");
    assert_eq!(listed["series"][0]["count"], 240);
    assert_eq!(server.get("/markets/nsw/forecast").ok()["model"]["season"], "summer");

    assert_eq!(server.delete("/markets/nsw").status, 204);
    server.get("/markets/nsw/forecast").assert_problem(404, "no market \"nsw\"");
    server.delete("/markets/nsw").assert_problem(404, "no market");
    let left = "select (select count(*) from observation_days) + (select count(*) from models)
                     + (select count(*) from forecasts) + (select count(*) from jobs)";
    assert_eq!(home.sql().value(left), "0");
}

#[test]
fn bad_settings_are_refused_and_users_text_stays_text() {
    let server = Server::with_database();
    for (settings, words) in [
        (json!({}), "`timezone`: it is required"),
        (json!({"timezone": "Europe/Berln"}), "Europe/Berlin"),
        (json!({"timezone": "UTC", "horizn": "1d"}), "horizon"),
        (json!({"timezone": "UTC", "model": "naive", "params": {"depth": 1}}), "depth"),
        (json!({"timezone": "UTC", "name": "a\0b"}), "control characters"),
    ] {
        server.put("/markets/bad", &settings).assert_problem(400, words);
    }
    server.put("/markets/a%00b", &json!({"timezone": "UTC"})).assert_problem(400, "market id");
    assert_eq!(count(&server.get("/markets").ok()["markets"]), 0);

    let name = "<script>'); drop table markets; --";
    let path = "/markets/%22Z%C3%BCrich%2F1%5C";
    let market = server.put(path, &json!({"timezone": "UTC", "name": name})).json(201);
    assert_eq!((&market["id"], &market["name"]), (&json!("\"Zürich/1\\"), &json!(name)));
    server.post(&format!("{path}/observations"), prices(0..1)).ok();
    assert!(server.get("/metrics").text.contains(r#"market="\"Zürich/1\\""#));
    server.get(&format!("{path}/forecast?target=%00")).assert_problem(400, "target");
    assert_eq!(count(&server.get(&format!("{path}/observations?series=%00")).ok()["points"]), 0);
    server.get("/jobs/%00").assert_problem(404, "no job");
}

#[test]
fn changing_settings_retrains_but_renaming_does_not() {
    let server = Server::with_database();
    server.naive_market("de");
    server.feed("de", prices(0..10));
    let mut settings = json!({"timezone": "Europe/Berlin", "model": "naive", "name": "Germany"});
    assert_eq!(server.put("/markets/de", &settings).ok()["status"], "ready");

    (settings["model"], settings["horizon"]) = ("naive-week".into(), "2d".into());
    server.put("/markets/de", &settings).ok();
    let jobs = server.get("/markets/de/jobs").ok()["jobs"].clone();
    assert_eq!(count(&jobs), 2);
    server.await_job(&jobs[0]["id"], "succeeded");
    let forecast = server.get("/markets/de/forecast").ok();
    assert_eq!(
        (&forecast["model"]["name"], count(&forecast["points"])),
        (&json!("naive-week"), 48)
    );
}
