//! The fit: one walk through the history that leaves a record of out-of-sample forecasts.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::drivers::Drivers;
use super::features::{Scaling, Transform};
use super::fitted::{Ensemble, Situation, TARGET_BOUND};
use super::history::{Scaler, Slots, TargetDays};
use super::inputs::{Tables, day_kinds};
use super::intraday::{self, Intraday};
use super::member::{Lesson, Member};
use super::record::{Blend, RecordedDay};
use super::within_hour::{Habits, WithinHour};
use super::{Hours, Recipe};
use crate::error::Result;
use crate::limits::Budget;
use crate::models::{Prediction, Task};
use crate::series::View;

/// The last days of a fit are forecast before they are learnt.
pub const WALK_DAYS: usize = 182;
const INTRADAY_DAYS: usize = 90;

/// The members' output weights as they were before they learnt a day.
pub struct Stage {
    /// On the timeline.
    day: usize,
    outputs: Vec<DMatrix<f32>>,
}

/// One member after its walk.
struct Walked {
    member: Member,
    /// At the start of each step that was forecast.
    outputs: Vec<DMatrix<f32>>,
    forecasts: Vec<Hours>,
}

pub fn train(recipe: Recipe, view: &View, task: &Task) -> Result<(Ensemble, Vec<Stage>)> {
    let today = view.today();
    let first_day = today.saturating_sub(recipe.window_days);
    let days = today - first_day;
    let scaler = Scaler::robust(&view.target[view.timeline.days()[first_day].slots.start..]);
    let slots = Slots::new(view, view.target, first_day, &scaler, TARGET_BOUND);
    let (target, kinds) = (TargetDays::new(&slots, days), day_kinds(view, first_day..today));
    let drivers = Drivers::choose(view, first_day, &target, &kinds);
    let tables = Tables { drivers: drivers.days(view, first_day, &kinds, 0), target, kinds };
    let index_slots =
        if slots.per_hour > 1 { drivers.index_slots(view, first_day) } else { Vec::new() };
    let mut ensemble = Ensemble {
        recipe,
        season: task.season,
        scaler,
        drivers,
        first_day: view.timeline.days()[first_day].date,
        next_day: view.timeline.days()[today].date,
        members: Vec::new(),
        record: Vec::new(),
        within_hour: WithinHour::fit(&slots, &index_slots),
        intraday: Intraday::default(),
    };

    // The first days lack most of their lags, and are left out once they can be spared.
    let skipped = (days / 14).clamp(1, 7);
    let lessons = ensemble.lessons(view, first_day, &slots, &tables, skipped..days);
    let steps = steps(lessons.len());
    let forecast_steps = &steps[steps.partition_point(|step| is_thinned(step, lessons.len()))..];
    let walk = |position| walk(position, &recipe, &lessons, &steps, task);
    let walked: Vec<Walked> =
        (0..recipe.members).into_par_iter().with_max_len(1).map(walk).collect::<Result<_>>()?;

    let recorded = forecast_steps.first().map_or(0..0, |step| step.start..lessons.len());
    ensemble.record = (recorded.clone().enumerate())
        .map(|(position, lesson)| RecordedDay {
            date: view.timeline.days()[first_day + skipped + lesson].date,
            forecasts: walked.iter().map(|walked| walked.forecasts[position]).collect(),
            observed: lessons[lesson].observed,
        })
        .collect();
    let stages = (forecast_steps.iter().enumerate())
        .map(|(position, step)| Stage {
            day: first_day + skipped + step.start,
            outputs: walked.iter().map(|walked| walked.outputs[position].clone()).collect(),
        })
        .collect();
    ensemble.members = walked.into_iter().map(|walked| walked.member).collect();

    let (blend, habits) = (
        Blend::new(&ensemble.record, recipe.members, ensemble.next_day),
        Habits::of(&slots, &index_slots),
    );
    let errors: Vec<Vec<f32>> = (recorded.zip(&ensemble.record).rev().take(INTRADAY_DAYS))
        .map(|(lesson, recorded)| {
            let day = skipped + lesson;
            let forecast = ensemble.within_hour.spread(
                &blend.mix(&recorded.forecasts),
                &habits,
                &index_slots,
                day,
            );
            intraday::errors(
                &slots.observed[slots.day(day)],
                &forecast,
                &Transform::new(Scaling::Week, &lessons[lesson].inputs),
            )
        })
        .collect();
    ensemble.intraday = Intraday::fit(&errors, slots.per_hour);
    Ok((ensemble, stages))
}

fn walk(
    position: usize,
    recipe: &Recipe,
    lessons: &[Lesson],
    steps: &[Range<usize>],
    task: &Task,
) -> Result<Walked> {
    let has_values = |lesson: &&Lesson| lesson.observed.iter().any(|value| !value.is_nan());
    let mut real: Vec<&Lesson> = lessons.iter().filter(has_values).collect();
    let units = recipe.hidden.min(recipe.hidden * (real.len() + 100) / 400);
    // The hidden layer is drawn without the latest days, so that their errors stay out of sample.
    real.truncate(real.len() - (real.len() / 3).min(WALK_DAYS / 2));
    if real.is_empty() {
        real.extend(lessons);
    }
    let member = Member::new(position, recipe, units, &real, task.seed);
    let mut walked = Walked { member, outputs: Vec::new(), forecasts: Vec::new() };
    for step in steps {
        task.budget.check()?;
        let thinned = is_thinned(step, lessons.len());
        if !thinned {
            walked.outputs.push(walked.member.outputs.clone());
        }
        walked.forecasts.extend(walked.member.learn(recipe, &lessons[step.clone()], thinned));
    }
    Ok(walked)
}

fn is_thinned(step: &Range<usize>, lessons: usize) -> bool {
    step.start + WALK_DAYS < lessons
}

/// The runs of days between solves. They are short where the record is kept and matters most, and
/// near the start, where every day adds much.
fn steps(lessons: usize) -> Vec<Range<usize>> {
    let mut steps = Vec::new();
    let mut end = lessons;
    while end > 0 {
        let length = match lessons - end {
            0..14 => (end / 8).clamp(1, 7),
            14..70 => (end / 6).clamp(1, 14),
            70..WALK_DAYS => (end / 4).clamp(1, 28).min(end + WALK_DAYS - lessons),
            _ if end < 90 => end,
            _ => (end / 2).min(240),
        };
        steps.push(end - length..end);
        end -= length;
    }
    steps.reverse();
    steps
}

/// Forecasts each of `rehearsals` with the output weights that the members had at its origin.
pub fn rehearse(
    ensemble: &Ensemble,
    stages: &[Stage],
    view: &View,
    rehearsals: &[Range<usize>],
    budget: &Budget,
) -> Result<Vec<Option<Prediction>>> {
    let forecast = |slots: &Range<usize>| {
        budget.check()?;
        let then = view.earlier(slots.start);
        let stage = stages.iter().rfind(|stage| stage.day <= then.today());
        let outputs = match stage {
            _ if then.today() == view.today() => ensemble.outputs(),
            Some(stage)
                if (then.timeline.days()[then.today()].date - ensemble.first_day).num_days()
                    >= 3 =>
            {
                stage.outputs.iter().collect()
            }
            _ => return Ok(None),
        };
        let situation = Situation::new(ensemble, &then, slots.len());
        Ok(Some(ensemble.unfold(&situation, &outputs).prediction(ensemble, &situation)))
    };
    rehearsals.par_iter().map(forecast).collect()
}
