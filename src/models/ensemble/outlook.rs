//! What to expect of a driver that is not known: a small autoregression of its own.

use serde::{Deserialize, Serialize};

use super::history::{DayKind, lagged, same_weekdays};
use super::hours::{Hours, average, before, dot, mean_by_hour};
use super::regression::Regression;

const INPUTS: usize = 13;
pub const TRAINING_DAYS: usize = 365;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Outlook {
    coefficients: Vec<f32>,
}

impl Outlook {
    pub fn fit(days: &[Hours], kinds: &[DayKind]) -> Self {
        let mut regression = Regression::new(INPUTS);
        for day in days.len().saturating_sub(TRAINING_DAYS).max(2)..days.len() {
            for ((base, inputs), value) in rows(days, kinds, day).zip(days[day]) {
                regression.add(&inputs, value - base, 1.0);
            }
        }
        Self { coefficients: regression.solve(1.0 / days.len().max(1) as f64) }
    }

    /// The values of `day`, from the days before it.
    pub fn expect(&self, days: &[Hours], kinds: &[DayKind], day: usize) -> Hours {
        let mut expected = [0.0; 24];
        for (value, (base, inputs)) in expected.iter_mut().zip(rows(days, kinds, day)) {
            *value = (base + dot(&self.coefficients, &inputs)).clamp(-8.0, 8.0);
        }
        expected
    }
}

/// For each hour, a first guess and the inputs that correct it.
fn rows(
    days: &[Hours],
    kinds: &[DayKind],
    day: usize,
) -> impl Iterator<Item = (f32, [f32; INPUTS])> {
    let [yesterday, two_days_ago, week_ago] = [1, 2, 7].map(|lag| lagged(days, day, lag));
    let [week, month] = [7, 28].map(|count| mean_by_hour(before(days, day, count)));
    let [weekday, yesterdays_weekday] =
        [day, day.saturating_sub(1)].map(|day| same_weekdays(days, day));
    let late = yesterday[23] - week[23];
    let shift = average(&yesterday) - average(&week);
    let [holiday, after_holiday] =
        [day, day.saturating_sub(1)].map(|day| kinds[day].holiday * (1.0 - kinds[day].weekday[6]));
    (0..24).map(move |hour| {
        let fading = |hours: f32| late / (1.0 + hour as f32 / hours).powi(2);
        let inputs = [
            yesterday[hour] - week[hour],
            two_days_ago[hour] - week[hour],
            week_ago[hour] - week[hour],
            month[hour] - week[hour],
            weekday[hour] - month[hour],
            yesterdays_weekday[hour] - month[hour],
            shift,
            late,
            fading(6.0),
            fading(24.0),
            shift / (1.0 + hour as f32 / 12.0).powi(2),
            holiday,
            after_holiday,
        ];
        ((yesterday[hour] + week[hour]) / 2.0, inputs)
    })
}
