//! The forecast distribution of one slot, from which any level or quantile can be read.

use serde::{Deserialize, Serialize};

/// A point forecast with its quantiles at [`Distribution::KNOTS`], joined by lines. They never
/// cross, and the point is the median, so every central interval holds it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Distribution {
    value: f64,
    /// Each knot's quantile less the value.
    offsets: Vec<f32>,
}

impl Distribution {
    pub const KNOTS: [f64; 35] = [
        0.0005, 0.0025, 0.005, 0.01, 0.025, 0.0375, 0.05, 0.075, 0.1, 0.125, 0.15, 0.2, 0.25, 0.3,
        0.35, 0.4, 0.45, 0.5, 0.55, 0.6, 0.65, 0.7, 0.75, 0.8, 0.85, 0.875, 0.9, 0.925, 0.95,
        0.9625, 0.975, 0.99, 0.995, 0.9975, 0.9995,
    ];

    /// `offsets` are the quantiles at [`Self::KNOTS`] less `value`. Any that cross are put in order.
    pub fn new(value: f64, offsets: [f64; Self::KNOTS.len()]) -> Self {
        let mut offsets = offsets.map(|offset| offset.clamp(-1e30, 1e30) as f32);
        offsets.sort_by(f32::total_cmp);
        let (below, above) = offsets.split_at_mut(Self::KNOTS.len() / 2);
        below.iter_mut().for_each(|offset| *offset = offset.min(0.0));
        above.iter_mut().for_each(|offset| *offset = offset.max(0.0));
        above[0] = 0.0;
        Self { value, offsets: offsets.to_vec() }
    }

    /// A value without any spread.
    pub fn certain(value: f64) -> Self {
        Self { value, offsets: Vec::new() }
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    /// Held at the outermost knots.
    pub fn quantile(&self, probability: f64) -> f64 {
        let above =
            Self::KNOTS.partition_point(|&knot| knot < probability).clamp(1, Self::KNOTS.len() - 1);
        let (from, to) = (Self::KNOTS[above - 1], Self::KNOTS[above]);
        let offset = |knot: usize| self.offsets.get(knot).copied().map_or(0.0, f64::from);
        let (low, high) = (offset(above - 1), offset(above));
        let share = ((probability - from) / (to - from)).clamp(0.0, 1.0);
        self.value + (low + share * (high - low)).min(high)
    }

    /// The central interval that holds `level` percent.
    pub fn interval(&self, level: f64) -> (f64, f64) {
        (self.quantile((100.0 - level) / 200.0), self.quantile((100.0 + level) / 200.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uniform_distribution_reads_back_between_its_knots() {
        let uniform = Distribution::new(50.0, Distribution::KNOTS.map(|p| 100.0 * p - 50.0));
        let (lower, upper) = uniform.interval(66.0);
        assert!((lower - 17.0).abs() < 1e-5 && (upper - 83.0).abs() < 1e-5);
    }

    #[test]
    fn crossed_and_biased_quantiles_are_ordered_around_the_value() {
        let crossed = Distribution::new(1.0, Distribution::KNOTS.map(|p| 0.7 + (40.0 * p).sin()));
        let quantiles: Vec<f64> =
            (1..1000).map(|p| crossed.quantile(f64::from(p) / 1000.0)).collect();
        assert!(quantiles.is_sorted());
        assert_eq!(crossed.quantile(0.5), 1.0);
    }
}
