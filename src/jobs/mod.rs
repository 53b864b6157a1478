//! Work that outlives a request: retraining, backtests and feeds, and the worker that runs them.

mod backtest;
mod feed;
mod retrain;
mod runner;
mod subject;
mod tasks;
mod worker;

pub use backtest::{STORED_BACKTEST_OPTIONS, backtest_options};
pub use worker::{WorkerArgs, work};
