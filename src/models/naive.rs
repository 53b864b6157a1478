//! The baselines: the last value, or the same slot a day or a week earlier.

use serde::{Deserialize, Serialize};

use super::{Fitted, Model, ModelEntry, Prediction, Task, encode, load};
use crate::error::Result;
use crate::series::View;

pub const YESTERDAY: ModelEntry = ModelEntry {
    name: "naive",
    summary: "The same slot yesterday.",
    params: &[],
    build: |_| Ok(Box::new(Naive { period_days: 1 })),
    load: load::<Naive>,
};

pub const LAST_WEEK: ModelEntry = ModelEntry {
    name: "naive-week",
    summary: "The same slot a week ago.",
    params: &[],
    build: |_| Ok(Box::new(Naive { period_days: 7 })),
    load: load::<Naive>,
};

pub const PERSISTENCE: ModelEntry = ModelEntry {
    name: "persistence",
    summary: "The last value, held.",
    params: &[],
    build: |_| Ok(Box::new(Naive { period_days: 0 })),
    load: load::<Naive>,
};

#[derive(Clone, Serialize, Deserialize)]
struct Naive {
    /// Zero for the last value.
    period_days: usize,
}

impl Model for Naive {
    fn min_days(&self) -> usize {
        self.period_days.max(1)
    }

    fn refit_days(&self) -> usize {
        1
    }

    fn has_weights(&self) -> bool {
        false
    }

    fn rehearsal_days(&self) -> usize {
        182
    }

    fn fit(&self, _: &View, _: &Task) -> Result<Box<dyn Fitted>> {
        Ok(Box::new(self.clone()))
    }
}

impl Fitted for Naive {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        Ok(match self.period_days {
            0 => vec![last_value(view); slots].into(),
            days => same_slot_earlier(view, slots, days).into(),
        })
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}

pub fn last_value(view: &View) -> f64 {
    view.target.iter().copied().rfind(|value| !value.is_nan()).unwrap_or(0.0)
}

/// For each of `slots` slots from the origin, the latest known value a whole number of periods
/// earlier on the market's clock.
pub fn same_slot_earlier(view: &View, slots: usize, period_days: usize) -> Vec<f64> {
    let timeline = view.timeline;
    let per_day = timeline.resolution().per_day();
    let last_value = view.target.iter().rposition(|value| !value.is_nan()).unwrap_or(0);
    let first_day = timeline.day_of(last_value).saturating_sub(2 * period_days);
    let known = view.filled_by_clock(view.target, first_day, view.origin());
    let period = period_days * per_day;
    let repeat = |slot| {
        let index = timeline.clock_index(slot) - first_day * per_day;
        let periods_back = index.saturating_sub(known.len()) / period + 1;
        known.get(index.saturating_sub(periods_back * period)).copied().unwrap_or(0.0)
    };
    (view.origin()..view.origin() + slots).map(repeat).collect()
}
