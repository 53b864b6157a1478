//! Which drivers the ensemble uses, and their values day by day.

use serde::{Deserialize, Serialize};

use super::history::{DayKind, Scaler, Slots, TargetDays};
use super::outlook::Outlook;
use super::regression::Regression;
use super::{Hours, average, before, mean_by_hour};
use crate::series::{Driver, View};

/// More would slow every member for little gain.
const MOST_DRIVERS: usize = 5;
/// A driver that stopped longer ago than this, or has fewer days of values, is left out.
const FRESH_DAYS: usize = 7;
/// Standard deviations beyond which a driver's value is taken for a fault.
const BOUND: f64 = 8.0;

/// A driver as the fit found it.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct ChosenDriver {
    pub name: String,
    known_ahead: bool,
    scaler: Scaler,
    outlook: Outlook,
    /// Its usual distance from the level of the week before.
    swing: f32,
    /// Its part in the index.
    weight: f32,
}

/// A driver's standardised days, up to the last day to forecast.
#[derive(Debug, Clone)]
pub struct DriverDays {
    /// What happened, as far as that is known; after that, what is expected.
    pub values: Vec<Hours>,
    /// What was known of each day before it began.
    pub foreseen: Vec<Hours>,
    pub swing: f32,
}

impl DriverDays {
    /// Every day like the mean of the four weeks before `today`.
    pub fn averaged(&self, today: usize) -> Self {
        let usual = vec![mean_by_hour(before(&self.values, today, 28)); self.values.len()];
        Self { values: usual.clone(), foreseen: usual, swing: self.swing }
    }

    /// What was foreseen for each hour, less the level of the week before.
    fn surprises(&self, days: usize) -> Vec<f32> {
        let means: Vec<f32> = self.values.iter().map(|day| average(day)).collect();
        let surprise = |day: usize| {
            let level = average(before(&means, day, 7));
            self.foreseen[day].map(|value| value - level)
        };
        (1..days).flat_map(surprise).collect()
    }
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Drivers {
    pub chosen: Vec<ChosenDriver>,
}

impl Drivers {
    /// Picks the drivers that move most with the target, known-ahead ones first, and weighs them
    /// into one index. For a price and forecasts of load, wind and sun, that is residual load.
    pub fn choose(view: &View, first_day: usize, target: &TargetDays, kinds: &[DayKind]) -> Self {
        let days = target.hours.len();
        let moves: Vec<f32> = (1..days)
            .flat_map(|day| {
                let (level, spread) = (target.level(day, 7), target.spread(day, 14));
                target.hours[day].map(|value| ((value - level) / spread).asinh())
            })
            .collect();
        let mut candidates: Vec<(ChosenDriver, Vec<f32>, f32)> = (view.drivers.iter())
            .filter_map(|driver| ChosenDriver::fit(view, driver, first_day, &kinds[..days]))
            .map(|(driver, surprises)| {
                let relevance = super::regression::dot(&surprises, &moves).abs() / driver.swing;
                (driver, surprises, relevance)
            })
            .collect();
        candidates.sort_by(|a, b| b.0.known_ahead.cmp(&a.0.known_ahead).then(b.2.total_cmp(&a.2)));
        candidates.truncate(MOST_DRIVERS);

        let in_index =
            candidates.iter().filter(|c| c.0.known_ahead == candidates[0].0.known_ahead).count();
        let indexed = &mut candidates[..in_index];
        if !indexed.is_empty() {
            let mut regression = Regression::new(in_index);
            let mut inputs = [0.0; MOST_DRIVERS];
            for (row, &target) in moves.iter().enumerate() {
                inputs.iter_mut().zip(&*indexed).for_each(|(input, driver)| *input = driver.1[row]);
                regression.add(&inputs[..in_index], target, 1.0);
            }
            let weights = regression.solve(0.03);
            let combined = (0..moves.len())
                .map(|row| indexed.iter().zip(&weights).map(|(c, w)| c.1[row] * w).sum());
            let swing = root_mean_square(&combined.collect::<Vec<f32>>()).max(1e-3);
            indexed
                .iter_mut()
                .zip(weights)
                .for_each(|(driver, weight)| driver.0.weight = weight / swing);
        }
        Self { chosen: candidates.into_iter().map(|(driver, ..)| driver).collect() }
    }

    /// Each chosen driver from `first_day`, one day for each of `kinds`. What was foreseen is
    /// worked out only from the day `needed_from`.
    pub fn days(
        &self,
        view: &View,
        first_day: usize,
        kinds: &[DayKind],
        needed_from: usize,
    ) -> Vec<DriverDays> {
        self.chosen
            .iter()
            .map(|driver| driver.days(&driver.slots(view, first_day), kinds, needed_from))
            .collect()
    }

