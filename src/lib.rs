//! Electricity price and load forecasts with calibrated intervals.
#![allow(dead_code, unused_imports)]

mod error;
mod evaluate;
mod forecast;
mod ingest;
mod intervals;
mod limits;
mod math;
mod models;
mod options;
mod series;
