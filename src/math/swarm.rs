//! Particle swarm optimisation with falling inertia (Kennedy and Eberhart 1995).

use rand::RngExt;
use rayon::prelude::*;

use super::random::signed_unit;
use crate::error::Result;
use crate::limits::Budget;

/// C1 and C2: the pull toward a particle's own best position, and toward the swarm's.
const PULL: f64 = 1.49;
/// W at the first and at the last iteration.
const INERTIA: [f64; 2] = [0.7, 0.1];
/// Iterations without a better position that end the search.
const PATIENCE: usize = 20;
/// A fall in cost that is too small to wait for.
const NEGLIGIBLE_GAIN: f64 = 1e-3;
/// Xmax: how far a particle may stray from the start, in moves at top speed.
const FARTHEST: f64 = 50.0;

#[derive(Debug, Clone, Copy)]
pub struct Swarm {
    pub particles: usize,
    pub iterations: usize,
}

struct Particle {
    position: Vec<f64>,
    velocity: Vec<f64>,
    best_position: Vec<f64>,
    best_cost: f64,
}

impl Swarm {
    /// The position with the least `cost` found. All particles leave `start` with random
    /// velocities, within `top_speeds` (Vmax) for each dimension; `start` itself is not scored.
    pub fn minimise(
        self,
        cost: impl Fn(&[f64]) -> f64 + Sync,
        start: &[f64],
        top_speeds: &[f64],
        rng: &mut impl rand::Rng,
        budget: &Budget,
    ) -> Result<Vec<f64>> {
        let launch = |_| Particle {
            position: start.to_vec(),
            velocity: top_speeds.iter().map(|top| top * signed_unit(rng)).collect(),
            best_position: start.to_vec(),
            best_cost: f64::INFINITY,
        };
        let mut particles: Vec<Particle> = (0..self.particles).map(launch).collect();
        let (mut best_position, mut best_cost) = (start.to_vec(), f64::INFINITY);
        let (mut last_gain_at, mut cost_then) = (0, f64::INFINITY);
        for iteration in 0..self.iterations {
            budget.check()?;
            let progress = iteration as f64 / self.iterations as f64;
            let inertia = INERTIA[0] + progress * (INERTIA[1] - INERTIA[0]);
            for particle in &mut particles {
                for (index, &top) in top_speeds.iter().enumerate() {
                    let here = particle.position[index];
                    let own = rng.random::<f64>() * (particle.best_position[index] - here);
                    let social = rng.random::<f64>() * (best_position[index] - here);
                    let speed = inertia * particle.velocity[index] + PULL * (own + social);
                    particle.velocity[index] = speed.clamp(-top, top);
                    let strayed = here + particle.velocity[index] - start[index];
                    particle.position[index] =
                        start[index] + strayed.clamp(-FARTHEST * top, FARTHEST * top);
                }
            }
            particles.par_iter_mut().for_each(|particle| particle.score(&cost));
            for particle in &particles {
                if particle.best_cost < best_cost {
                    best_cost = particle.best_cost;
                    best_position.clone_from(&particle.best_position);
                }
            }
            if best_cost < cost_then - NEGLIGIBLE_GAIN * best_cost.abs() {
                (last_gain_at, cost_then) = (iteration, best_cost);
            } else if iteration >= last_gain_at + PATIENCE {
                break;
            }
        }
        Ok(best_position)
    }
}

impl Particle {
    fn score(&mut self, cost: impl Fn(&[f64]) -> f64) {
        let cost = cost(&self.position);
        if cost < self.best_cost {
            self.best_cost = cost;
            self.best_position.clone_from(&self.position);
        }
    }
}
