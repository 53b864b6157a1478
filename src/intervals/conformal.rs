//! Intervals from a model's own out-of-sample errors.
//!
//! Each forecast gets a scale for every slot, from the errors known when it is made. Earlier
//! errors, each divided by the scale it had then, give the quantiles. So the scale need only be
//! right in proportion: a fault in it shows in those ratios and is undone.

mod ratios;
mod scale;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::Distribution;
use crate::models::Prediction;
use crate::series::View;
use ratios::Ratios;

/// Days of errors behind the quantiles: as many as a single request rehearses, so that a backtest
/// proves the coverage of single requests too.
const MEMORY_DAYS: i64 = 182;
/// With many origins a day, a shorter time holds enough errors.
const MOST_FORECASTS: usize = 1500;

/// A forecast as it was made.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Issued {
    /// In epoch seconds.
    origin: i64,
    /// The origin's slot of the day.
    time_of_day: usize,
    values: Vec<f32>,
    scales: Vec<f32>,
    /// One for each lead day.
    days: Vec<scale::Expectation>,
}

impl Issued {
    /// Actual less forecast for each slot that `view` knows; NaN for gaps.
    fn errors<'a>(&'a self, view: &View<'a>) -> impl Iterator<Item = f32> + 'a {
        let origin = view.timeline.slot_at(self.origin);
        let actuals = origin.and_then(|origin| view.target.get(origin..)).unwrap_or_default();
        actuals.iter().zip(&self.values).map(|(&actual, value)| actual as f32 - value)
    }

    /// The leads of one lead day. A remainder of under half a day joins the day before it.
    fn leads_of(&self, day: usize, per_day: usize) -> Range<usize> {
        let slots = self.values.len();
        let start =
            |day: usize| if day < self.days.len() { slots.min(day * per_day) } else { slots };
        start(day)..start(day + 1)
    }
}

/// Forecasts made without sight of their outcome, oldest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Archive {
    issued: Vec<Issued>,
}

impl Archive {
    /// Adds the forecast made from `view`, which must be later than all before it.
    pub fn record(&mut self, view: &View, prediction: &Prediction) {
        let issued = scale::assess(&self.issued, view, prediction);
        let oldest = issued.origin - MEMORY_DAYS * 86_400;
        let expired = self.issued.partition_point(|old| old.origin < oldest);
        self.issued.drain(..expired.max(self.issued.len().saturating_sub(MOST_FORECASTS)));
        self.issued.push(issued);
    }

    /// The distribution around each value of the forecast made from `view`.
    pub fn distributions(&self, view: &View, prediction: &Prediction) -> Vec<Distribution> {
        let per_day = view.timeline.resolution().per_day();
        let issued = scale::assess(&self.issued, view, prediction);
        let mut distributions = Vec::with_capacity(prediction.values.len());
        for day in 0..issued.days.len() {
            let ratios = Ratios::gather(&self.issued, view, day);
            let mut by_hour = [None; 24];
            for lead in issued.leads_of(day, per_day) {
                let hour = view.timeline.hour_of_day(view.origin() + lead);
                let quantiles = by_hour[hour].get_or_insert_with(|| ratios.quantiles_at(hour));
                let offsets = quantiles.map(|ratio| ratio * f64::from(issued.scales[lead]));
                distributions.push(Distribution::new(prediction.values[lead], offsets));
            }
        }
        distributions
    }
}
