//! Fitted models, and the forecasts that they issued.

mod archive;
mod fits;
mod newest;
mod publication;
mod row;

pub use fits::{Attempt, Fit, ModelRecord};
pub use newest::{Newest, StaleReason, overdue, stale_reasons};
pub use publication::Publication;
pub use row::Issued;
