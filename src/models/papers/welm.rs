//! WELM: Shrivastava and Panigrahi (2014), "A hybrid wavelet-ELM based short term price
//! forecasting for electricity markets", section 3.
//!
//! Lags are chosen by autocorrelation. The series is split into wavelet bands, an ELM forecasts
//! each band's next hour from its own lags, and the bands are added. That value is fed back for
//! the hour after. Members differ in their random weights, and are averaged.

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::common::{self, MIN_DAYS, Scaling, bounded};
use super::drivers::last_days;
use super::window::Window;
use crate::error::Result;
use crate::math::elm::{Activation, HiddenLayer};
use crate::math::lags::by_autocorrelation;
use crate::math::random::stream;
use crate::math::scaler::Scaler;
use crate::math::stats::mean;
use crate::math::wavelet::{EdgeFilter, Transform};
use crate::models::{Fitted, Model, ModelEntry, ParamDoc, Params, Prediction, Task, encode, load};
use crate::series::View;

pub const ENTRY: ModelEntry = ModelEntry {
    name: "welm",
    summary: "An ELM for each wavelet band, recursive, in an ensemble (Shrivastava and Panigrahi 2014).",
    params: &[
        common::days_param(49),
        ParamDoc::integer("lags", 20, [1, 40], "Hourly lags, chosen by autocorrelation."),
        common::wavelet_param(&["db4", "haar", "db1", "db2", "db3"]),
        ParamDoc::integer("level", 1, [0, 7], "Levels of decomposition. 0 gives a plain ELM."),
        ParamDoc::integer("hidden", 40, [2, 200], "Hidden units of each ELM."),
        common::ACTIVATION,
        ParamDoc::integer("members", 10, [1, 30], "Members of the ensemble."),
        common::SOFTEN_SPIKES,
    ],
    build: Welm::build,
    load: load::<FittedWelm>,
};

/// The paper's Table 1 reaches two weeks back.
const LONGEST_LAG_DAYS: usize = 14;
/// With fewer training rows than this for each hidden unit, the layer is narrowed.
const ROWS_PER_UNIT: usize = 10;

struct Welm {
    days: usize,
    lags: usize,
    transform: Transform,
    hidden: usize,
    activation: Activation,
    members: usize,
    scaling: Scaling,
}

#[derive(Serialize, Deserialize)]
struct FittedWelm {
    days: usize,
    lags: Vec<usize>,
    transform: Transform,
    hidden: usize,
    activation: Activation,
    seed: u64,
    scaler: Scaler,
    bands: Vec<Band>,
}

#[derive(Serialize, Deserialize)]
struct Band {
    scaler: Scaler,
    /// For each member.
    output_weights: Vec<Vec<f64>>,
}

impl Welm {
    fn build(params: &Params) -> Result<Box<dyn Model>> {
        Ok(Box::new(Self {
            days: params.integer("days")?,
            lags: params.integer("lags")?,
            transform: common::transform(params)?,
            hidden: params.integer("hidden")?,
            activation: common::activation(params)?,
            members: params.integer("members")?,
            scaling: common::scaling(params)?,
        }))
    }
}

impl Model for Welm {
    fn min_days(&self) -> usize {
        MIN_DAYS
    }

