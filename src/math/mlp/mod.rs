//! A perceptron with one hidden layer and linear outputs, and its derivatives.

mod training;

use faer::{MatMut, MatRef};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

pub use training::{LevenbergMarquardt, Momentum};

use super::kernels::{add_product, multiply_into, view, view_mut};
use super::random::signed_unit;

/// The hidden units' transfer function.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Transfer {
    LogSigmoid,
    Tanh,
}

impl Transfer {
    fn apply(self, sum: f64) -> f64 {
        match self {
            Self::LogSigmoid => 1.0 / (1.0 + (-sum).exp()),
            // Several times quicker than `f64::tanh`, and as exact as a network needs.
            Self::Tanh => 2.0 / (1.0 + (-2.0 * sum).exp()) - 1.0,
        }
    }

    /// The derivative where the function's value is `output`.
    fn slope(self, output: f64) -> f64 {
        match self {
            Self::LogSigmoid => output * (1.0 - output),
            Self::Tanh => 1.0 - output * output,
        }
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Shape {
    pub inputs: usize,
    pub hidden: usize,
    pub transfer: Transfer,
}

impl Shape {
    /// How many of the weights belong to the hidden layer.
    pub fn hidden_weights(self) -> usize {
        (self.inputs + 1) * self.hidden
    }

    /// The network's outputs with these `weights`: one row for each row of `inputs`.
    pub fn outputs(self, weights: &[f64], inputs: &DMatrix<f64>) -> DMatrix<f64> {
        self.forward(weights, inputs).1
    }

    /// The outputs of the hidden layer and of the network.
    fn forward(self, weights: &[f64], inputs: &DMatrix<f64>) -> (DMatrix<f64>, DMatrix<f64>) {
        let (first, second) = weights.split_at(self.hidden_weights());
        let mut hidden = weighted_sums(inputs, first);
        for sum in hidden.as_mut_slice() {
            *sum = self.transfer.apply(*sum);
        }
        let outputs = weighted_sums(&hidden, second);
        (hidden, outputs)
    }
}

/// The derivatives are those of a network with one output.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Mlp {
    pub shape: Shape,
    /// Unit by unit, hidden before output: its bias, then a weight for each of its inputs.
    pub weights: Vec<f64>,
}

impl Mlp {
    /// A network with one output and small random weights.
    pub fn random(shape: Shape, rng: &mut impl rand::Rng) -> Self {
        let size = 1.0 / (shape.inputs.max(shape.hidden) as f64).sqrt();
        let count = shape.hidden_weights() + shape.hidden + 1;
        Self { shape, weights: (0..count).map(|_| size * signed_unit(rng)).collect() }
    }

    /// The same network with its one output given twice.
    pub fn with_twin_output(mut self) -> Self {
        self.weights.extend_from_within(self.shape.hidden_weights()..);
        self
    }

    pub fn outputs(&self, inputs: &DMatrix<f64>) -> DMatrix<f64> {
        self.shape.outputs(&self.weights, inputs)
    }

    /// The mean squared error and its gradient, by backpropagation.
    pub fn error_and_gradient(&self, inputs: &DMatrix<f64>, targets: &[f64]) -> (f64, Vec<f64>) {
        let rows = targets.len();
        let (mut hidden, mut errors) = self.shape.forward(&self.weights, inputs);
        let mut squared = 0.0;
        for (error, target) in errors.as_mut_slice().iter_mut().zip(targets) {
            squared += (*error - target).powi(2);
            *error = 2.0 * (*error - target) / rows as f64;
        }
        let mut gradient = vec![0.0; self.weights.len()];
        let (first, second) = gradient.split_at_mut(self.shape.hidden_weights());
        layer_gradient(second, &hidden, &errors);
        for (unit, weight) in hidden.as_mut_slice().chunks_mut(rows).zip(self.output_weights()) {
            for (output, error) in unit.iter_mut().zip(errors.as_slice()) {
                *output = error * weight * self.shape.transfer.slope(*output);
            }
        }
        layer_gradient(first, inputs, &hidden);
        (squared / rows as f64, gradient)
    }

    /// The derivative of each row's output by each weight, one column a weight.
    pub fn jacobian(&self, inputs: &DMatrix<f64>) -> DMatrix<f64> {
        let rows = inputs.nrows();
        let (hidden, _) = self.shape.forward(&self.weights, inputs);
        let mut entries = Vec::with_capacity(rows * self.weights.len());
        for (unit, weight) in hidden.as_slice().chunks(rows).zip(self.output_weights()) {
            let slopes: Vec<f64> =
                unit.iter().map(|&output| weight * self.shape.transfer.slope(output)).collect();
            entries.extend(&slopes);
            for input in inputs.as_slice().chunks(rows) {
                entries.extend(input.iter().zip(&slopes).map(|(value, slope)| value * slope));
            }
        }
        entries.resize(entries.len() + rows, 1.0);
        entries.extend(hidden.as_slice());
        DMatrix::from_vec(rows, self.weights.len(), entries)
    }

    fn output_weights(&self) -> &[f64] {
        &self.weights[self.shape.hidden_weights() + 1..]
    }
}

/// What each unit of a layer with these `weights` receives, one column a unit.
fn weighted_sums(inputs: &DMatrix<f64>, weights: &[f64]) -> DMatrix<f64> {
    let (rows, per_unit) = (inputs.nrows(), inputs.ncols() + 1);
    let units = weights.len() / per_unit;
    let mut biases = Vec::with_capacity(rows * units);
    for unit in weights.chunks(per_unit) {
        biases.resize(biases.len() + rows, unit[0]);
    }
    let mut sums = DMatrix::from_vec(rows, units, biases);
    let weights = MatRef::from_column_major_slice(weights, per_unit, units);
    add_product(view_mut(&mut sums), view(inputs), weights.subrows(1, per_unit - 1));
    sums
}

/// The gradient of a layer's weights, given that of its units' sums.
fn layer_gradient(gradient: &mut [f64], inputs: &DMatrix<f64>, deltas: &DMatrix<f64>) {
    let per_unit = inputs.ncols() + 1;
    let units = deltas.as_slice().chunks(deltas.nrows());
    for (unit, deltas) in gradient.chunks_mut(per_unit).zip(units) {
        unit[0] = deltas.iter().sum();
    }
    let gradient = MatMut::from_column_major_slice_mut(gradient, per_unit, deltas.ncols());
    multiply_into(gradient.subrows_mut(1, per_unit - 1), view(inputs).transpose(), view(deltas));
}
