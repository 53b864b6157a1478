//! Paths, chances, tariffs and batteries.

mod battery;
mod paths;
#[cfg(unix)]
mod tariffs;
