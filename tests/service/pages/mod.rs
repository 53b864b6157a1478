//! Prices to act on, backtest reports, the demo, and the dashboard in a real browser.
#![cfg(unix)]

mod browser;
mod dashboard;
mod demo;
mod manual;
mod market;
mod prices;
mod report;
