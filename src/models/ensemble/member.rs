//! One ELM of the ensemble.

use faer::MatRef;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::features::{Features, Scaling, Shape};
use super::hidden::{HiddenLayer, telling_directions};
use super::hours::Hours;
use super::inputs::DayInputs;
use super::recipe::Recipe;
use super::ridge::OnlineRidge;
use crate::math::kernels::{multiply, view};
use crate::math::random;
use crate::math::stats::median;

/// In this order any first few make a varied ensemble. Further members repeat it with new draws.
const KINDS: [(Shape, Scaling); 6] = [
    (Shape::Daily, Scaling::Week),
    (Shape::Pooled, Scaling::Global),
    (Shape::Daily, Scaling::Month),
    (Shape::Pooled, Scaling::Yesterday),
    (Shape::Daily, Scaling::Global),
    (Shape::Pooled, Scaling::Week),
];

/// The members that forecast later days straight from the origin.
const FAR_KINDS: [(Shape, Scaling); 2] =
    [(Shape::Daily, Scaling::Month), (Shape::Daily, Scaling::Global)];
pub const FAR_MEMBERS: usize = FAR_KINDS.len();
/// Groups of more drivers than this are mixed bags, which only every second member reads.
const MANY_DRIVERS: usize = 32;
/// The units' energy is scaled by days / (days + this), to the power that follows.
const HALF_TRUSTED_DAYS: f32 = 150.0;
const TRUST_POWER: f32 = 1.75;
/// With no history the ridge is this much stronger; with the second number of days, half as much.
const SHORT_HISTORY_RIDGE: (f32, f32) = (0.6, 100.0);
const PILOT_RIDGE: f32 = 3.0;
/// Recent days are more alike than all days are. So of the weight of the days that are not recalled,
/// this share goes to those that are, and the ridge grows in step.
const RECALL_SHARE: f32 = 0.5;
/// How near its floor the target counts as on it, and how far below it a forecast is then right.
const ON_FLOOR: f32 = 0.02;
const FREE_BELOW_FLOOR: f32 = 0.5;

/// Neighbouring hours say much the same, so old days give a pooled member every third.
const THINNING: usize = 3;
/// Samples expanded at once: about what a core's cache holds.
const BLOCK_SAMPLES: usize = 384;
const PILOT_SAMPLES: usize = 4000;

/// A day to learn from.
pub struct Lesson {
    pub inputs: DayInputs,
    /// Gaps filled.
    pub actual: Hours,
    /// NaN for gaps.
    pub observed: Hours,
    pub in_season: bool,
}

/// What a member reads, and how.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Design {
    pub shape: Shape,
    pub scaling: Scaling,
    /// Whether it reads the index's parts too.
    pub parts: bool,
}

impl Design {
    /// For the member at `position` of an ensemble with so many `drivers`.
    pub fn near(position: usize, drivers: usize) -> Self {
        let (shape, scaling) = KINDS[position % KINDS.len()];
        Self { shape, scaling, parts: drivers <= MANY_DRIVERS || [0, 3].contains(&(position % 4)) }
    }

