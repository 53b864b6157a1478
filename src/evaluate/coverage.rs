//! How well intervals keep their promise, and how narrow they are.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::significance::kupiec;
use super::{Scored, TestResult};
use crate::forecast::Level;
use crate::math::stats::mean;

/// How steeply CWC punishes missing coverage, as in Keynia and Bahrampour (2017).
const CWC_PENALTY: f64 = 90.0;

/// The record of the intervals at one level. A null has its reason in `undefined`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct IntervalScore {
    pub level: Level,
    /// Share of actual values inside the interval, in percent.
    pub picp: f64,
    /// `picp` less `level`.
    pub ace: f64,
    /// Mean width.
    pub width: f64,
    /// Mean width over the range of the actual values, in percent.
    pub pinaw: Option<f64>,
    /// Root mean square width over that range, in percent.
    pub pinrw: Option<f64>,
    /// `pinaw`, raised exponentially when coverage falls short.
    pub cwc: Option<f64>,
    /// Mean of the width plus 2/α times the distance by which the interval missed.
    pub winkler: f64,
    /// Whether the share of misses differs from the promised one.
    pub kupiec: TestResult,
    pub undefined: BTreeMap<String, String>,
}

/// `scored` must not be empty.
pub fn interval_score(scored: &[&Scored], level: Level) -> IntervalScore {
    let alpha = 1.0 - level.0 / 100.0;
    let (widths, misses): (Vec<f64>, Vec<f64>) = scored
        .iter()
        .map(|point| {
            let (lower, upper) = point.forecast.interval(level.0);
            (upper - lower, (lower - point.actual).max(point.actual - upper).max(0.0))
        })
        .unzip();
    let missed = misses.iter().filter(|&&miss| miss > 0.0).count();
    let picp = 100.0 * (scored.len() - missed) as f64 / scored.len() as f64;
    let width = mean(widths.iter().copied());

    let actuals = || scored.iter().map(|point| point.actual);
    let range = actuals().fold(f64::MIN, f64::max) - actuals().fold(f64::MAX, f64::min);
    let of_range = |width: f64| Some(100.0 * width / range).filter(|share| share.is_finite());
    let shortfall = (level.0 - picp) / 100.0;
    let penalty = if shortfall > 0.0 { (CWC_PENALTY * shortfall).exp() } else { 0.0 };
    let pinaw = of_range(width);
    let pinrw = of_range(mean(widths.iter().map(|width| width * width)).sqrt());
    let cwc = of_range(width * (1.0 + penalty));
    let nulls = [("pinaw", pinaw), ("pinrw", pinrw), ("cwc", cwc)]
        .into_iter()
        .filter(|(_, value)| value.is_none());
    IntervalScore {
        level,
        picp,
        ace: picp - level.0,
        width,
        pinaw,
        pinrw,
        cwc,
        winkler: width + 2.0 / alpha * mean(misses),
        kupiec: kupiec(missed, scored.len(), alpha),
        undefined: nulls
            .map(|(name, _)| (name.to_owned(), "the actual values are all the same".to_owned()))
            .collect(),
    }
}
