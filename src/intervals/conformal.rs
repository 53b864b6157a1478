//! Intervals from a model's own out-of-sample errors.
//!
//! Each forecast gets a scale for every slot, from the errors known when it is made. Earlier
//! errors, each divided by the scale it had then, give the quantiles. So the scale need only be
//! right in proportion: a fault in it shows in those ratios and is undone.

mod scale;

use serde::{Deserialize, Serialize};

use super::Distribution;

use crate::models::Prediction;
use crate::series::View;
use crate::series::knob;

/// Days of errors behind the quantiles.
const MEMORY_DAYS: i64 = 365;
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
    days: Vec<scale::Outlook>,
}

impl Issued {
    /// Actual less forecast for each slot that `view` knows; NaN for gaps.
    fn errors<'a>(&'a self, view: &View<'a>) -> impl Iterator<Item = f32> + 'a {
        let actuals =
            view.timeline.slot_at(self.origin).and_then(|origin| view.target.get(origin..));
        actuals
            .unwrap_or_default()
            .iter()
            .zip(&self.values)
            .map(|(&actual, value)| actual as f32 - value)
    }

    /// The leads of one lead day. A remainder of under half a day joins the day before it.
    fn leads_of(&self, day: usize, per_day: usize) -> std::ops::Range<usize> {
        let end = if day + 1 == self.days.len() { self.values.len() } else { (day + 1) * per_day };
        (day * per_day).min(self.values.len())..end.min(self.values.len())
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
        let expired =
            self.issued.partition_point(|old| old.origin < issued.origin - MEMORY_DAYS * 86_400);
        self.issued.drain(..expired.max(self.issued.len().saturating_sub(MOST_FORECASTS)));
        self.issued.push(issued);
    }

    /// The distribution around each value of the forecast made from `view`.
    pub fn distributions(&self, view: &View, prediction: &Prediction) -> Vec<Distribution> {
        let resolution = view.timeline.resolution();
        let issued = scale::assess(&self.issued, view, prediction);
        let mut distributions = Vec::with_capacity(prediction.values.len());
        for day in 0..issued.days.len() {
            let ratios = Ratios::gather(&self.issued, view, day);
            let overall = ratios.quantiles(|_| 1.0, None);
            let mut by_hour = [None; 24];
            for lead in issued.leads_of(day, resolution.per_day()) {
                let hour = view.timeline.hour_of_day(view.origin() + lead);
                let quantiles =
                    by_hour[hour].get_or_insert_with(|| ratios.near_hour(hour, &overall));
                let scale = f64::from(issued.scales[lead]);
                distributions.push(Distribution::new(
                    prediction.values[lead],
                    quantiles.map(|ratio| ratio * scale),
                ));
            }
        }
        distributions
    }
}

type Quantiles = [f64; Distribution::KNOTS.len()];

/// Errors over their scales for one lead day, in rising order, each with its hour and weight.
struct Ratios {
    sorted: Vec<(f32, u8, f32)>,
    /// How many days' errors they come from.
    days: f64,
}

impl Ratios {
    fn gather(archive: &[Issued], view: &View, day: usize) -> Self {
        let timeline = view.timeline;
        let (per_day, per_hour) =
            (timeline.resolution().per_day(), timeline.resolution().per_hour());
        // Slots of one hour err alike, so a few of them tell as much as all.
        let stride = if per_hour > 4 { 5 } else { 1 };
        let now = timeline.time(view.origin());
        let mut sorted = Vec::new();
        let mut days = 0.0;
        let mut latest_day = None;
        for issued in archive {
            let Some(origin) = timeline.slot_at(issued.origin) else { continue };
            let leads = issued.leads_of(day, per_day);
            let weight =
                (-((now - issued.origin) as f32) / 86_400.0 / knob("zh", 120.0)).exp2().max(1e-6);
            let errors = issued
                .errors(view)
                .zip(&issued.scales)
                .enumerate()
                .take(leads.end)
                .skip(leads.start)
                .step_by(stride);
            let before = sorted.len();
            sorted.extend(
                errors
                    .map(|(lead, (error, scale))| {
                        (error / scale, timeline.hour_of_day(origin + lead) as u8, weight)
                    })
                    .filter(|ratio| ratio.0.is_finite()),
            );
            if sorted.len() > before && latest_day.replace(timeline.day_of(origin)) != latest_day {
                days += 1.0;
            }
        }
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Self { sorted, days }
    }

    /// Hours differ in skew and tails as well as in scale, so each leans on its own neighbourhood.
    fn near_hour(&self, hour: usize, overall: &Quantiles) -> Quantiles {
        let closeness: [f32; 24] = std::array::from_fn(|other| {
            let apart = hour.abs_diff(other) as f32;
            (-apart / knob("hw", 1.0)).exp2()
        });
        self.quantiles(|other| closeness[usize::from(other)], Some(overall))
    }

    /// Weighted quantiles, drawn towards `prior` (by default a heavy-tailed law) when days are few.
    fn quantiles(&self, hour_weight: impl Fn(u8) -> f32, prior: Option<&Quantiles>) -> Quantiles {
        let total: f64 = self
            .sorted
            .iter()
            .map(|&(_, hour, weight)| f64::from(weight * hour_weight(hour)))
            .sum();
        let prior_days =
            f64::from(if prior.is_some() { knob("hp", 60.0) } else { knob("pd", 10.0) });
        let trust = if total > 0.0 { self.days / (self.days + prior_days) } else { 0.0 };
        // A quantile estimated from few days is more often too narrow than too wide.
        let caution = if prior.is_some() {
            1.0
        } else {
            1.0 + f64::from(knob("ca", 1.0)) / (self.days + 2.0)
        };
        let mut ratios = self.sorted.iter();
        let (mut seen, mut latest) = (0.0, 0.0);
        std::array::from_fn(|knot| {
            let probability = Distribution::KNOTS[knot];
            while seen < probability * total
                && let Some(&(ratio, hour, weight)) = ratios.next()
            {
                seen += f64::from(weight * hour_weight(hour));
                latest = f64::from(ratio);
            }
            let prior = prior.map_or_else(|| laplace_quantile(probability), |prior| prior[knot]);
            caution * (trust * latest + (1.0 - trust) * prior)
        })
    }
}

/// Of the Laplace law with a mean absolute value of one.
fn laplace_quantile(probability: f64) -> f64 {
    -(2.0 * probability.min(1.0 - probability)).ln() * (probability - 0.5).signum()
}
