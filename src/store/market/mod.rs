//! A market and its settings.

mod record;
mod settings;

pub use record::{Market, MarketId, lock};
pub use settings::{MARKET_OPTIONS, MarketSettings, label, parse_stale_after};
