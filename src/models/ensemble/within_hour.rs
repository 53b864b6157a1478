//! How slots differ from their hour's mean. Forecasting that apart lets hourly history serve a
//! finer market, and keeps the ensemble's cost independent of the resolution.

use serde::{Deserialize, Serialize};

use super::history::Slots;
use super::hours::{Hours, average, dot};
use super::regression::Regression;

const INPUTS: usize = 9;
const TRAINING_DAYS: usize = 90;
/// Half-lives, in days, of the means of past detail.
const MEMORIES: [f32; 3] = [1.0, 4.0, 16.0];
/// A slot's detail counts as at most this many times the day's usual, plus the second.
const MOST_DETAIL: (f32, f32) = (8.0, 0.25);
/// The penalty, as the days that it counts for.
const RIDGE_DAYS: f64 = 0.2;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct WithinHour {
    coefficients: Vec<f32>,
}

/// The detail that recent days showed, slot by slot.
#[derive(Debug, Clone)]
pub struct Habits {
    per_hour: usize,
    detail: [Vec<f32>; 3],
    /// What the hourly ramps and the driver index showed on those days, at the middle memory.
    ramps: Vec<f32>,
    index: Vec<f32>,
    days: usize,
}

impl Habits {
    fn new(per_hour: usize) -> Self {
        let zeros = || vec![0.0; 24 * per_hour];
        Self {
            per_hour,
            detail: [zeros(), zeros(), zeros()],
            ramps: zeros(),
            index: zeros(),
            days: 0,
        }
    }

    /// From the whole days of `target`. `index` is the driver index on the same slots.
    pub fn of(target: &Slots, index: &[f32]) -> Self {
        let mut habits = Self::new(target.per_hour);
        for day in detailed_days(target) {
            habits.add(target, index, day);
        }
        habits
    }

    fn add(&mut self, target: &Slots, index: &[f32], day: usize) {
        self.days += 1;
        let ease = |means: &mut Vec<f32>, values: &[f32], half_life: f32| {
            let rate = (1.0 - (-1.0 / half_life).exp2()).max(1.0 / self.days as f32);
            means.iter_mut().zip(values).for_each(|(mean, value)| *mean += rate * (value - *mean));
        };
        // A spike in one slot is no habit.
        let mut detail = detail_of(&target.filled[target.day(day)], self.per_hour);
        let usual =
            crate::math::stats::median(detail.iter().map(|value| f64::from(value.abs()))) as f32;
        let cap = MOST_DETAIL.0 * usual + MOST_DETAIL.1;
        detail.iter_mut().for_each(|value| *value = value.clamp(-cap, cap));
        let ramps: Vec<f32> = curve(&target.hours(day), self.per_hour)
            .map(|[ramp, _]| ramp.clamp(-cap, cap))
            .collect();
        self.detail
            .iter_mut()
            .zip(MEMORIES)
            .for_each(|(means, memory)| ease(means, &detail, memory));
        ease(&mut self.ramps, &ramps, MEMORIES[1]);
        ease(&mut self.index, &index_detail(index, day, self.per_hour), MEMORIES[1]);
    }

    fn rows(
        &self,
        hours: &Hours,
        index: &[f32],
        day: usize,
    ) -> impl Iterator<Item = [f32; INPUTS]> {
        let index = index_detail(index, day, self.per_hour);
        let has_index = f32::from(index.iter().any(|&value| value != 0.0));
        curve(hours, self.per_hour).enumerate().map(move |(slot, [ramp, bend])| {
            let [fast, middle, slow] = self.detail.each_ref().map(|means| means[slot]);
            // Where the hour is flat, as at a price floor, so are its slots.
            let hour = slot / self.per_hour;
            let steepness =
                (hours[(hour + 1).min(23)] - hours[hour.saturating_sub(1)]).abs().min(1.0);
            [
                fast,
                middle,
                slow,
                steepness * slow,
                ramp,
                bend,
                self.ramps[slot],
                index[slot],
                has_index * self.index[slot],
            ]
        })
    }
}

impl WithinHour {
    pub fn fit(target: &Slots, index: &[f32]) -> Self {
        let days: Vec<usize> = detailed_days(target).collect();
        let mut habits = Habits::new(target.per_hour);
        let mut samples = Vec::new();
        for (position, &day) in
            days.iter().enumerate().skip(days.len().saturating_sub(TRAINING_DAYS + 28))
        {
            if position + TRAINING_DAYS >= days.len() {
                let detail = detail_of(&target.observed[target.day(day)], target.per_hour);
                samples.extend(
                    habits
                        .rows(&target.hours(day), index, day)
                        .zip(detail)
                        .filter(|(_, detail)| !detail.is_nan()),
                );
            }
            habits.add(target, index, day);
        }
        Self {
            coefficients: Regression::robust(
                &samples,
                RIDGE_DAYS / days.len().clamp(1, TRAINING_DAYS) as f64,
            ),
        }
    }

    /// The slots of `day`, given its hourly means, which they keep.
    pub fn spread(&self, hours: &Hours, habits: &Habits, index: &[f32], day: usize) -> Vec<f32> {
        if habits.per_hour == 1 {
            return hours.to_vec();
        }
        let guesses: Vec<f32> =
            habits.rows(hours, index, day).map(|row| dot(&self.coefficients, &row)).collect();
        let detail = detail_of(&guesses, habits.per_hour).into_iter().enumerate();
        detail.map(|(slot, detail)| hours[slot / habits.per_hour] + detail).collect()
    }
}

/// The whole days whose slots are not just hourly values held.
fn detailed_days(target: &Slots) -> impl Iterator<Item = usize> {
    let days = if target.per_hour > 1 { target.filled.len() / target.per_day() } else { 0 };
    (0..days).filter(|&day| {
        let mut hours = target.observed[target.day(day)].chunks(target.per_hour);
        hours.any(|hour| hour.iter().any(|value| (value - hour[0]).abs() > 0.0))
    })
}

/// Each slot less its hour's mean.
fn detail_of(slots: &[f32], per_hour: usize) -> Vec<f32> {
    let detail = |hour: &[f32]| {
        let mean = average(hour);
        hour.iter().map(move |value| value - mean).collect::<Vec<_>>()
    };
    slots.chunks(per_hour).flat_map(detail).collect()
}

/// The detail of the driver index on `day`; zero where the index is not known.
fn index_detail(index: &[f32], day: usize, per_hour: usize) -> Vec<f32> {
    let per_day = 24 * per_hour;
    let slots = index.get(day * per_day..(day + 1) * per_day);
    let mut detail = slots.map_or_else(|| vec![0.0; per_day], |slots| detail_of(slots, per_hour));
    detail.iter_mut().filter(|value| value.is_nan()).for_each(|value| *value = 0.0);
    detail
}

/// For each slot, the slope and the bend of a parabola through its hour and the two beside it.
fn curve(hours: &Hours, per_hour: usize) -> impl Iterator<Item = [f32; 2]> {
    (0..24 * per_hour).map(move |slot| {
        let hour = slot / per_hour;
        let (earlier, later) = (hour.saturating_sub(1), (hour + 1).min(23));
        let position = ((slot % per_hour) as f32 + 0.5) / per_hour as f32 - 0.5;
        let centred_square =
            position * position - (1.0 - 1.0 / (per_hour * per_hour) as f32) / 12.0;
        let slope = (hours[later] - hours[earlier]) / (later - earlier) as f32;
        [slope * position, (hours[later] + hours[earlier] - 2.0 * hours[hour]) * centred_square]
    })
}
