//! A market's values, and those that they replaced.

mod days;
mod history;
mod listing;
mod merge;
mod removal;
mod replaced;
mod summary;
mod upload;

pub use days::resolution_of;
pub use history::{History, Timing};
pub use listing::{ObservationPoint, Removed, Selection};
pub use merge::Counts;
pub use summary::SeriesRow;
pub use upload::{Sender, Upload};
