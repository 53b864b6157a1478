//! Every driver in use as standardised hourly days, with what is known of each day.

use std::ops::Range;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::history::Scaler;
use super::hours::{Hours, before, dot, mean_by_hour};
use crate::series::{Driver, Timeline, View, fill_gaps};

/// Days before a forecast that its drivers' inputs draw on.
pub const LOOKBACK_DAYS: usize = 44;
/// Days before a forecast within which a driver's gaps are estimated, and not just filled.
pub const RECENT_DAYS: usize = 7;
/// A driver that stopped longer ago than this, or has fewer days of values, is left out.
const FRESH_DAYS: usize = 7;
/// Standard deviations within which a driver's values are held.
const BOUND: f64 = 8.0;
/// The most values that a scaler is made from.
const SCALER_SAMPLES: usize = 4000;
/// Days of slot-level values that the shape within the hour is learnt from.
const DETAIL_DAYS: usize = 128;
/// The share of a departure from the usual that is left an hour later.
pub const HOURLY_PERSISTENCE: f32 = 0.93;
/// Past issues, every second day's, that show how far each lead can be trusted.
const TRUST_ISSUES: usize = 90;
/// Days of errors that count as much as the belief that a forecast is right.
const TRUST_PRIOR_DAYS: f32 = 3.0;
const WHOLE_DAY: u32 = (1 << 24) - 1;

/// A driver as the fit found it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Input {
    pub name: String,
    pub known_ahead: bool,
    pub scaler: Scaler,
    /// For each lead day from the second, the share of its departure from the usual that held.
    pub trust: Vec<f32>,
}

impl Input {
    /// The drivers that are long, fresh and varied enough from `first_day` on to be of use.
    pub fn all(view: &View, first_day: usize) -> Vec<Self> {
        view.drivers.par_iter().filter_map(|driver| Self::new(view, driver, first_day)).collect()
    }

    fn new(view: &View, driver: &Driver, first_day: usize) -> Option<Self> {
        let fresh_slots = FRESH_DAYS * view.timeline.resolution().per_day();
        let past = driver.values(view.timeline.days()[first_day].slots.start..view.origin());
        let known = || past.iter().copied().filter(|value| !value.is_nan());
        let count = known().count();
        if driver.end() + fresh_slots < view.origin()
            || count < fresh_slots
            || known().all(|value| Some(value) == known().next())
        {
            return None;
        }
        // A stride that shares no factor with a day's slots visits all times of day.
        let stride =
            (count / SCALER_SAMPLES..).find(|stride| stride % 2 != 0 && stride % 3 != 0)?;
        let mut input = Self {
            name: driver.name.to_owned(),
            known_ahead: driver.known_ahead,
            scaler: Scaler::standard(&known().step_by(stride).collect::<Vec<_>>()),
            trust: Vec::new(),
        };
        if driver.has_versions() {
            input.trust = input.trust_by_lead(view, driver);
        }
        Some(input)
    }

    /// Regresses the day-ahead version of each past day on its earlier ones.
    fn trust_by_lead(&self, view: &View, driver: &Driver) -> Vec<f32> {
        let (timeline, today) = (view.timeline, view.today());
        let leads = timeline.day_of(driver.end() - 1) - today;
        let first_day = today.saturating_sub(2 * TRUST_ISSUES + 28);
        let settled = self.track(view, first_day..today, today).values;
        let mut sums = vec![[TRUST_PRIOR_DAYS * 24.0; 2]; leads];
        for day in (first_day + RECENT_DAYS + leads..today).rev().step_by(2) {
            let usual = mean_by_hour(before(&settled, day - first_day, 28));
            let departure = |lead: usize| -> Hours {
                let hours =
                    self.hours(timeline, day, &driver.as_issued(timeline, day, today - day + lead));
                std::array::from_fn(|hour| {
                    Some(hours[hour] - usual[hour]).filter(|it| !it.is_nan()).unwrap_or(0.0)
                })
            };
            let outcome = departure(0);
            for (lead, [held, promised]) in (1..).zip(&mut sums) {
                let early = departure(lead);
                *held += dot(&early, &outcome);
                *promised += dot(&early, &early);
            }
        }
        // The slope itself shrinks too far, since the members' own ridge holds drivers back already.
        sums.iter().map(|[held, promised]| (held / promised).clamp(0.0, 1.0).sqrt()).collect()
    }

