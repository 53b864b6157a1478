use chrono::{Days, Utc};
use elmcast::series::synthetic::SyntheticMarket;
use serde_json::{Value, json};

use super::rig::{Home, count, numbers, prices};
use crate::support::{Server, csv_of, synthetic_csv};

#[test]
fn the_stored_forecast_is_the_stateless_one_from_a_model_for_each_target_and_season() {
    let server = Server::with_database();
    server.put("/markets/de", &json!({"timezone": "Europe/Berlin", "holidays": "DE"})).json(201);
    // The week ahead runs from winter into spring.
    let history = synthetic_csv(56);
    server.feed("de", history.clone());
    let models = server.get("/markets/de/models").ok()["models"].take();
    let named = |model: &Value| format!("{} {}", model["target"], model["season"]).replace('"', "");
    let names: Vec<_> = models.as_array().unwrap().iter().map(named).collect();
    assert_eq!(
        names[..5],
        ["price winter", "price spring", "price summer", "price autumn", "load winter"]
    );
    assert_eq!((names.len(), &models[0]["data_until"]), (8, &json!("2025-02-25T23:00:00Z")));

    for target in ["price", "load"] {
        let options = format!("target={target}&horizon=7d&levels=66.6&quantiles=0.1&explain=true");
        let stored = server.get(&format!("/markets/de/intervals?{options}")).ok();
        let path = format!("/forecast?timezone=Europe/Berlin&holidays=DE&{options}");
        assert!(stored["points"] == server.post(&path, history.clone()).ok()["points"], "{target}");
    }
    let day = server.get("/markets/de/forecast?horizon=1d").ok()["points"].take();
    assert_eq!((count(&day), day[0].get("intervals")), (24, None));
    let week = server.get("/markets/de/intervals").ok()["points"].take();
    assert_eq!((count(&week), count(&week[0]["intervals"])), (168, 3));
    server.get("/markets/de/forecast?horizon=8d").assert_problem(400, "market's `horizon`");
    let csv = server.get_with("/markets/de/intervals?levels=90", "accept", "text/csv").text;
    assert!(csv.starts_with("start,end,value,lower_90,upper_90\n"));
}

#[test]
fn a_read_says_why_there_is_no_forecast_and_when_one_is_stale() {
    let home = Home::new();
    let server = home.launch(&["serve", "--no-worker"]).serve();
    let path = "/markets/de/intervals";
    server.put("/markets/de", &json!({"timezone": "UTC", "model": "naive-week"})).json(201);
    server.get(path).assert_problem(409, "no `price` history");
    let first_day = Utc::now().date_naive() - Days::new(10);
    let until = |days| {
        csv_of(&SyntheticMarket { first_day, ..SyntheticMarket::of_days(days) }.series()[..1])
    };
    server.upload("de", until(3));
    server.get(path).assert_problem(409, "at least 7 days");
    let job = server.upload("de", until(8))["job"].take();
    let pending = server.get(path);
    assert_eq!((pending.status, pending.header("retry-after")), (503, Some("1")));

    let work = |job: &Value| {
        let _worker = home.launch(&["worker"]).spawn();
        server.await_job(job, "succeeded");
    };
    work(&job);
    assert_eq!(server.get(path).ok()["stale_reasons"], json!(["no_recent_data"]));
    work(&server.upload("de", until(11))["job"]);
    let fresh = server.get(path);
    assert_eq!(fresh.ok()["stale"], false);
    let etag = fresh.header("etag").unwrap();
    assert_eq!(server.get_with(path, "if-none-match", &format!("\"x\", W/{etag}")).status, 304);
    assert_ne!(server.get(&format!("{path}?levels=80")).header("etag"), Some(etag));
    assert_ne!(server.get_with(path, "accept", "text/csv").header("etag"), Some(etag));

    server.upload("de", until(12));
    let outdated = server.get_with(path, "if-none-match", etag).ok();
    assert_eq!((&outdated["stale"], &outdated["points"]), (&json!(true), &fresh.ok()["points"]));
}

#[test]
fn a_failed_fit_leaves_the_last_good_model_serving_and_shows_why() {
    let server = Server::with_database();
    server.naive_market("de");
    server.feed("de", prices(0..3));
    let before = server.get("/markets/de/forecast").ok();
    server.put("/markets/de", &json!({"timezone": "Europe/Berlin", "model": "naive-week"})).ok();
    let job = server.await_job(&server.post("/markets/de/retrain", "").json(202)["id"], "failed");
    assert!(job["error"].as_str().unwrap().contains("at least 7 days"));
    let model = server.get("/markets/de/models").ok()["models"][0].take();
    assert_eq!((&model["model"], &model["error"]), (&json!("naive"), &job["error"]));
    assert_eq!(server.get("/markets/de/forecast").ok()["issued_at"], before["issued_at"]);

    server.await_job(&server.upload("de", prices(3..4))["job"], "failed");
    let after = server.get("/markets/de/forecast").ok();
    assert_eq!(after["origin"], "2025-01-04T23:00:00Z");
    assert!(after["warnings"].to_string().contains("last good model"));
}

