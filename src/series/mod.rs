//! Time as markets keep it: grids, clocks, holidays, seasons, and data laid out on them.

mod arrivals;
mod calendar;
mod clock;
mod dated;
mod driver;
mod frame;
mod gaps;
mod habit;
mod holidays;
mod named;
mod observation;
mod resolution;
mod spans;
pub mod synthetic;
mod timeline;
mod version;
mod view;

pub use arrivals::{Delivery, MarketTime};
pub use calendar::{Calendar, Hemisphere, Season, parse_timezone};
pub use clock::{ALL_TIME, Clock, parse_time, parse_time_of_day};
pub use driver::Driver;
pub use frame::{Column, Frame, Moment};
pub use gaps::fill_gaps;
pub use habit::Habit;
pub use holidays::Holidays;
pub use named::Series;
pub use observation::{Observation, instant, rfc3339};
pub use resolution::{DAY, HOUR, Resolution};
pub use spans::Spans;
pub use timeline::{Day, Timeline};
pub use version::{Version, newest, newest_with_positions};
pub use view::View;