    pub fn far(position: usize, drivers: usize) -> Self {
        let (shape, scaling) = FAR_KINDS[position];
        Self { shape, scaling, parts: drivers <= MANY_DRIVERS || position == 0 }
    }
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Member {
    design: Design,
    layer: HiddenLayer,
    /// Not stored: it is large, and only learning needs it.
    #[serde(skip)]
    learner: Option<Learner>,
}

#[derive(Debug, Clone)]
struct Learner {
    regression: OnlineRidge,
    ridge: f32,
    /// The median out-of-sample miss of recent rows.
    usual_miss: Option<f32>,
}

/// Rows of features, laid end to end, with what belongs to each.
#[derive(Default)]
struct Samples {
    inputs: Vec<f32>,
    /// What the first guess missed by.
    targets: Vec<f32>,
    guesses: Vec<f32>,
    /// For each target, whether it lay on the floor.
    censored: Vec<bool>,
    weights: Vec<f32>,
}

impl Samples {
    /// Adds a lesson's rows: for a pooled member, every `stride`th hour from `offset`.
    fn push(
        &mut self,
        shape: Shape,
        features: &Features,
        lesson: &Lesson,
        weight: f32,
        (offset, stride): (usize, usize),
    ) {
        let (guess, actual) = (features.first_guess(), features.transform.day(&lesson.actual));
        let hours = if shape == Shape::Daily {
            (0..24).step_by(1)
        } else {
            (offset % stride..24).step_by(stride)
        };
        self.targets.extend(hours.clone().map(|hour| actual[hour] - guess[hour]));
        self.guesses.extend(hours.clone().map(|hour| guess[hour]));
        self.censored.extend(hours.clone().map(|hour| {
            lesson.inputs.floor.is_some_and(|floor| lesson.actual[hour] < floor + ON_FLOOR)
        }));
        let is_known = |hour: usize| !lesson.observed[hour].is_nan();
        if shape == Shape::Daily {
            features.push_daily_row(&mut self.inputs);
            self.weights
                .push(weight * f32::from(hours.filter(|&hour| is_known(hour)).count() >= 18));
        } else {
            features.push_pooled_rows(&mut self.inputs, hours.clone());
            self.weights
                .extend(hours.map(|hour| weight * stride as f32 * f32::from(is_known(hour))));
        }
    }

    /// A forecast below the floor is raised to it later, so it was no miss if the target lay there.
    fn forgive_below_floor(&mut self, corrections: &[f32]) {
        let samples = self.targets.iter_mut().zip(corrections).zip(&self.censored);
        for ((target, correction), _) in samples.filter(|(_, censored)| **censored) {
            *target += (correction - *target).clamp(-FREE_BELOW_FLOOR, 0.0);
        }
    }
}

impl Shape {
    fn outputs(self) -> usize {
        if self == Self::Daily { 24 } else { 1 }
    }

    fn ridge(self) -> f32 {
        if self == Self::Daily { 22.0 } else { 100.0 }
    }

    fn ridge_after(self, days: usize, recipe: &Recipe) -> f32 {
        let for_few_days = SHORT_HISTORY_RIDGE.0 / (1.0 + days as f32 / SHORT_HISTORY_RIDGE.1);
        recipe.ridge * self.ridge() * (1.0 + for_few_days)
    }

    /// The summed variance of the hidden units' inputs, which weighs them against direct links.
    fn energy(self) -> f32 {
        if self == Self::Daily { 400.0 } else { 800.0 }
    }
}

impl Member {
    /// Draws the hidden layer to suit `lessons`, which must not be empty. It has learnt nothing yet.
    pub fn new(
        design: Design,
        position: usize,
        recipe: &Recipe,
        units: usize,
        lessons: &[&Lesson],
        seed: u64,
    ) -> Self {
        let Design { shape, scaling, parts } = design;
        let mut rng = random::stream(seed, position);
        let stride = (24 * lessons.len()).div_ceil(PILOT_SAMPLES).min(12);
        let mut samples = Samples::default();
        for (day, lesson) in lessons.iter().enumerate() {
            samples.push(
                shape,
                &Features::new(scaling, parts, &lesson.inputs),
                lesson,
                1.0,
                (day, stride),
            );
        }
        let count = samples.weights.len();
        let inputs = DMatrix::from_vec(samples.inputs.len() / count, count, samples.inputs);
        let totals: Vec<f32> =
            samples.targets.iter().zip(samples.guesses).map(|(miss, guess)| miss + guess).collect();
        let totals = MatRef::from_column_major_slice(&totals, shape.outputs(), count);
        let pilot_ridge =
            PILOT_RIDGE * shape.ridge() / if shape == Shape::Daily { 1.0 } else { stride as f32 };
        let guided = recipe.guided && units > 0;
        let spread = guided
            .then(|| telling_directions(&inputs, totals, shape.energy(), pilot_ridge, &mut rng))
            .flatten();
        let units = if shape == Shape::Daily { units } else { units * 3 / 4 };
        // Few days cannot pin down a bend, so with them the direct links do most of the work.
        let trust =
            (lessons.len() as f32 / (lessons.len() as f32 + HALF_TRUSTED_DAYS)).powf(TRUST_POWER);
        let layer =
            HiddenLayer::draw(&inputs, units, trust * shape.energy(), spread.as_ref(), &mut rng);
        Self {
            design,
            learner: Some(Learner {
                regression: OnlineRidge::new(layer.width(), shape.outputs()),
                ridge: shape.ridge_after(lessons.len(), recipe),
                usual_miss: None,
            }),
            layer,
        }
    }

