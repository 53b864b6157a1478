//! Readings of the current supply curve: what the target lately was at a given driver index.

use serde::{Deserialize, Serialize};

use super::drivers::DriverDays;
use super::history::TargetDays;
use super::hours::{Hours, asinh};

/// The distance in the index at which an hour counts a quarter.
const INDEX_WIDTH: f32 = 0.3;

/// Which past hours count as alike.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Kernel {
    pub days: usize,
    pub daily_fade: f32,
    /// The distance in time of day at which an hour counts a quarter.
    pub hour_width: f32,
    /// Whether the last known day is read too, which shows how far it lay off the curve.
    pub echoes: bool,
}

/// The curve read at each hour of a day.
pub struct Analogue {
    /// What the target was in hours with a like index.
    pub values: Hours,
    /// How far the index lies beyond those hours'.
    pub overshoot: Hours,
    /// The values for the last known day.
    pub echo: Option<Hours>,
}

impl Kernel {
    pub const NEWEST: Self = Self { days: 14, daily_fade: 0.86, hour_width: 16.0, echoes: true };

    /// A weighted mean for each hour of `day`, over the hours of the days before `until`.
    pub fn read(
        &self,
        target: &TargetDays,
        index: &DriverDays,
        day: usize,
        until: usize,
    ) -> Analogue {
        // Its divisions are a tenth of a fit, unless they use the processor's widest vectors.
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || self.read_inline(target, index, day, until),
        )
    }

    #[inline(always)]
    fn read_inline(
        &self,
        target: &TargetDays,
        index: &DriverDays,
        day: usize,
        until: usize,
    ) -> Analogue {
        let (level, spread) = (target.level(until, 7), target.spread(until, 14));
        let hour_distance: [f32; 48] = std::array::from_fn(|apart| {
            let apart = (apart % 24).min(24 - apart % 24) as f32;
            1.0 + (apart / self.hour_width).powi(2)
        });
        let days = until.saturating_sub(self.days)..until;
        let scaled = |day: &Hours| day.map(|value| asinh((value - level) / spread));
        let past: Vec<Hours> = target.hours[days.clone()].iter().map(scaled).collect();
        let curve = Curve {
            past: &past,
            index: &index.values[days],
            hour_distance,
            daily_fade: self.daily_fade,
        };
        let restore = |values: Hours| values.map(|value| level + spread * sinh(value));
        let [values, overshoot] = curve.at(&index.foreseen[day]);
        let echo = if self.echoes {
            Some(curve.at(&index.values[until.saturating_sub(1)])[0])
        } else {
            None
        };
        Analogue { values: restore(values), overshoot, echo: echo.map(restore) }
    }
}

/// Past hours of the target, scaled, each with its index.
struct Curve<'a> {
    past: &'a [Hours],
    index: &'a [Hours],
    /// By hours apart, twice over.
    hour_distance: [f32; 48],
    daily_fade: f32,
}

impl Curve<'_> {
    /// The values at `expected`, and the overshoot.
    #[inline(always)]
    fn at(&self, expected: &Hours) -> [Hours; 2] {
        let [mut totals, mut values, mut overshoots] = [[1e-20f32; 24]; 3];
        let mut fade = 1.0;
        for (earlier, index) in self.past.iter().zip(self.index).rev() {
            for (then, (&value, &index)) in earlier.iter().zip(index).enumerate() {
                let distances = &self.hour_distance[24 - then..48 - then];
                for hour in 0..24 {
                    let gap = expected[hour] - index;
                    let weight =
                        fade / (distances[hour] + (gap * (1.0 / INDEX_WIDTH)).powi(2)).powi(2);
                    totals[hour] += weight;
                    values[hour] += weight * value;
                    overshoots[hour] += weight * gap;
                }
            }
            fade *= self.daily_fade;
        }
        [values, overshoots].map(|sums| std::array::from_fn(|hour| sums[hour] / totals[hour]))
    }
}

/// Quicker than `f32::sinh`, whose care near zero is wasted here.
fn sinh(value: f32) -> f32 {
    let rising = value.exp();
    (rising - rising.recip()) / 2.0
}
