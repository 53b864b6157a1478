//! Lower and upper bound estimation: Keynia and Bahrampour (2017), "A new electricity price and
//! load uncertainty prediction method based on optimal neural networks", section 4.
//!
//! A network of its own gives both bounds for the next slot, at one level. The point forecast
//! stays the model's. For later slots the network reads that forecast in place of the values to
//! come, and its width, beside the usual, scales the model's recent errors at that lead.

mod inputs;
mod training;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use self::inputs::{Lag, Sources};
use self::training::{Recipe, bounds};
use super::archive::Archive;
use super::by_lead::quantile;
use super::distribution::Distribution;
use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::math::mlp::Mlp;
use crate::math::stats::{mean, median};
use crate::models::{ParamDoc, Params, has_history, selection};
use crate::series::View;

pub const PARAMS: &[ParamDoc] = &[
    ParamDoc::number(
        "lube_level",
        90.0,
        [50.0, 99.0],
        "The level, in percent, that the bounds are trained for. Other levels are scaled from them.",
    ),
    ParamDoc::integer("lube_days", 50, [7, 120], "Days to train on, where there are that many."),
    ParamDoc::integer("lube_hidden", 0, [0, 30], "Hidden units. 0 chooses by validation."),
    ParamDoc::number(
        "lube_relevance",
        0.0,
        [0.0, 1.0],
        "TH1: the least mutual information of an input with the target. 0 chooses by validation.",
    ),
    ParamDoc::number(
        "lube_redundancy",
        0.0,
        [0.0, 1.0],
        "TH2: the most mutual information between two inputs. 0 chooses by validation.",
    ),
    ParamDoc::integer(
        "lube_runs",
        1,
        [1, 5],
        "Trainings of each candidate, scored by their median.",
    ),
    ParamDoc::integer("lube_particles", 50, [5, 100], "Particles in the swarm."),
    ParamDoc::integer("lube_iterations", 1000, [10, 1000], "The most iterations of the swarm."),
    ParamDoc::number(
        "lube_penalty",
        90.0,
        [10.0, 100.0],
        "How steeply CWC punishes missed coverage.",
    ),
];

const MIN_DAYS: usize = 7;
/// The paper trains once for each test week.
const RETRAIN_SECONDS: i64 = 7 * 86_400;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Lube {
    trained_at: i64,
    sources: Sources,
    lags: Vec<Lag>,
    thresholds: [f64; 2],
    network: Mlp,
    /// For each of [`Distribution::KNOTS`], where its quantile lies: -1 is the lower bound, 1 the
    /// upper.
    positions: Vec<f64>,
    /// The mean distance between the bounds in training.
    usual_width: f64,
}

impl Lube {
    /// Trains anew if the network is a week old.
    pub fn refresh(
        &mut self,
        view: &View,
        params: &Params,
        seed: u64,
        budget: &Budget,
    ) -> Result<()> {
        if view.timeline.time(view.origin()) >= self.trained_at + RETRAIN_SECONDS {
            *self = Self::train(view, params, seed, budget)?;
        }
        Ok(())
    }

    /// The width of each slot's bounds over the usual one.
    pub fn widths(&self, view: &View, values: &[f64]) -> impl Iterator<Item = f64> {
        self.bounds_along(view, values).into_iter().map(|pair| self.scale(pair))
    }

    pub fn distributions(
        &self,
        archive: &Archive,
        view: &View,
        values: &[f64],
    ) -> Vec<Distribution> {
        let bounds = self.bounds_along(view, values);
        let mut distributions = Vec::with_capacity(values.len());
        for group in archive.by_lead(view, values.len()) {
            let errors = Distribution::KNOTS.map(|p| quantile(&group.errors, p));
            distributions.extend(group.leads.map(|lead| {
                let offsets = if lead == 0 || group.errors.is_empty() {
                    self.quantiles(bounds[lead]).map(|quantile| quantile - values[lead])
                } else {
                    errors.map(|error| error * self.scale(bounds[lead]))
                };
                Distribution::new(values[lead], offsets)
            }));
        }
        distributions
    }