    pub fn can_learn(&self) -> bool {
        self.learner.is_some()
    }

    /// Lets a stored member go on from its `weights`. Its last `lessons` stand in for all the `days`
    /// that it had learnt: they tell how firmly each weight is held, and move none.
    pub fn recall(
        &mut self,
        weights: &DMatrix<f32>,
        recipe: &Recipe,
        lessons: &[Lesson],
        days: usize,
    ) {
        let Design { shape, scaling, parts } = self.design;
        let faded_days = |days: usize| 1.0 - 0.5f32.powf(days as f32 / recipe.half_life_days);
        let unseen = (faded_days(days) / faded_days(lessons.len()) - 1.0).max(0.0);
        let firmness = 1.0 + RECALL_SHARE * unseen;
        let ridge = shape.ridge_after(days, recipe) * firmness;
        let mut samples = Samples::default();
        for (day, lesson) in lessons.iter().enumerate() {
            let weight = recipe.weight(lesson.in_season) * firmness;
            let features = Features::new(scaling, parts, &lesson.inputs);
            samples.push(shape, &features, lesson, weight, (day, THINNING));
        }
        let regression = OnlineRidge::around(weights, ridge);
        let learner = self.learner.insert(Learner { regression, ridge, usual_miss: None });
        let expanded = self.layer.expand(&samples.inputs);
        let corrections = multiply(view(weights).transpose(), view(&expanded));
        if recipe.robust {
            learner.weigh_down_misses(&mut samples, corrections.as_slice(), lessons.len());
        }
        learner.regression.add(expanded, view(&corrections), &samples.weights);
    }

    /// A member as it was stored.
    pub fn stored(design: Design, layer: HiddenLayer) -> Self {
        Self { design, layer, learner: None }
    }

    pub fn name(&self, position: usize) -> String {
        let name = format!("{:?}-{:?}", self.design.shape, self.design.scaling).to_lowercase();
        if position < KINDS.len() { name } else { format!("{name}-{}", position / KINDS.len() + 1) }
    }

    /// Output weights that correct nothing: a column for each output.
    pub fn untaught(&self) -> DMatrix<f32> {
        DMatrix::zeros(self.layer.width(), self.design.shape.outputs())
    }

    /// A day's forecast by its output `weights`, of now or of an earlier day.
    pub fn predict(&self, inputs: &DayInputs, weights: &DMatrix<f32>) -> Hours {
        let features = Features::new(self.design.scaling, self.design.parts, inputs);
        let mut rows = Vec::with_capacity(24 / self.design.shape.outputs() * self.layer.inputs());
        match self.design.shape {
            Shape::Daily => features.push_daily_row(&mut rows),
            Shape::Pooled => features.push_pooled_rows(&mut rows, 0..24),
        }
        let corrections = multiply(view(weights).transpose(), view(&self.layer.expand(&rows)));
        restore(&features, corrections.as_slice())
    }

