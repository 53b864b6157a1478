//! Chen et al. (2012), "Electricity price forecasting with extreme learning machine and
//! bootstrapping", sections II and V.
//!
//! Each trading interval has its own ELM. Its inputs are that interval's best-correlated earlier
//! days, dummies for workday, Saturday and Sunday, and the load forecast. Its width is chosen by
//! leave-one-out error.

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::common::{self, MIN_DAYS, Scaling, bounded};
use super::drivers::{DriverInput, last_days};
use super::window::Window;
use crate::error::Result;
use crate::math::elm::{Activation, HiddenLayer, best_width};
use crate::math::kernels::{add_product, view, view_mut};
use crate::math::lags::{correlation, strongest};
use crate::math::pseudoinverse::{least_squares, pseudoinverse};
use crate::math::random::stream;
use crate::math::scaler::Scaler;
use crate::math::stats::mean;
use crate::models::{
    Fitted, LinearFit, Model, ModelEntry, ParamDoc, Params, Prediction, Task, encode, load,
};
use crate::series::View;

pub const ENTRY: ModelEntry = ModelEntry {
    name: "elm",
    summary: "An ELM for each trading interval, its width chosen by leave-one-out error (Chen et al. 2012).",
    params: &[
        common::days_param(84),
        ParamDoc::integer("lags", 3, [1, 14], "Earlier days as inputs, chosen by correlation."),
        ParamDoc::integer("max_hidden", 16, [1, 64], "The widest hidden layer to try."),
        common::ACTIVATION,
        ParamDoc::integer("members", 10, [1, 50], "Independent forecasts to average."),
        common::SOFTEN_SPIKES,
    ],
    build: Elm::build,
    load: load::<FittedElm>,
};

const LONGEST_LAG_DAYS: usize = 14;
const DAY_TYPES: usize = 3;
const MOST_DRIVERS: usize = 4;
/// Leave-one-out error picks a lucky fit if widths near the number of rows may compete.
const ROWS_PER_UNIT: usize = 3;

struct Elm {
    days: usize,
    lags: usize,
    max_hidden: usize,
    activation: Activation,
    members: usize,
    scaling: Scaling,
}

#[derive(Serialize, Deserialize)]
struct FittedElm {
    days: usize,
    /// Inputs, hidden units and members.
    layer_sizes: [usize; 3],
    activation: Activation,
    seed: u64,
    scaler: Scaler,
    drivers: Vec<DriverInput>,
    /// One for each slot of the day.
    intervals: Vec<Interval>,
}

#[derive(Serialize, Deserialize)]
struct Interval {
    lag_days: Vec<usize>,
    /// For each member, one for each unit of its chosen width.
    output_weights: Vec<Vec<f64>>,
}

/// What rows are made of: the scaled target and drivers.
struct Inputs<'a> {
    window: &'a Window<'a>,
    target: Vec<f64>,
    drivers: Vec<Vec<f64>>,
}

impl Inputs<'_> {
    fn row(&self, step: usize, lag_days: &[usize]) -> Vec<f64> {
        let day = self.window.day(step);
        let day_type = if day.holiday { 2 } else { day.weekday().saturating_sub(4) };
        let lagged = lag_days.iter().map(|lag| self.target[step - lag * self.window.per_day]);
        let dummies = (0..DAY_TYPES).map(|dummy| DUMMY * f64::from(dummy == day_type));
        lagged.chain(dummies).chain(self.drivers.iter().map(|driver| driver[step])).collect()
    }

    fn rows(&self, steps: &[usize], lag_days: &[usize]) -> DMatrix<f64> {
        let width = lag_days.len() + DAY_TYPES + self.drivers.len();
        let entries = steps.iter().flat_map(|&step| self.row(step, lag_days));
        DMatrix::from_row_iterator(steps.len(), width, entries)
    }

    /// The target `days` days before each of `steps`.
    fn earlier(&self, steps: &[usize], days: usize) -> Vec<f64> {
        steps.iter().map(|step| self.target[step - days * self.window.per_day]).collect()
    }
}

/// A dummy's value when set: about as large as a scaled price's swing from day to day, so that
/// random weights favour neither.
const DUMMY: f64 = 0.3;

impl Elm {
    fn build(params: &Params) -> Result<Box<dyn Model>> {
        Ok(Box::new(Self {
            days: params.integer("days")?,
            lags: params.integer("lags")?,
            max_hidden: params.integer("max_hidden")?,
            activation: common::activation(params)?,
            members: params.integer("members")?,
            scaling: common::scaling(params)?,
        }))
    }
}

impl Model for Elm {
    fn min_days(&self) -> usize {
        MIN_DAYS
    }

