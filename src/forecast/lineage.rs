//! Whether a fit may learn the days since, or must be made anew.

use serde::{Deserialize, Serialize};

use crate::models::Model;
use crate::series::{DAY, View};

/// Drivers are corrected as a matter of course for this many days before the origin.
const UNSETTLED_DAYS: usize = 5;
/// A fit is outgrown once the history is longer by one part in this many.
const GROWTH_PARTS: i64 = 4;

/// What a fit has learnt from. Times are in epoch seconds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Lineage {
    /// The start of the first day that it has not learnt.
    learnt_until: i64,
    /// Of the screened values before that.
    digest: u64,
    /// The day from which it must be made anew.
    outgrown_at: i64,
}

impl Lineage {
    /// Of a fit from scratch on `view`.
    pub fn new(view: &View, model: &dyn Model) -> Self {
        let days =
            (view.observed_days() as i64 / GROWTH_PARTS).clamp(1, model.refit_days().max(1) as i64);
        // Half a day early, so that a change of the clock cannot matter.
        let outgrown_at = start_of_today(view) + days * DAY - DAY / 2;
        Self { learnt_until: 0, digest: 0, outgrown_at }.after(view)
    }

    /// Once the fit has learnt the whole days of `view` too.
    pub fn after(&self, view: &View) -> Self {
        Self { learnt_until: start_of_today(view), digest: digest(view, view.today()), ..*self }
    }

    /// Whether `view` only adds days to those learnt, and not too many.
    pub fn is_continued_by(&self, view: &View) -> bool {
        let day = view.timeline.slot_at(self.learnt_until).map(|slot| view.timeline.day_of(slot));
        (self.learnt_until..self.outgrown_at).contains(&start_of_today(view))
            && day.is_some_and(|day| digest(view, day) == self.digest)
    }
}

fn start_of_today(view: &View) -> i64 {
    view.timeline.time(view.timeline.days()[view.today()].slots.start)
}

/// Of the grid, the drivers' names, and the values before `day`. It is stored, so it cannot use the
/// standard hasher, which may change.
fn digest(view: &View, day: usize) -> u64 {
    let mut digest = 0u64;
    let mut add =
        |word: u64| digest = (digest.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let start = |day: usize| view.timeline.days()[day].slots.start;
    add(view.timeline.time(0) as u64);
    add(view.timeline.resolution().seconds() as u64);
    let bits = |value: &f64| if value.is_nan() { u64::MAX } else { value.to_bits() };
    view.target[..start(day)].iter().map(bits).for_each(&mut add);
    for driver in &view.drivers {
        driver.name.bytes().chain([driver.known_ahead.into()]).map(u64::from).for_each(&mut add);
        driver
            .values(0..start(day.saturating_sub(UNSETTLED_DAYS)))
            .iter()
            .map(bits)
            .for_each(&mut add);
    }
    digest
}
