//! Markets in Postgres, through the real program and a real database.
#![cfg(unix)]

mod backtests;
mod download;
mod embedded;
mod faults;
mod fixture;
mod forecasts;
mod jobs;
mod markets;
mod observations;
mod operations;
pub mod rig;
mod sharing;
mod versions;
