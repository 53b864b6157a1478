//! What browsers are shown: the dashboard's files, and backtest reports.

pub mod dashboard;
pub mod report;

/// The colours, type and charts that both share.
const THEME: &str = include_str!("assets/theme.css");
