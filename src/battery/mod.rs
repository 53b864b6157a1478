//! The best schedule of a battery at known prices.
//!
//! At a negative price it would pay to charge and discharge at once. Forbidding that makes this a
//! mixed-integer problem, whose one number of state lets [`levels`] solve it exactly. Only where a
//! daily limit on cycles binds does it take the search in [`cycles`].

mod curve;
mod cycles;
mod flow;
mod levels;
mod problem;
mod specification;

pub use problem::{Offer, Storage};
pub use specification::{BATTERY_OPTIONS, LEVEL_OPTIONS, Specification};

impl Storage {
    /// The energy that it should take in during each of `offers`, or give out where negative, as
    /// it counts inside. None if it cannot reach the level that it must end at.
    pub fn schedule(&self, offers: &[Offer]) -> Option<Vec<f64>> {
        let problem = self.problem(offers);
        let unlimited = levels::solve(&problem)?;
        let shares = if problem.keeps_daily_limit(&unlimited) {
            unlimited
        } else {
            cycles::solve(&problem, &unlimited)?
        };
        Some(shares.into_iter().map(|share| share * self.capacity).collect())
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;

    #[test]
    fn both_solvers_agree_where_no_limit_binds() {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        for _ in 0..200 {
            let energy = rng.random_range(0.3..5.0);
            let storage = Specification {
                power: 1.0,
                energy,
                efficiency: rng.random_range(0.6..1.0),
                start_energy: energy * rng.random::<f64>(),
                end_energy: energy * rng.random::<f64>(),
                wear: rng.random_range(0.0..5.0),
                cycles: Some(99.0),
            }
            .storage();
            let offer = |slot: usize| {
                let buy = rng.random_range(-90.0..90.0);
                Offer { hours: 1.0, buy, sell: buy + rng.random_range(-9.0..9.0), day: slot / 5 }
            };
            let problem = storage.problem(&(0..10).map(offer).collect::<Vec<_>>());
            let exact = levels::solve(&problem).unwrap();
            let searched = cycles::solve(&problem, &[0.0; 10]).unwrap();
            assert!(
                (problem.profit(&exact) - problem.profit(&searched)).abs() < 1e-6,
                "{problem:?}"
            );
        }
    }
}
