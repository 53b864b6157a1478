//! The data as it stood at an origin and an issue time. It gives no later value or version, so a
//! model cannot read one.

use super::{Driver, Timeline, fill_gaps};

#[derive(Debug, Clone)]
pub struct View<'a> {
    /// The calendar, which is known ahead.
    pub timeline: &'a Timeline,
    pub target_name: &'a str,
    /// A price may break any bound that it has kept so far. A load or an output does not.
    pub is_price: bool,
    /// One value per slot up to the origin; gaps are NaN.
    pub target: &'a [f64],
    /// In order of name.
    pub drivers: Vec<Driver<'a>>,
}

impl<'a> View<'a> {
    /// The first slot to forecast.
    pub fn origin(&self) -> usize {
        self.target.len()
    }

    /// The day that holds the origin, which is also the number of days that ended before it.
    pub fn today(&self) -> usize {
        self.timeline.day_of(self.origin())
    }

    pub fn driver(&self, name: &str) -> Option<&Driver<'a>> {
        let position = self.drivers.binary_search_by_key(&name, |driver| driver.name);
        position.ok().map(|position| &self.drivers[position])
    }

    /// Days' worth of target values, gaps not counted.
    pub fn observed_days(&self) -> f64 {
        let values = self.target.iter().filter(|value| !value.is_nan()).count();
        values as f64 / self.timeline.resolution().per_day() as f64
    }

    /// The view from an earlier `origin`. Known-ahead drivers reach as far beyond that origin's
    /// day, by the clock, as they do here, in versions of the same age, so that a rehearsal is no
    /// easier than the forecast.
    pub fn earlier(&self, origin: usize) -> View<'_> {
        let origin = origin.min(self.origin());
        let drivers = self.drivers.iter();
        let drivers = drivers.map(|driver| driver.earlier(self.timeline, self.origin(), origin));
        View { drivers: drivers.collect(), ..self.target_until(origin) }
    }

    /// The target alone, from an earlier `origin`.
    pub fn target_until(&self, origin: usize) -> View<'a> {
        View { target: &self.target[..origin], drivers: Vec::new(), ..*self }
    }

    /// `values` from the start of `first_day` to the slot `end`, as a flat table of 24-hour days
    /// with every gap filled. See [`Timeline::clock_index`] for the way back to slots.
    pub fn filled_by_clock(&self, values: &[f64], first_day: usize, end: usize) -> Vec<f64> {
        let timeline = self.timeline;
        let per_day = timeline.resolution().per_day();
        let mut table = timeline.by_clock(values, first_day..timeline.day_of(end) + 1);
        table.truncate(timeline.clock_index(end) - first_day * per_day);
        fill_gaps(&mut table, per_day);
        table
    }
}
