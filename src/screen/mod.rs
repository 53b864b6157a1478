//! The one step between the data and every model. It cuts the data to what was known at an issue
//! time, and sets aside the values that a series' own past speaks against. `docs/notices.md` tells
//! the rules.

mod alone;
mod fault;
mod grid;
mod habits;
mod rules;
mod sieve;
mod viewer;

pub use alone::{PAST_SECONDS, keep_published, notices_about};
pub use fault::Fault;
pub use grid::set_aside_misplaced;
pub use viewer::Viewer;
