//! Electricity price and load forecasts with calibrated intervals.
//!
//! elmcast is a program: its interfaces are HTTP and the command line. See the README.

#[doc(hidden)]
pub mod battery;
mod cli;
mod compute;
#[doc(hidden)]
pub mod error;
#[doc(hidden)]
pub mod evaluate;
mod feeds;
mod fetch;
#[doc(hidden)]
pub mod forecast;
mod http;
#[doc(hidden)]
pub mod ingest;
#[doc(hidden)]
pub mod intervals;
mod jobs;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod math;
#[doc(hidden)]
pub mod models;
#[doc(hidden)]
pub mod notice;
#[doc(hidden)]
pub mod options;
#[doc(hidden)]
pub mod screen;
#[doc(hidden)]
pub mod series;
mod store;
mod tariff;
mod web;
mod work;

pub use cli::run;
