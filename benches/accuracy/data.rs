//! Real data, read and backtested as the service would.

use std::path::Path;

use elmcast::evaluate::{Backtest, BacktestReport, backtest};
use elmcast::forecast::frame_from;
use elmcast::ingest::{File, READ_OPTIONS, read};
use elmcast::limits::{Budget, Limits};
use elmcast::options::Options;
use elmcast::series::{Frame, Series, parse_timezone};

/// The series of a CSV file under `../shared/data`.
pub fn load(file: &str) -> Vec<Series> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("../shared/data/{file}.csv"));
    let bytes = std::fs::read(&path).unwrap_or_else(|_| panic!("needs {}", path.display())).into();
    read(&[File { name: None, bytes }], Options::default(), &[READ_OPTIONS], &Limits::default())
        .unwrap()
        .series
}

pub fn frame(series: &[Series], query: &str) -> (Frame, Options) {
    let options = Options::from_query(query).unwrap();
    let timezone = options.with("timezone", parse_timezone).unwrap().unwrap_or(chrono_tz::UTC);
    (frame_from(series, timezone, &options, &Limits::default()).unwrap(), options)
}

pub fn run(series: &[Series], query: &str) -> BacktestReport {
    let (frame, options) = frame(series, query);
    backtest(&frame, &Backtest::from_options(&options).unwrap(), &Budget::default(), &|_| {})
        .unwrap()
}

/// The coverage of each level, as `50.1 / 80.0 / 89.9`.
pub fn coverages(intervals: &[elmcast::evaluate::IntervalScore]) -> String {
    intervals.iter().map(|score| format!("{:.1}", score.picp)).collect::<Vec<_>>().join(" / ")
}