    /// Learns the consecutive `lessons`, and returns what it would have forecast for them before.
    /// `thinned` saves time on old days, and returns nothing. A stored member only forecasts, until
    /// [`Self::recall`].
    pub fn learn(
        &mut self,
        weights: &mut DMatrix<f32>,
        recipe: &Recipe,
        lessons: &[Lesson],
        thinned: bool,
    ) -> Vec<Hours> {
        let Some(learner) = &mut self.learner else {
            return lessons.iter().map(|lesson| self.predict(&lesson.inputs, weights)).collect();
        };
        let fade = |days: usize| 0.5f32.powf(days as f32 / recipe.half_life_days);
        learner.regression.fade(fade(lessons.len()));
        let stride = if thinned { THINNING } else { 1 };
        let outputs = self.design.shape.outputs();
        let block_days = if self.design.shape == Shape::Daily {
            BLOCK_SAMPLES
        } else {
            BLOCK_SAMPLES * stride / 24
        };
        let mut forecasts = Vec::new();
        for (block, days) in lessons.chunks(block_days).enumerate() {
            let features: Vec<Features> = days
                .iter()
                .map(|lesson| Features::new(self.design.scaling, self.design.parts, &lesson.inputs))
                .collect();
            let mut samples = Samples::default();
            for (day, (features, lesson)) in (block * block_days..).zip(features.iter().zip(days)) {
                samples.push(
                    self.design.shape,
                    features,
                    lesson,
                    recipe.weight(lesson.in_season) * fade(lessons.len() - day),
                    (day, stride),
                );
            }
            let expanded = self.layer.expand(&samples.inputs);
            let corrections = multiply(view(weights).transpose(), view(&expanded));
            if !thinned {
                let days = features.iter().zip(corrections.as_slice().chunks(24));
                forecasts
                    .extend(days.map(|(features, corrections)| restore(features, corrections)));
            }
            samples.forgive_below_floor(corrections.as_slice());
            if recipe.robust {
                learner.weigh_down_misses(&mut samples, corrections.as_slice(), days.len());
            }
            let targets =
                MatRef::from_column_major_slice(&samples.targets, outputs, samples.weights.len());
            learner.regression.add(expanded, targets, &samples.weights);
        }
        *weights = learner.regression.solve(learner.ridge);
        forecasts
    }
}

impl Learner {
    /// Weights of one over the miss turn squared error into absolute error. The misses are those
    /// of the fit so far, so this needs no second pass.
    fn weigh_down_misses(&mut self, samples: &mut Samples, corrections: &[f32], days: usize) {
        const MEMORY_DAYS: f32 = 90.0;
        /// About the mean of the factors; dividing by it leaves the ridge as strong as it was.
        const MEAN_FACTOR: f32 = 0.75;
        let outputs = corrections.len() / samples.weights.len();
        let misses: Vec<f32> = (samples.targets.chunks(outputs).zip(corrections.chunks(outputs)))
            .map(|(targets, guesses)| targets.iter().zip(guesses).map(|(a, b)| (a - b).abs()).sum())
            .collect();
        let counted = misses.iter().zip(&samples.weights).filter(|(_, weight)| **weight > 0.0);
        let latest = median(counted.map(|(&miss, _)| f64::from(miss))) as f32;
        if latest.is_nan() {
            return;
        }
        let usual = self.usual_miss.map_or(latest, |usual| {
            usual + (latest - usual) * (days as f32 / MEMORY_DAYS).min(1.0)
        });
        self.usual_miss = Some(usual);
        let usual = usual.max(0.01 * outputs as f32);
        for (weight, miss) in samples.weights.iter_mut().zip(misses) {
            *weight *= usual / miss.max(usual) / MEAN_FACTOR;
        }
    }
}

fn restore(features: &Features, corrections: &[f32]) -> Hours {
    let guess = features.first_guess();
    std::array::from_fn(|hour| features.transform.invert(guess[hour] + corrections[hour]))
}
