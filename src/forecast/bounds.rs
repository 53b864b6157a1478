//! The range that a target keeps to: as the user says, or as its past suggests.

use crate::error::{Result, quoted};
use crate::intervals::Distribution;
use crate::math::stats::interpolate;
use crate::models::{Explanation, InputEffect, Prediction};
use crate::options::{Options, bad_option};
use crate::series::{Observation, View};

/// Days in which a price's floor shows.
const FLOOR_DAYS: usize = 28;
/// A price has a floor if its lowest and this share of its values lie close together: within this
/// share of the distance to its high ones.
const AT_FLOOR: f64 = 0.04;
const CLOSE: f64 = 0.04;
/// What is left of a forecast's distance below the floor, which a market may yet break.
const BELOW_FLOOR: f64 = 0.1;
/// Counted beside the hours seen, so that a few zeros do not rule out a negative price.
const UNSEEN_NEGATIVE_HOURS: f64 = 2.0;

/// Hard bounds of the target, as the user set them.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct HardBounds {
    pub floor: Option<f64>,
    pub cap: Option<f64>,
}

impl HardBounds {
    pub fn from_options(options: &Options) -> Result<Self> {
        let number = |text: &str| {
            let number = text.parse().ok().filter(|it: &f64| it.abs() <= Observation::LARGEST);
            number.ok_or_else(|| format!("{} is not a number such as 0 or -500", quoted(text)))
        };
        let (floor, cap) = (options.with("floor", number)?, options.with("cap", number)?);
        match floor.zip(cap) {
            Some((floor, cap)) if floor > cap => {
                Err(bad_option("floor", format!("{floor} is above `cap`, {cap}: swap them")))
            }
            _ => Ok(Self { floor, cap }),
        }
    }
}

/// The bounds of one forecast.
pub struct Bounds {
    floor: f64,
    cap: f64,
    soft_floor: Option<f64>,
    lows: Lows,
}

impl Bounds {
    pub fn of(view: &View, hard: HardBounds) -> Self {
        let cap = hard.cap.unwrap_or(f64::INFINITY);
        let stays_positive = || !view.is_price && !view.target.iter().any(|&value| value < 0.0);
        let own_floor = || if stays_positive() { cap.min(0.0) } else { f64::NEG_INFINITY };
        let soft_floor = view.is_price.then(|| soft_floor(view)).flatten();
        let lows = if view.is_price { Lows::of(view) } else { Lows::default() };
        Self { floor: hard.floor.unwrap_or_else(own_floor), cap, soft_floor, lows }
    }

    /// Brings point forecasts within bounds.
    pub fn hold(&self, prediction: &mut Prediction) {
        prediction.values.iter_mut().for_each(|value| *value = self.value(*value));
    }

    /// Adds to `explanation` what the bounds did to its value.
    pub fn explain(&self, mut explanation: Explanation) -> Explanation {
        let effects = explanation.effects.iter().map(|input| input.effect);
        let value = explanation.baseline + effects.sum::<f64>();
        let effect = self.value(value) - value;
        if effect != 0.0 {
            explanation.correction += effect;
            explanation.effects.push(InputEffect { group: "bounds".into(), effect });
        }
        explanation
    }

    fn value(&self, value: f64) -> f64 {
        self.within_hard(if self.lows.stop_at_zero() { value.max(0.0) } else { value })
    }

    fn within_hard(&self, value: f64) -> f64 {
        value.clamp(self.floor, self.cap)
    }

    /// A distribution whose value is within the bounds, with its quantiles brought there too.
    pub fn apply(&self, distribution: &mut Distribution) {
        let level =
            self.soft_floor.map_or(f64::NEG_INFINITY, |level| level.min(distribution.value()));
        let (value, not_above) = (distribution.value(), 1.0 - distribution.above(0.0));
        let lowest_zero = distribution.quantile(self.lows.negative_share() * not_above);
        distribution.confine(|quantile| {
            self.within_hard(if self.lows.zero > 0.0 && (lowest_zero..0.0).contains(&quantile) {
                // The value must stay the median.
                if quantile > value { 0.0 } else { value.min(0.0) }
            } else if quantile < level {
                level + BELOW_FLOOR * (quantile - level)
            } else {
                quantile
            })
        });
    }
}

/// The level at which the price has lately piled up and hardly gone below.
fn soft_floor(view: &View) -> Option<f64> {
    let hourly = recent(view).step_by(view.timeline.resolution().per_hour());
    let mut values: Vec<f64> = hourly.filter(|value| !value.is_nan()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let quantile = |share: f64| interpolate(&values, share * values.len() as f64);
    let (lowest, pile, high) = (quantile(0.0), quantile(AT_FLOOR), quantile(0.9));
    // A night's plateau is no floor: only zero is one for reasons that last.
    let is_near_zero = lowest.abs().max(pile.abs()) < CLOSE * high;
    is_near_zero.then_some(lowest.min(0.0))
}

/// The recent hours at and below zero. Many bids are exactly zero, so a price may rest there for
/// hours and seldom go lower.
#[derive(Default)]
struct Lows {
    zero: f64,
    negative: f64,
}

impl Lows {
    fn of(view: &View) -> Self {
        let per_hour = view.timeline.resolution().per_hour() as f64;
        let hours =
            |is: fn(f64) -> bool| recent(view).filter(|&value| is(value)).count() as f64 / per_hour;
        Self { zero: hours(|value| value == 0.0), negative: hours(|value| value < 0.0) }
    }

    fn stop_at_zero(&self) -> bool {
        self.zero > 0.0 && self.negative == 0.0
    }

    /// The chance that a price at or below zero is below it.
    fn negative_share(&self) -> f64 {
        1.0 - self.zero / (self.zero + self.negative + UNSEEN_NEGATIVE_HOURS)
    }
}

fn recent<'v>(view: &'v View) -> impl Iterator<Item = f64> + 'v {
    view.target.iter().rev().take(FLOOR_DAYS * view.timeline.resolution().per_day()).copied()
}
