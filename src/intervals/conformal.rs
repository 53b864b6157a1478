//! Intervals from a model's own out-of-sample errors.

use serde::{Deserialize, Serialize};

use super::Distribution;
use crate::math::stats::{interpolate, mean};
use crate::models::Prediction;
use crate::series::View;

#[derive(Debug, Clone, Serialize, Deserialize)]
struct Issued {
    origin: i64,
    values: Vec<f32>,
}

/// Forecasts made without sight of their outcome, oldest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Archive {
    issued: Vec<Issued>,
}

impl Archive {
    /// Adds the forecast made from `view`, which must be later than all before it.
    pub fn record(&mut self, view: &View, prediction: &Prediction) {
        let values = prediction.values.iter().map(|&value| value as f32).collect();
        self.issued.push(Issued { origin: view.timeline.time(view.origin()), values });
    }

    /// The distribution around each value of the forecast made from `view`.
    pub fn distributions(&self, view: &View, prediction: &Prediction) -> Vec<Distribution> {
        let per_day = view.timeline.resolution().per_day();
        let days = prediction.values.chunks(per_day).enumerate();
        days.flat_map(|(day, values)| {
            let mut errors: Vec<f64> = Vec::new();
            for issued in self.issued.iter().rev().take(182) {
                let Some(origin) = view.timeline.slot_at(issued.origin) else { continue };
                let pairs = issued
                    .values
                    .iter()
                    .zip(view.target.iter().skip(origin))
                    .skip(day * per_day)
                    .take(per_day);
                errors.extend(
                    pairs.map(|(&value, actual)| actual - f64::from(value)).filter(|e| !e.is_nan()),
                );
            }
            errors.push(0.0);
            errors.sort_by(f64::total_cmp);
            let offsets = Distribution::KNOTS
                .map(|p| interpolate(&errors, p * (errors.len() + 1) as f64 - 1.0));
            values.iter().map(move |&value| Distribution::new(value, offsets))
        })
        .collect()
    }
}
