//! A view as tables of standardised 24-hour days.

use std::ops::Range;

use chrono::Datelike;
use serde::{Deserialize, Serialize};

use super::hours::{Hours, average, before, mean_by_hour};
use crate::math::stats::{mean, median, standard_deviation};
use crate::series::{Day, View, fill_gaps};

/// Days before a forecast that its inputs draw on.
pub const LOOKBACK_DAYS: usize = 63;

/// Scales from its median within which the target is held, so that `f32` never overflows.
const TARGET_BOUND: f64 = 1e7;

/// Scales from the level beyond which a spike adds no more to a day's spread.
const FARTHEST: f32 = 30.0;

/// Days in which a floor shows, and the share of a day's usual high that counts as near zero.
const FLOOR_DAYS: usize = 28;
const NEAR_ZERO: f32 = 0.12;
/// A normal law's standard deviation is about this many mean deviations.
const DEVIATIONS_A_SPREAD: f32 = 1.25;
/// Keeps calm weeks from magnifying every ripple.
const LEAST_SPREAD: f32 = 0.2;
/// How much of a day off a Saturday is, and a day between Christmas and New Year.
const HALF_REST: f32 = 0.6;

/// Takes a series to values of about unit size, and back.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Scaler {
    pub centre: f64,
    pub scale: f64,
}

impl Scaler {
    /// By the median and the median absolute deviation, so that spikes do not set the scale.
    pub fn robust(values: &[f64]) -> Self {
        let values = without_faults(values);
        let centre = median(values.iter().copied());
        let deviations = || values.iter().map(|value| (value - centre).abs());
        // A series that is mostly at one value has no median deviation.
        let usual = median(deviations()) / 0.6745;
        Self::guarded(centre, usual.max(0.25 * mean(deviations())))
    }

    /// By the mean and the standard deviation.
    pub fn standard(values: &[f64]) -> Self {
        let values = without_faults(values);
        Self::guarded(mean(values.iter().copied()), standard_deviation(&values))
    }

    fn guarded(centre: f64, scale: f64) -> Self {
        let centre = if centre.is_nan() { 0.0 } else { centre };
        let flat = scale.is_nan() || scale <= 1e-9 * centre.abs() + 1e-30;
        Self { centre, scale: if flat { 0.01 * centre.abs().max(1.0) } else { scale } }
    }

    pub fn restore(&self, standardised: f32) -> f64 {
        self.centre + self.scale * f64::from(standardised)
    }
}

/// The known values, with the highest and lowest half percent held at the next ones.
fn without_faults(values: &[f64]) -> Vec<f64> {
    let mut known: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
    let tail = known.len() / 200;
    if tail > 0 {
        let (lowest, &mut low, rest) = known.select_nth_unstable_by(tail, f64::total_cmp);
        lowest.fill(low);
        let (_, &mut high, highest) =
            rest.select_nth_unstable_by(rest.len() - 1 - tail, f64::total_cmp);
        highest.fill(high);
    }
    known
}

/// The target from the start of a day, slot by slot on the 24-hour clock.
#[derive(Debug, Clone)]
pub struct Slots {
    pub per_hour: usize,
    /// With NaN for gaps.
    pub observed: Vec<f32>,
    pub filled: Vec<f32>,
}

impl Slots {
    /// The target from `first_day` to the origin, standardised.
    pub fn new(view: &View, first_day: usize, scaler: &Scaler) -> Self {
        let (timeline, resolution, values) =
            (view.timeline, view.timeline.resolution(), view.target);
        let last_day = timeline.day_of(values.len()).max(first_day);
        let mut table = timeline.by_clock(values, first_day..last_day + 1);
        table.truncate(
            timeline.clock_index(values.len()).saturating_sub(first_day * resolution.per_day()),
        );
        for value in &mut table {
            *value = ((*value - scaler.centre) / scaler.scale).clamp(-TARGET_BOUND, TARGET_BOUND);
        }
        let observed = table.iter().map(|&value| value as f32).collect();
        fill_gaps(&mut table, resolution.per_day());
        Self {
            per_hour: resolution.per_hour(),
            observed,
            filled: table.iter().map(|&value| value as f32).collect(),
        }
    }

    pub fn per_day(&self) -> usize {
        24 * self.per_hour
    }

    /// The slots of `day` that exist.
    pub fn day(&self, day: usize) -> Range<usize> {
        (day * self.per_day()).min(self.filled.len())
            ..((day + 1) * self.per_day()).min(self.filled.len())
    }

    /// The hourly means of `day`, NaN past the end.
    pub fn hours(&self, day: usize) -> Hours {
        hourly_means(&self.filled[self.day(day)], self.per_hour)
    }

    /// The same, but NaN also for an hour without any observed slot.
    pub fn observed_hours(&self, day: usize) -> Hours {
        let mut hours = self.hours(day);
        for (hour, slots) in
            hours.iter_mut().zip(self.observed[self.day(day)].chunks(self.per_hour))
        {
            if slots.iter().all(|value| value.is_nan()) {
                *hour = f32::NAN;
            }
        }
        hours
    }
}

