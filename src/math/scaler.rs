//! Scaling to the range -1 to 1, as networks want their inputs and targets.

use serde::{Deserialize, Serialize};

use super::stats::interpolate;

/// Maps a sample's least and greatest values to -1 and 1.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Scaler {
    /// Values beyond these are compressed logarithmically.
    fences: [f64; 2],
    /// The distance beyond a fence at which the slope has halved.
    knee: f64,
    centre: f64,
    half_range: f64,
    /// What [`Self::unscale`] keeps to: the sample's range, and as much again on each side.
    bounds: [f64; 2],
}

impl Scaler {
    /// No later value scales to more than this, however narrow the sample was.
    const FARTHEST: f64 = 4.0;

    /// A straight line. `sample` must not be empty.
    pub fn linear(sample: &[f64]) -> Self {
        Self::fenced(sample, [f64::NEG_INFINITY, f64::INFINITY], 1.0)
    }

    /// A straight line over the bulk of `sample`, with spikes compressed so that one of them
    /// neither squeezes all else into a sliver nor steers a fit by squared errors.
    pub fn softening(sample: &[f64]) -> Self {
        let mut sorted = sample.to_vec();
        sorted.sort_by(f64::total_cmp);
        let [least, low, high, greatest] =
            [0.0, 0.1, 0.9, 1.0].map(|p| interpolate(&sorted, p * (sorted.len() - 1) as f64));
        let knee = (high - low).max((greatest - least) / 1000.0) / 2.0;
        if knee > 0.0 {
            Self::fenced(sample, [low - knee, high + knee], knee)
        } else {
            Self::linear(sample)
        }
    }

    fn fenced(sample: &[f64], fences: [f64; 2], knee: f64) -> Self {
        let least = sample.iter().copied().fold(f64::INFINITY, f64::min);
        let greatest = sample.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        let bounds = [least - (greatest - least), greatest + (greatest - least)];
        let unit = Self { fences, knee, centre: 0.0, half_range: 1.0, bounds };
        let [low, high] = [least, greatest].map(|value| unit.bend(value, f64::ln_1p));
        Self { centre: (low + high) / 2.0, half_range: (high - low) / 2.0, ..unit }
    }

    /// Zero for any value if the sample was flat.
    pub fn scale(&self, value: f64) -> f64 {
        if self.half_range == 0.0 {
            return 0.0;
        }
        let scaled = (self.bend(value, f64::ln_1p) - self.centre) / self.half_range;
        scaled.clamp(-Self::FARTHEST, Self::FARTHEST)
    }

    pub fn scale_all(&self, values: &[f64]) -> Vec<f64> {
        values.iter().map(|&value| self.scale(value)).collect()
    }

    pub fn unscale(&self, scaled: f64) -> f64 {
        let value = self.bend(self.centre + scaled * self.half_range, f64::exp_m1);
        value.clamp(self.bounds[0], self.bounds[1])
    }

    /// Puts the part of `value` that lies beyond a fence through `curve`.
    fn bend(&self, value: f64, curve: fn(f64) -> f64) -> f64 {
        let within = value.clamp(self.fences[0], self.fences[1]);
        let beyond = value - within;
        if beyond == 0.0 {
            return value;
        }
        within + (self.knee * curve(beyond.abs() / self.knee)).copysign(beyond)
    }
}
