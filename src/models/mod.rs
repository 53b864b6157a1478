//! Point forecasters: the traits, and one file or folder per method.

mod ensemble;
mod naive;
mod papers;
mod params;
mod registry;

use std::any::Any;
use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

pub use naive::{last_value, same_slot_earlier};
pub use papers::{DriverInput, Window, last_days, load_drivers};
pub use params::{ParamDoc, ParamKind, Params};
pub use registry::{DEFAULT_MODEL, MODELS, find_model};

use crate::error::{Error, Result};
use crate::limits::Budget;
use crate::math::scaler::Scaler;
use crate::notice::Notice;
use crate::series::{Season, View};

/// Reads what [`Fitted::to_bytes`] wrote, given the format version that it was stored with.
type Load = fn(&[u8], i32) -> Result<Box<dyn Fitted>>;

/// A model as the registry lists it.
#[derive(Debug)]
pub struct ModelEntry {
    pub name: &'static str,
    pub summary: &'static str,
    pub params: &'static [ParamDoc],
    /// May refuse a combination of parameters that are each in range.
    pub build: fn(&Params) -> Result<Box<dyn Model>>,
    pub load: Load,
}

/// What a fit is for.
#[derive(Debug, Clone, Copy)]
pub struct Task<'a> {
    /// Season of the days to be forecast.
    pub season: Season,
    /// Slots that a forecast will usually span. A fitted model must still answer for any number.
    pub slots: usize,
    pub seed: u64,
    pub budget: &'a Budget,
}

/// A method with checked parameters.
pub trait Model: Send + Sync {
    /// Days of values it needs. With that many, `fit` succeeds whatever the values are.
    fn min_days(&self) -> usize;

    /// Days between refits in a backtest, unless the user says otherwise.
    fn refit_days(&self) -> usize;

    /// Whether [`Task::season`] changes the fit.
    fn is_seasonal(&self) -> bool {
        false
    }

    /// Whether it fits anything that a bootstrap could vary.
    fn has_weights(&self) -> bool {
        true
    }

    /// What the user should know about this model's forecast from `view`.
    fn notice(&self, _view: &View) -> Option<Notice> {
        None
    }

    /// Days of past forecasts to calibrate intervals on.
    fn rehearsal_days(&self) -> usize {
        56
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>>;

    /// Fits, and also forecasts each of `rehearsals` (slots from an earlier origin, in time order)
    /// without having learnt from it. Rehearsals with too little history before them are None.
    fn fit_and_rehearse(
        &self,
        view: &View,
        task: &Task,
        rehearsals: &[Range<usize>],
    ) -> Result<Rehearsed> {
        const FOLDS: usize = 3;
        let too_early = rehearsals.partition_point(|slots| {
            !has_history(&view.target_until(slots.start), self.min_days())
        });
        let usable = &rehearsals[too_early..];
        let rehearse = |fold: &[Range<usize>]| -> Result<Vec<Option<Prediction>>> {
            let fitted = self.fit(&view.earlier(fold[0].start), task)?;
            let predict = |slots: &Range<usize>| {
                task.budget.check()?;
                fitted.predict(&view.earlier(slots.start), slots.len()).map(Some)
            };
            fold.iter().map(predict).collect()
        };
        let folds = usable.par_chunks(usable.len().div_ceil(FOLDS).max(1));
        let (fitted, folds) = rayon::join(
            || self.fit(view, task),
            || folds.map(rehearse).collect::<Result<Vec<_>>>(),
        );
        let predictions = std::iter::repeat_n(None, too_early).chain(folds?.into_iter().flatten());
        Ok(Rehearsed { fitted: fitted?, predictions: predictions.collect() })
    }
}

pub struct Rehearsed {
    pub fitted: Box<dyn Fitted>,
    /// One for each rehearsal.
    pub predictions: Vec<Option<Prediction>>,
}

/// Whether `view` holds `days` days of values, allowing for a 23-hour day.
pub fn has_history(view: &View, days: usize) -> bool {
    is_enough(view.observed_days(), days)
}

/// Whether `observed` days' worth of values count as `days`.
pub fn is_enough(observed: f64, days: usize) -> bool {
    observed + 0.05 >= days as f64
}

/// A model after fitting: it can predict, and be stored.
///
/// The view it predicts from may have a later origin than the fit's, at any time of day, on
/// another timeline of the same resolution, with drivers missing, added or cut short. So it keeps
/// times and names, never slot or driver indices.
pub trait Fitted: Any + Send + Sync {
    /// Values for `slots` slots from the view's origin.
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction>;

