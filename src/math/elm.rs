//! The textbook extreme learning machine: a random hidden layer, and output weights `H† T`.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use super::kernels::{multiply, view};
use super::pseudoinverse::least_squares;
use super::random::signed_unit;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Activation {
    Sigmoid,
    Sine,
    HardLimit,
}

impl Activation {
    pub const NAMES: &[&str] = &["sigmoid", "sine", "hardlim"];

    pub fn named(name: &str) -> Option<Self> {
        let index = Self::NAMES.iter().position(|known| *known == name)?;
        Some([Self::Sigmoid, Self::Sine, Self::HardLimit][index])
    }

    fn apply(self, sum: f64) -> f64 {
        match self {
            Self::Sigmoid => 1.0 / (1.0 + (-sum).exp()),
            Self::Sine => sum.sin(),
            Self::HardLimit => f64::from(sum >= 0.0),
        }
    }
}

/// Units with weights and biases drawn from -1 to 1. The first is constant: the output's bias.
/// A narrower layer from the same random stream is the first units of a wider one.
pub struct HiddenLayer {
    /// One column a unit.
    weights: DMatrix<f64>,
    biases: Vec<f64>,
    activation: Activation,
}

impl HiddenLayer {
    pub fn random(
        inputs: usize,
        units: usize,
        activation: Activation,
        rng: &mut impl rand::Rng,
    ) -> Self {
        let (mut weights, mut biases) = (DMatrix::zeros(inputs, units), vec![1.0; units]);
        for (mut weights, bias) in weights.column_iter_mut().zip(&mut biases).skip(1) {
            weights.iter_mut().chain([bias]).for_each(|weight| *weight = signed_unit(rng));
        }
        Self { weights, biases, activation }
    }

    /// `H`: one row for each row of `inputs`, one column a unit.
    pub fn outputs(&self, inputs: &DMatrix<f64>) -> DMatrix<f64> {
        let mut sums = multiply(view(inputs), view(&self.weights));
        for (unit, bias) in sums.as_mut_slice().chunks_mut(inputs.nrows()).zip(&self.biases) {
            for sum in unit {
                *sum = self.activation.apply(*sum + bias);
            }
        }
        sums
    }

    /// The output weights.
    pub fn train(&self, inputs: &DMatrix<f64>, targets: &[f64]) -> Vec<f64> {
        least_squares(view(&self.outputs(inputs)), targets)
    }

    /// The output for one row, from as many units as there are output weights.
    pub fn predict(&self, row: &[f64], output_weights: &[f64]) -> f64 {
        let units = self.weights.as_slice().chunks(row.len()).zip(&self.biases);
        let contribution = |((weights, bias), output_weight): ((&[f64], &f64), &f64)| {
            let sum: f64 = weights.iter().zip(row).map(|(weight, input)| weight * input).sum();
            output_weight * self.activation.apply(sum + bias)
        };
        units.zip(output_weights).map(contribution).sum()
    }
}

/// For each width from 1, the mean absolute leave-one-out error of least squares on that many of
/// the first columns of `hidden`. One Gram-Schmidt pass gives them all, without a refit.
pub fn leave_one_out_errors(hidden: &DMatrix<f64>, targets: &[f64]) -> Vec<f64> {
    let mut residuals = DVector::from_column_slice(targets);
    let mut leverages = DVector::<f64>::zeros(targets.len());
    let mut basis: Vec<DVector<f64>> = Vec::new();
    let error_with = |column: nalgebra::DVectorView<f64>| {
        let mut direction = column.into_owned();
        for earlier in &basis {
            direction.axpy(-earlier.dot(&direction), earlier, 1.0);
        }
        if direction.try_normalize_mut(1e-6 * column.norm()).is_some() {
            residuals.axpy(-direction.dot(&residuals), &direction, 1.0);
            leverages += direction.component_mul(&direction);
            basis.push(direction);
        }
        let errors = residuals.zip_map(&leverages, |residual, leverage| {
            if leverage < 1.0 - 1e-6 { residual.abs() / (1.0 - leverage) } else { f64::INFINITY }
        });
        errors.mean()
    };
    hidden.column_iter().map(error_with).collect()
}

/// The width with the least leave-one-out error; of equals, the narrowest.
pub fn best_width(hidden: &DMatrix<f64>, targets: &[f64]) -> usize {
    let errors = leave_one_out_errors(hidden, targets).into_iter().zip(1..);
    errors.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(1, |(_, width)| width)
}
