//! What the text of a single cell means.

mod cursor;
mod header;
mod number;
mod stamp;
mod zone;

pub use header::{Header, key_of, matches, slug, unit_in};
pub use number::{Mark, Number, Shows, as_cell, is_missing, is_number};
pub use stamp::{DateOrder, Notation, Period, Spelling, Stamp};
pub use zone::{offset_named, zone_in};