    /// The index of `days`, in units of its own swing.
    pub fn index(&self, days: &[DriverDays]) -> Option<DriverDays> {
        let combine = |table: fn(&DriverDays) -> &Vec<Hours>| {
            let mut index = vec![[0.0; 24]; days[0].values.len()];
            for (driver, days) in self.chosen.iter().zip(days) {
                let cells = index.as_flattened_mut().iter_mut().zip(table(days).as_flattened());
                cells.for_each(|(cell, value)| *cell += driver.weight * value);
            }
            index
        };
        (!days.is_empty()).then(|| DriverDays {
            values: combine(|d| &d.values),
            foreseen: combine(|d| &d.foreseen),
            swing: 1.0,
        })
    }

    /// The index slot by slot from `first_day`, as far as all its parts are known ahead.
    pub fn index_slots(&self, view: &View, first_day: usize) -> Vec<f32> {
        let parts = self.chosen.iter().filter(|driver| driver.known_ahead).map(|driver| {
            driver
                .slots(view, first_day)
                .filled
                .iter()
                .map(|value| driver.weight * value)
                .collect::<Vec<f32>>()
        });
        parts
            .reduce(|sum, part| sum.iter().zip(part).map(|(a, b)| a + b).collect())
            .unwrap_or_default()
    }

    /// How many standard deviations of the whole history make one swing of the index.
    pub fn index_scale(&self) -> f32 {
        1.0 / self.chosen.iter().map(|driver| driver.weight.powi(2)).sum::<f32>().sqrt().max(1.0)
    }
}

impl ChosenDriver {
    /// The driver with its surprises, unless it is too short, stale or flat to be of use.
    fn fit(
        view: &View,
        driver: &Driver,
        first_day: usize,
        kinds: &[DayKind],
    ) -> Option<(Self, Vec<f32>)> {
        let per_day = view.timeline.resolution().per_day();
        let start = view.timeline.days()[first_day].slots.start;
        let past = driver.values.get(start..driver.values.len().min(view.origin()))?;
        let known = || past.iter().filter(|value| !value.is_nan());
        let fresh = driver.values.len() + FRESH_DAYS * per_day >= view.origin();
        if !fresh
            || known().count() < FRESH_DAYS * per_day
            || known().all(|value| Some(value) == known().next())
        {
            return None;
        }
        let scaler = Scaler::standard(past);
        let slots = Slots::new(view, driver.values, first_day, &scaler, BOUND);
        let whole_days: Vec<Hours> = (0..kinds.len().min(slots.filled.len() / per_day))
            .map(|day| slots.hours(day))
            .collect();
        let mut chosen = Self {
            name: driver.name.to_owned(),
            known_ahead: driver.known_ahead,
            scaler,
            outlook: Outlook::fit(&whole_days, kinds),
            swing: 1.0,
            weight: 0.0,
        };
        let surprises = chosen.days(&slots, kinds, 0).surprises(kinds.len());
        chosen.swing = root_mean_square(&surprises).max(0.05);
        Some((chosen, surprises))
    }

    fn slots(&self, view: &View, first_day: usize) -> Slots {
        let values = view.driver(&self.name).map_or(&[][..], |driver| driver.values);
        Slots::new(view, values, first_day, &self.scaler, BOUND)
    }

    fn days(&self, slots: &Slots, kinds: &[DayKind], needed_from: usize) -> DriverDays {
        let (mut values, mut foreseen) =
            (Vec::with_capacity(kinds.len()), Vec::with_capacity(kinds.len()));
        for day in 0..kinds.len() {
            let mut hours = slots.hours(day);
            let unforeseen = !self.known_ahead && day >= needed_from;
            let expected = if hours[23].is_nan() || unforeseen {
                self.outlook.expect(&values, kinds, day)
            } else {
                hours
            };
            carry_on(&mut hours, &expected);
            values.push(hours);
            foreseen.push(if unforeseen { expected } else { hours });
        }
        DriverDays { values, foreseen, swing: self.swing }
    }
}

/// Completes a day that is known only in part, easing from its last value to what was expected.
fn carry_on(hours: &mut Hours, expected: &Hours) {
    let mut gap = 0.0;
    for (value, expected) in hours.iter_mut().zip(expected) {
        if value.is_nan() {
            *value = expected + 0.93 * gap;
        }
        gap = *value - expected;
    }
}

fn root_mean_square(values: &[f32]) -> f32 {
    (super::regression::dot(values, values) / values.len().max(1) as f32).sqrt()
}
