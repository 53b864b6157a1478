//! The routes and commands that need no database.

mod access;
mod checks;
mod cli;
mod default_model;
mod errors;
mod every_model;
mod limits;
mod metrics;
mod notices;
mod overload;
mod raw;
mod spec;
mod uploads;
