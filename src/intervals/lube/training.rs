//! Steps A.2 to A.9: choose inputs and width, fit the target, then part the bounds by swarm.

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::inputs::Samples;
use crate::error::Result;
use crate::limits::Budget;
use crate::math::information::TwoStageFilter;
use crate::math::mlp::{LevenbergMarquardt, Mlp, Shape, Transfer};
use crate::math::random::stream;
use crate::math::stats::{mean, median};
use crate::math::swarm::Swarm;
use crate::models::Params;

/// What validation chooses from. Each list starts with the paper's example.
const WIDTHS: &[usize] = &[11, 15, 20];
const RELEVANCES: &[f64] = &[0.07, 0.2];
const REDUNDANCIES: &[f64] = &[0.58, 0.9];

/// As many as in the paper's Table 1.
const MOST_INPUTS: usize = 20;
const ROWS_PER_INPUT: usize = 50;
const VALIDATION_ROWS: usize = 7 * 24;
/// Training aims to miss this share of what the level allows: 93% for a level of 90%.
const TRAINING_MISSES: f64 = 0.7;
/// The decay keeps training errors near those to come, or the bounds would be too narrow.
const FIRST_FIT: LevenbergMarquardt = LevenbergMarquardt { decay: 0.1, iterations: 20 };
/// Vmax of the two output biases and of all other weights, in mean errors of the first fit. The
/// biases must part the bounds, without the others scrambling what was learnt.
const TOP_SPEEDS: [f64; 2] = [2.0, 0.1];
/// Apart from the streams of the models' weights.
const STREAM: usize = 1 << 31;

pub struct Recipe {
    /// μ, as a share.
    pub level: f64,
    /// η.
    penalty: f64,
    widths: Vec<usize>,
    filters: Vec<TwoStageFilter>,
    runs: usize,
    swarm: Swarm,
    seed: u64,
}

/// The adjustable parameters of section 5.B.
#[derive(Clone, Copy)]
pub struct Design {
    pub filter: TwoStageFilter,
    pub hidden: usize,
}

impl Design {
    /// A.2: the columns of the samples' inputs to keep.
    pub fn columns(self, samples: &Samples) -> Vec<usize> {
        let most = (samples.targets.len() / ROWS_PER_INPUT).clamp(3, MOST_INPUTS);
        self.filter.select(&samples.binned_inputs, &samples.binned_targets, most)
    }
}

impl Recipe {
    pub fn new(params: &Params, seed: u64) -> Result<Self> {
        let relevances = given_or(params.number("lube_relevance")?, RELEVANCES);
        let redundancies = given_or(params.number("lube_redundancy")?, REDUNDANCIES);
        let filters = relevances.iter().flat_map(|&relevance| {
            redundancies.iter().map(move |&redundancy| TwoStageFilter { relevance, redundancy })
        });
        Ok(Self {
            level: params.number("lube_level")? / 100.0,
            penalty: params.number("lube_penalty")?,
            widths: given_or(params.integer("lube_hidden")?, WIDTHS),
            filters: filters.collect(),
            runs: params.integer("lube_runs")?,
            swarm: Swarm {
                particles: params.integer("lube_particles")?,
                iterations: params.integer("lube_iterations")?,
            },
            seed,
        })
    }

    /// A.3: the thresholds with the least CWC on the last week, then the width.
    pub fn choose_design(&self, samples: &Samples, budget: &Budget) -> Result<Design> {
        let mut seen = std::collections::HashSet::new();
        let mut by_filter: Vec<Design> =
            self.filters.iter().map(|&filter| Design { filter, hidden: self.widths[0] }).collect();
        by_filter.retain(|design| seen.insert(design.columns(samples)));
        if by_filter.len() == 1 && self.widths.len() == 1 {
            return Ok(by_filter[0]);
        }
        let best_of = |designs: &[Design], so_far: (Design, f64)| -> Result<(Design, f64)> {
            let scored = designs.par_iter().map(|&d| Ok((d, self.validate(d, samples, budget)?)));
            let scored: Vec<(Design, f64)> = scored.collect::<Result<_>>()?;
            Ok(scored
                .into_iter()
                .fold(so_far, |best, next| if next.1 < best.1 { next } else { best }))
        };
        let best = best_of(&by_filter, (by_filter[0], f64::INFINITY))?;
        let by_width: Vec<Design> =
            self.widths[1..].iter().map(|&hidden| Design { hidden, ..best.0 }).collect();
        Ok(best_of(&by_width, best)?.0)
    }

