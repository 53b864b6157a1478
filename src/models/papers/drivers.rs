//! Drivers as inputs of the papers' methods.

use serde::{Deserialize, Serialize};

use super::window::Window;
use crate::math::lags::{correlation, strongest};
use crate::math::scaler::Scaler;
use crate::math::stats::WeightedMean;
use crate::series::{Driver, View};

/// A driver as a fit knows it: by name, with its scale.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DriverInput {
    pub name: String,
    /// Whether it reached past the fit's origin, so that a forecast can read it on the day itself.
    pub ahead: bool,
    scaler: Scaler,
    /// Its mean scaled value at each step of the week, for when it is gone.
    usual_week: Vec<f32>,
}

impl DriverInput {
    /// None unless the driver has at least half as many values as the target in the last `days`.
    pub fn new(window: &Window, driver: &Driver, days: usize) -> Option<Self> {
        let view = window.view();
        let start = view.origin().saturating_sub(days * view.timeline.resolution().per_day());
        let count = |values: &[f64]| {
            values.iter().take(view.origin()).skip(start).filter(|value| !value.is_nan()).count()
        };
        let values = driver.all_values();
        if 2 * count(&values) <= count(view.target) {
            return None;
        }
        let series = window.series(&values, 0);
        let scaler = Scaler::softening(last_days(window, &series, days));
        let mut week = vec![WeightedMean::default(); 7 * window.per_day];
        for (step, &value) in series.iter().enumerate().rev().take(days * window.per_day) {
            week[window.time_of_week(step)].add(scaler.scale(value), 1.0);
        }
        Some(Self {
            name: driver.name.to_owned(),
            ahead: driver.end() > view.origin(),
            scaler,
            usual_week: week.iter().map(|usual| usual.get().unwrap_or(0.0) as f32).collect(),
        })
    }

    /// The usable drivers: those known ahead first, then by correlation with the target.
    pub fn ranked(window: &Window, days: usize) -> Vec<Self> {
        let target = last_days(window, &window.target, days);
        let scored = window.view().drivers.iter().filter_map(|driver| {
            let input = Self::new(window, driver, days)?;
            let strength = correlation(last_days(window, &input.read(window, 0), days), target);
            let score = f64::from(input.ahead) + strength.abs();
            Some((input, score))
        });
        strongest(scored, usize::MAX)
    }

    /// Its scaled values over the window and `ahead` steps more.
    pub fn read(&self, window: &Window, ahead: usize) -> Vec<f64> {
        match window.view().driver(&self.name).filter(|driver| driver.end() > 0) {
            Some(driver) => self.scaler.scale_all(&window.series(&driver.all_values(), ahead)),
            None => (0..window.origin() + ahead)
                .map(|step| f64::from(self.usual_week[window.time_of_week(step)]))
                .collect(),
        }
    }
}

/// The last `days` days of a series that ends at the window's origin.
pub fn last_days<'a>(window: &Window, series: &'a [f64], days: usize) -> &'a [f64] {
    &series[window.origin() - days * window.per_day..]
}

/// The drivers whose names speak of load or demand, `load` and `load_forecast` first.
pub fn load_drivers<'a>(view: &'a View) -> Vec<&'a Driver<'a>> {
    let is_load = |driver: &&Driver| {
        let name = driver.name.to_lowercase();
        driver.end() > 0 && (name.contains("load") || name.contains("demand"))
    };
    let mut drivers: Vec<_> = view.drivers.iter().filter(is_load).collect();
    drivers.sort_by_key(|driver| driver.name.len());
    drivers
}
