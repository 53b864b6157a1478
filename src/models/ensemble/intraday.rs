//! For an origin in the middle of a day: what today's errors so far say about the rest of it.

use serde::{Deserialize, Serialize};

use super::average;
use super::features::Transform;
use super::regression::{Regression, dot};

const INPUTS: usize = 4;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Intraday {
    per_hour: usize,
    /// By lead: each slot of the first hour, then each later hour.
    coefficients: Vec<Vec<f32>>,
}

/// Each observed value less the day-ahead forecast, in a scale that tames spikes. NaN for gaps.
pub fn errors(observed: &[f32], forecast: &[f32], transform: &Transform) -> Vec<f32> {
    observed
        .iter()
        .zip(forecast)
        .map(|(&actual, &forecast)| transform.apply(actual) - transform.apply(forecast))
        .collect()
}

impl Intraday {
    /// From the [`errors`] of whole days.
    pub fn fit(days: &[Vec<f32>], per_hour: usize) -> Self {
        let origins = || (1..24).map(|hour| hour * per_hour);
        let summaries: Vec<Vec<[f32; INPUTS]>> = (days.iter())
            .map(|errors| origins().map(|origin| summary(&errors[..origin], per_hour)).collect())
            .collect();
        let leads = (0..per_hour).chain((1..24).map(|hour| hour * per_hour + per_hour / 2));
        let fit_lead = |lead: usize| {
            let samples: Vec<([f32; INPUTS], f32)> = (days.iter().zip(&summaries))
                .flat_map(|(errors, summaries)| {
                    origins().zip(summaries).filter_map(move |(origin, &inputs)| {
                        Some((inputs, *errors.get(origin + lead)?))
                    })
                })
                .filter(|(_, error)| !error.is_nan())
                .collect();
            Regression::robust(&samples, 10.0 / samples.len().max(1) as f64)
        };
        Self { per_hour, coefficients: leads.map(fit_lead).collect() }
    }

    /// Moves the slots of `forecast`, a whole day, that come after those `observed`.
    pub fn adjust(&self, forecast: &mut [f32], observed: &[f32], transform: &Transform) {
        let errors = errors(observed, forecast, transform);
        let Some(last) = errors.iter().rposition(|error| !error.is_nan()) else { return };
        let inputs = summary(&errors[..=last], self.per_hour);
        for (lead, value) in forecast[last + 1..].iter_mut().enumerate() {
            let row =
                if lead < self.per_hour { lead } else { self.per_hour - 1 + lead / self.per_hour };
            let shift =
                self.coefficients.get(row).map_or(0.0, |coefficients| dot(coefficients, &inputs));
            *value = transform.invert(transform.apply(*value) + shift);
        }
    }
}

/// The mean error over the last slot, two hours, four hours and the day so far.
fn summary(errors: &[f32], per_hour: usize) -> [f32; INPUTS] {
    let known: Vec<f32> = errors.iter().copied().filter(|error| !error.is_nan()).collect();
    [1, per_hour.max(2), 4 * per_hour, known.len()]
        .map(|slots| average(super::before(&known, known.len(), slots)))
}
