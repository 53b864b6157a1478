//! How good forecasts are: the walk-forward backtest, metrics and significance tests.

mod battery;
mod choice;
mod coverage;
mod days;
mod metrics;
mod paths;
mod plan;
mod report;
mod scorecard;
mod significance;
mod trading;
mod walk;
mod walker;

pub use battery::{Battery, Trade, Worth};
pub use choice::{Listed, Pick, choose};
pub use coverage::{IntervalScore, interval_score};
pub use days::{Day, Sample, by_day};
pub use metrics::{Metrics, Scored};
pub use paths::{ChanceScore, PathReport, PathScores};
pub use plan::{BACKTEST_OPTIONS, Backtest, ISSUE_TIME};
pub use report::{BacktestPoint, BacktestReport, Comparison, Scores};
pub use scorecard::{Record, Scorecard};
pub use significance::{TestResult, diebold_mariano};
pub use trading::{Profits, Samples};
pub use walk::backtest;
