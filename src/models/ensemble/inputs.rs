//! What is known on the eve of a day. Every member builds its features from the same inputs.

use super::analogue::{Analogue, Kernel};
use super::drivers::{DriverDays, DriverTables};
use super::history::{DayKind, TargetDays, lagged, same_weekdays};
use super::hours::{Hours, average, before, mean_by_hour};

/// The target, drivers and calendar from one first day.
#[derive(Debug, Clone)]
pub struct Tables {
    pub target: TargetDays,
    pub drivers: DriverTables,
    pub kinds: Vec<DayKind>,
}

/// Inputs for one day, all standardised.
pub struct DayInputs {
    /// The last known days, the latest first. The seventh has the day's own weekday.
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
    /// Where the target has lately come to rest.
    pub floor: Option<f32>,
    /// The index first, then its parts if there are several.
    pub drivers: Vec<DriverInputs>,
    /// The day, the last known one, and the last known one of its weekday.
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

impl Tables {
    /// For `day`, when the target is known on the days before `until`.
    pub fn inputs(&self, day: usize, until: usize, kernel: Option<Kernel>) -> DayInputs {
        let hours = &self.target.hours[..until];
        let DriverTables { index, parts, index_scale, .. } = &self.drivers;
        let index = index.as_ref();
        let index_inputs = index.map(|index| DriverInputs::new(index, day, until, *index_scale));
        // The last known day with the same weekday is this many days before `until`.
        let week_ago = 7 - (day - until) % 7;
        let mut lags: [Hours; 7] = std::array::from_fn(|lag| lagged(hours, until, lag + 1));
        lags[6] = lags[week_ago - 1];
        DayInputs {
            lags,
            floor: self.target.floor(until),
            month: mean_by_hour(before(hours, until, 28)),
            same_weekdays: same_weekdays(hours, until + 7 - week_ago),
            like_days: self.like_days(day, until),
            levels: [1, 7, 28].map(|days| self.target.level(until, days)),
            spreads: [14, 56].map(|days| self.target.spread(until, days)),
            analogue: index
                .zip(kernel)
                .map(|(index, kernel)| kernel.read(&self.target, index, day, until)),
            drivers: index_inputs
                .into_iter()
                .chain(parts.iter().map(|part| DriverInputs::new(part, day, until, 1.0)))
                .collect(),
            kinds: [day, until.saturating_sub(1), until.saturating_sub(week_ago)]
                .map(|day| self.kinds[day]),
        }
    }

    fn like_days(&self, day: usize, until: usize) -> Hours {
        let is_off = |day: usize| self.kinds[day].rest > 0.5;
        let (mut sum, mut total, mut weight) = ([0.0; 24], 0.0, 1.0);
        for earlier in (until.saturating_sub(28)..until)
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
            lagged(&self.target.hours, until, 1)
        }
    }
}

impl DriverInputs {
    fn new(days: &DriverDays, day: usize, until: usize, scale: f32) -> Self {
        let scaled = |hours: Hours| hours.map(|value| value * scale);
        Self {
            today: scaled(days.foreseen[day]),
            yesterday: scaled(lagged(&days.values, until, 1)),
            week_ago: scaled(lagged(&days.values, until, 7 - (day - until) % 7)),
            levels: [1, 7, 28]
                .map(|count| scale * average(&mean_by_hour(before(&days.values, until, count)))),
            swing: days.swing * scale,
        }
    }
}
