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

    /// Moves each quantile to where `bound` puts it, which must keep their order and the median.
    pub fn confine(&mut self, bound: impl Fn(f64) -> f64) {
        for offset in &mut self.offsets {
            let quantile = self.value + f64::from(*offset);
            let bounded = bound(quantile);
            if bounded != quantile {
                *offset = (bounded - self.value) as f32;
                // Rounding must not carry it past the bound.
                if (self.value + f64::from(*offset) - bounded) * f64::from(*offset) > 0.0 {
                    *offset *= 1.0 - 2.0 * f32::EPSILON;
                }
            }
        }
    }

    /// Held at the outermost knots.
    pub fn quantile(&self, probability: f64) -> f64 {
        let above =
            Self::KNOTS.partition_point(|&knot| knot < probability).clamp(1, Self::KNOTS.len() - 1);
        let (from, to) = (Self::KNOTS[above - 1], Self::KNOTS[above]);
        let offset = |knot: usize| self.offsets.get(knot).copied().map_or(0.0, f64::from);
        let (low, high) = (offset(above - 1), offset(above));
        let share = ((probability - from) / (to - from)).clamp(0.0, 1.0);
        let quantile = self.value + (low + share * (high - low)).min(high);
        if quantile.abs() <= self.rounding_at(0.0) { 0.0 } else { quantile }
    }

    /// How far from `level` a quantile that was put there may lie, as offsets are rounded.
    fn rounding_at(&self, level: f64) -> f64 {
        4.0 * f64::from(f32::EPSILON) * (self.value - level).abs()
    }

    /// The quantile function as straight pieces, each as the probability and the quantile at its
    /// start and at its end.
    fn pieces(&self) -> impl Iterator<Item = [(f64, f64); 2]> {
        let last = Self::KNOTS.len() - 1;
        let corner = move |position: usize| {
            let knot = position.saturating_sub(1).min(last);
            let probability =
                if position == 0 { 0.0 } else { *Self::KNOTS.get(position - 1).unwrap_or(&1.0) };
            (probability, self.value + self.offsets.get(knot).copied().map_or(0.0, f64::from))
        };
        (0..=Self::KNOTS.len()).map(move |position| [corner(position), corner(position + 1)])
    }

    /// The expected value.
    pub fn mean(&self) -> f64 {
        let excess =
            |[(p, low), (q, high)]: [(f64, f64); 2]| (q - p) * ((low + high) / 2.0 - self.value);
        self.value + self.pieces().map(excess).sum::<f64>()
    }

    /// The chance of an outcome above `threshold`.
    pub fn above(&self, threshold: f64) -> f64 {
        let threshold = threshold + self.rounding_at(threshold);
        let crossing = self.pieces().find(|[_, (_, high)]| *high > threshold);
        crossing.map_or(0.0, |[(p, low), (q, high)]| {
            1.0 - if low >= threshold { p } else { p + (q - p) * (threshold - low) / (high - low) }
        })
    }

    /// Twice the pinball loss at `actual`, integrated over all probabilities.
    pub fn crps(&self, actual: f64) -> f64 {
        let loss = |probability: f64, quantile: f64| {
            (f64::from(quantile > actual) - probability) * (quantile - actual)
        };
        // The loss is quadratic on either side of the outcome, so Simpson's rule is exact.
        let integral = |(p, low): (f64, f64), (q, high): (f64, f64)| {
            (q - p) / 6.0
                * (loss(p, low) + 4.0 * loss((p + q) / 2.0, (low + high) / 2.0) + loss(q, high))
        };
        let of_piece = |[from, to]: [(f64, f64); 2]| {
            if actual <= from.1 || actual >= to.1 {
                return integral(from, to);
            }
            let crossing = (from.0 + (to.0 - from.0) * (actual - from.1) / (to.1 - from.1), actual);
            integral(from, crossing) + integral(crossing, to)
        };
        2.0 * self.pieces().map(of_piece).sum::<f64>()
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
    fn a_uniform_distribution_has_its_textbook_mean_chances_and_crps() {
        let uniform = Distribution::new(50.0, Distribution::KNOTS.map(|p| 100.0 * p - 50.0));
        assert!((uniform.mean() - 50.0).abs() < 1e-5);
        for (threshold, chance) in [(-1.0, 1.0), (17.0, 0.83), (101.0, 0.0)] {
            assert!((uniform.above(threshold) - chance).abs() < 1e-6);
        }
        // Inside, the CRPS of U(0, 1) is y² - y + 1/3. Outside, it is the distance plus 1/3.
        for (actual, crps) in
            [(20.0, 100.0 * (0.04 - 0.2 + 1.0 / 3.0)), (130.0, 30.0 + 100.0 / 3.0)]
        {
            assert!((uniform.crps(actual) - crps).abs() < 1e-3, "{}", uniform.crps(actual));
        }
        assert!((Distribution::certain(3.0).crps(5.0) - 2.0).abs() < 1e-12);
    }

    #[test]
    fn quantiles_held_at_zero_are_zero_and_not_above_it() {
        for value in [0.1, 12.345, 33.333] {
            let mut held =
                Distribution::new(value, Distribution::KNOTS.map(|p| 4.0 * value * (p - 0.5)));
            held.confine(|quantile| quantile.max(0.0));
            assert_eq!(held.quantile(0.1), 0.0);
            assert!((held.above(0.0) - 0.75).abs() < 1e-5);
        }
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
