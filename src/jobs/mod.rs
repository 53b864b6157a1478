//! Retraining and backtest jobs.