pub fn hourly_means(slots: &[f32], per_hour: usize) -> Hours {
    if let (1, Ok(hours)) = (per_hour, slots.try_into()) {
        return hours;
    }
    let mut hours = slots.chunks(per_hour).map(average);
    std::array::from_fn(|_| hours.next().unwrap_or(f32::NAN))
}

/// What the calendar says of a day.
#[derive(Debug, Clone, Copy)]
pub struct DayKind {
    /// One for its weekday, from Monday.
    pub weekday: [f32; 7],
    pub holiday: f32,
    /// From 0 for a working day to 1 for a Sunday or holiday.
    pub rest: f32,
    pub year_angle: f32,
}

impl DayKind {
    pub fn of(day: &Day) -> Self {
        let holiday = f32::from(day.holiday);
        let year_end = matches!((day.date.month(), day.date.day()), (12, 24..) | (1, 1));
        let weekend: f32 = [0.0, 0.0, 0.0, 0.0, 0.0, HALF_REST, 1.0][day.weekday()];
        Self {
            weekday: std::array::from_fn(|weekday| f32::from(weekday == day.weekday())),
            holiday,
            rest: weekend.max(holiday).max(HALF_REST * f32::from(year_end)),
            year_angle: std::f32::consts::TAU * day.date.ordinal() as f32 / 365.25,
        }
    }

    /// The same time of year on no weekday in particular.
    pub fn averaged(self) -> Self {
        Self { weekday: [1.0 / 7.0; 7], holiday: 0.0, rest: (1.0 + HALF_REST) / 7.0, ..self }
    }
}

/// The target's whole days, with the summaries that local scaling needs.
#[derive(Debug, Clone, Default)]
pub struct TargetDays {
    pub hours: Vec<Hours>,
    pub medians: Vec<f32>,
    /// Each day's mean distance from the level of the week before it.
    pub deviations: Vec<f32>,
    /// Each day's lowest and highest hour.
    pub extremes: Vec<[f32; 2]>,
    /// Where zero is on this scale.
    pub zero: f32,
}

impl TargetDays {
    pub fn new(slots: &Slots, days: usize, scaler: &Scaler) -> Self {
        let mut target = Self { zero: (-scaler.centre / scaler.scale) as f32, ..Self::default() };
        (0..days).for_each(|day| target.push(slots.hours(day)));
        target
    }

    /// A copy of those of `days` that it has.
    pub fn slice(&self, days: Range<usize>) -> Self {
        let days = days.start..days.end.min(self.hours.len());
        Self {
            hours: self.hours[days.clone()].to_vec(),
            medians: self.medians[days.clone()].to_vec(),
            deviations: self.deviations[days.clone()].to_vec(),
            extremes: self.extremes[days].to_vec(),
            zero: self.zero,
        }
    }

    pub fn push(&mut self, hours: Hours) {
        let mut sorted = hours;
        sorted.sort_unstable_by(f32::total_cmp);
        let median = (sorted[11] + sorted[12]) / 2.0;
        let level = if self.hours.is_empty() { median } else { self.level(self.hours.len(), 7) };
        self.hours.push(hours);
        self.medians.push(median);
        self.extremes.push([sorted[0], sorted[23]]);
        self.deviations.push(average(&hours.map(|value| (value - level).abs().min(FARTHEST))));
    }

    /// The mean of the daily medians over the `days` before `day`.
    pub fn level(&self, day: usize, days: usize) -> f32 {
        average(before(&self.medians, day, days))
    }

    /// The usual distance from the level over the `days` before `day`; never near zero.
    pub fn spread(&self, day: usize, days: usize) -> f32 {
        DEVIATIONS_A_SPREAD * average(before(&self.deviations, day, days)) + LEAST_SPREAD
    }

    /// The level near zero at which it has lately come to rest, if it has not gone much lower.
    pub fn floor(&self, day: usize) -> Option<f32> {
        let days = before(&self.extremes, day, FLOOR_DAYS);
        let highs = days.iter().map(|[_, high]| high - self.zero);
        let near = NEAR_ZERO * highs.sum::<f32>() / days.len().max(1) as f32;
        let lows = || days.iter().map(|[low, _]| low - self.zero);
        if lows().any(|low| low < -near) {
            return None;
        }
        let resting: Vec<f64> = lows().filter(|low| *low < near).map(f64::from).collect();
        (resting.len() >= 2).then(|| self.zero + (median(resting) as f32).min(near / 10.0))
    }

    /// Every day like the mean of the last four weeks.
    pub fn averaged(&self) -> Self {
        let days = self.hours.len();
        let usual = mean_by_hour(before(&self.hours, days, 28));
        Self { hours: vec![usual; days], medians: vec![self.level(days, 28); days], ..self.clone() }
    }
}

/// The values `lag` days before `day`, or the mean of what there is if history starts later.
pub fn lagged(days: &[Hours], day: usize, lag: usize) -> Hours {
    day.checked_sub(lag).map_or_else(|| mean_by_hour(&days[..day]), |earlier| days[earlier])
}

/// The mean of the same weekday in the four weeks before `day`.
pub fn same_weekdays(days: &[Hours], day: usize) -> Hours {
    if day < 7 {
        return mean_by_hour(&days[..day.min(days.len())]);
    }
    mean_by_hour(days[..=day - 7].iter().rev().step_by(7).take(4))
}
