//! An ELM's output layer, learnt online: new rows are added to the Gram matrix, never refitted.

use faer::MatRef;
use nalgebra::DMatrix;

use crate::math::kernels::{Cholesky, add_gram, add_product, view, view_mut};

#[derive(Debug, Clone)]
pub struct OnlineRidge {
    gram: DMatrix<f32>,
    moments: DMatrix<f32>,
    /// A factor that both still lack. Keeping it apart saves a pass over them for each new day.
    faded: f32,
}

impl OnlineRidge {
    pub fn new(width: usize, outputs: usize) -> Self {
        Self {
            gram: DMatrix::zeros(width, width),
            moments: DMatrix::zeros(width, outputs),
            faded: 1.0,
        }
    }

    /// With nothing seen, and `weights` as the solution under `ridge`.
    pub fn around(weights: &DMatrix<f32>, ridge: f32) -> Self {
        Self { moments: weights * ridge, ..Self::new(weights.nrows(), weights.ncols()) }
    }

    /// Multiplies the weight of everything seen so far.
    pub fn fade(&mut self, factor: f32) {
        self.faded *= factor;
        if self.faded < 0.01 {
            self.gram *= self.faded;
            self.moments *= self.faded;
            self.faded = 1.0;
        }
    }

    /// Adds samples, one a column, each with its weight.
    pub fn add(&mut self, mut samples: DMatrix<f32>, targets: MatRef<f32>, weights: &[f32]) {
        let roots: Vec<f32> = weights.iter().map(|weight| (weight / self.faded).sqrt()).collect();
        let width = samples.nrows();
        for (sample, root) in samples.as_mut_slice().chunks_exact_mut(width).zip(&roots) {
            sample.iter_mut().for_each(|value| *value *= root);
        }
        let targets = DMatrix::from_fn(roots.len(), targets.nrows(), |sample, output| {
            roots[sample] * targets[(output, sample)]
        });
        add_gram(&mut self.gram, view(&samples));
        add_product(view_mut(&mut self.moments), view(&samples), view(&targets));
    }

    /// The output weights, one column an output. Extreme inputs can round the Gram matrix out of
    /// definiteness in `f32`; the penalty is then raised until it factors.
    pub fn solve(&self, ridge: f32) -> DMatrix<f32> {
        std::iter::successors(Some(ridge / self.faded), |ridge| Some(ridge * 30.0))
            .take(8)
            .filter_map(|ridge| {
                Some(Cholesky::new(self.gram.clone(), ridge)?.solve(self.moments.clone()))
            })
            .find(|weights| weights.iter().all(|weight| weight.is_finite()))
            .unwrap_or_else(|| DMatrix::zeros(self.moments.nrows(), self.moments.ncols()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn learning_in_faded_blocks_equals_one_weighted_fit() {
        let samples = DMatrix::from_fn(12, 90, |i, j| ((i * j + i + j) as f32).sin());
        let targets = DMatrix::from_fn(2, 90, |i, j| ((3 * i + j) as f32).cos());
        let mut online = OnlineRidge::new(12, 2);
        online.add(samples.columns(0, 50).into(), view(&targets).subcols(0, 50), &[2.0; 50]);
        online.fade(0.25);
        online.add(samples.columns(50, 40).into(), view(&targets).subcols(50, 40), &[1.0; 40]);

        let weights =
            DMatrix::from_fn(90, 90, |i, j| f32::from(i == j) * if i < 50 { 0.5 } else { 1.0 });
        let normal = &samples * &weights * samples.transpose() + DMatrix::identity(12, 12) * 3.0;
        let expected = normal.lu().solve(&(&samples * weights * targets.transpose())).unwrap();
        assert!((online.solve(3.0) - expected).amax() < 1e-5);
    }
}
