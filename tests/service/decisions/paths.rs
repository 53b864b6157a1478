//! Joint paths, chances and days.

use elmcast::math::stats::{mean, median};
use elmcast::series::synthetic::SyntheticMarket;
use serde_json::Value;

use crate::support::{Server, csv_of, real_data, synthetic_csv};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn paths_of(answer: &Value) -> Vec<Vec<f64>> {
    serde_json::from_value(answer["paths"].clone()).unwrap()
}

#[test]
fn paths_and_chances_agree_with_the_intervals_for_every_model_and_method() {
    let server = Server::stateless();
    let models = server.get("/models").ok()["models"].take();
    let models = models
        .as_array()
        .unwrap()
        .iter()
        .map(|it| (format!("model={}", it["name"].as_str().unwrap()), number(&it["min_days"])));
    let lube = r#"interval_method=lube&params={"lube_hidden":4,"lube_relevance":0.07,"lube_redundancy":0.9,"lube_iterations":30}"#;
    for (choice, days) in
        models.chain(["interval_method=bootstrap", lube].map(|it| (it.into(), 30.0)))
    {
        let query = format!(
            "/forecast?timezone=Europe/Berlin&{choice}&paths=400&levels=80&thresholds=85&cap=120"
        );
        let answer = server.post(&query, synthetic_csv(days as usize + 12)).ok();
        let (paths, points) = (paths_of(&answer), answer["points"].as_array().unwrap());
        assert!(
            paths.len() == 400 && paths.iter().all(|path| path.len() == points.len()),
            "{choice}"
        );
        for (at, point) in points.iter().enumerate() {
            let share =
                |is: &dyn Fn(f64) -> bool| mean(paths.iter().map(|path| f64::from(is(path[at]))));
            let [lower, upper] = ["lower", "upper"].map(|end| number(&point["intervals"][0][end]));
            assert!(
                share(&|it| it < lower) < 0.105 && share(&|it| it <= lower) > 0.095,
                "{choice}: {point}"
            );
            assert!(
                (share(&|it| it > 85.0) - number(&point["probabilities"][0]["above"])).abs()
                    < 0.005,
                "{choice}"
            );
            assert_eq!(share(&|it| it > 120.0), 0.0, "{choice}");
            let expected = mean(paths.iter().map(|path| path[at]));
            assert!(
                (expected - number(&point["expected"])).abs() <= 0.05 * (upper - lower) + 1e-9,
                "{choice}: {point}"
            );
        }
    }
}

#[test]
fn days_follow_the_clock_and_paths_the_seed_and_limits() {
    let server = Server::stateless();
    // Up to the day before the clocks go forward.
    let csv = elmcast::series::synthetic::SyntheticMarket::of_days(88).series();
    let ask = |query: &str| {
        server.post(
            &format!("/forecast?timezone=Europe/Berlin&model=naive&{query}"),
            crate::support::csv_of(&csv[..1]),
        )
    };
    let answer = ask("horizon=30h&paths=301&summary=day").ok();
    let days = answer["days"].as_array().unwrap();
    assert_eq!([&days[0]["date"], &days[1]["date"]], ["2025-03-30", "2025-03-31"]);
    assert_eq!([&days[0]["whole"], &days[1]["whole"]], [true, false]);
    let means = paths_of(&answer).into_iter().map(|path| mean(path[..23].iter().copied()));
    assert!((elmcast::math::stats::median(means) - number(&days[0]["mean"]["value"])).abs() < 1e-9);
    let [same, other] = ["", "&seed=1"]
        .map(|seed| ask(&format!("horizon=30h&paths=301{seed}")).ok()["paths"].take());
    assert!(same == answer["paths"] && other != same);
    ask("paths=10001").assert_problem(400, "10000");
    ask("paths=10000&horizon=8d&resolution=PT5M").assert_problem(413, "at most");
    ask("summary=week").assert_problem(400, "`day`");
    server
        .post("/backtest?paths=10000&horizon=8d&step=1h", synthetic_csv(60))
        .assert_problem(413, "paths");
}

#[cfg(unix)]
#[test]
fn a_stored_market_serves_the_same_paths_without_fitting() {
    let server = Server::with_database();
    server
        .put("/markets/m", &serde_json::json!({"timezone": "Europe/Berlin", "horizon": "2d"}))
        .json(201);
    server.feed("m", synthetic_csv(50));
    let query = "paths=30&summary=day&thresholds=0,100";
    let stateless = server
        .post(&format!("/forecast?timezone=Europe/Berlin&horizon=2d&{query}"), synthetic_csv(50))
        .ok();
    let stored = server.get(&format!("/markets/m/intervals?{query}")).ok();
    assert!(["paths", "days", "points"].iter().all(|field| stored[field] == stateless[field]));
    let short = paths_of(&server.get("/markets/m/forecast?paths=30&horizon=5h").ok());
    assert!(short.iter().zip(paths_of(&stored)).all(|(short, long)| short[..] == long[..5]));
    assert_ne!(server.get("/markets/m/forecast?paths=30&seed=7").ok()["paths"], stored["paths"]);
    let csv =
        server.get_with("/markets/m/forecast?paths=2&thresholds=0", "accept", "text/csv").text;
    assert!(csv.starts_with("start,end,value,above_0,expected,path_1,path_2\n"), "{csv:.80}");
    assert_eq!(server.get("/markets/m").ok()["targets"][0]["fits"], 1);
}

#[test]
fn on_a_real_year_paths_cover_whole_days_and_negative_prices_come_as_often_as_foretold() {
    let Some(file) = real_data("markets/de_lu.csv") else { return };
    let query = "/backtest?timezone=Europe/Berlin&from=2023-01-01&to=2023-12-31&paths=200&thresholds=0&levels=90";
    let report = Server::stateless().post(query, std::fs::read(file).unwrap()).ok();
    let (paths, chances) = (&report["paths"], &report["chances"][0]);
    for figure in ["day_mean", "day_spread"] {
        assert!((number(&paths[figure][0]["picp"]) - 90.0).abs() <= 5.0, "{paths}");
    }
    assert!(number(&paths["energy_score"]) < number(&paths["energy_score_independent"]), "{paths}");
    assert!(number(&chances["brier"]) < number(&chances["brier_of_frequency"]) / 2.0, "{chances}");
}

#[test]
fn a_price_that_rests_on_zero_is_seldom_expected_below_it() {
    let mut price = SyntheticMarket::of_days(70).series().swap_remove(0);
    let low = median(price.observations.iter().map(|slot| slot.value));
    price.observations.iter_mut().for_each(|slot| slot.value = (slot.value - low).max(0.0));
    let path = "/forecast?timezone=Europe/Berlin&horizon=3d&thresholds=-0.005,0&levels=90";
    let answer = Server::stateless().post(path, csv_of(&[price])).ok();
    let points = answer["points"].as_array().unwrap();
    let chances =
        |at: usize| points.iter().map(move |it| 1.0 - number(&it["probabilities"][at]["above"]));
    assert!(points.iter().all(|point| number(&point["value"]) >= 0.0));
    assert!(chances(0).all(|negative| negative < 0.05), "{answer}");
    assert!(mean(chances(1)) > 0.25, "half of its hours are zero: {answer}");
}