    /// The median CWC on the last rows, of networks trained on the others.
    fn validate(&self, design: Design, samples: &Samples, budget: &Budget) -> Result<f64> {
        let inputs = samples.inputs.select_columns(&design.columns(samples));
        let held_out = VALIDATION_ROWS.min(inputs.nrows() / 4);
        let (training, validation) = samples.targets.split_at(inputs.nrows() - held_out);
        let earlier = inputs.rows(0, training.len()).into_owned();
        let later = inputs.rows(training.len(), held_out).into_owned();
        let cwc_of_run = |run| {
            let outputs =
                self.train(&earlier, training, design.hidden, run, budget)?.outputs(&later);
            let shortfall = self.level - coverage(&outputs, validation);
            let penalty = if shortfall > 0.0 { (self.penalty * shortfall).exp() } else { 0.0 };
            Ok(mean(bounds(&outputs).map(|[lower, upper]| upper - lower)) * (1.0 + penalty))
        };
        Ok(median((0..self.runs).map(cwc_of_run).collect::<Result<Vec<_>>>()?))
    }

    /// A network whose two outputs bound `targets`.
    pub fn train(
        &self,
        inputs: &DMatrix<f64>,
        targets: &[f64],
        hidden: usize,
        run: usize,
        budget: &Budget,
    ) -> Result<Mlp> {
        // A.4. Two outputs with one target would learn the same weights, so one is fitted.
        let mut rng = stream(self.seed, STREAM + run);
        let shape = Shape { inputs: inputs.ncols(), hidden, transfer: Transfer::Tanh };
        let mut network = Mlp::random(shape, &mut rng);
        FIRST_FIT.train(&mut network, inputs, targets, budget)?;
        let fitted = network.outputs(inputs);
        let error = mean(fitted.iter().zip(targets).map(|(fit, target)| (fit - target).abs()));
        let start = network.with_twin_output().weights;

        // A.5 to A.9.
        let mut top_speeds = vec![TOP_SPEEDS[1] * error; start.len()];
        for bias in top_speeds[shape.hidden_weights()..].iter_mut().step_by(hidden + 1) {
            *bias = TOP_SPEEDS[0] * error;
        }
        let cost = |weights: &[f64]| self.training_cwc(&shape.outputs(weights, inputs), targets);
        let weights = self.swarm.minimise(cost, &start, &top_speeds, &mut rng, budget)?;
        Ok(Mlp { shape, weights })
    }

    /// Equation 7 as it is in training: with PINRW, γ = 1 and a raised μ.
    fn training_cwc(&self, outputs: &DMatrix<f64>, targets: &[f64]) -> f64 {
        let aim = 1.0 - TRAINING_MISSES * (1.0 - self.level);
        let width = mean(bounds(outputs).map(|[lower, upper]| (upper - lower).powi(2))).sqrt();
        width * (1.0 + (self.penalty * (aim - coverage(outputs, targets))).exp())
    }
}

/// Each row's lower and upper bound: its two outputs, in order.
pub fn bounds(outputs: &DMatrix<f64>) -> impl Iterator<Item = [f64; 2]> {
    let (first, second) = outputs.as_slice().split_at(outputs.nrows());
    first.iter().zip(second).map(|(a, b)| [a.min(*b), a.max(*b)])
}

/// PICP, as a share.
fn coverage(outputs: &DMatrix<f64>, targets: &[f64]) -> f64 {
    let covers = |([lower, upper], target): ([f64; 2], &f64)| (lower..=upper).contains(target);
    mean(bounds(outputs).zip(targets).map(covers).map(f64::from))
}

/// The one value given, or all `candidates` if it is zero.
fn given_or<T: Copy + Default + PartialEq>(given: T, candidates: &[T]) -> Vec<T> {
    if given == T::default() { candidates.to_vec() } else { vec![given] }
}
