//! What is known on the eve of a day. Every member builds its features from the same inputs.

use super::drivers::{DriverDays, Drivers};
use super::history::{DayKind, TargetDays, lagged, same_weekdays};
use super::{Hours, average, before, mean_by_hour};
use crate::series::View;

/// The target, drivers and calendar from one first day.
#[derive(Debug, Clone)]
pub struct Tables {
    pub target: TargetDays,
    pub drivers: Vec<DriverDays>,
    pub kinds: Vec<DayKind>,
}

/// The kinds of the timeline's `days`.
pub fn day_kinds(view: &View, days: std::ops::Range<usize>) -> Vec<DayKind> {
    view.timeline.days()[days].iter().map(DayKind::of).collect()
}

/// Inputs for one day, all standardised.
pub struct DayInputs {
    /// The target one to seven days before.
    pub lags: [Hours; 7],
    pub month: Hours,
    pub same_weekdays: Hours,
    /// The last working days before a working day; the last days off before a day off.
    pub like_days: Hours,
    /// The target's level over 1, 7 and 28 days.
    pub levels: [f32; 3],
    /// Its spread over 14 and 56 days.
    pub spreads: [f32; 2],
    pub analogue: Option<Analogue>,
    /// The index first, then its parts if there are several.
    pub drivers: Vec<DriverInputs>,
    /// The day, the day before, and a week before.
    pub kinds: [DayKind; 3],
}

pub struct DriverInputs {
    pub today: Hours,
    pub yesterday: Hours,
    pub week_ago: Hours,
    /// Its level over 1, 7 and 28 days.
    pub levels: [f32; 3],
    pub swing: f32,
}

/// A reading of last week's supply curve at the driver index expected for each hour.
pub struct Analogue {
    /// What the target was in hours with a like index.
    pub values: Hours,
    /// How far the expected index lies beyond those hours'.
    pub overshoot: Hours,
}

impl Tables {
    /// `index` is `drivers`' index of these tables.
    pub fn inputs(
        &self,
        drivers: &Drivers,
        index: Option<&DriverDays>,
        day: usize,
        analogues: bool,
    ) -> DayInputs {
        let hours = &self.target.hours;
        let parts = if self.drivers.len() > 1 { &self.drivers[..] } else { &[] };
        let index_inputs = index.map(|index| DriverInputs::new(index, day, drivers.index_scale()));
        DayInputs {
            lags: std::array::from_fn(|lag| lagged(hours, day, lag + 1)),
            month: mean_by_hour(before(hours, day, 28)),
            same_weekdays: same_weekdays(hours, day),
            like_days: self.like_days(day),
            levels: [1, 7, 28].map(|days| self.target.level(day, days)),
            spreads: [14, 56].map(|days| self.target.spread(day, days)),
            analogue: index.filter(|_| analogues).map(|index| self.analogue(index, day)),
            drivers: index_inputs
                .into_iter()
                .chain(parts.iter().map(|part| DriverInputs::new(part, day, 1.0)))
                .collect(),
            kinds: [0, 1, 7].map(|lag| self.kinds[day.saturating_sub(lag)]),
        }
    }

    fn like_days(&self, day: usize) -> Hours {
        let is_off = |day: usize| self.kinds[day].rest > 0.5;
        let (mut sum, mut total, mut weight) = ([0.0; 24], 0.0, 1.0);
        for earlier in (day.saturating_sub(28)..day)
            .rev()
            .filter(|&earlier| is_off(earlier) == is_off(day))
            .take(8)
        {
            sum = std::array::from_fn(|hour| sum[hour] + weight * self.target.hours[earlier][hour]);
            total += weight;
            weight *= std::f32::consts::FRAC_1_SQRT_2;
        }
        if total > 0.0 {
            sum.map(|value| value / total)
        } else {
            lagged(&self.target.hours, day, 1)
        }
    }

    /// A kernel average over last week's hours, by closeness in index, hour of day and age.
    fn analogue(&self, index: &DriverDays, day: usize) -> Analogue {
        const INDEX_WIDTH: f32 = 0.3;
        const HOUR_WIDTH: f32 = 12.0;
        const DAILY_FADE: f32 = 0.82;
        let (level, spread) = (self.target.level(day, 7), self.target.spread(day, 14));
        let hour_distance: [f32; 48] = std::array::from_fn(|apart| {
            let apart = (apart % 24).min(24 - apart % 24) as f32;
            1.0 + (apart / HOUR_WIDTH).powi(2)
        });
        let expected = &index.foreseen[day];
        let [mut totals, mut values, mut overshoots] = [[1e-20f32; 24]; 3];
        let mut fade = 1.0;
        for earlier in (day.saturating_sub(7)..day).rev() {
            for (then, (&value, &index)) in
                self.target.hours[earlier].iter().zip(&index.values[earlier]).enumerate()
            {
                let value = super::features::asinh((value - level) / spread);
                let distances = &hour_distance[24 - then..48 - then];
                for hour in 0..24 {
                    let gap = expected[hour] - index;
                    let weight =
                        fade / (distances[hour] + (gap * (1.0 / INDEX_WIDTH)).powi(2)).powi(2);
                    totals[hour] += weight;
                    values[hour] += weight * value;
                    overshoots[hour] += weight * gap;
                }
            }
            fade *= DAILY_FADE;
        }
        Analogue {
            values: std::array::from_fn(|hour| {
                level + spread * (values[hour] / totals[hour]).sinh()
            }),
            overshoot: std::array::from_fn(|hour| overshoots[hour] / totals[hour]),
        }
    }
}

impl DriverInputs {
    fn new(days: &DriverDays, day: usize, scale: f32) -> Self {
        let scaled = |hours: Hours| hours.map(|value| value * scale);
        Self {
            today: scaled(days.foreseen[day]),
            yesterday: scaled(lagged(&days.values, day, 1)),
            week_ago: scaled(lagged(&days.values, day, 7)),
            levels: [1, 7, 28]
                .map(|count| scale * average(&mean_by_hour(before(&days.values, day, count)))),
            swing: days.swing * scale,
        }
    }
}
