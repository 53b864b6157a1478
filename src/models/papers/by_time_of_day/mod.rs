//! Aggarwal, Saini and Kumar (2008), "Electricity price forecasting in Ontario electricity market
//! using wavelet transform in artificial neural network based model", section 6.
//!
//! The regression and the network share a frame: one small model for each time of day, fitted on
//! that time in the last 91 days. They differ in their [`Learner`], and in the wavelet inputs.

mod inputs;

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use self::inputs::{Design, Rows};
use super::common::{self, MIN_DAYS, Scaling, bounded};
use super::window::Window;
use crate::error::Result;
use crate::math::wavelet::Transform;
use crate::models::{Fitted, Model, ParamDoc, Params, Prediction, Task, encode};
use crate::series::View;

pub const DAYS: ParamDoc = common::days_param(91);

pub const CUTOFF_DAYS: ParamDoc = ParamDoc::integer(
    "cutoff_days",
    1,
    [1, 7],
    "Use no value from fewer days before delivery than this. A day that begins a day or more after the origin has the paper's 2 in any case.",
);

pub const DAY_TYPES: ParamDoc = ParamDoc::flag(
    "day_types",
    true,
    "Add inputs for weekends and holidays, which the paper leaves to its demand forecast.",
);

/// The paper's forecasts for day D are made when D-2 is the last whole day.
const PAPERS_CUTOFF: usize = 2;

/// How the model of one time of day is fitted.
pub trait Learner: Send + Sync {
    type Learnt: Learnt;

    /// `number` tells this model from the others of the fit.
    fn learn(
        &self,
        rows: DMatrix<f64>,
        targets: &[f64],
        number: usize,
        task: &Task,
    ) -> Result<Self::Learnt>;
}

pub trait Learnt: Serialize + DeserializeOwned + Send + Sync + 'static {
    /// Whether there is one for each hour, at any resolution, rather than for each slot.
    const HOURLY: bool;
    /// Training days that each input needs. With fewer, the last inputs are left out.
    const DAYS_PER_INPUT: usize;

    fn predict(&self, row: &[f64]) -> f64;

    fn window<'a>(view: &'a View, days: usize) -> Window<'a> {
        if Self::HOURLY { Window::hourly(view, days) } else { Window::by_slot(view, days) }
    }
}

pub struct ByTimeOfDay<L> {
    days: usize,
    cutoff_days: usize,
    day_types: bool,
    scaling: Scaling,
    transform: Option<Transform>,
    learner: L,
}

#[derive(Serialize, Deserialize)]
pub struct FittedByTimeOfDay<T> {
    days: usize,
    design: Design,
    first_cutoff: usize,
    /// For each cut-off from the first, one for each time of day.
    models: Vec<Vec<T>>,
}

impl<L: Learner + 'static> ByTimeOfDay<L> {
    pub fn build(
        params: &Params,
        transform: Option<Transform>,
        learner: L,
    ) -> Result<Box<dyn Model>> {
        Ok(Box::new(Self {
            days: params.integer("days")?,
            cutoff_days: params.integer("cutoff_days")?,
            day_types: params.flag("day_types")?,
            scaling: common::scaling(params)?,
            transform,
            learner,
        }))
    }
}

impl<L: Learner> Model for ByTimeOfDay<L> {
    fn min_days(&self) -> usize {
        MIN_DAYS + self.cutoff_days - 1
    }

    fn refit_days(&self) -> usize {
        1
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>> {
        let lagged_days = self.cutoff_days.max(PAPERS_CUTOFF) + 1;
        let days = self.days.min(Window::days_in(view).saturating_sub(lagged_days)).max(1);
        let window = L::Learnt::window(view, days + Design::lead_in_days(self.transform));
        let most_inputs = (days / L::Learnt::DAYS_PER_INPUT).max(1);
        let design = Design::choose(
            &window,
            days,
            self.scaling,
            self.day_types,
            self.transform,
            most_inputs,
        );
        let rows = Rows::new(&design, &window, 0);

        let days_ahead = window.steps_for(task.slots).div_ceil(window.per_day);
        let cutoffs = self.cutoff_days..=days_ahead.min(PAPERS_CUTOFF).max(self.cutoff_days);
        let fit_cutoff = |cutoff: usize| {
            let fit_time = |time_of_day| {
                task.budget.check()?;
                let (inputs, targets) = rows.training(&window.steps_at(time_of_day, days), cutoff);
                self.learner.learn(inputs, &targets, cutoff * window.per_day + time_of_day, task)
            };
            (0..window.per_day).into_par_iter().map(fit_time).collect()
        };
        let models = cutoffs.map(fit_cutoff).collect::<Result<_>>()?;
        Ok(Box::new(FittedByTimeOfDay { days, design, first_cutoff: self.cutoff_days, models }))
    }
}

impl<T: Learnt> Fitted for FittedByTimeOfDay<T> {
    /// Each step takes the earliest cut-off whose values are known. Past the last one fitted,
    /// forecasts stand in for them.
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let window = T::window(view, self.design.days_to_forecast_from());
        let ahead = window.steps_for(slots);
        let mut rows = Rows::new(&self.design, &window, ahead);
        let mut forecast_step = |lead: usize| {
            let step = window.origin() + lead;
            let needed = (lead / window.per_day + 1).saturating_sub(self.first_cutoff);
            let set = needed.min(self.models.len() - 1);
            let model = &self.models[set][window.time_of_day(step)];
            rows.push(bounded(model.predict(&rows.row(step, self.first_cutoff + set))))
        };
        let values: Vec<f64> = (0..ahead).map(&mut forecast_step).collect();
        Ok(window.to_slots(&values, slots).into())
    }

    fn selected(&self) -> Map<String, Value> {
        let cutoffs = (self.first_cutoff..).take(self.models.len());
        let inputs =
            cutoffs.map(|cutoff| (format!("D-{cutoff}"), json!(self.design.names(cutoff))));
        crate::models::selection([
            ("training_days", json!(self.days)),
            ("inputs_by_cutoff", Value::Object(inputs.collect())),
        ])
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}
