//! Distributions in an eighth of the room. Values stay exact, and a quantile's distance from its
//! value changes by up to 1.5%. The outermost only move inwards, by up to 3%, and none passes them,
//! so none crosses a bound.

use serde::{Deserialize, Serialize};

use super::distribution::Distribution;

const KNOTS: usize = Distribution::KNOTS.len();
const STEPS_AN_OCTAVE: f64 = 24.0;
/// The level of no distance at all.
const ZERO: i32 = -2000;

#[derive(Serialize, Deserialize)]
pub struct Packed {
    values: Vec<f64>,
    /// How each knot's level changed from the slot before, less how the knot before it did.
    surprises: Vec<i32>,
}

/// The median is the value itself.
fn knots() -> impl Iterator<Item = usize> {
    (0..KNOTS).filter(|&knot| knot != KNOTS / 2)
}

impl Packed {
    pub fn of(slots: &[Distribution]) -> Self {
        let (mut levels, mut surprises) = ([0; KNOTS], Vec::new());
        for slot in slots {
            let steps = |knot: usize| {
                (slot.quantile(Distribution::KNOTS[knot]) - slot.value()).abs().log2()
                    * STEPS_AN_OCTAVE
            };
            let outermost = [0, KNOTS - 1].map(|knot| steps(knot).floor());
            let mut last_change = 0;
            for knot in knots() {
                let level = steps(knot).round().min(outermost[usize::from(knot > KNOTS / 2)]);
                let level = (level as i32).max(ZERO);
                let change = level - std::mem::replace(&mut levels[knot], level);
                surprises.push(change - std::mem::replace(&mut last_change, change));
            }
        }
        Self { values: slots.iter().map(Distribution::value).collect(), surprises }
    }

    pub fn unpack(&self) -> Vec<Distribution> {
        let mut levels = [0i32; KNOTS];
        let slot = |(&value, surprises): (&f64, &[i32])| {
            let (mut offsets, mut change) = ([0.0; KNOTS], 0i32);
            for (knot, &surprise) in knots().zip(surprises) {
                change = change.saturating_add(surprise);
                levels[knot] = levels[knot].saturating_add(change);
                let distance = f64::from(levels[knot] > ZERO)
                    * (f64::from(levels[knot]) / STEPS_AN_OCTAVE).exp2();
                offsets[knot] = if knot < KNOTS / 2 { -distance } else { distance };
            }
            Distribution::new(value, offsets)
        };
        self.values.iter().zip(self.surprises.chunks(KNOTS - 1)).map(slot).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_hardly_move_and_never_past_the_outermost() {
        let skewed = |size: f64| {
            Distribution::new(0.1 + size, Distribution::KNOTS.map(|p| size * (p - 0.5) * (1.0 + p)))
        };
        let slots = [skewed(0.003), Distribution::certain(7.0), skewed(900.0)];
        for (before, after) in slots.iter().zip(Packed::of(&slots).unpack()) {
            assert_eq!(before.value(), after.value());
            for p in Distribution::KNOTS {
                let [was, is] = [before, &after].map(|it| (it.quantile(p) - it.value()).abs());
                assert!(0.97 * was <= is && is <= 1.015 * was, "{was} became {is}");
                assert!(
                    (before.quantile(0.0) - 1e-4..=before.quantile(1.0) + 1e-4)
                        .contains(&after.quantile(p))
                );
            }
        }
    }
}
