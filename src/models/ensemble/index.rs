//! The regression behind the driver index: the target's departure from last week, on the drivers'
//! departures and the calendar. Its constants were chosen on 2023 in six European zones.

use std::f32::consts::TAU;
use std::ops::Range;
use std::sync::LazyLock;

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::history::{DayKind, Slots, TargetDays};
use super::hours::{Hours, asinh, average, before, dot};
use super::panel::Track;
use crate::math::kernels::{Cholesky, add_gram, lower_triangle, view};

/// A driver enters as itself, and through a bend on either side of its mean.
pub const TERMS: usize = 3;
pub type Terms = [f32; TERMS];
/// Some inputs, each with the weights of its terms.
pub type Effect = Vec<(usize, Terms)>;

/// Standard deviations from the mean at which a driver's effect may bend.
const BEND: f32 = 0.6;
/// The mean of a bend's term for a normal driver.
const BEND_MEAN: f32 = 0.17;
/// Waves over the day: sines and cosines of up to four periods, and of two for days off.
const WAVES: [usize; 2] = [8, 4];
/// A constant and a term for days off, and the waves of each.
const CALENDAR_TERMS: usize = 2 + WAVES[0] + WAVES[1];
/// The mean of [`DayKind::rest`].
const USUAL_REST: f32 = 0.23;
const HALF_LIFE_DAYS: f32 = 365.0;
/// Penalties, in hours of data: on every term for each driver there is, on a bend besides, and on
/// the calendar as a multiple of the first, so that load forecasts can take its place.
const RIDGE_A_DRIVER: f32 = 23.0;
const BEND_RIDGE: f32 = 100.0;
const CALENDAR_RIDGE: f32 = 1.5;
/// A driver's penalty is divided by its effect over the usual one, plus this. That drives useless
/// ones to nothing, as a lasso does, and lets them return.
const LEAST_RELEVANCE: f32 = 0.03;
/// Days' means are few and drift together, so many drivers would fit them by chance. Up to this
/// share of each is removed, and half of that with the second number of drivers.
const DAY_MEAN_DISCOUNT: (f32, f32) = (0.5, 20.0);
/// The penalty for each known driver, in hours, when they stand in for unknown ones.
const STAND_IN_RIDGE: f32 = 10.0;

#[inline]
fn terms_of(value: f32) -> Terms {
    [value, (value - BEND).max(0.0) - BEND_MEAN, (-BEND - value).max(0.0) - BEND_MEAN]
}

/// Adds the effect of `values` under `weights` to `sums`.
pub fn add_effect(sums: &mut [f32], values: &[f32], weights: Terms) {
    for (sum, &value) in sums.iter_mut().zip(values) {
        let [own, above, below] = terms_of(value);
        *sum += weights[0] * own + weights[1] * above + weights[2] * below;
    }
}

/// A constant, then the waves.
static CLOCK: LazyLock<[Hours; 1 + WAVES[0]]> = LazyLock::new(|| {
    let wave = |wave: usize, hour: usize| {
        let angle = TAU * (hour * wave.div_ceil(2)) as f32 / 24.0;
        if wave % 2 == 1 { angle.sin() } else { angle.cos() }
    };
    std::array::from_fn(|number| std::array::from_fn(|hour| wave(number, hour)))
});

/// What the hour and the kind of day add to the index.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct CalendarEffect {
    usual: Hours,
    /// For each unit of rest above the usual.
    resting: Hours,
}

impl CalendarEffect {
    pub fn on(&self, kind: &DayKind) -> Hours {
        std::array::from_fn(|hour| self.usual[hour] + (kind.rest - USUAL_REST) * self.resting[hour])
    }
}

/// The index as of one day, scaled so that its usual departure is one.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Solution {
    /// For each input.
    pub weights: Vec<Terms>,
    pub calendar: CalendarEffect,
    /// The variance of what it explains of the target, over that of what it leaves.
    pub worth: f32,
}

/// Sums of products of every input's terms, the calendar's and the target's departure.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Products {
    #[serde(with = "lower_triangle")]
    gram: DMatrix<f32>,
    hours: f32,
}