    fn refit_days(&self) -> usize {
        1
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>> {
        let available = Window::days_in(view);
        let lag_days = LONGEST_LAG_DAYS.min(available / 3).min(self.days - 1).max(1);
        let days = self.days.min(available.saturating_sub(lag_days)).max(2);
        let window = Window::hourly(view, days + lead_in_days(self.transform));
        let scaler = (self.scaling)(last_days(&window, &window.target, days));
        let series = scaler.scale_all(&window.target);
        let training = last_days(&window, &series, days);
        let mut fitted = FittedWelm {
            days,
            lags: by_autocorrelation(training, lag_days * 24 + 1, self.lags),
            transform: self.transform,
            hidden: self.hidden.min(training.len() / ROWS_PER_UNIT),
            activation: self.activation,
            seed: task.seed,
            scaler,
            bands: Vec::new(),
        };

        // Each row holds the bands as they were known before its hour, and each target the band
        // as it was known just after. Decomposing the window once would put later prices in both.
        let hours = series.len() - training.len()..series.len();
        let newest = self.transform.filters(0);
        for (band, lagged) in fitted.lag_filters().iter().enumerate() {
            task.budget.check()?;
            let targets: Vec<f64> =
                hours.clone().map(|hour| newest[band].apply(&series[..=hour])).collect();
            let scaler = Scaler::linear(&targets);
            let targets = scaler.scale_all(&targets);
            let inputs = DMatrix::from_fn(targets.len(), lagged.len(), |row, lag| {
                scaler.scale(lagged[lag].apply(&series[..hours.start + row]))
            });
            let train = |member| {
                task.budget.check()?;
                Ok(fitted.hidden_layer(member, band).train(&inputs, &targets))
            };
            let output_weights =
                (0..self.members).into_par_iter().map(train).collect::<Result<_>>()?;
            fitted.bands.push(Band { scaler, output_weights });
        }
        Ok(Box::new(fitted))
    }
}

impl FittedWelm {
    /// For each band, a filter for each lag.
    fn lag_filters(&self) -> Vec<Vec<EdgeFilter>> {
        let mut by_band: Vec<_> = (0..self.transform.band_count()).map(|_| Vec::new()).collect();
        for lag in &self.lags {
            for (filters, filter) in by_band.iter_mut().zip(self.transform.filters(lag - 1)) {
                filters.push(filter);
            }
        }
        by_band
    }

    fn hidden_layer(&self, member: usize, band: usize) -> HiddenLayer {
        let mut rng = stream(self.seed, member * self.transform.band_count() + band);
        HiddenLayer::random(self.lags.len(), self.hidden, self.activation, &mut rng)
    }

    /// One member's scaled forecast of the `hours` after `known`.
    fn recurse(
        &self,
        member: usize,
        filters: &[Vec<EdgeFilter>],
        known: &[f64],
        hours: usize,
    ) -> Vec<f64> {
        let layers: Vec<_> =
            (0..self.bands.len()).map(|band| self.hidden_layer(member, band)).collect();
        let mut series = known.to_vec();
        for _ in 0..hours {
            let next_of = |((band, layer), filters): ((&Band, &HiddenLayer), &Vec<EdgeFilter>)| {
                let row: Vec<f64> =
                    filters.iter().map(|lag| band.scaler.scale(lag.apply(&series))).collect();
                band.scaler.unscale(layer.predict(&row, &band.output_weights[member]))
            };
            series.push(bounded(self.bands.iter().zip(&layers).zip(filters).map(next_of).sum()));
        }
        series.split_off(known.len())
    }

    fn members(&self) -> usize {
        self.bands.first().map_or(0, |band| band.output_weights.len())
    }
}

impl Fitted for FittedWelm {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let window = Window::hourly(view, lead_in_days(self.transform));
        let (known, hours) = (self.scaler.scale_all(&window.target), window.steps_for(slots));
        let filters = self.lag_filters();
        let paths: Vec<Vec<f64>> = (0..self.members())
            .into_par_iter()
            .map(|member| self.recurse(member, &filters, &known, hours))
            .collect();
        let average = |hour: usize| self.scaler.unscale(mean(paths.iter().map(|path| path[hour])));
        Ok(window.to_slots(&(0..hours).map(average).collect::<Vec<_>>(), slots).into())
    }

    fn selected(&self) -> Map<String, Value> {
        let bands: Vec<_> = (0..self.bands.len()).map(|b| self.transform.band_name(b)).collect();
        crate::models::selection([
            ("training_days", json!(self.days)),
            ("lag_hours", json!(self.lags)),
            ("bands", json!(bands)),
            ("hidden", json!(self.hidden)),
        ])
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}

/// Days before an hour that its inputs can depend on.
fn lead_in_days(transform: Transform) -> usize {
    LONGEST_LAG_DAYS + (transform.reach() + 2).div_ceil(24)
}
