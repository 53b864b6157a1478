//! All SQL, and the embedded database.

mod backtests;
mod connection;
mod days;
#[cfg_attr(not(unix), path = "not_embedded.rs")]
mod embedded;
mod error;
mod fits;
mod forecasts;
mod history;
mod jobs;
mod markets;
mod merge;
mod removal;
mod scorecard;
mod settings;
mod source;
mod status;
mod upkeep;
mod upload;

pub use connection::Store;
pub use embedded::Embedded;
pub use error::{OpenError, Result, StoreError};
pub use fits::{Attempt, Fit, ModelRecord};
pub use forecasts::{Baseline, Issue, Issued, Newest, StaleReason};
pub use history::{History, ObservationPoint, Selection};
pub use jobs::{Claim, Job, JobKind, JobStatus};
pub use markets::{Market, MarketId};
pub use scorecard::Scorecard;
pub use settings::{MARKET_OPTIONS, MarketSettings, label};
pub use source::{DEFAULT_MIRROR, Source};
pub use status::{MarketStatus, TargetStatus};
pub use upkeep::QueueDepth;
pub use upload::{Counts, Upload};