    fn standardised(&self, value: f64) -> f32 {
        ((value - self.scaler.centre) / self.scaler.scale).clamp(-BOUND, BOUND) as f32
    }

    /// The hourly means of `slots`, which begin with `day`; NaN for an hour without any.
    fn hours(&self, timeline: &Timeline, day: usize, slots: &[f64]) -> Hours {
        let (whole, resolution) = (&timeline.days()[day].slots, timeline.resolution());
        if let (1, true, Ok(slots)) =
            (resolution.per_hour(), whole.len() == 24, <&[f64; 24]>::try_from(slots))
        {
            return slots.map(|value| self.standardised(value));
        }
        let mut sums = [(0.0, 0.0); 24];
        let is_regular = whole.len() == resolution.per_day();
        for (slot, hour) in
            whole.clone().step_by(resolution.per_hour()).zip(slots.chunks(resolution.per_hour()))
        {
            let position = if is_regular {
                (slot - whole.start) / resolution.per_hour()
            } else {
                timeline.hour_of_day(slot)
            };
            for value in hour.iter().filter(|value| !value.is_nan()) {
                sums[position] = (sums[position].0 + value, sums[position].1 + 1.0);
            }
        }
        sums.map(|(sum, count)| self.standardised(sum / count))
    }

    /// Its `days`, of which those from `needed_from` on are to be forecast or learnt.
    fn track(&self, view: &View, days: Range<usize>, needed_from: usize) -> Track {
        let (timeline, today) = (view.timeline, view.today());
        let absent = Driver::new(&self.name, false, &[]);
        let driver = view.driver(&self.name).unwrap_or(&absent);
        let hours_of = |day: usize| {
            self.hours(timeline, day, &driver.values(timeline.days()[day].slots.clone()))
        };
        let mut values: Vec<Hours> = days.clone().map(hours_of).collect();
        let known = known_hours(&values);
        if values.as_flattened().iter().any(|value| value.is_nan()) {
            let mut filled: Vec<f64> =
                values.as_flattened().iter().copied().map(f64::from).collect();
            fill_gaps(&mut filled, 24);
            values
                .as_flattened_mut()
                .iter_mut()
                .zip(filled)
                .for_each(|(to, from)| *to = from as f32);
        }
        let usual = mean_by_hour(before(&values, today.min(days.end) - days.start, 28));
        for (day, trust) in values.iter_mut().skip(today + 1 - days.start).zip(&self.trust) {
            *day = std::array::from_fn(|hour| usual[hour] + trust * (day[hour] - usual[hour]));
        }
        for day in (today.saturating_sub(RECENT_DAYS).max(days.start + 1)..days.end)
            .map(|day| day - days.start)
        {
            complete(&mut values, day, known[day]);
        }

        let as_issued = |(day, newest): (usize, &Hours)| {
            if !(needed_from..today).contains(&day) {
                return *newest;
            }
            let issued = self.hours(timeline, day, &driver.as_issued(timeline, day, today - day));
            std::array::from_fn(
                |hour| if issued[hour].is_nan() { newest[hour] } else { issued[hour] },
            )
        };
        let has_earlier_versions = driver.has_versions() && needed_from < today;
        let foreseen =
            has_earlier_versions.then(|| days.clone().zip(&values).map(as_issued).collect());
        Track { detail: self.detail(timeline, driver, &days), values, foreseen, known }
    }

