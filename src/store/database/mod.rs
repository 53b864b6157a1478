//! The database itself: running it, connecting to it, and making it ready.

mod connection;
#[cfg_attr(not(unix), path = "not_embedded.rs")]
mod embedded;
mod setup;
mod source;

pub use connection::Store;
pub use embedded::Embedded;
pub use source::{DEFAULT_MIRROR, Source};
