//! Accuracy and coverage on Ontario's six test weeks of 2004.

use elmcast::math::stats::mean;

use super::market::{Market, ONTARIO_WEEKS};
use crate::support::real_data;

fn ontario() -> Option<Market> {
    real_data("markets/ontario.csv").map(|_| Market::ontario())
}

fn coverage_at_90(market: &Market, query: &str) -> f64 {
    let query = format!("{query}&levels=90");
    mean(ONTARIO_WEEKS.map(|week| market.backtest(week, &query).intervals[0].picp))
}

#[test]
fn the_papers_models_beat_naive_a_day_ahead() {
    let Some(market) = ontario() else { return };
    let mape = |model| mean(market.weekly_mapes(&format!("model={model}")));
    let naive = mape("naive");
    assert!((naive - 22.08).abs() < 0.005, "{naive}");
    for model in ["welm", "elm", "wavelet-nn", "mlr"] {
        let mape = mape(model);
        assert!(mape < naive, "{model}: {mape}");
    }
}

#[test]
fn the_default_model_has_a_mape_of_at_most_17_5() {
    let Some(market) = ontario() else { return };
    let mape = mean(market.weekly_mapes("model=elm-ensemble"));
    assert!(mape <= 17.5, "{mape}");
}

#[test]
fn the_bootstraps_cover_their_level_a_day_ahead() {
    let Some(market) = ontario() else { return };
    for query in [
        "model=elm&interval_method=bootstrap",
        "model=elm&interval_method=wild-bootstrap",
        "model=welm&interval_method=bootstrap",
    ] {
        let coverage = coverage_at_90(&market, query);
        assert!((83.0..=97.0).contains(&coverage), "{query}: {coverage}");
    }
}

#[test]
fn lube_covers_its_level_an_hour_ahead() {
    let Some(market) = ontario() else { return };
    let settings = r#"{"lube_hidden":11,"lube_relevance":0.07,"lube_redundancy":0.58}"#;
    let query = format!("model=mlr&interval_method=lube&horizon=1h&step=1h&params={settings}");
    let coverage = coverage_at_90(&market, &query);
    assert!((83.0..=97.0).contains(&coverage), "{coverage}");
}
