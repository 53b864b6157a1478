//! Jobs, and what they leave behind.

mod backtests;
mod jobs;
mod upkeep;

pub use jobs::{Claim, Haste, Job, JobKind, finish};
pub use upkeep::QueueDepth;
