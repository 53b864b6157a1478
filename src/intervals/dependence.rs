//! How a forecast's errors go together, and joint paths drawn from that.
//!
//! A path reads each slot's distribution at the rank that one earlier forecast's error had at the
//! same lead: a Schaake shuffle. Some smooth noise keeps paths from one forecast apart, and
//! stretches or flattens each day's own shape, which other days' errors do not follow.

use std::sync::LazyLock;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_distr::StandardNormal;
use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, Normal};

use super::archive::{Archive, Issued};
use super::distribution::Distribution;
use crate::math::random;
use crate::math::stats::{mean, standard_deviation};
use crate::series::{Resolution, View};

const MOST_ROWS: usize = 182;
/// With this many forecasts from the same hour of the day, those from other hours are left out.
const ENOUGH_ROWS: usize = 20;
/// The noise's share of the variance is this many forecasts' worth beside those known.
const PRIOR_ROWS: f64 = 6.0;
/// The noise is the sum of a slow and a fast process: each one's share, and its memory in hours.
const NOISE: [(f64, f64); 2] = [(0.45, 36.0), (0.55, 3.0)];
/// The same for the stretch of a day's shape. Chosen on 2023 in three European zones.
const STRETCH: (f64, f64) = (0.12, 96.0);
/// Steps of a stored shape in one standard deviation.
const SHAPE_STEPS: f64 = 32.0;
/// Fewer paths than this are too few to be spread evenly over each slot's distribution.
const FEWEST_STRATIFIED: usize = 20;
const UNKNOWN: u8 = 0;

/// The normal score of each rank.
static SCORES: LazyLock<[f64; 256]> = LazyLock::new(|| {
    std::array::from_fn(|rank| Normal::standard().inverse_cdf((rank.max(1) as f64 - 0.5) / 255.0))
});

/// Without any rows, paths follow the noise alone.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Dependence {
    pub seed: u64,
    /// For each earlier forecast and each lead, its error's rank from 1 to 255.
    rows: Vec<Vec<u8>>,
    /// For each lead, the forecast's distance from its day's mean, in that day's deviations.
    shape: Vec<i8>,
}

impl Dependence {
    /// For the `slots` of a forecast from `view`, the first of which has the lead `first`.
    pub(super) fn learn(
        archive: &Archive,
        view: &View,
        first: usize,
        slots: &[Distribution],
        seed: u64,
    ) -> Self {
        let leads = first..first + slots.len();
        let is_alike = |issued: &&Issued| issued.is_from_hour_of(view);
        let has_enough_alike = archive.issued.iter().filter(is_alike).count() >= ENOUGH_ROWS;
        let chosen = archive.issued.iter().rev().filter(|it| !has_enough_alike || is_alike(it));
        let ratios =
            chosen.map(|it| Vec::from_iter(it.ratios(view).take(leads.end).skip(leads.start)));
        let is_known =
            |row: &Vec<f32>| 4 * row.iter().filter(|it| it.is_finite()).count() >= 3 * leads.len();
        let ratios: Vec<Vec<f32>> = ratios.filter(is_known).take(MOST_ROWS).collect();
        let mut rows = vec![vec![UNKNOWN; leads.len()]; ratios.len()];
        for lead in 0..leads.len() {
            let known = ratios.iter().zip(&mut rows);
            let known = known.filter_map(|(all, row)| Some((*all.get(lead)?, &mut row[lead])));
            let mut column: Vec<(f32, &mut u8)> =
                known.filter(|(ratio, _)| ratio.is_finite()).collect();
            column.sort_by(|a, b| a.0.total_cmp(&b.0));
            let count = column.len();
            for (rank, (_, cell)) in column.into_iter().enumerate() {
                *cell = 1 + (255 * (2 * rank + 1) / (2 * count)) as u8;
            }
        }
        Self { seed, rows, shape: shape_of(slots, view, first) }
    }

    /// `count` paths through `slots`, each slot's values spread as its distribution is. The paths
    /// through the first few slots are the beginnings of those through all.
    pub fn paths(
        &self,
        slots: &[Distribution],
        resolution: Resolution,
        count: usize,
    ) -> Vec<Vec<f64>> {
        let mut rng = random::stream(self.seed, 0);
        let mut order: Vec<&Vec<u8>> = self.rows.iter().collect();
        order.shuffle(&mut rng);
        let row_of = |path: usize| order.get(path % order.len().max(1)).map_or(&[][..], |row| row);
        let mut paths: Vec<Vec<f64>> = (0..count)
            .map(|path| self.scores(row_of(path), slots.len(), resolution, path))
            .collect();
        let mut column: Vec<(f64, usize)> = Vec::with_capacity(count);
        for (lead, slot) in slots.iter().enumerate() {
            column.clear();
            column.extend(paths.iter().map(|path| path[lead]).zip(0..));
            column.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
            for (rank, &(score, path)) in column.iter().enumerate() {
                paths[path][lead] = slot.quantile(if count < FEWEST_STRATIFIED {
                    Normal::standard().cdf(score)
                } else {
                    (rank as f64 + rng.random::<f64>()) / count as f64
                });
            }
        }
        paths
    }

    /// Standard normal at every lead.
    fn scores(&self, row: &[u8], leads: usize, resolution: Resolution, path: usize) -> Vec<f64> {
        let mut rng = random::stream(self.seed, 1 + path);
        let share = PRIOR_ROWS / (PRIOR_ROWS + self.rows.len() as f64);
        let (of_row, of_noise) = ((1.0 - share).sqrt(), share.sqrt());
        let mut processes = [NOISE[0], NOISE[1], STRETCH].map(|(share, hours)| {
            let kept = (-1.0 / (hours * resolution.per_hour() as f64)).exp();
            let state: f64 = rng.sample(StandardNormal);
            (share.sqrt() * state, kept, (share * (1.0 - kept * kept)).sqrt())
        });
        let score = |lead: usize| {
            let [slow, fast, stretch] = processes.each_mut().map(|(state, kept, shock)| {
                *state = *kept * *state + *shock * rng.sample::<f64, _>(StandardNormal);
                *state
            });
            let (noise, rank) = (slow + fast, row.get(lead).filter(|&&rank| rank != UNKNOWN));
            let own =
                rank.map_or(noise, |&rank| of_row * SCORES[usize::from(rank)] + of_noise * noise);
            let shape = self.shape.get(lead).map_or(0.0, |&steps| f64::from(steps) / SHAPE_STEPS);
            (own + stretch * shape) / (1.0 + STRETCH.0 * shape * shape).sqrt()
        };
        (0..leads).map(score).collect()
    }
}

fn shape_of(slots: &[Distribution], view: &View, first: usize) -> Vec<i8> {
    let days = (view.origin() + first..).map(|slot| view.timeline.day_of(slot));
    let values: Vec<(f64, usize)> = slots.iter().map(Distribution::value).zip(days).collect();
    let of_day = |day: &[(f64, usize)]| {
        let values: Vec<f64> = day.iter().map(|(value, _)| *value).collect();
        let (centre, spread) = (mean(values.iter().copied()), standard_deviation(&values));
        // A flat day gives NaN, which the cast makes zero.
        values.into_iter().map(move |value| (SHAPE_STEPS * (value - centre) / spread) as i8)
    };
    values.chunk_by(|a, b| a.1 == b.1).flat_map(of_day).collect()
}
