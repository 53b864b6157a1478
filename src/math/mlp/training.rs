//! The two trainers of a network with one output.

use nalgebra::DMatrix;

use super::Mlp;
use crate::error::Result;
use crate::limits::Budget;
use crate::math::kernels::{Cholesky, add_gram, view};
use crate::math::stats::mean;

/// A relative fall in cost that counts as none.
const CONVERGED: f64 = 1e-3;

/// Batch gradient descent with momentum, on `γ × mean squared error + (1 - γ) × mean squared
/// weight`.
#[derive(Debug, Clone, Copy)]
pub struct Momentum {
    pub learning_rate: f64,
    pub momentum: f64,
    /// γ.
    pub performance_ratio: f64,
    /// A cost that is low enough to stop at.
    pub goal: f64,
    pub epochs: usize,
}

impl Momentum {
    /// Epochs between checks that the cost still falls.
    const STRETCH: usize = 50;

    /// Trains until the goal is met, the cost stops falling, or the epochs run out.
    pub fn train(
        self,
        network: &mut Mlp,
        inputs: &DMatrix<f64>,
        targets: &[f64],
        budget: &Budget,
    ) -> Result<()> {
        let mut steps = vec![0.0; network.weights.len()];
        let (mut checked_cost, mut checked_weights) = (f64::INFINITY, network.weights.clone());
        for epoch in 0..self.epochs {
            let (cost, gradient) = self.cost_and_gradient(network, inputs, targets);
            if cost <= self.goal {
                break;
            }
            if epoch % Self::STRETCH == 0 || !cost.is_finite() {
                budget.check()?;
                let falling = cost < checked_cost * (1.0 - CONVERGED);
                if !falling {
                    // Also undoes the swings of a learning rate that is too high.
                    network.weights = checked_weights;
                    break;
                }
                (checked_cost, checked_weights) = (cost, network.weights.clone());
            }
            for ((weight, step), slope) in network.weights.iter_mut().zip(&mut steps).zip(gradient)
            {
                *step = self.momentum * *step - self.learning_rate * slope;
                *weight += *step;
            }
        }
        Ok(())
    }

    pub fn cost_and_gradient(
        self,
        network: &Mlp,
        inputs: &DMatrix<f64>,
        targets: &[f64],
    ) -> (f64, Vec<f64>) {
        let ratio = self.performance_ratio;
        let penalty = (1.0 - ratio) / network.weights.len() as f64;
        let (error, mut gradient) = network.error_and_gradient(inputs, targets);
        for (slope, weight) in gradient.iter_mut().zip(&network.weights) {
            *slope = ratio * *slope + 2.0 * penalty * weight;
        }
        (ratio * error + penalty * sum_of_squares(&network.weights), gradient)
    }
}

/// Damped Gauss-Newton steps (Hagan and Menhaj 1994), on `sum of squared errors + decay × sum of
/// squared weights`.
#[derive(Debug, Clone, Copy)]
pub struct LevenbergMarquardt {
    pub decay: f64,
    pub iterations: usize,
}

impl LevenbergMarquardt {
    const DAMPING: std::ops::Range<f64> = 1e-9..1e10;

    pub fn train(
        self,
        network: &mut Mlp,
        inputs: &DMatrix<f64>,
        targets: &[f64],
        budget: &Budget,
    ) -> Result<()> {
        let (shape, size) = (network.shape, network.weights.len());
        let cost_of = |weights: &[f64]| {
            let outputs = shape.outputs(weights, inputs);
            let squares = outputs.iter().zip(targets).map(|(out, target)| (out - target).powi(2));
            mean(squares) * targets.len() as f64 + self.decay * sum_of_squares(weights)
        };
        let (mut cost, mut damping) = (cost_of(&network.weights), 1.0);
        for _ in 0..self.iterations {
            let mut curvature = DMatrix::zeros(size, size);
            add_gram(&mut curvature, view(&network.jacobian(inputs)).transpose());
            let (_, gradient) = network.error_and_gradient(inputs, targets);
            let slopes = DMatrix::from_fn(size, 1, |index, _| {
                gradient[index] * targets.len() as f64 / 2.0 + self.decay * network.weights[index]
            });
            let step_with = |damping: f64| {
                let factor = Cholesky::new(curvature.clone(), self.decay + damping)?;
                let step = factor.solve(slopes.clone());
                let weights: Vec<f64> =
                    network.weights.iter().zip(&step).map(|(weight, step)| weight - step).collect();
                Some((cost_of(&weights), weights)).filter(|(stepped, _)| *stepped < cost)
            };
            let (stepped_cost, weights) = loop {
                budget.check()?;
                match step_with(damping) {
                    Some(better) => break better,
                    None if damping < Self::DAMPING.end => damping *= 10.0,
                    None => return Ok(()),
                }
            };
            network.weights = weights;
            if stepped_cost > cost * (1.0 - CONVERGED) {
                break;
            }
            (cost, damping) = (stepped_cost, (damping / 10.0).max(Self::DAMPING.start));
        }
        Ok(())
    }
}

fn sum_of_squares(values: &[f64]) -> f64 {
    values.iter().map(|value| value * value).sum()
}
