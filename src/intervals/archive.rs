//! Forecasts made without sight of their outcome. Every interval method, and the paths, learn from
//! their errors.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::math::stats::mean;
use crate::series::View;

/// With many origins a day, a shorter time holds enough errors.
const MOST_FORECASTS: usize = 1500;
/// Forecasts closer together than this tell no more than one of them.
const LEAST_SECONDS_APART: i64 = 3600;

/// A forecast as it was made.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Issued {
    /// In epoch seconds.
    pub(super) origin: i64,
    /// The origin's slot of the day.
    pub(super) time_of_day: usize,
    pub(super) values: Vec<f32>,
    /// The size of error that the method expected of each value. The last holds for all later ones.
    pub(super) scales: Vec<f32>,
    /// One for each lead day, from the conformal method alone.
    pub(super) days: Vec<Expectation>,
}

/// What was expected of one lead day.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Expectation {
    /// Its mean absolute error, going by recent ones.
    pub size: f32,
    /// The means of the signs of a hard day.
    pub signs: [f32; 3],
    /// The mean of [`crate::models::Prediction::blindness`].
    pub blindness: f32,
}

impl Issued {
    pub(super) fn new(view: &View, values: &[f64], scales: impl IntoIterator<Item = f64>) -> Self {
        Self {
            origin: view.timeline.time(view.origin()),
            time_of_day: view.timeline.slot_of_day(view.origin()),
            values: values.iter().map(|&value| value as f32).collect(),
            scales: scales.into_iter().map(|scale| scale as f32).collect(),
            days: Vec::new(),
        }
    }

    /// Whether it was made from the hour of the day at which `view` ends.
    pub(super) fn is_from_hour_of(&self, view: &View) -> bool {
        let hour = self.time_of_day / view.timeline.resolution().per_hour();
        hour == view.timeline.hour_of_day(view.origin())
    }

    pub(super) fn scale(&self, lead: usize) -> f32 {
        self.scales.get(lead).or(self.scales.last()).copied().unwrap_or(1.0)
    }

    /// Actual less forecast for each slot that `view` knows; NaN for gaps.
    pub(super) fn errors<'a>(&'a self, view: &View<'a>) -> impl Iterator<Item = f32> + 'a {
        let origin = view.timeline.slot_at(self.origin);
        let actuals = origin.and_then(|origin| view.target.get(origin..)).unwrap_or_default();
        actuals.iter().zip(&self.values).map(|(&actual, value)| actual as f32 - value)
    }

    /// The errors, each over its scale.
    pub(super) fn ratios<'a>(&'a self, view: &View<'a>) -> impl Iterator<Item = f32> + 'a {
        self.errors(view).enumerate().map(|(lead, error)| error / self.scale(lead))
    }

    /// The leads of one lead day. A remainder of under half a day joins the day before it.
    pub(super) fn leads_of(&self, day: usize, per_day: usize) -> Range<usize> {
        let slots = self.values.len();
        let start =
            |day: usize| if day < self.days.len() { slots.min(day * per_day) } else { slots };
        start(day)..start(day + 1)
    }
}

/// Oldest first.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Archive {
    pub(super) issued: Vec<Issued>,
}

impl Archive {
    /// Adds a forecast, in place of one from the same origin, and forgets those over `days` old.
    pub fn record(&mut self, issued: Issued, days: usize) {
        self.issued.truncate(self.issued.partition_point(|old| old.origin < issued.origin));
        if self.issued.last().is_some_and(|last| issued.origin - last.origin < LEAST_SECONDS_APART)
        {
            return;
        }
        let oldest = issued.origin - days as i64 * 86_400;
        let expired = self.issued.partition_point(|old| old.origin < oldest);
        self.issued.drain(..expired.max(self.issued.len().saturating_sub(MOST_FORECASTS)));
        self.issued.push(issued);
    }
}

/// The usual change from one day to the next over the last `days` that have values: a mean of
/// roots, which a spike hardly moves. NaN without any.
pub(super) fn volatility(view: &View, days: usize) -> f64 {
    let per_day = view.timeline.resolution().per_day();
    let pairs = view.target.iter().rev().zip(view.target.iter().rev().skip(per_day));
    let roots = pairs.map(|(later, earlier)| (later - earlier).abs().sqrt());
    mean(roots.filter(|root| !root.is_nan()).take(days * per_day)).powi(2)
}
