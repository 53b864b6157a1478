//! What to fetch for a zone, from where and when, and how to read the replies. Nothing here sends.

mod access;
mod ledger;
mod plan;
mod reply;
mod report;
mod rhythm;
mod source;
mod sources;
mod supply;
mod zone;

pub use access::Access;
pub use ledger::Ledger;
pub use plan::{Feed, HISTORY_SECONDS, Memory, Step};
pub use reply::excerpt;
pub use report::{FeedStatus, ZoneList};
pub use source::{Failure, Product, Purpose};
pub use zone::Zone;
