//! An ELM's fixed half: random rectified units, with the inputs passed through beside them.

use faer::MatRef;
use nalgebra::DMatrix;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};

use super::ridge::OnlineRidge;
use crate::math::kernels::{Cholesky, multiply, multiply_into, view, view_mut};

/// A large constant input, so that the ridge hardly touches the intercept.
const INTERCEPT: f32 = 10.0;
const PILOT_UNITS: usize = 128;
/// Samples that set the units' scales and thresholds.
const PROBES: usize = 384;
/// What every direction gets of the mean variance of the pilot's gradients.
const SHARE_EVERYWHERE: f32 = 0.1;

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(from = "StoredLayer", into = "StoredLayer")]
pub struct HiddenLayer {
    /// Subtracted from every sample.
    means: Vec<f32>,
    /// One row a unit, in whole numbers that fit a byte; `scales` has the rest.
    weights: DMatrix<f32>,
    scales: Vec<f32>,
    biases: Vec<f32>,
}

/// The weights are random, so rounding them to a byte costs nothing and stores in a quarter.
#[derive(Serialize, Deserialize)]
struct StoredLayer {
    means: Vec<f32>,
    weights: Vec<i8>,
    scales: Vec<f32>,
    biases: Vec<f32>,
}

impl From<HiddenLayer> for StoredLayer {
    fn from(HiddenLayer { means, weights, scales, biases }: HiddenLayer) -> Self {
        Self {
            means,
            weights: weights.iter().map(|&weight| weight as i8).collect(),
            scales,
            biases,
        }
    }
}

impl From<StoredLayer> for HiddenLayer {
    fn from(StoredLayer { means, weights, scales, biases }: StoredLayer) -> Self {
        let stored =
            |unit, input| weights.get(input * scales.len() + unit).copied().map_or(0.0, f32::from);
        let weights = DMatrix::from_fn(scales.len(), means.len(), stored);
        Self { means, weights, scales, biases }
    }
}

impl HiddenLayer {
    /// Draws `units` units for `samples`, one a column. Their weights are normal, with the
    /// covariance `spread × spreadᵀ` if that is given. Each bends at one of the samples, and their
    /// inputs' variances add up to `energy`.
    pub fn draw(
        samples: &DMatrix<f32>,
        units: usize,
        energy: f32,
        spread: Option<&DMatrix<f32>>,
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let (width, count) = samples.shape();
        let means: Vec<f32> = samples.column_mean().iter().copied().collect();
        let mut weights =
            DMatrix::from_fn(units, width, |_, _| rng.sample::<f32, _>(StandardNormal));
        if let Some(spread) = spread {
            weights = multiply(view(&weights), view(spread).transpose());
        }
        let step = weights.amax().max(f32::MIN_POSITIVE) / 127.0;
        weights.apply(|weight| *weight = f32::from((*weight / step) as i8));

        let picks: Vec<usize> = (0..PROBES).map(|_| rng.random_range(0..count)).collect();
        let probes = DMatrix::from_fn(width, PROBES, |input, probe| {
            samples[(input, picks[probe])] - means[input]
        });
        let projections = multiply(view(&probes).transpose(), view(&weights).transpose());
        let wanted = (energy / units.max(1) as f32).sqrt();
        let (scales, biases) = (projections.column_iter().enumerate())
            .map(|(unit, projection)| {
                // The floor keeps a flat history from making the unit infinitely touchy.
                let scale = wanted / (projection.norm() / (PROBES as f32).sqrt()).max(10.0);
                (scale, -scale * projection[unit % PROBES])
            })
            .unzip();
        Self { means, weights, scales, biases }
    }

    /// Values in one expanded sample.
    pub fn width(&self) -> usize {
        self.means.len() + self.scales.len() + 1
    }

    pub fn inputs(&self) -> usize {
        self.means.len()
    }

    /// Each of `samples`, laid end to end, as a column of centred inputs, units and the intercept.
    pub fn expand(&self, samples: &[f32]) -> DMatrix<f32> {
        let (inputs, units, width) = (self.inputs(), self.scales.len(), self.width());
        let mut expanded = DMatrix::zeros(width, samples.len() / inputs);
        for (column, sample) in
            expanded.as_mut_slice().chunks_exact_mut(width).zip(samples.chunks_exact(inputs))
        {
            for ((cell, value), mean) in column.iter_mut().zip(sample).zip(&self.means) {
                *cell = value - mean;
            }
            column[width - 1] = INTERCEPT;
        }
        let (centred, rest) = view_mut(&mut expanded).split_at_row_mut(inputs);
        multiply_into(rest.subrows_mut(0, units), view(&self.weights), centred.as_ref());
        for column in expanded.as_mut_slice().chunks_exact_mut(width) {
            for ((cell, scale), bias) in
                column[inputs..].iter_mut().zip(&self.scales).zip(&self.biases)
            {
                *cell = (*cell * scale + bias).max(0.0);
            }
        }
        expanded
    }
}

/// A square root of the mean outer product of a small pilot ELM's gradients. Units drawn with it
/// look along the few directions in which the target changes, not evenly along all.
pub fn telling_directions(
    samples: &DMatrix<f32>,
    targets: MatRef<f32>,
    energy: f32,
    ridge: f32,
    rng: &mut ChaCha8Rng,
) -> Option<DMatrix<f32>> {
    let (inputs, count) = samples.shape();
    let pilot = HiddenLayer::draw(samples, PILOT_UNITS, energy, None, rng);
    let expanded = pilot.expand(samples.as_slice());
    let active = DMatrix::from_fn(PILOT_UNITS, count, |unit, sample| {
        f32::from(expanded[(inputs + unit, sample)] > 0.0)
    });
    let mut regression = OnlineRidge::new(pilot.width(), targets.nrows());
    regression.add(expanded, targets, &vec![1.0; count]);
    let outputs = regression.solve(ridge);

    // A sample's gradient is the direct weights plus the active units' weights times their outputs'.
    let slopes = DMatrix::from_fn(inputs, PILOT_UNITS, |input, unit| {
        pilot.weights[(unit, input)] * pilot.scales[unit]
    });
    let unit_outputs = outputs.rows(inputs, PILOT_UNITS).into_owned();
    let activity = active.column_mean();
    let outer = |matrix: &DMatrix<f32>| multiply(view(matrix), view(matrix).transpose());
    let together = outer(&active) / count as f32 - &activity * activity.transpose();
    let varying = multiply(view(&slopes), view(&together.component_mul(&outer(&unit_outputs))));
    let mean_outputs = DMatrix::from_fn(PILOT_UNITS, outputs.ncols(), |unit, output| {
        activity[unit] * unit_outputs[(unit, output)]
    });
    let mean_gradient = outputs.rows(0, inputs) + multiply(view(&slopes), view(&mean_outputs));
    let mut moment = outer(&mean_gradient) + multiply(view(&varying), view(&slopes).transpose());

    // The pilot is rough, so single inputs and all other directions keep a share.
    let everywhere = SHARE_EVERYWHERE * moment.trace() / inputs as f32;
    moment.set_diagonal(&(moment.diagonal() * 2.0));
    Cholesky::new(moment, everywhere).filter(|_| everywhere > 1e-12).map(Cholesky::into_lower)
}