#[test]
fn the_scorecard_scores_what_was_issued_against_what_then_happened() {
    let server = Server::with_database();
    server
        .put("/markets/de", &json!({"timezone": "Europe/Berlin", "model": "naive-week"}))
        .json(201);
    server.feed("de", prices(0..20));
    let unscored = server.get("/markets/de/scorecard").ok();
    assert_eq!((&unscored["forecasts"], &unscored["metrics"]), (&json!(0), &Value::Null));
    // A second issue from the same origin must not count twice.
    server.await_job(&server.post("/markets/de/retrain", "").json(202)["id"], "succeeded");
    for day in 20..23 {
        server.feed("de", prices(day..day + 1));
    }

    let actual = numbers(&server.get("/markets/de/observations").ok()["points"], "value");
    let mae =
        |lag: usize| (480..552).map(|t| (actual[t] - actual[t - lag]).abs()).sum::<f64>() / 72.0;
    let card = server.get("/markets/de/scorecard?horizon=1d&levels=50").ok();
    let near = |found: &Value, expected: f64| (found.as_f64().unwrap() - expected).abs() < 1e-9;
    assert!(near(&card["metrics"]["mae"], mae(168)) && near(&card["naive"]["mae"], mae(24)));
    assert!(near(&card["skill"], 1.0 - mae(168) / mae(24)) && card["forecasts"] == 3);

    let page = server.get("/markets/de/forecasts?horizon=1d&levels=50&limit=4").ok();
    let issued = page["forecasts"].as_array().unwrap()[1..].iter().rev();
    let points = issued.flat_map(|forecast| forecast["points"].as_array().unwrap());
    let holds = |&(point, actual): &(&Value, &f64)| {
        let bound = |name| point["intervals"][0][name].as_f64().unwrap();
        (bound("lower")..=bound("upper")).contains(actual)
    };
    let covered = points.zip(&actual[480..]).filter(holds).count();
    assert!(near(&card["intervals"][0]["picp"], 100.0 * covered as f64 / 72.0));
    let rest = server
        .get(&format!("/markets/de/forecasts?cursor={}", page["next"].as_str().unwrap()))
        .ok();
    assert_eq!((count(&rest["forecasts"]), &rest["next"]), (1, &Value::Null));
    assert_eq!(server.get("/markets/de/scorecard").ok()["metrics"]["count"], 72 + 48 + 24);
}

#[test]
fn old_forecasts_are_packed_and_thinned_and_the_scorecard_stays() {
    let home = crate::stored::rig::Home::new();
    let server = home.launch(&["serve"]).serve().ready();
    server.naive_market("de");
    let today =
        elmcast::series::Clock::of(chrono_tz::Europe::Berlin).date(chrono::Utc::now().timestamp());
    let market = SyntheticMarket {
        first_day: today - chrono::Days::new(40),
        ..SyntheticMarket::of_days(32)
    }
    .series();
    let send = |days| server.feed("de", csv_of(&crate::stored::rig::day_of(&market[..1], days)));
    send(0..30);
    for _ in 0..11 {
        server.await_job(&server.post("/markets/de/retrain", "").json(202)["id"], "succeeded");
    }
    let mut sql = home.sql();
    assert_eq!(sql.value("select count(*) from forecasts where format = 2"), "4");
    // As if they had been issued in the eleventh hour before their origin.
    sql.run(
        "update forecasts set issued_at = origin - interval '11 hours' + key * interval '1 second'",
    );
    let last = sql.value("select md5(slots) from forecasts order by key desc limit 1");
    send(30..32);
    assert_eq!(sql.value("select count(*) from forecasts"), "2");
    assert_eq!(sql.value("select md5(slots) from forecasts order by key limit 1"), last);
    assert_eq!(server.get("/markets/de/scorecard?live=true").ok()["metrics"]["count"], 48);
}

#[test]
fn after_a_week_a_real_time_market_keeps_one_origin_an_hour() {
    let home = crate::stored::rig::Home::new();
    let server = home.launch(&["serve"]).serve().ready();
    server.naive_market("de");
    let price = SyntheticMarket {
        first_day: chrono::Utc::now().date_naive() - chrono::Days::new(20),
        resolution: elmcast::series::Resolution::Minutes15,
        ..SyntheticMarket::of_days(12)
    }
    .series()
    .swap_remove(0);
    let send = |end: usize| {
        let so_far = elmcast::series::Series::new("price", price.observations[..end].to_vec());
        server.feed("de", csv_of(&[so_far]));
    };
    (960..966).for_each(send);
    let mut sql = home.sql();
    let minutes = "select string_agg(to_char(origin, 'MI'), ' ' order by key) from forecasts";
    assert_eq!(sql.value(minutes), "00 15 30 45 00 15");
    sql.run("update forecasts set issued_at = origin");
    send(966);
    assert_eq!(sql.value(minutes), "00 00 30");
}