    fn refit_days(&self) -> usize {
        1
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>> {
        let available = Window::days_in(view);
        let longest_lag = (available / 4).clamp(1, LONGEST_LAG_DAYS);
        let days = self.days.min(available.saturating_sub(longest_lag)).max(ROWS_PER_UNIT);
        let window = Window::by_slot(view, days + LONGEST_LAG_DAYS);
        let mut drivers = DriverInput::ranked(&window, days);
        drivers.retain(|driver| driver.ahead);
        drivers.truncate(MOST_DRIVERS);
        let lags = self.lags.min(longest_lag);
        let widest = self.max_hidden.min(days / ROWS_PER_UNIT);
        let mut fitted = FittedElm {
            days,
            layer_sizes: [lags + DAY_TYPES + drivers.len(), widest, self.members],
            activation: self.activation,
            seed: task.seed,
            scaler: (self.scaling)(last_days(&window, &window.target, days)),
            drivers,
            intervals: Vec::new(),
        };
        let (inputs, layers) = (fitted.inputs(&window, 0), fitted.hidden_layers());
        let fit_interval = |time_of_day| {
            task.budget.check()?;
            let steps = window.steps_at(time_of_day, days);
            let targets = inputs.earlier(&steps, 0);
            let scored = |lag| (lag, correlation(&inputs.earlier(&steps, lag), &targets));
            let mut lag_days = strongest((1..=longest_lag).map(scored), lags);
            lag_days.sort_unstable();
            let rows = inputs.rows(&steps, &lag_days);
            let train = |layer: &HiddenLayer| {
                let hidden = layer.outputs(&rows);
                least_squares(
                    self::view(&hidden).subcols(0, best_width(&hidden, &targets)),
                    &targets,
                )
            };
            Ok(Interval { output_weights: layers.iter().map(train).collect(), lag_days })
        };
        fitted.intervals =
            (0..window.per_day).into_par_iter().map(fit_interval).collect::<Result<_>>()?;
        Ok(Box::new(fitted))
    }
}

impl FittedElm {
    /// One for each member.
    fn hidden_layers(&self) -> Vec<HiddenLayer> {
        let [inputs, units, members] = self.layer_sizes;
        let layer = |member| {
            HiddenLayer::random(inputs, units, self.activation, &mut stream(self.seed, member))
        };
        (0..members).map(layer).collect()
    }

    fn inputs<'a>(&self, window: &'a Window, ahead: usize) -> Inputs<'a> {
        let drivers = self.drivers.iter().map(|driver| driver.read(window, ahead)).collect();
        Inputs { window, target: self.scaler.scale_all(&window.target), drivers }
    }

    /// The inputs with the target forecast for `slots` slots. Later days lag on earlier ones.
    fn forecast<'a>(&self, window: &'a Window, slots: usize) -> Inputs<'a> {
        let ahead = window.steps_for(slots);
        let (mut inputs, layers) = (self.inputs(window, ahead), self.hidden_layers());
        for step in window.origin()..window.origin() + ahead {
            let interval = &self.intervals[window.time_of_day(step)];
            let row = inputs.row(step, &interval.lag_days);
            let members = layers.iter().zip(&interval.output_weights);
            inputs.target.push(bounded(mean(members.map(|(layer, w)| layer.predict(&row, w)))));
        }
        inputs
    }

    /// With its hidden layers fixed, an interval's output for any row is `h(x) H† T`, averaged
    /// over the members: a weighted sum of the training targets.
    fn linear_fit(
        &self,
        inputs: &Inputs,
        layers: &[HiddenLayer],
        leads: Vec<(usize, usize)>,
    ) -> LinearFit {
        let time_of_day = inputs.window.time_of_day(leads[0].1);
        let interval = &self.intervals[time_of_day];
        let mut steps = inputs.window.steps_at(time_of_day, self.days);
        let targets = inputs.earlier(&steps, 0);
        steps.extend(leads.iter().map(|&(_, step)| step));
        let rows = inputs.rows(&steps, &interval.lag_days);
        let mut weights = DMatrix::zeros(steps.len(), self.days);
        for (layer, output_weights) in layers.iter().zip(&interval.output_weights) {
            let hidden = layer.outputs(&rows);
            let hidden = view(&hidden).subcols(0, output_weights.len());
            let inverse = pseudoinverse(hidden.subrows(0, self.days));
            add_product(view_mut(&mut weights), hidden, view(&inverse));
        }
        weights /= layers.len() as f64;
        let left_out = |row: usize| {
            let fitted: f64 = weights.row(row).iter().zip(&targets).map(|(w, t)| w * t).sum();
            (targets[row] - fitted) / (1.0 - weights[(row, row)]).max(0.1)
        };
        LinearFit {
            scaler: self.scaler,
            residuals: (0..self.days).map(left_out).collect(),
            influence: weights.rows(self.days, leads.len()).into_owned(),
            slots: leads.into_iter().map(|(slot, _)| slot).collect(),
        }
    }
}

impl Fitted for FittedElm {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let window = Window::by_slot(view, 2 * LONGEST_LAG_DAYS);
        let scaled = self.forecast(&window, slots).target.split_off(window.origin());
        let values: Vec<f64> = scaled.into_iter().map(|value| self.scaler.unscale(value)).collect();
        Ok(window.to_slots(&values, slots).into())
    }

    fn linear_fits(&self, view: &View, slots: usize) -> Vec<LinearFit> {
        let window = Window::by_slot(view, self.days + LONGEST_LAG_DAYS);
        let (inputs, layers) = (self.forecast(&window, slots), self.hidden_layers());
        let mut by_interval = vec![Vec::new(); window.per_day];
        for (slot, lead) in window.leads(slots).enumerate() {
            by_interval[lead % window.per_day].push((slot, window.origin() + lead));
        }
        by_interval.retain(|leads| !leads.is_empty());
        by_interval.into_par_iter().map(|leads| self.linear_fit(&inputs, &layers, leads)).collect()
    }

    fn selected(&self) -> Map<String, Value> {
        let lags: Vec<_> = self.intervals.iter().map(|interval| &interval.lag_days).collect();
        let mean_width = |interval: &Interval| {
            mean(interval.output_weights.iter().map(|weights| weights.len() as f64)).round() as u64
        };
        let drivers: Vec<_> = self.drivers.iter().map(|driver| &driver.name).collect();
        crate::models::selection([
            ("training_days", json!(self.days)),
            ("lag_days_by_interval", json!(lags)),
            ("hidden_by_interval", self.intervals.iter().map(mean_width).collect()),
            ("drivers", json!(drivers)),
        ])
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}
