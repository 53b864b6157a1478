//! What the last values say about the next hours, beyond the forecast of their day.

use serde::{Deserialize, Serialize};

use super::features::Transform;
use super::hours::{average, before, dot};
use super::regression::Regression;

const INPUTS: usize = 6;
/// Hours after midnight for which the slot before it still tells more than its hour.
const OVERNIGHT_HOURS: usize = 3;
/// Penalties, as the samples that they count for.
const RIDGE_SAMPLES: f64 = 10.0;
const OVERNIGHT_RIDGE_SAMPLES: f64 = 3.0;
/// In the transformed scale: the error that is a spike, and where the scale turns logarithmic.
const SPIKE: f32 = 1.5;
const LINEAR_RANGE: f32 = 2.0;
/// Spikes are too rare for the regression, so the last value is held: for this long, and longer by
/// the second share of the time that the spike has lasted.
const SPIKE_HOURS: f32 = 0.1;
const SPIKE_HOURS_AN_HOUR: f32 = 0.5;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Intraday {
    pub per_hour: usize,
    /// By lead: each slot of the first hour, then each later hour.
    pub coefficients: Vec<Vec<f32>>,
    /// For each slot from midnight, the share of the way to the slot before midnight.
    pub overnight: Vec<f32>,
}

/// A past day in a scale that tames spikes. Gaps are NaN.
pub struct PastDay {
    /// The last slot of the day before.
    eve: f32,
    observed: Vec<f32>,
    forecast: Vec<f32>,
}

impl PastDay {
    pub fn new(eve: f32, observed: &[f32], forecast: &[f32], transform: &Transform) -> Self {
        let scaled = |values: &[f32]| values.iter().map(|&value| transform.apply(value)).collect();
        Self { eve: transform.apply(eve), observed: scaled(observed), forecast: scaled(forecast) }
    }

    fn error(&self, slot: usize) -> f32 {
        self.observed[slot] - self.forecast[slot]
    }

    /// The mean error over the last slot, two slots or an hour, four hours and the day so far, and
    /// over the last quarter of an hour.
    fn errors_before(&self, origin: usize, per_hour: usize) -> [f32; INPUTS - 1] {
        let errors = (0..origin).map(|slot| self.error(slot));
        let known: Vec<f32> = errors.filter(|error| !error.is_nan()).collect();
        [1, per_hour.max(2), 4 * per_hour, known.len(), per_hour.div_ceil(4)]
            .map(|slots| average(before(&known, known.len(), slots)))
    }

    /// The inputs for `slot`: the `errors`, and how far the forecast itself moves.
    fn inputs(&self, errors: [f32; INPUTS - 1], origin: usize, slot: usize) -> [f32; INPUTS] {
        let moved = self.forecast[slot] - self.forecast[origin - 1];
        std::array::from_fn(|input| errors.get(input).copied().unwrap_or(moved))
    }
}

impl Intraday {
    pub fn fit(days: &[PastDay], per_hour: usize) -> Self {
        let origins = || (1..24).map(|hour| hour * per_hour);
        let errors: Vec<Vec<_>> = (days.iter())
            .map(|day| origins().map(|origin| day.errors_before(origin, per_hour)).collect())
            .collect();
        let fit_lead = |lead: usize| {
            let samples: Vec<([f32; INPUTS], f32)> = (days.iter().zip(&errors))
                .flat_map(|(day, errors)| {
                    let within = origins()
                        .zip(errors)
                        .filter(move |(origin, _)| origin + lead < day.observed.len());
                    within.map(move |(origin, &errors)| {
                        (day.inputs(errors, origin, origin + lead), day.error(origin + lead))
                    })
                })
                .filter(|(_, error)| !error.is_nan())
                .collect();
            Regression::robust(&samples, RIDGE_SAMPLES / samples.len().max(1) as f64)
        };
        let leads = (0..per_hour).chain((1..24).map(|hour| hour * per_hour + per_hour / 2));
        let fit_overnight = |slot: usize| {
            let samples = days.iter().map(|day| ([day.eve - day.forecast[slot]], day.error(slot)));
            let samples: Vec<_> =
                samples.filter(|([step], error)| !(step + error).is_nan()).collect();
            Regression::robust(&samples, OVERNIGHT_RIDGE_SAMPLES / samples.len().max(1) as f64)[0]
                .clamp(0.0, 1.0)
        };
        let overnight = if per_hour > 1 { 0..OVERNIGHT_HOURS * per_hour } else { 0..0 };
        Self {
            per_hour,
            coefficients: leads.map(fit_lead).collect(),
            overnight: overnight.map(fit_overnight).collect(),
        }
    }

    /// Moves the slots of `forecast`, a whole day, that come after those `observed`. `eve` is the
    /// slot before the day.
    pub fn adjust(&self, forecast: &mut [f32], eve: f32, observed: &[f32], transform: &Transform) {
        let day = PastDay::new(eve, observed, forecast, transform);
        let Some(last) = observed.iter().rposition(|value| !value.is_nan()) else {
            for ((value, scaled), share) in
                forecast.iter_mut().zip(&day.forecast).zip(&self.overnight)
            {
                *value = transform.invert(scaled + share * (day.eve - scaled));
            }
            return;
        };
        let errors = day.errors_before(last + 1, self.per_hour);
        let is_spike = |slot: &usize| day.error(*slot).abs() > SPIKE;
        let lasted = (0..=last).rev().take(2 * self.per_hour).filter(is_spike).count() as f32
            / self.per_hour as f32;
        let spikiness = (day.error(last).abs() - SPIKE + 1.0).clamp(0.0, 1.0);
        for (lead, slot) in (last + 1..forecast.len()).enumerate() {
            let row =
                if lead < self.per_hour { lead } else { self.per_hour - 1 + lead / self.per_hour };
            let inputs = day.inputs(errors, last + 1, slot);
            let shift =
                self.coefficients.get(row).map_or(0.0, |coefficients| dot(coefficients, &inputs));
            // In the logarithmic range a small shift is a large factor, so a spike may last but not grow.
            let highest = day.forecast[slot].max(day.observed[last]).max(LINEAR_RANGE);
            let value = transform.invert((day.forecast[slot] + shift).min(highest));
            let hours = (lead + 1) as f32 / self.per_hour as f32;
            let held =
                spikiness * (-(hours / (SPIKE_HOURS + SPIKE_HOURS_AN_HOUR * lasted)).powi(2)).exp();
            forecast[slot] = value + held * (observed[last] - value);
        }
    }
}
