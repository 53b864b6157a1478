//! Time as markets keep it: grids, clocks, holidays, seasons, and data laid out on them.

mod calendar;
mod frame;
mod gaps;
mod holidays;
mod observed;
mod resolution;
pub mod synthetic;
mod timeline;
mod view;

pub use calendar::{Calendar, Hemisphere, Season, parse_timezone};
pub use frame::Frame;
pub use gaps::fill_gaps;
pub use holidays::Holidays;
pub use observed::{Observation, Series, instant, rfc3339};
pub use resolution::Resolution;
pub use timeline::{Day, Timeline};
pub use view::{Driver, View};
