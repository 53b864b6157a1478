//! Error measures of point forecasts and of whole distributions.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use crate::intervals::Distribution;
use crate::math::stats::{mean, median, standard_deviation};
use crate::series::Clock;

/// A forecast for one slot beside what happened.
#[derive(Debug, Clone)]
pub struct Scored {
    /// In epoch seconds.
    pub origin: i64,
    /// In epoch seconds.
    pub start: i64,
    /// The delivery day.
    pub date: NaiveDate,
    pub actual: f64,
    pub forecast: Distribution,
    /// What `naive-week` forecast from the same origin.
    pub last_week: f64,
}

impl Scored {
    pub fn error(&self) -> f64 {
        self.forecast.value() - self.actual
    }

    /// 1 for the first whole market day after the origin; 0 for the rest of the origin's own day.
    pub fn lead_day(&self, clock: &Clock) -> i64 {
        (self.date - clock.date(self.origin - 1)).num_days()
    }

    fn mean_pinball(&self, quantiles: u32) -> f64 {
        mean((1..=quantiles).map(|index| {
            let p = f64::from(index) / f64::from(quantiles + 1);
            let miss = self.actual - self.forecast.quantile(p);
            (p * miss).max((p - 1.0) * miss)
        }))
    }
}

/// Errors in the target's unit, or in percent where said. One that is undefined is null, and
/// `undefined` says why.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Metrics {
    /// Values scored.
    pub count: usize,
    pub mae: f64,
    pub rmse: f64,
    /// Mean of forecast less actual.
    pub bias: f64,
    /// Mean of |error| / |actual|, in percent.
    pub mape: Option<f64>,
    /// Mean of 2 |error| / (|actual| + |forecast|), in percent.
    pub smape: f64,
    /// MAE over the MAE of `naive-week`.
    pub rmae: Option<f64>,
    /// Each day's MAE over its mean, averaged, in percent.
    pub mde: Option<f64>,
    /// Each day's MAE over its median, averaged, in percent.
    pub mede: Option<f64>,
    /// `mde` by week, counted from the first day scored.
    pub mwe: Option<f64>,
    /// `mede` by week.
    pub mewe: Option<f64>,
    /// Each day's RMSE, averaged.
    pub drmse: f64,
    /// Each week's RMSE, averaged.
    pub wrmse: f64,
    /// Sum of squared errors.
    pub sse: f64,
    /// Standard deviation of the errors.
    pub sde: f64,
    /// Mean pinball loss over the 99 percentiles.
    pub pinball: Option<f64>,
    /// Twice the mean pinball loss over the nine deciles, as papers report it. That is about 9%
    /// above `crps_exact`.
    pub crps: Option<f64>,
    /// The continuous ranked probability score of the whole distribution.
    #[serde(default)]
    pub crps_exact: Option<f64>,
    /// For each metric that is null, the reason.
    pub undefined: BTreeMap<String, String>,
}

impl Metrics {
    /// `scored` must not be empty.
    pub fn of(scored: &[&Scored]) -> Self {
        let errors: Vec<f64> = scored.iter().map(|point| point.error()).collect();
        let (days, weeks) = (periods(scored, 1), periods(scored, 7));
        let mut undefined = BTreeMap::new();
        let mut unless = |name: &str, value: Option<f64>, reason: &str| {
            let value = value.filter(|value| value.is_finite());
            if value.is_none() {
                undefined.insert(name.to_owned(), reason.to_owned());
            }
            value
        };
        let percentage_error =
            mean(scored.iter().map(|point| (point.error() / point.actual).abs()));
        let naive_mae = mean(scored.iter().map(|point| (point.last_week - point.actual).abs()));
        Self {
            count: scored.len(),
            mae: mae(scored),
            rmse: rmse(scored),
            bias: mean(errors.iter().copied()),
            mape: unless("mape", Some(100.0 * percentage_error), "an actual value is zero"),
            smape: 100.0 * mean(scored.iter().map(|point| symmetric_error(point))),
            rmae: unless("rmae", Some(mae(scored) / naive_mae), "naive-week makes no error"),
            mde: unless("mde", relative_error(&days, mean), "a day's mean is zero or negative"),
            mede: unless(
                "mede",
                relative_error(&days, median),
                "a day's median is zero or negative",
            ),
            mwe: unless("mwe", relative_error(&weeks, mean), "a week's mean is zero or negative"),
            mewe: unless(
                "mewe",
                relative_error(&weeks, median),
                "a week's median is zero or negative",
            ),
            drmse: mean(days.iter().map(|day| rmse(day))),
            wrmse: mean(weeks.iter().map(|week| rmse(week))),
            sse: errors.iter().map(|error| error * error).sum(),
            sde: standard_deviation(&errors),
            pinball: Some(mean(scored.iter().map(|point| point.mean_pinball(99)))),
            crps: Some(2.0 * mean(scored.iter().map(|point| point.mean_pinball(9)))),
            crps_exact: Some(mean(scored.iter().map(|point| point.forecast.crps(point.actual)))),
            undefined,
        }
    }

    /// For a model that was run without intervals.
    pub fn of_points_alone(mut self) -> Self {
        (self.pinball, self.crps, self.crps_exact) = (None, None, None);
        let reason = "compared models are run without intervals";
        self.undefined.extend(
            ["pinball", "crps", "crps_exact"].map(|name| (name.to_owned(), reason.to_owned())),
        );
        self
    }
}

pub fn mae(scored: &[&Scored]) -> f64 {
    mean(scored.iter().map(|point| point.error().abs()))
}

fn rmse(scored: &[&Scored]) -> f64 {
    mean(scored.iter().map(|point| point.error().powi(2))).sqrt()
}

/// A forecast of zero for an actual zero is no error.
fn symmetric_error(point: &Scored) -> f64 {
    let size = point.actual.abs() + point.forecast.value().abs();
    if size > 0.0 { 2.0 * point.error().abs() / size } else { 0.0 }
}

/// `scored` in groups with the same key, in the keys' order.
pub fn grouped<'a, K: Ord>(
    scored: &[&'a Scored],
    key: impl Fn(&Scored) -> K,
) -> BTreeMap<K, Vec<&'a Scored>> {
    let mut groups: BTreeMap<K, Vec<&Scored>> = BTreeMap::new();
    for &point in scored {
        groups.entry(key(point)).or_default().push(point);
    }
    groups
}

/// `scored` in runs of `days` delivery days, from the first.
pub fn periods<'a>(scored: &[&'a Scored], days: i64) -> Vec<Vec<&'a Scored>> {
    let first = scored.iter().map(|point| point.date).min().unwrap_or_default();
    grouped(scored, |point| (point.date - first).num_days() / days).into_values().collect()
}

fn relative_error(periods: &[Vec<&Scored>], level_of: fn(Vec<f64>) -> f64) -> Option<f64> {
    let relative = |period: &Vec<&Scored>| {
        let level = level_of(period.iter().map(|point| point.actual).collect());
        (level > 0.0).then(|| 100.0 * mae(period) / level)
    };
    periods.iter().map(relative).collect::<Option<Vec<_>>>().map(mean)
}
