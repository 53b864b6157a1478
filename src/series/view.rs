//! The data as it stood at an origin. It holds no later value, so a model cannot read one.

use super::{Timeline, fill_gaps};

/// A series that may help to forecast the target.
#[derive(Debug, Clone, Copy)]
pub struct Driver<'a> {
    pub name: &'a str,
    pub known_ahead: bool,
    /// One per slot from the start of the timeline to the last known value; gaps are NaN.
    /// Only a known-ahead driver reaches past the origin, and any may end before it.
    pub values: &'a [f64],
}

impl<'a> Driver<'a> {
    pub(super) fn new(name: &'a str, known_ahead: bool, values: &'a [f64]) -> Self {
        let known = values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
        Self { name, known_ahead, values: &values[..known] }
    }
}

#[derive(Debug, Clone)]
pub struct View<'a> {
    /// The calendar, which is known ahead.
    pub timeline: &'a Timeline,
    pub target_name: &'a str,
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
        self.drivers.iter().find(|driver| driver.name == name)
    }

    /// Days' worth of target values, gaps not counted.
    pub fn observed_days(&self) -> f64 {
        let values = self.target.iter().filter(|value| !value.is_nan()).count();
        values as f64 / self.timeline.resolution().per_day() as f64
    }

    /// The view from an earlier `origin`. Known-ahead drivers reach as far beyond that origin's
    /// day, by the clock, as they do here, so that a rehearsal is no easier than the forecast.
    pub fn earlier(&self, origin: usize) -> View<'a> {
        let origin = origin.min(self.origin());
        let timeline = self.timeline;
        let days_back = self.today() - timeline.day_of(origin);
        let drivers = self.drivers.iter().map(|driver| {
            let known = driver.values.len();
            let end = if known > self.origin() {
                let day = timeline.day_of(known) - days_back;
                timeline.slot_on(day, timeline.slot_of_day(known)).max(origin)
            } else {
                origin
            };
            Driver::new(driver.name, driver.known_ahead, &driver.values[..end.min(known)])
        });
        View { target: &self.target[..origin], drivers: drivers.collect(), ..*self }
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