    /// The last of `days` slot by slot, unless it is hourly. Unknown slots are NaN.
    fn detail(&self, timeline: &Timeline, driver: &Driver, days: &Range<usize>) -> Vec<f32> {
        let (per_hour, per_day) =
            (timeline.resolution().per_hour(), timeline.resolution().per_day());
        let first_day = days.end.saturating_sub(DETAIL_DAYS).max(days.start);
        if per_hour == 1 || !self.known_ahead || days.is_empty() {
            return Vec::new();
        }
        let start = timeline.days()[first_day].slots.start;
        let values = driver.values(start..timeline.days()[days.end - 1].slots.end);
        if !values
            .chunks(per_hour)
            .any(|hour| hour.iter().any(|value| (value - hour[0]).abs() > 0.0))
        {
            return Vec::new();
        }
        let mut slots = vec![f32::NAN; (days.end - first_day) * per_day];
        for (slot, &value) in (start..).zip(&*values) {
            slots[timeline.clock_index(slot) - first_day * per_day] = self.standardised(value);
        }
        slots
    }
}

/// For each day, a bit for each hour that has a value, or lies in a gap short enough to bridge.
fn known_hours(days: &[Hours]) -> Vec<u32> {
    const LONGEST_BRIDGE: usize = 3;
    let (mut known, hours) = (vec![WHOLE_DAY; days.len()], days.as_flattened());
    let mut start = 0;
    while let Some(gap) = hours[start..].iter().position(|value| value.is_nan()) {
        let from = start + gap;
        start = (from..hours.len()).find(|&hour| !hours[hour].is_nan()).unwrap_or(hours.len());
        if start - from > LONGEST_BRIDGE || start == hours.len() {
            (from..start).for_each(|hour| known[hour / 24] &= !(1 << (hour % 24)));
        }
    }
    known
}

/// Eases the unknown hours of `day` from the last known value to the week's mean.
fn complete(days: &mut [Hours], day: usize, known: u32) {
    if known == WHOLE_DAY {
        return;
    }
    let usual = mean_by_hour(before(days, day, 7));
    let mut departure = days[day - 1][23] - usual[23];
    for (hour, value) in days[day].iter_mut().enumerate() {
        if known >> hour & 1 == 0 {
            *value = usual[hour] + HOURLY_PERSISTENCE * departure;
        }
        departure = *value - usual[hour];
    }
}

/// One input's days.
#[derive(Debug, Clone)]
pub struct Track {
    /// The newest version, with every gap filled.
    pub values: Vec<Hours>,
    /// Each day as it was issued a day ahead, where that differs.
    pub foreseen: Option<Vec<Hours>>,
    /// For each day, a bit for each hour that is known.
    pub known: Vec<u32>,
    /// The last days slot by slot; empty if that tells no more.
    pub detail: Vec<f32>,
}

impl Track {
    /// The timeline's `days` for each of `inputs`. Those from `needed_from` on are to be forecast
    /// or learnt.
    pub fn all(inputs: &[Input], view: &View, days: Range<usize>, needed_from: usize) -> Vec<Self> {
        const DAYS_A_TASK: usize = 1000;
        let tracks = inputs.par_iter().with_min_len((DAYS_A_TASK / days.len().max(1)).max(1));
        tracks.map(|input| input.track(view, days.clone(), needed_from)).collect()
    }

    pub fn foreseen(&self) -> &[Hours] {
        self.foreseen.as_ref().unwrap_or(&self.values)
    }

    /// Whether enough of `day` is known to go by.
    pub fn knows(&self, day: usize) -> bool {
        self.known[day].count_ones() >= 12
    }

    /// Every day like the mean of the four weeks before `today`.
    pub fn averaged(&self, today: usize) -> Self {
        let values = vec![mean_by_hour(before(&self.values, today, 28)); self.values.len()];
        Self { known: vec![WHOLE_DAY; values.len()], values, foreseen: None, detail: Vec::new() }
    }
}
