//! The default model: an ensemble of extreme learning machines. `docs/models.md` tells the method.
//!
//! It works on hourly means, one 24-hour day at a time, and feeds its own forecast back for later
//! days. `within_hour` adds finer detail, and `intraday` uses the part of today that is known.

mod drivers;
mod explain;
mod features;
mod fitted;
mod hidden;
mod history;
mod inputs;
mod intraday;
mod member;
mod outlook;
mod record;
mod regression;
mod ridge;
mod training;
mod within_hour;

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Fitted, Model, ModelEntry, ParamDoc, Params, Rehearsed, Task, load};
use crate::error::Result;
use crate::series::View;

/// One value for each hour of a day.
type Hours = [f32; 24];

pub const ENTRY: ModelEntry = ModelEntry {
    name: "elm-ensemble",
    summary: "Ridge ELMs with direct links on differently scaled inputs, weighted by their recent out-of-sample errors.",
    params: &[
        ParamDoc::integer("members", 4, [1, 12], "Members of the ensemble."),
        ParamDoc::integer(
            "hidden",
            400,
            [0, 2000],
            "Hidden units of a daily member. A pooled one has three quarters as many, and short histories get fewer.",
        ),
        ParamDoc::number("ridge", 1.0, [0.05, 100.0], "Factor on every member's ridge penalty."),
        ParamDoc::integer("window_days", 1456, [14, 3660], "Days of history to fit on."),
        ParamDoc::number(
            "half_life_days",
            450.0,
            [14.0, 100_000.0],
            "Age at which a day counts half.",
        ),
        ParamDoc::number(
            "season_weight",
            3.3,
            [1.0, 10.0],
            "How much more the days of the forecast's season count.",
        ),
        ParamDoc::flag(
            "analogues",
            true,
            "Use last week's values at like driver levels as an input.",
        ),
        ParamDoc::flag(
            "guided",
            true,
            "Draw hidden weights along the directions that a pilot fit found to matter.",
        ),
        ParamDoc::flag(
            "robust",
            true,
            "Weigh down badly missed rows, so that spikes do not steer the fit.",
        ),
    ],
    build: |params| Ok(Box::new(Recipe::new(params)?)),
    load: load::<fitted::Ensemble>,
};

/// The checked parameters.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
struct Recipe {
    members: usize,
    hidden: usize,
    ridge: f32,
    window_days: usize,
    half_life_days: f32,
    season_weight: f32,
    analogues: bool,
    guided: bool,
    robust: bool,
}

impl Recipe {
    fn new(params: &Params) -> Result<Self> {
        Ok(Self {
            members: params.integer("members")?,
            hidden: params.integer("hidden")?,
            ridge: params.number("ridge")? as f32,
            window_days: params.integer("window_days")?,
            half_life_days: params.number("half_life_days")? as f32,
            season_weight: params.number("season_weight")? as f32,
            analogues: params.flag("analogues")?,
            guided: params.flag("guided")?,
            robust: params.flag("robust")?,
        })
    }
}

impl Model for Recipe {
    fn min_days(&self) -> usize {
        10
    }

    /// Between refits it learns each new day; a refit also renews the scalers and hidden layers.
    fn refit_days(&self) -> usize {
        46
    }

    fn is_seasonal(&self) -> bool {
        true
    }

    fn rehearsal_days(&self) -> usize {
        training::WALK_DAYS
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>> {
        Ok(self.fit_and_rehearse(view, task, &[])?.fitted)
    }

    /// The fit walks forward through its last days anyway, so rehearsals need no fits of their own.
    fn fit_and_rehearse(
        &self,
        view: &View,
        task: &Task,
        rehearsals: &[Range<usize>],
    ) -> Result<Rehearsed> {
        let (ensemble, stages) = training::train(*self, view, task)?;
        let predictions = training::rehearse(&ensemble, &stages, view, rehearsals, task.budget)?;
        Ok(Rehearsed { fitted: Box::new(ensemble), predictions })
    }
}

/// The mean of `days`, hour by hour; zero without any.
fn mean_by_hour<'a>(days: impl IntoIterator<Item = &'a Hours>) -> Hours {
    let (mut sum, mut count) = ([0.0; 24], 0.0f32);
    for day in days {
        sum = std::array::from_fn(|hour| sum[hour] + day[hour]);
        count += 1.0;
    }
    sum.map(|total| total / count.max(1.0))
}

fn average(values: &[f32]) -> f32 {
    values.iter().sum::<f32>() / values.len().max(1) as f32
}

/// The up to `count` items before index `day`.
fn before<T>(items: &[T], day: usize, count: usize) -> &[T] {
    &items[day.saturating_sub(count)..day]
}
