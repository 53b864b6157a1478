//! NNWT: Catalão, Pousinho and Mendes, "Neural networks and wavelet transform for short-term
//! electricity prices forecasting", section 3, whose six steps are numbered below.

use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::common::{self, MIN_DAYS, Scaling, bounded};
use super::window::Window;
use crate::error::Result;
use crate::math::lags::{correlation, strongest};
use crate::math::mlp::{LevenbergMarquardt, Mlp, Shape, Transfer};
use crate::math::random::stream;
use crate::math::scaler::Scaler;
use crate::math::stats::{mean, standard_deviation};
use crate::math::wavelet::{Thresholding, Transform};
use crate::models::{Fitted, Model, ModelEntry, ParamDoc, Params, Prediction, Task, encode, load};
use crate::series::View;

pub const ENTRY: ModelEntry = ModelEntry {
    name: "nnwt",
    summary: "Networks on the wavelet bands of the best-correlated recent weeks, a week ahead (Catalão et al.).",
    params: &[
        ParamDoc::integer("weeks", 6, [2, 26], "Recent weeks to choose from."),
        ParamDoc::integer("selected_weeks", 4, [2, 12], "The most of them to keep."),
        common::wavelet_param(&["db4", "haar", "db1", "db2", "db3"]),
        ParamDoc::integer("level", 3, [1, 7], "Levels of decomposition."),
        ParamDoc::one_of("thresholding", &["hard", "soft"], "Soft also shrinks the details kept."),
        ParamDoc::number(
            "threshold",
            1.0,
            [0.0, 10.0],
            "Details below this many standard deviations of the noise are removed.",
        ),
        ParamDoc::integer("hidden", 5, [1, 30], "Hidden units of each network."),
        common::SOFTEN_SPIKES,
    ],
    build: Nnwt::build,
    load: load::<FittedNnwt>,
};

const WEEK: usize = 168;
/// A few weeks are few rows, so the weights are held back.
const TRAINER: LevenbergMarquardt = LevenbergMarquardt { decay: 0.3, iterations: 100 };

struct Nnwt {
    weeks: usize,
    selected_weeks: usize,
    splitter: Splitter,
    hidden: usize,
    scaling: Scaling,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Splitter {
    transform: Transform,
    thresholding: Thresholding,
    threshold: f64,
}

#[derive(Serialize, Deserialize)]
struct FittedNnwt {
    /// Rising from 1, the latest week.
    weeks_back: Vec<usize>,
    splitter: Splitter,
    scaler: Scaler,
    /// For each band. One without a network is forecast as its mean over the selected weeks.
    networks: Vec<Option<BandNetwork>>,
}

#[derive(Serialize, Deserialize)]
struct BandNetwork {
    scaler: Scaler,
    network: Mlp,
}

impl Nnwt {
    fn build(params: &Params) -> Result<Box<dyn Model>> {
        let (weeks, selected_weeks) = (params.integer("weeks")?, params.integer("selected_weeks")?);
        let soft = params.choice("thresholding")? == "soft";
        let splitter = Splitter {
            transform: common::transform(params)?,
            thresholding: if soft { Thresholding::Soft } else { Thresholding::Hard },
            threshold: params.number("threshold")?,
        };
        let (hidden, scaling) = (params.integer("hidden")?, common::scaling(params)?);
        Ok(Box::new(Self { weeks, selected_weeks, splitter, hidden, scaling }))
    }
}

impl Model for Nnwt {
    fn min_days(&self) -> usize {
        MIN_DAYS
    }

    fn refit_days(&self) -> usize {
        1
    }

