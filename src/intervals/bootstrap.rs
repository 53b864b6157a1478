//! The residual and wild bootstraps of Chen et al. (2012), section III.
//!
//! A replicate resamples the training residuals, refits, and forecasts. That spread is the mean's
//! alone, so each replicate also gets one more resampled residual: the outcome's own noise.
//!
//! `elm` is refitted for every replicate. A model that is not linear in its targets cannot be, at
//! any sane cost; its out-of-sample errors, which hold both kinds of spread, are resampled instead.

use nalgebra::DMatrix;
use rand::RngExt;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::archive::Archive;
use super::by_lead::{LeadGroup, quantile};
use super::distribution::Distribution;
use crate::error::Result;
use crate::math::kernels::{multiply, view};
use crate::math::random::stream;
use crate::math::stats::mean;
use crate::models::{Fitted, LinearFit, ParamDoc, Params};
use crate::series::View;

pub const PARAMS: &[ParamDoc] =
    &[ParamDoc::integer("replicates", 10_000, [100, 20_000], "Bootstrap replicates.")];

/// Replicates refitted in one matrix product, few enough to stay in the cache.
const BATCH: usize = 250;
/// Apart from the streams of the models' weights.
const STREAM: usize = 1 << 30;

type Offsets = [f64; Distribution::KNOTS.len()];

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Resampling {
    /// Equation 10: any row may get any residual.
    Residual,
    /// Equation 11: each row keeps its own, times a random sign, so noise may depend on the inputs.
    Wild,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Bootstrap {
    resampling: Resampling,
    replicates: usize,
    seed: u64,
}

impl Bootstrap {
    pub fn new(resampling: Resampling, params: &Params, seed: u64) -> Result<Self> {
        let replicates = params.integer("replicates")?;
        Ok(Self { resampling, replicates, seed })
    }

    /// The distribution around each value that `fitted` forecast from `view`.
    pub fn distributions(
        &self,
        archive: &Archive,
        fitted: &dyn Fitted,
        view: &View,
        values: &[f64],
    ) -> Vec<Distribution> {
        let fits = fitted.linear_fits(view, values.len());
        if fits.is_empty() {
            self.by_errors(archive, view, values)
        } else {
            self.by_refits(archive, &fits, view, values)
        }
    }

    fn by_refits(
        &self,
        archive: &Archive,
        fits: &[LinearFit],
        view: &View,
        values: &[f64],
    ) -> Vec<Distribution> {
        let draws = self.draws(fits[0].residuals.len());
        let spreads: Vec<_> = fits.par_iter().map(|fit| refit(fit, &draws)).collect();
        // Later days are forecast from forecasts, which the training residuals know nothing of.
        let growth = archive.growth_by_day(view, values.len());
        let per_day = view.timeline.resolution().per_day();
        let mut distributions: Vec<_> = values.iter().copied().map(Distribution::certain).collect();
        for (fit, spreads) in fits.iter().zip(spreads) {
            for (&slot, spread) in fit.slots.iter().zip(spreads) {
                let scaled = fit.scaler.scale(values[slot]);
                let offset = |deviation| fit.scaler.unscale(scaled + deviation) - values[slot];
                let offsets = spread.map(|deviation| growth[slot / per_day] * offset(deviation));
                distributions[slot] = Distribution::new(values[slot], offsets);
            }
        }
        distributions
    }

    fn by_errors(&self, archive: &Archive, view: &View, values: &[f64]) -> Vec<Distribution> {
        let mut rng = stream(self.seed, STREAM);
        let spread = |LeadGroup { leads, errors }| {
            // One spike would drag a mean, and with it every interval.
            let pool = with_opposites(&errors, quantile(&errors, 0.5));
            let count = if errors.is_empty() { 0 } else { self.replicates };
            let noise = (0..count).map(|_| pool[self.draw_noise(errors.len(), &mut rng)]);
            let offsets = percentiles(noise.collect());
            values[leads].iter().map(move |&value| Distribution::new(value, offsets))
        };
        archive.by_lead(view, values.len()).into_iter().flat_map(spread).collect()
    }

    /// Step 4. For each replicate, an index into [`with_opposites`] for each of `rows` rows, and
    /// one for the outcome.
    fn draws(&self, rows: usize) -> Vec<u16> {
        let mut rng = stream(self.seed, STREAM);
        let mut draws = Vec::with_capacity(self.replicates * (rows + 1));
        for _ in 0..self.replicates {
            draws.extend((0..rows).map(|row| match self.resampling {
                Resampling::Residual => rng.random_range(0..rows as u16),
                Resampling::Wild => (row + rows * usize::from(rng.random::<bool>())) as u16,
            }));
            draws.push(self.draw_noise(rows, &mut rng) as u16);
        }
        draws
    }

    fn draw_noise(&self, residuals: usize, rng: &mut impl rand::Rng) -> usize {
        rng.random_range(
            0..if self.resampling == Resampling::Wild { 2 * residuals } else { residuals },
        )
    }
}

/// Steps 5 to 7, for each of the fit's slots. A refit on `fitted + noise` moves a forecast by
/// `influence × noise`, so all replicates share one factorisation.
fn refit(fit: &LinearFit, draws: &[u16]) -> Vec<Offsets> {
    let rows = fit.residuals.len();
    let pool = with_opposites(&fit.residuals, mean(fit.residuals.iter().copied()));
    let with_outcome = fit.influence.clone().insert_column(rows, 1.0);
    let mut deviations = vec![Vec::new(); fit.slots.len()];
    for batch in draws.chunks(BATCH * (rows + 1)) {
        let noise = batch.iter().map(|&draw| pool[usize::from(draw)]).collect();
        let noise = DMatrix::from_vec(rows + 1, batch.len() / (rows + 1), noise);
        let moves = multiply(view(&noise).transpose(), view(&with_outcome).transpose());
        for (deviations, moves) in deviations.iter_mut().zip(moves.as_slice().chunks(moves.nrows()))
        {
            deviations.extend_from_slice(moves);
        }
    }
    deviations.into_iter().map(percentiles).collect()
}

/// Step 3: the residuals less `centre`, then the same with the opposite sign.
fn with_opposites(residuals: &[f64], centre: f64) -> Vec<f64> {
    let centred = residuals.iter().map(|residual| residual - centre);
    centred.clone().chain(centred.map(|residual| -residual)).collect()
}

/// Equation 12.
fn percentiles(mut replicates: Vec<f64>) -> Offsets {
    replicates.sort_unstable_by(f64::total_cmp);
    Distribution::KNOTS.map(|probability| quantile(&replicates, probability))
}