    pub fn selected(&self) -> Map<String, Value> {
        let Self { sources, lags, thresholds, network, .. } = self;
        selection([
            ("lube_inputs", lags.iter().map(|&lag| sources.name(lag)).collect()),
            ("lube_hidden", json!(network.shape.hidden)),
            ("lube_relevance", json!(thresholds[0])),
            ("lube_redundancy", json!(thresholds[1])),
        ])
    }

    pub fn train(view: &View, params: &Params, seed: u64, budget: &Budget) -> Result<Self> {
        if !has_history(view, MIN_DAYS) {
            return Err(Error::TooLittleHistory(format!(
                "the interval method lube needs at least {MIN_DAYS} days of `{}` history before \
                 the first forecast, and there are {:.1}: send more, or use conformal",
                view.target_name,
                view.observed_days()
            )));
        }
        let recipe = Recipe::new(params, seed)?;
        let (sources, samples) = Sources::with_samples(view, params.integer("lube_days")?);
        let design = recipe.choose_design(&samples, budget)?;
        let columns = design.columns(&samples);
        let inputs = samples.inputs.select_columns(&columns);
        let network = recipe.train(&inputs, &samples.targets, design.hidden, 0, budget)?;

        let outputs = network.outputs(&inputs);
        let width = |[lower, upper]: [f64; 2]| sources.unscale(upper) - sources.unscale(lower);
        Ok(Self {
            trained_at: view.timeline.time(view.origin()),
            lags: columns.iter().map(|&column| samples.lags[column]).collect(),
            thresholds: [design.filter.relevance, design.filter.redundancy],
            positions: knot_positions(&outputs, &samples.targets, recipe.level),
            usual_width: mean(bounds(&outputs).map(width)),
            network,
            sources,
        })
    }

    /// The scaled bounds of each slot, had those before it come out as `values`.
    fn bounds_along(&self, view: &View, values: &[f64]) -> Vec<[f64; 2]> {
        bounds(&self.network.outputs(&self.sources.rows_along(view, values, &self.lags))).collect()
    }

    /// The width over the usual one, within reason: the bounds may meet, or follow a spike.
    fn scale(&self, [lower, upper]: [f64; 2]) -> f64 {
        let ratio = (self.sources.unscale(upper) - self.sources.unscale(lower)) / self.usual_width;
        if ratio.is_finite() { ratio.clamp(0.25, 4.0) } else { 1.0 }
    }

    fn quantiles(&self, [lower, upper]: [f64; 2]) -> [f64; Distribution::KNOTS.len()] {
        let at =
            |position: f64| self.sources.unscale(lower + (upper - lower) * (position + 1.0) / 2.0);
        std::array::from_fn(|knot| at(self.positions[knot]))
    }
}

/// Places every knot so that the interval at `level` is the bounds themselves, and the others
/// shrink or grow about the median to hold their share of the training targets.
fn knot_positions(outputs: &DMatrix<f64>, targets: &[f64], level: f64) -> Vec<f64> {
    let position =
        |([lower, upper], target): ([f64; 2], &f64)| 2.0 * (target - lower) / (upper - lower) - 1.0;
    let positions: Vec<f64> =
        bounds(outputs).zip(targets).map(position).filter(|p| p.is_finite()).collect();
    let middle =
        if positions.is_empty() { 0.0 } else { median(positions.clone()).clamp(-0.8, 0.8) };
    let to_bound = |above: bool| if above { 1.0 - middle } else { -1.0 - middle };
    let mut reaches: Vec<f64> = positions
        .iter()
        .map(|&position| (position - middle) / to_bound(position > middle))
        .collect();
    reaches.sort_by(f64::total_cmp);
    // The bounds were trained to hold more than `level`. That margin fades toward narrow intervals.
    let held = reaches.partition_point(|&reach| reach <= 1.0) as f64 / (reaches.len() + 1) as f64;
    let share_for = |asked: f64| {
        if asked < level {
            asked + (held - level) * (asked / level).powi(4)
        } else {
            1.0 - (1.0 - held) * (1.0 - asked) / (1.0 - level)
        }
    };
    let at_level = quantile(&reaches, held).max(f64::MIN_POSITIVE);
    let place = |&p: &f64| {
        let reach = quantile(&reaches, share_for((2.0 * p - 1.0).abs())) / at_level;
        middle + reach.min(100.0) * to_bound(p > 0.5)
    };
    Distribution::KNOTS.iter().map(place).collect()
}