    fn fit(&self, view: &View, task: &Task) -> Result<Box<dyn Fitted>> {
        // 1. The weeks before the origin.
        let weeks = (Window::days_in(view) / 7).clamp(1, self.weeks);
        let window = Window::hourly(view, 7 * weeks);
        let scaler = (self.scaling)(&window.target);
        let series = scaler.scale_all(&window.target);

        // 2. The latest, and those that correlate best with it.
        let likeness = |back| (back, correlation(week(&series, back), week(&series, 1)));
        let mut weeks_back = strongest((2..=weeks).map(likeness), self.selected_weeks - 1);
        weeks_back.push(1);
        weeks_back.sort_unstable();

        // 4 and 5. A network each for the approximation and the coarsest and finest details
        // learns each selected week from the others.
        let bands = self.splitter.bands_of(&series, &weeks_back);
        let finest = self.splitter.transform.level;
        let train = |(band, weeks): (usize, &DMatrix<f64>)| {
            if weeks.ncols() < 2 || (2..finest).contains(&band) {
                return Ok(None);
            }
            let scaler = Scaler::linear(weeks.as_slice());
            let scaled = weeks.map(|value| scaler.scale(value));
            let (targets, inputs) = (scaled.as_slice(), other_weeks(&scaled));
            let shape =
                Shape { inputs: inputs.ncols(), hidden: self.hidden, transfer: Transfer::Tanh };
            let mut network = Mlp::random(shape, &mut stream(task.seed, band));
            TRAINER.train(&mut network, &inputs, targets, task.budget)?;
            Ok(Some(BandNetwork { scaler, network }))
        };
        let networks = bands.par_iter().enumerate().map(train).collect::<Result<_>>()?;
        Ok(Box::new(FittedNnwt { weeks_back, splitter: self.splitter, scaler, networks }))
    }
}

impl Splitter {
    /// 3. For each band, a column for each of `weeks_back`, with noise removed. Each week is
    ///    decomposed alone, in units of its own swing, so all have the same edges, level and
    ///    amplitude: correlation, which chose them, sees neither of the last two.
    fn bands_of(self, series: &[f64], weeks_back: &[usize]) -> Vec<DMatrix<f64>> {
        let mut bands = vec![DMatrix::zeros(WEEK, weeks_back.len()); self.transform.band_count()];
        for (column, &back) in weeks_back.iter().enumerate() {
            let (level, swing) = level_and_swing(week(series, back));
            let standard = |value: &f64| if swing > 0.0 { (value - level) / swing } else { 0.0 };
            let standardised: Vec<f64> = week(series, back).iter().map(standard).collect();
            let mut decomposition = self.transform.decompose(&standardised);
            decomposition.threshold(self.thresholding, self.threshold * decomposition.noise());
            for (weeks, band) in bands.iter_mut().zip(decomposition.bands()) {
                weeks.column_mut(column).copy_from_slice(&band);
            }
        }
        bands
    }
}

impl FittedNnwt {
    /// 6. From the latest of the selected weeks, the bands add up to the next one.
    fn next_week(&self, series: &[f64]) -> Vec<f64> {
        let (level, swing) = level_and_swing(week(series, 1));
        let mut forecast = vec![level; WEEK];
        let bands = self.splitter.bands_of(series, &self.weeks_back);
        for (weeks, network) in bands.iter().zip(&self.networks) {
            let band = match network {
                Some(BandNetwork { scaler, network }) => {
                    let inputs =
                        weeks.columns(0, weeks.ncols() - 1).map(|value| scaler.scale(value));
                    network.outputs(&inputs).column(0).map(|output| scaler.unscale(output))
                }
                None => weeks.column_mean(),
            };
            forecast.iter_mut().zip(&band).for_each(|(sum, part)| *sum += swing * part);
        }
        forecast.into_iter().map(bounded).collect()
    }
}

impl Fitted for FittedNnwt {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let window = Window::hourly(view, 7 * self.weeks_back.last().unwrap_or(&1));
        let mut series = self.scaler.scale_all(&window.target);
        while series.len() < window.origin() + window.steps_for(slots) {
            series.extend(self.next_week(&series));
        }
        let hours: Vec<f64> =
            series[window.origin()..].iter().map(|&value| self.scaler.unscale(value)).collect();
        Ok(window.to_slots(&hours, slots).into())
    }

    fn selected(&self) -> Map<String, Value> {
        let with_network = (0..self.networks.len()).filter(|&band| self.networks[band].is_some());
        crate::models::selection([
            ("weeks_back", json!(self.weeks_back)),
            ("bands", with_network.map(|band| self.splitter.transform.band_name(band)).collect()),
        ])
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}

/// For each hour of each week, that hour in the other weeks, the nearest in time first. Learning
/// the latest week alone would take its accidents for a rule.
fn other_weeks(weeks: &DMatrix<f64>) -> DMatrix<f64> {
    let nearest_first = |week: usize| {
        let mut others: Vec<usize> = (0..weeks.ncols()).filter(|&other| other != week).collect();
        others.sort_by_key(|other| other.abs_diff(week));
        others
    };
    let others: Vec<_> = (0..weeks.ncols()).map(nearest_first).collect();
    DMatrix::from_fn(weeks.len(), weeks.ncols() - 1, |row, input| {
        weeks[(row % WEEK, others[row / WEEK][input])]
    })
}

fn level_and_swing(week: &[f64]) -> (f64, f64) {
    (mean(week.iter().copied()), standard_deviation(week))
}

/// The week that began `back` weeks before the end of `series`.
fn week(series: &[f64], back: usize) -> &[f64] {
    &series[series.len() - back * WEEK..][..WEEK]
}
