//! What a price forecast is worth to a battery that is scheduled on it.

use std::cmp::Ordering;

use rayon::prelude::*;

use crate::series::Resolution;

/// A slot's price as it was forecast, and as it turned out.
#[derive(Debug, Clone, Copy)]
pub struct Trade {
    pub forecast: f64,
    pub actual: f64,
}

/// Profits, in the price's unit times MWh.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Worth {
    /// Scheduled on the forecast, and settled at the actual prices.
    pub on_forecast: f64,
    /// Scheduled on the actual prices.
    pub with_foresight: f64,
}

/// A battery of 1 MW that starts and ends each day empty, and takes in at most one full charge.
/// In a slot it charges, discharges or rests.
pub struct Battery;

impl Battery {
    pub const CAPACITY_MWH: usize = 2;
    /// The share of the energy bought that is sold again.
    pub const EFFICIENCY: f64 = 0.9;

    /// The profit of each of `days`, whose slots are in time order.
    pub fn worth(days: &[Vec<Trade>], resolution: Resolution) -> Vec<Worth> {
        let slots_to_fill = Self::CAPACITY_MWH * resolution.per_hour();
        let mwh_a_slot = 1.0 / resolution.per_hour() as f64;
        let of_day = |day: &Vec<Trade>| Worth {
            on_forecast: mwh_a_slot * settle(day, slots_to_fill, |trade| trade.forecast),
            with_foresight: mwh_a_slot * settle(day, slots_to_fill, |trade| trade.actual),
        };
        days.par_iter().map(of_day).collect()
    }
}

/// What a schedule expects to earn, and what it does.
#[derive(Clone, Copy)]
struct Earnings {
    expected: f64,
    settled: f64,
}

/// What the schedule that is best at the `believed` prices earns at the actual ones.
///
/// A dynamic programme over the slots charged and discharged so far. Part power never does better:
/// once each slot has its direction, the rest is a network flow with whole bounds.
fn settle(day: &[Trade], slots_to_fill: usize, believed: fn(&Trade) -> f64) -> f64 {
    let unreached = Earnings { expected: f64::NEG_INFINITY, settled: 0.0 };
    let mut best: Vec<_> = (1..=slots_to_fill + 1).map(|states| vec![unreached; states]).collect();
    best[0][0].expected = 0.0;
    for trade in day {
        let after_selling = |before: Earnings, energy: f64| Earnings {
            expected: before.expected + energy * believed(trade),
            settled: before.settled + energy * trade.actual,
        };
        // Downwards, so that each state builds on those of the slot before.
        for charged in (1..=slots_to_fill).rev() {
            for discharged in (0..=charged).rev() {
                let charging = best[charged - 1].get(discharged).map(|&it| after_selling(it, -1.0));
                let before = discharged.checked_sub(1).map(|fewer| best[charged][fewer]);
                let discharging = before.map(|it| after_selling(it, Battery::EFFICIENCY));
                let state = &mut best[charged][discharged];
                *state = charging.into_iter().chain(discharging).fold(*state, better);
            }
        }
    }
    (0..=slots_to_fill).map(|cycled| best[cycled][cycled]).fold(unreached, better).settled
}

/// A tie keeps the first, and never looks at what was settled.
fn better(first: Earnings, second: Earnings) -> Earnings {
    if second.expected.partial_cmp(&first.expected) == Some(Ordering::Greater) {
        second
    } else {
        first
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    /// Tries every schedule at full and half power. Gives the best one's two profits.
    fn brute_force(day: &[Trade], hours: f64, level: f64, taken: f64) -> Option<(f64, f64)> {
        let Some((trade, rest)) = day.split_first() else {
            return (level == 0.0).then_some((0.0, 0.0));
        };
        let outcomes = [0.0, 0.5, 1.0, -0.5, -1.0].into_iter().filter_map(|power: f64| {
            let energy = power * hours;
            let (level, taken) = (level + energy, taken + energy.max(0.0));
            let allowed = level >= 0.0 && taken <= 2.0;
            let (expected, settled) = allowed.then(|| brute_force(rest, hours, level, taken))??;
            let sold = if energy > 0.0 { -energy } else { -0.9 * energy };
            Some((expected + sold * trade.forecast, settled + sold * trade.actual))
        });
        outcomes.max_by(|a, b| a.0.total_cmp(&b.0))
    }

    #[test]
    fn no_schedule_beats_the_one_chosen_at_any_sign_of_prices() {
        let mut rng = ChaCha8Rng::seed_from_u64(3);
        for case in 0..40 {
            let resolution = [Resolution::Hour, Resolution::Minutes30][case % 2];
            let level = rng.random_range(-120.0..120.0);
            let mut price = || level + rng.random_range(-60.0..60.0);
            let day: Vec<_> =
                (0..9).map(|_| Trade { forecast: price(), actual: price() }).collect();
            let known: Vec<_> = day.iter().map(|it| Trade { forecast: it.actual, ..*it }).collect();
            let hours = 1.0 / resolution.per_hour() as f64;
            let settled = |day: &[Trade]| brute_force(day, hours, 0.0, 0.0).unwrap().1;
            let worth = Battery::worth(std::slice::from_ref(&day), resolution)[0];
            assert!((worth.on_forecast - settled(&day)).abs() < 1e-9, "{day:?}");
            assert!((worth.with_foresight - settled(&known)).abs() < 1e-9, "{day:?}");
        }
    }

    #[test]
    fn a_flat_forecast_earns_nothing_however_the_day_turns_out() {
        let day = [10.0, 20.0, 100.0, 200.0].map(|actual| Trade { forecast: 50.0, actual });
        let worth = Battery::worth(&[day.into()], Resolution::Hour)[0];
        assert_eq!(worth, Worth { on_forecast: 0.0, with_foresight: 0.9 * 300.0 - 30.0 });
    }
}