impl Products {
    /// Of `days`, from every `stride`th hour.
    pub fn new(
        tracks: &[Track],
        target: &TargetDays,
        slots: &Slots,
        kinds: &[DayKind],
        days: Range<usize>,
        stride: usize,
    ) -> Self {
        let size = tracks.len() * TERMS + CALENDAR_TERMS + 1;
        let departure = |day: usize| {
            let (level, spread) = (target.level(day, 7), target.spread(day, 14));
            target.hours[day].map(|value| asinh((value - level) / spread))
        };
        let departures: Vec<Hours> = days.clone().map(departure).collect();
        // Far departures count less, as they would under an absolute error.
        let weigh = |(day, departures): (usize, &Hours)| -> Hours {
            let observed = slots.observed_hours(day);
            let weight = |hour: usize| (1.0 + departures[hour].powi(2)).sqrt().sqrt().recip();
            std::array::from_fn(|hour| if observed[hour].is_nan() { 0.0 } else { weight(hour) })
        };
        let weights: Vec<Hours> = days.clone().zip(&departures).map(weigh).collect();
        let discount =
            DAY_MEAN_DISCOUNT.0 * tracks.len() as f32 / (tracks.len() as f32 + DAY_MEAN_DISCOUNT.1);
        let rows = days.len() * 24 / stride;
        let mut table: Vec<f32> = Vec::with_capacity(rows * size);
        let mut push = |day: usize, values: &Hours, level: f32| {
            let level = level + discount * (average(values) - level);
            let hours =
                values.iter().zip(&weights[day - days.start]).skip(day % stride).step_by(stride);
            table.extend(hours.map(|(value, weight)| weight * (value - level)));
        };
        let first = days.start.saturating_sub(7);
        for (track, term) in
            tracks.iter().flat_map(|track| (0..TERMS).map(move |term| (track, term)))
        {
            let of_day = |day: &Hours| day.map(|value| terms_of(value)[term]);
            let means: Vec<f32> =
                track.values[first..days.end].iter().map(|day| average(&of_day(day))).collect();
            for day in days.clone() {
                push(day, &of_day(&track.foreseen()[day]), average(before(&means, day - first, 7)));
            }
        }
        for wave in &*CLOCK {
            days.clone().for_each(|day| push(day, wave, 0.0));
        }
        for wave in &CLOCK[..=WAVES[1]] {
            days.clone().for_each(|day| {
                push(day, &wave.map(|it| it * (kinds[day].rest - USUAL_REST)), 0.0)
            });
        }
        days.clone().zip(&departures).for_each(|(day, departures)| push(day, departures, 0.0));

        let mut gram = DMatrix::zeros(size, size);
        add_gram(&mut gram, view(&DMatrix::from_vec(rows, size, table)).transpose());
        let hours = weights.as_flattened().iter().filter(|weight| **weight > 0.0).count();
        Self { gram: gram * stride as f32, hours: hours as f32 }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct IndexRegression {
    /// Faded by age.
    products: Products,
    pub solution: Solution,
}

impl IndexRegression {
    pub fn new(inputs: usize) -> Self {
        let size = inputs * TERMS + CALENDAR_TERMS + 1;
        Self {
            products: Products { gram: DMatrix::zeros(size, size), hours: 0.0 },
            solution: Solution { weights: vec![[0.0; TERMS]; inputs], ..Solution::default() },
        }
    }

    pub fn inputs(&self) -> usize {
        self.solution.weights.len()
    }

    /// Takes in the products of the next `days` days, and solves anew.
    pub fn learn(&mut self, new: &Products, days: usize) {
        let fade = 0.5f32.powf(days as f32 / HALF_LIFE_DAYS);
        // Each solve sets the next one's penalties, so much news takes several.
        let rounds = if self.products.hours == 0.0 { 3 } else { 1 + usize::from(days >= 7) };
        self.products.gram.zip_apply(&new.gram, |sum, new| *sum = *sum * fade + new);
        self.products.hours = self.products.hours * fade + new.hours;
        (0..rounds).for_each(|_| self.solve());
    }

    fn solve(&mut self) {
        let Products { gram, hours } = &self.products;
        let (calendar, size) = (self.inputs() * TERMS, gram.nrows() - 1);
        let mut normal = gram.view((0, 0), (size, size)).into_owned();
        let strengths = self.strengths();
        let usual = (dot(&strengths, &strengths) / strengths.len() as f32).sqrt();
        let ridge = RIDGE_A_DRIVER * strengths.len() as f32;
        for at in 0..calendar {
            let (input, is_bend) = (at / TERMS, at % TERMS > 0);
            let relevance =
                if usual > 0.0 { LEAST_RELEVANCE + strengths[input] / usual } else { 1.0 };
            let variance = self.moment(input * TERMS, input * TERMS).max(0.01);
            normal[(at, at)] += (ridge + BEND_RIDGE * f32::from(is_bend)) * variance / relevance;
        }
        (calendar + 1..size).for_each(|at| normal[(at, at)] += CALENDAR_RIDGE * ridge);
        let Some(factor) = Cholesky::new(normal, 1.0 + 1e-5 * hours) else { return };
        let moments = gram.view((size, 0), (1, size)).transpose();
        let mut weights: Vec<f32> = factor.solve(moments.clone()).data.into();
        // The constant is no part of the index.
        weights[calendar] = 0.0;
        let explained = self.mean_square(&weights);
        let whole = self.moment(size, size);
        let left = whole - 2.0 * dot(&weights, moments.as_slice()) / hours.max(1.0) + explained;
        weights.iter_mut().for_each(|weight| *weight /= explained.sqrt().max(1e-3));
        let over_the_day = |weights: &[f32]| {
            std::array::from_fn(|hour| {
                weights.iter().zip(&*CLOCK).map(|(weight, wave)| weight * wave[hour]).sum()
            })
        };
        let (usual, resting) = weights[calendar..].split_at(CLOCK.len());
        self.solution = Solution {
            weights: weights[..calendar].as_chunks().0.to_vec(),
            calendar: CalendarEffect { usual: over_the_day(usual), resting: over_the_day(resting) },
            worth: explained / left.max(0.1 * whole).max(1e-6),
        };
    }

    /// The mean product of two terms' departures.
    fn moment(&self, one: usize, other: usize) -> f32 {
        self.products.gram[(one.max(other), one.min(other))] / self.products.hours.max(1.0)
    }

    /// Of the departures of the first terms, summed under `weights`.
    fn mean_square(&self, weights: &[f32]) -> f32 {
        let Products { gram, hours } = &self.products;
        let of_term = |(at, weight): (usize, &f32)| {
            let column = &gram.as_slice()[at * gram.nrows() + at..];
            weight * (2.0 * dot(column, &weights[at..]) - weight * column[0])
        };
        let weighed = weights.iter().enumerate().filter(|(_, weight)| **weight != 0.0);
        (weighed.map(of_term).sum::<f32>() / hours.max(1.0)).max(0.0)
    }

    /// The usual departure of `effect`.
    pub fn swing(&self, effect: impl IntoIterator<Item = (usize, Terms)>) -> f32 {
        let mut weights = vec![0.0; self.inputs() * TERMS];
        for (input, terms) in effect {
            weights[input * TERMS..]
                .iter_mut()
                .zip(terms)
                .for_each(|(weight, term)| *weight += term);
        }
        self.mean_square(&weights).sqrt()
    }

    /// The usual departure of each input's effect on the index.
    pub fn strengths(&self) -> Vec<f32> {
        let strength = |(input, weights): (usize, &Terms)| {
            let pairs = (0..TERMS).flat_map(|one| (0..TERMS).map(move |other| (one, other)));
            let product = |(one, other)| {
                self.moment(input * TERMS + one, input * TERMS + other)
                    * weights[one]
                    * weights[other]
            };
            pairs.map(product).sum::<f32>().max(0.0).sqrt()
        };
        self.solution.weights.iter().enumerate().map(strength).collect()
    }

    /// The share of one input's departures that another's explain.
    pub fn likeness(&self, one: usize, other: usize) -> f32 {
        let [one, other] = [one * TERMS, other * TERMS];
        self.moment(one, other).powi(2)
            / (self.moment(one, one) * self.moment(other, other)).max(1e-12)
    }

    /// For each of `effects`, the weights on the `known` inputs that stand in for it best.
    pub fn stand_ins(&self, effects: &[Effect], known: &[usize]) -> Vec<Effect> {
        let term = |position: usize| known[position / TERMS] * TERMS + position % TERMS;
        let size = known.len() * TERMS;
        let terms: Vec<usize> = (0..size).map(term).collect();
        // Only the lower triangle is read.
        let mut normal = DMatrix::zeros(size, size);
        for (at, column) in normal.as_mut_slice().chunks_mut(size.max(1)).enumerate() {
            for (cell, &other) in column[at..].iter_mut().zip(&terms[at..]) {
                *cell = self.moment(other, terms[at]);
            }
        }
        let moments = DMatrix::from_fn(size, effects.len(), |at, effect| {
            let of_input = |(input, weights): &(usize, Terms)| {
                dot(weights, &[0, 1, 2].map(|own| self.moment(input * TERMS + own, terms[at])))
            };
            effects[effect].iter().map(of_input).sum()
        });
        let ridge = STAND_IN_RIDGE * known.len() as f32 / self.products.hours.max(1.0) + 1e-3;
        let Some(factor) = (size > 0).then(|| Cholesky::new(normal, ridge)).flatten() else {
            return vec![Vec::new(); effects.len()];
        };
        let of_effect = |weights: &[f32]| {
            known.iter().copied().zip(weights.as_chunks().0.iter().copied()).collect()
        };
        factor.solve(moments).as_slice().chunks(size).map(of_effect).collect()
    }
}
