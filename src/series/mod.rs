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
pub use observed::{Observation, Series, instant, is_named_known_ahead, rfc3339};
pub use resolution::Resolution;
pub use timeline::{Day, Timeline};
pub use view::{Driver, View};

pub fn knob(name: &'static str, default: f32) -> f32 {
    static KNOBS: std::sync::LazyLock<Vec<(String, f32)>> = std::sync::LazyLock::new(|| {
        std::env::var("K")
            .unwrap_or_default()
            .split(',')
            .filter_map(|p| p.split_once('='))
            .map(|(a, b)| (a.to_owned(), b.parse().unwrap()))
            .collect()
    });
    KNOBS.iter().find(|k| k.0 == name).map_or(default, |k| k.1)
}
