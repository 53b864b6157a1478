//! What a price forecast is worth to a battery that is scheduled on it.

use rayon::prelude::*;

use crate::battery::{Offer, Storage};
use crate::series::Resolution;

/// A slot's price as it was forecast, and as it turned out.
#[derive(Debug, Clone, Copy)]
pub struct Trade {
    pub forecast: f64,
    pub actual: f64,
}

/// Profits, in the price's money.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Worth {
    /// Scheduled on the forecast, and settled at the actual prices.
    pub on_forecast: f64,
    /// Scheduled on the actual prices.
    pub with_foresight: f64,
}

/// The battery of a report that names none: 1 MW, with at most one full charge a day.
pub struct Battery;

impl Battery {
    pub const CAPACITY_MWH: usize = 2;
    /// The share of the energy bought that is sold again.
    pub const EFFICIENCY: f64 = 0.9;

    pub fn worth(days: &[Vec<Trade>], resolution: Resolution) -> Vec<Worth> {
        let capacity = Self::CAPACITY_MWH as f64;
        let storage = Storage {
            capacity,
            rate_in: 1.0,
            rate_out: 1.0,
            kept_in: 1.0,
            kept_out: Self::EFFICIENCY,
            wear: 0.0,
            start: 0.0,
            end: [0.0; 2],
            daily_out: capacity,
        };
        Worth::of_days(&storage, days, resolution)
    }
}

impl Worth {
    /// For each of `days`, whose slots are in time order. It starts and ends each one empty.
    pub fn of_days(storage: &Storage, days: &[Vec<Trade>], resolution: Resolution) -> Vec<Self> {
        let storage = Storage { start: 0.0, end: [0.0; 2], ..*storage };
        let offer = |price| Offer {
            hours: 1.0 / resolution.per_hour() as f64,
            buy: price,
            sell: price,
            day: 0,
        };
        let settle = |day: &[Trade], believed: fn(&Trade) -> f64| {
            let offers: Vec<Offer> = day.iter().map(believed).map(offer).collect();
            let changes = storage.schedule(&offers).unwrap_or_default();
            storage.profit(&changes, day.iter().map(|trade| offer(trade.actual)))
        };
        let of_day = |day: &Vec<Trade>| Self {
            on_forecast: settle(day, |trade| trade.forecast),
            with_foresight: settle(day, |trade| trade.actual),
        };
        days.par_iter().map(of_day).collect()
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
