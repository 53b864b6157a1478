//! Every metric and test statistic, beside the values of `scripts/metrics_reference.py`.

use elmcast::evaluate::{Scored, Scores};
use elmcast::forecast::Level;
use elmcast::intervals::Distribution;
use elmcast::series::{instant, rfc3339};
use serde_json::{Value, json};

use super::checks::{list, number, points};
use crate::support::{Server, synthetic_csv};

/// 1 February 2025.
const START: i64 = 1_738_368_000;

fn reference() -> Value {
    serde_json::from_str(include_str!("../../fixtures/metrics.json")).unwrap()
}

fn prices() -> Vec<f64> {
    list(&reference()["synthetic_prices"]).iter().map(number).collect()
}

fn backtest(options: &str, prices: &[f64]) -> Value {
    let row = |(hour, price)| format!("{},{price}\n", rfc3339(START + 3600 * hour as i64));
    let rows: String = prices.iter().enumerate().map(row).collect();
    let path = format!("/backtest?model=naive&compare=naive-week&{options}");
    Server::stateless().post(&path, format!("time,price\n{rows}")).ok()
}

/// Everything in `expected` is in `found`. Quantiles are kept in single precision.
#[track_caller]
fn assert_agrees(found: &Value, expected: &Value, at: &str) {
    match expected {
        Value::Object(members) => members.iter().for_each(|(name, member)| {
            assert_agrees(&found[name], member, &format!("{at}.{name}"))
        }),
        Value::Array(items) => {
            assert_eq!(list(found).len(), items.len(), "{at}");
            list(found).iter().zip(items).for_each(|(found, item)| assert_agrees(found, item, at));
        }
        Value::Number(_) => {
            let error = (number(found) - number(expected)).abs();
            assert!(error <= 1e-6 * number(expected).abs(), "{at} is {found}, not {expected}");
        }
        _ => assert_eq!(found, expected, "{at}"),
    }
}

#[test]
fn point_metrics_and_comparisons_agree_with_numpy_and_scipy() {
    assert_agrees(&backtest("", &prices()), &reference()["day_ahead"], "");
    assert_agrees(&backtest("horizon=2d", &prices()), &reference()["two_days_ahead"], "");
}

#[test]
fn interval_metrics_agree_with_numpy_and_scipy() {
    let (prices, expected) = (prices(), &reference()["uniform_forecasts"]);
    let scored = |hour: usize| {
        let (start, span) = (START + 3600 * hour as i64, 20.0 + (hour % 24) as f64);
        let offsets = Distribution::KNOTS.map(|p| span * (p - 0.5));
        Scored {
            origin: start - start % 86_400,
            start,
            date: instant(start).date_naive(),
            actual: prices[hour],
            forecast: Distribution::new(prices[hour - 24], offsets),
            last_week: prices[hour - 168],
        }
    };
    let scored: Vec<_> = (14 * 24..prices.len()).map(scored).collect();
    let levels = list(&expected["intervals"]).iter().map(|one| Level(number(&one["level"])));
    let scores = Scores::of(&scored.iter().collect::<Vec<_>>(), &levels.collect::<Vec<_>>());
    assert_agrees(&json!(scores), expected, "");
}

#[test]
fn reported_scores_are_those_of_the_reported_points() {
    let report =
        Server::stateless().post("/backtest?points=true&levels=80", synthetic_csv(30)).ok();
    let mean = |of: fn(f64, &Value) -> f64| {
        let values = points(&report).iter().map(|point| of(number(&point["actual"]), point));
        values.sum::<f64>() / points(&report).len() as f64
    };
    let mae = mean(|actual, point| (actual - number(&point["value"])).abs());
    let picp = mean(|actual, point| {
        let interval = &point["intervals"][0];
        100.0
            * f64::from((number(&interval["lower"])..=number(&interval["upper"])).contains(&actual))
    });
    assert_agrees(&report, &json!({"metrics": {"mae": mae}, "intervals": [{"picp": picp}]}), "");
}

#[test]
fn an_undefined_metric_is_null_with_its_reason_and_gaps_are_not_scored() {
    let mut prices = prices();
    prices[900] = 0.0;
    prices[901] = f64::NAN;
    let metrics = &backtest("", &prices)["metrics"];
    assert_eq!(metrics["mape"], Value::Null);
    assert_eq!(metrics["undefined"], json!({"mape": "an actual value is zero"}));
    assert_eq!(metrics["count"], 28 * 24 - 1);
}
