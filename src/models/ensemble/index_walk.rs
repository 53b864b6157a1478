//! The index on its way through the history. Each run of days is weighed as it would have been
//! before it, so that members learn how far an index can be trusted on days it has not seen.

use std::ops::Range;

use rayon::prelude::*;

use super::course::Course;
use super::hours::{average, before, dot};
use super::index::{IndexRegression, Products};
use super::outlook::{self, Outlook};
use super::panel::Input;
use super::parts::{Drivers, LEAST_SWING, Part, Role, Weighing};
use crate::error::Result;
use crate::limits::Budget;

/// The most days that share one weighing.
const LONGEST_RUN: usize = 60;
/// The first days have no past to be weighed by, and are weighed by themselves.
const FIRST_DAYS: usize = 60;
/// Neighbouring hours say much the same, so old days give every second.
const THINNING: usize = 2;
/// Runs whose products are in memory at once.
const RUNS_AT_ONCE: usize = 8;
/// The most drivers that are only observed, beside an index of those known ahead.
const MOST_OBSERVED: usize = 2;

/// Runs of a course's days, each with the weighing learnt before it. The last is empty.
pub type Weighings = Vec<(Range<usize>, Weighing)>;

/// The days of a course as a fit goes through them.
pub struct Walk<'a> {
    /// The runs of days between the members' solves.
    pub steps: &'a [Range<usize>],
    /// Days before this one are old, and are not forecast.
    pub recorded_from: usize,
    /// Choices that are made once are made from the days before this one.
    pub pilot_end: usize,
}

/// Fits the index of `inputs`, whose tracks the course has, those known ahead first. The tracks
/// that are of no use are dropped.
pub fn walk_index(
    course: &mut Course,
    inputs: Vec<Input>,
    walk: &Walk,
    budget: &Budget,
) -> Result<(Drivers, Weighings)> {
    let days = course.kinds.len();
    let cut = |step: &Range<usize>| {
        let (step, pieces) = (step.clone(), step.len().div_ceil(LONGEST_RUN));
        let at = move |piece: usize| step.start + step.len() * piece / pieces;
        (0..pieces).map(move |piece| at(piece)..at(piece + 1))
    };
    let runs: Vec<Range<usize>> = walk.steps.iter().flat_map(cut).collect();
    let and_after = |runs: Vec<Range<usize>>| runs.into_iter().chain(std::iter::once(days..days));
    let Some(first) = inputs.first() else {
        return Ok((
            Drivers::default(),
            and_after(runs).map(|run| (run, Weighing::default())).collect(),
        ));
    };
    let indexed = inputs.partition_point(|input| input.known_ahead == first.known_ahead);
    let mut regression = IndexRegression::new(indexed);
    let (mut solutions, mut parts) = (vec![regression.solution.clone()], Vec::new());
    for batch in runs.chunks(RUNS_AT_ONCE) {
        budget.check()?;
        let stride = |run: &Range<usize>| if run.end <= walk.recorded_from { THINNING } else { 1 };
        let products =
            batch.par_iter().map(|run| course.products(indexed, run.clone(), stride(run)));
        for (run, products) in batch.iter().zip(products.collect::<Vec<Products>>()) {
            regression.learn(&products, run.len());
            if run.end <= FIRST_DAYS.min(walk.pilot_end) || solutions.len() == 1 {
                solutions.fill(regression.solution.clone());
            }
            solutions.push(regression.solution.clone());
            if run.end >= walk.pilot_end && parts.is_empty() {
                parts = Part::all(&regression);
            }
        }
    }
    if parts.is_empty() {
        parts = Part::all(&regression);
    }
    let mut drivers = Drivers { inputs, parts, regression: Some(regression) };
    keep_telling_observed(&mut drivers, course, indexed);
    let weighings: Vec<Weighing> =
        solutions.par_iter().map(|solution| drivers.weigh(solution)).collect();
    if let Some(weighing) = weighings.last() {
        let sheet =
            course.sheet(&drivers, weighing, days.saturating_sub(outlook::TRAINING_DAYS)..days);
        let fit = |effect| Outlook::fit(&sheet.sum(effect, |track| &track.values), sheet.kinds);
        let outlooks: Vec<Outlook> =
            weighing.parts.par_iter().map(|part| fit(&part.effect)).collect();
        drivers.parts.iter_mut().zip(outlooks).for_each(|(part, outlook)| part.outlook = outlook);
    }
    Ok((drivers, and_after(runs).zip(weighings).collect()))
}

/// Of the inputs after the first `indexed`, keeps as parts those whose last day tells most of the
/// target's next.
fn keep_telling_observed(drivers: &mut Drivers, course: &mut Course, indexed: usize) {
    let (target, days) = (&course.target, 1..course.kinds.len());
    let departure = |day: usize| {
        ((target.medians[day] - target.level(day, 7)) / target.spread(day, 14)).asinh()
    };
    let departures: Vec<f32> = days.clone().map(departure).collect();
    let observed =
        drivers.inputs.split_off(indexed).into_iter().zip(course.tracks.split_off(indexed));
    let mut ranked: Vec<_> = observed
        .map(|(input, track)| {
            let means: Vec<f32> = track.values.iter().map(|day| average(day)).collect();
            let level = |day: usize| average(before(&means, day, 7));
            let eves: Vec<f32> = days.clone().map(|day| means[day - 1] - level(day)).collect();
            let square = |(day, level): (usize, f32)| {
                average(&track.values[day].map(|value| (value - level).powi(2)))
            };
            let squares: Vec<f32> = days.clone().map(|day| square((day, level(day)))).collect();
            let tells = dot(&eves, &departures).abs() / dot(&eves, &eves).sqrt().max(1e-6);
            (tells, average(&squares).sqrt().max(LEAST_SWING), input, track)
        })
        .collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    for (_, swing, input, track) in ranked.into_iter().take(MOST_OBSERVED) {
        drivers.parts.push(Part::new(vec![drivers.inputs.len()], Role::Observed { swing }));
        drivers.inputs.push(input);
        course.tracks.push(track);
    }
}
