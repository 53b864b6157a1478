//! Requests to sources.

mod client;
mod gather;
mod route;

pub use client::{Client, Pace, chance, http_client};
pub use gather::gather;
