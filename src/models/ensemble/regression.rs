//! Ridge regression on a handful of inputs, for the small models around the ensemble.

use nalgebra::DMatrix;

use super::hours::dot;
use crate::math::kernels::Cholesky;

pub struct Regression {
    gram: DMatrix<f64>,
    moment: DMatrix<f64>,
}

impl Regression {
    pub fn new(inputs: usize) -> Self {
        Self { gram: DMatrix::zeros(inputs, inputs), moment: DMatrix::zeros(inputs, 1) }
    }

    /// A sample without a target is skipped.
    pub fn add(&mut self, inputs: &[f32], target: f32, weight: f32) {
        if target.is_nan() {
            return;
        }
        let columns = self.gram.as_mut_slice().chunks_exact_mut(inputs.len());
        for (index, (column, moment)) in columns.zip(self.moment.as_mut_slice()).enumerate() {
            let weighted = f64::from(weight * inputs[index]);
            *moment += weighted * f64::from(target);
            for (cell, &input) in column[index..].iter_mut().zip(&inputs[index..]) {
                *cell += weighted * f64::from(input);
            }
        }
    }

    /// The coefficients, with a penalty of `ridge` times the inputs' mean sum of squares.
    /// All zero if no input ever differed from zero.
    pub fn solve(self, ridge: f64) -> Vec<f32> {
        let inputs = self.gram.nrows();
        let penalty = ridge * self.gram.trace() / inputs as f64 + 1e-6;
        match Cholesky::new(self.gram, penalty) {
            Some(factor) => factor.solve(self.moment).iter().map(|&value| value as f32).collect(),
            None => vec![0.0; inputs],
        }
    }

    /// Coefficients that come close to the least absolute error, by reweighting.
    pub fn robust<const N: usize>(samples: &[([f32; N], f32)], ridge: f64) -> Vec<f32> {
        let mut coefficients = vec![0.0; N];
        for _ in 0..3 {
            let miss =
                |(inputs, target): &([f32; N], f32)| (target - dot(&coefficients, inputs)).abs();
            let misses: Vec<f32> = samples.iter().map(miss).collect();
            let usual =
                crate::math::stats::median(misses.iter().copied().map(f64::from)).max(1e-4) as f32;
            let mut regression = Self::new(N);
            for ((inputs, target), miss) in samples.iter().zip(misses) {
                regression.add(inputs, *target, usual / miss.max(usual));
            }
            coefficients = regression.solve(ridge);
        }
        coefficients
    }
}