    /// Takes in what was observed since the fit, if the method can do that cheaply.
    fn learn(&mut self, _view: &View, _budget: &Budget) -> Result<()> {
        Ok(())
    }

    /// What the fit chose from the data, such as lags or widths.
    fn selected(&self) -> Map<String, Value> {
        Map::new()
    }

    /// Why [`Self::predict`] answers as it does, one entry a slot, if the method can tell.
    fn explain(&self, _view: &View, _slots: usize) -> Result<Option<Vec<Explanation>>> {
        Ok(None)
    }

    /// The fits behind a forecast of `slots` slots, if each is linear in its training targets.
    /// All have as many residuals.
    fn linear_fits(&self, _view: &View, _slots: usize) -> Vec<LinearFit> {
        Vec::new()
    }

    /// The bytes that [`ModelEntry::load`] reads. See [`encode`].
    fn to_bytes(&self) -> Result<Vec<u8>>;
}

#[derive(Debug, Clone, PartialEq)]
pub struct Prediction {
    /// One finite value a slot.
    pub values: Vec<f64>,
    /// How much an ensemble's members disagree on each slot; empty for a single model.
    pub disagreement: Vec<f64>,
    /// The variance that unknown drivers add to each slot's error, over that with all of them
    /// known; empty if the model cannot tell.
    pub blindness: Vec<f64>,
}

impl From<Vec<f64>> for Prediction {
    fn from(values: Vec<f64>) -> Self {
        Self { values, disagreement: Vec::new(), blindness: Vec::new() }
    }
}

/// A fit whose scaled forecasts are weighted sums of its scaled training targets, so that the
/// effect of other targets is known without fitting again.
pub struct LinearFit {
    pub scaler: Scaler,
    /// Each training row's leave-one-out error.
    pub residuals: Vec<f64>,
    /// The slots that it forecasts, counted from the origin.
    pub slots: Vec<usize>,
    /// The weights: a row for each of `slots`, a column for each training row.
    pub influence: DMatrix<f64>,
}

/// How one forecast value came about.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize, utoipa::ToSchema)]
pub struct Explanation {
    /// The ensemble's members. Their weighted sum plus `correction` is the value.
    pub members: Vec<MemberShare>,
    /// What the day's errors so far, the anchor of later days and the shape within the hour added.
    pub correction: f64,
    /// The value with every input at its usual level. Adding all `effects` gives the value.
    pub baseline: f64,
    pub effects: Vec<InputEffect>,
}

#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize, utoipa::ToSchema)]
pub struct MemberShare {
    pub name: String,
    pub value: f64,
    pub weight: f64,
}

/// How far a group of inputs moved the value, in the target's unit.
#[derive(Debug, Clone, PartialEq, Serialize, serde::Deserialize, utoipa::ToSchema)]
pub struct InputEffect {
    /// `recent_values`, `calendar`, a driver's name, or a group in `model.selected.driver_groups`.
    pub group: String,
    pub effect: f64,
}

/// Builds what [`Fitted::selected`] answers.
pub fn selection<const N: usize>(entries: [(&str, Value); N]) -> Map<String, Value> {
    entries.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
}

/// The stored form of fitted values. It has no field names: a change to a stored type needs a
/// new `forecast::FORMAT_VERSION`.
pub fn encode<T: Serialize>(fitted: &T) -> Result<Vec<u8>> {
    postcard::to_stdvec(fitted)
        .map_err(|cause| Error::Failed(format!("cannot encode a model: {cause}")))
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    postcard::from_bytes(bytes)
        .map_err(|cause| Error::Failed(format!("a stored model is damaged ({cause}): retrain it")))
}

/// [`ModelEntry::load`] for a fitted type whose bytes are the same in every format.
fn load<T: Fitted + DeserializeOwned>(bytes: &[u8], _format: i32) -> Result<Box<dyn Fitted>> {
    Ok(Box::new(decode::<T>(bytes)?))
}
