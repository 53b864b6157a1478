//! All SQL, and the embedded database. Each part uses only those listed before it.

mod error;

mod packing;

mod database;

mod market;

mod queue;

mod feeds;

mod changes;

mod observations;

mod forecasts;

mod status;

pub use database::{DEFAULT_MIRROR, Embedded, Source, Store};
pub use error::{OpenError, Result, StoreError};
pub use feeds::{DueFeed, FEED_TASK};
pub use forecasts::{Attempt, Fit, Issued, ModelRecord, Newest, Publication, StaleReason};
pub use market::{MARKET_OPTIONS, Market, MarketId, MarketSettings, label};
pub use observations::{
    Counts, History, ObservationPoint, Removed, Selection, Sender, Timing, Upload,
};
pub use queue::{Claim, Job, JobKind, QueueDepth};
pub use status::{MarketStatus, TargetStatus};
