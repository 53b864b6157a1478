//! The five papers' methods, and the numerics under them.

mod behaviour;
#[path = "../../../benches/papers/mackey_glass.rs"]
mod mackey_glass;
#[path = "../../../benches/papers/market.rs"]
mod market;
mod market_time;
mod numerics;
mod ontario;
mod training;

use elmcast::forecast::{Forecast, Settings, forecast, frame_from};
use elmcast::limits::{Budget, Limits};
use elmcast::options::Options;
use elmcast::series::{Frame, Series};

const MODELS: [&str; 6] = ["welm", "elm", "wavelet-nn", "nnwt", "mlr", "load-ratio"];

/// Each interval method, and both ways in which a bootstrap works, at settings that are quick.
const INTERVALS: [&str; 4] = [
    r#"model=elm&interval_method=bootstrap&params={"members":2,"replicates":500}"#,
    r#"model=elm&interval_method=wild-bootstrap&params={"members":2,"replicates":500}"#,
    "model=mlr&interval_method=bootstrap",
    r#"model=mlr&interval_method=lube&params={"lube_hidden":4,"lube_relevance":0.07,"lube_redundancy":0.9,"lube_iterations":30}"#,
];

/// `series` on Berlin's clock, as the synthetic market has it.
fn frame_of(series: &[Series]) -> Frame {
    frame_from(series, chrono_tz::Europe::Berlin, &Options::default(), &Limits::default()).unwrap()
}

/// Without intervals, unless `query` names their method.
fn settings(query: &str) -> Settings {
    let settings = Settings::from_options(&Options::from_query(query).unwrap()).unwrap();
    let interval_method = settings.interval_method.filter(|_| query.contains("interval_method"));
    Settings { interval_method, ..settings }
}

fn forecast_of(series: &[Series], query: &str) -> Forecast {
    forecast(&frame_of(series), &settings(query), &Budget::default()).unwrap()
}

#[track_caller]
fn assert_close(ours: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(ours.len(), expected.len());
    for (ours, expected) in ours.iter().zip(expected) {
        assert!((ours - expected).abs() < tolerance, "{ours} is not {expected}");
    }
}
