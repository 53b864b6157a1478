//! The fit: one walk through the history that leaves a record of out-of-sample forecasts.

use std::ops::Range;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::analogue::Kernel;
use super::course::Course;
use super::features::{Scaling, Transform};
use super::fitted::{Ensemble, Situation, Stage};
use super::history::Scaler;
use super::hours::Hours;
use super::index_walk::{Walk, walk_index};
use super::intraday::{Intraday, PastDay};
use super::member::{Design, FAR_MEMBERS, Lesson, Member};
use super::panel::Input;
use super::parts::Weighing;
use super::recipe::Recipe;
use super::record::{Blend, RecordedDay};
use super::within_hour::{Habits, WithinHour};
use crate::error::Result;
use crate::limits::Budget;
use crate::models::{Prediction, Task};
use crate::series::View;

/// The last days of a fit are forecast before they are learnt.
pub const WALK_DAYS: usize = 182;
const INTRADAY_DAYS: usize = 90;
/// A far member learns each day from one to this many days before the eve of it, in turn.
const LONGEST_GAP: usize = 5;
/// The anchor without any history, the days at which it is half that, and how steeply it falls.
const ANCHOR: f32 = 0.65;
const HALF_ANCHOR_DAYS: f32 = 100.0;
const ANCHOR_POWER: f32 = 1.5;
/// A member has its full number of units from the second of these days on, and without any
/// history as many as the first's share of their sum.
const UNITS_RAMP: (usize, usize) = (100, 300);

/// Each stage of the walk, with the day of the timeline before which it was reached.
pub type Stages = Vec<(usize, Stage)>;

/// One member after its walk.
struct Walked {
    member: Member,
    /// At the start of each step that was forecast, and at the end.
    outputs: Vec<DMatrix<f32>>,
    forecasts: Vec<Hours>,
}

pub fn train(recipe: Recipe, view: &View, task: &Task) -> Result<(Ensemble, Stages)> {
    let (today, dates) = (view.today(), view.timeline.days());
    let first_day = today.saturating_sub(recipe.window_days);
    let days = today - first_day;
    let (scaler, mut inputs) = rayon::join(
        || Scaler::robust(&view.target[dates[first_day].slots.start..]),
        || Input::all(view, first_day),
    );
    inputs.sort_by_key(|input| !input.known_ahead);
    let mut course = Course::new(view, &scaler, &inputs, first_day..today, first_day);
    // The first days lack most of their lags, and are left out once they can be spared.
    let skipped = (days / 14).clamp(1, 7);
    let steps = steps(days - skipped);
    let forecast_steps = &steps[steps.partition_point(|step| is_thinned(step, days - skipped))..];
    let recorded = forecast_steps.first().map_or(0..0, |step| step.start..days - skipped);
    let by_day: Vec<_> =
        steps.iter().map(|step| skipped + step.start..skipped + step.end).collect();
    let walk_days = Walk {
        steps: &by_day,
        recorded_from: skipped + recorded.start,
        pilot_end: pilot_days(days),
    };
    let (drivers, weighings) = walk_index(&mut course, inputs, &walk_days, task.budget)?;
    let weighing_on = |day: usize| {
        let run = weighings.iter().rfind(|(days, _)| days.start <= day);
        run.map(|(_, weighing)| weighing.clone()).unwrap_or_default()
    };
    let weighing = weighing_on(days);
    let index_slots = course.index_slots(&weighing);
    let mut ensemble = Ensemble {
        recipe,
        season: task.season,
        scaler,
        drivers,
        first_day: dates[first_day].date,
        next_day: dates[today].date,
        members: Vec::new(),
        far_members: Vec::new(),
        kernel: recipe.analogues.then_some(Kernel::NEWEST),
        anchor: ANCHOR / (1.0 + (days as f32 / HALF_ANCHOR_DAYS).powf(ANCHOR_POWER)),
        stage: Stage { weighing, outputs: Vec::new() },
        record: Vec::new(),
        within_hour: WithinHour::fit(&course.slots, &index_slots),
        intraday: Intraday::default(),
    };

    let all_lessons = |far: Option<usize>| -> Vec<Lesson> {
        let of_run = |(days, weighing): &(Range<usize>, _)| {
            lessons(&ensemble, view, &course, weighing, days.clone(), far)
        };
        weighings.par_iter().flat_map_iter(of_run).collect()
    };
    let (near, inputs) = (all_lessons(None), ensemble.drivers.inputs.len());
    let far_members = if task.slots + course.slots.per_hour >= 2 * course.slots.per_day() {
        FAR_MEMBERS
    } else {
        0
    };
    let walk = |position: usize| match position.checked_sub(recipe.members) {
        None => walk(Design::near(position, inputs), position, &recipe, &near, &steps, task),
        Some(far) => {
            walk(Design::far(far, inputs), position, &recipe, &all_lessons(Some(far)), &steps, task)
        }
    };
    let positions = (0..recipe.members + far_members).into_par_iter().with_max_len(1);
    let mut walked: Vec<Walked> = positions.map(walk).collect::<Result<_>>()?;

    ensemble.record = (recorded.clone().enumerate())
        .map(|(position, lesson)| RecordedDay {
            date: dates[first_day + skipped + lesson].date,
            forecasts: walked[..recipe.members].iter().map(|it| it.forecasts[position]).collect(),
            observed: near[lesson].observed,
        })
        .collect();
    let mut latest_outputs =
        || walked.iter_mut().filter_map(|walked| walked.outputs.pop()).collect();
    ensemble.stage.outputs = latest_outputs();
    let stage = |step: &Range<usize>| {
        let day = skipped + step.start;
        (first_day + day, Stage { weighing: weighing_on(day), outputs: latest_outputs() })
    };
    let mut stages: Stages = forecast_steps.iter().rev().map(stage).collect();
    stages.reverse();
    ensemble.members = walked.into_iter().map(|walked| walked.member).collect();
    ensemble.far_members = ensemble.members.split_off(recipe.members);
    ensemble.intraday = fit_intraday(&ensemble, &course, &index_slots, &near[recorded]);
    Ok((ensemble, stages))
}

/// How many of so many days choices that are made once may see. The latest are held back, so that
/// their errors stay out of sample.
fn pilot_days(days: usize) -> usize {
    days - (days / 3).min(WALK_DAYS / 2)
}

/// From the last days of the course, which are those of the record and of `lessons`.
fn fit_intraday(
    ensemble: &Ensemble,
    course: &Course,
    index_slots: &[f32],
    lessons: &[Lesson],
) -> Intraday {
    let slots = &course.slots;
    let blend = Blend::new(&ensemble.record, ensemble.members.len(), ensemble.next_day);
    let habits = Habits::of(slots, index_slots);
    let days = (1..course.kinds.len()).rev().zip(ensemble.record.iter().zip(lessons).rev());
    let past_day = |(day, (recorded, lesson)): (usize, (&RecordedDay, &Lesson))| {
        let forecast =
            ensemble.within_hour.spread(&blend.mix(&recorded.forecasts), &habits, index_slots, day);
        let (day, transform) = (slots.day(day), Transform::new(Scaling::Week, &lesson.inputs));
        PastDay::new(slots.filled[day.start - 1], &slots.observed[day], &forecast, &transform)
    };
    Intraday::fit(&days.take(INTRADAY_DAYS).map(past_day).collect::<Vec<_>>(), slots.per_hour)
}

/// The `days` of `course` as lessons: for the members, or for the `far` one at this position.
pub fn lessons(
    ensemble: &Ensemble,
    view: &View,
    course: &Course,
    weighing: &Weighing,
    days: Range<usize>,
    far: Option<usize>,
) -> Vec<Lesson> {
    let tables = course.tables(&ensemble.drivers, weighing, days.clone());
    let lesson = |(position, day): (usize, usize)| {
        let on_timeline = &view.timeline.days()[course.first_day + day];
        let turn = on_timeline.date.to_epoch_days().unsigned_abs() as usize;
        let gap = far.map_or(0, |far| 1 + (turn + 3 * far) % LONGEST_GAP);
        Lesson {
            inputs: tables.inputs(position, position.saturating_sub(gap).max(1), ensemble.kernel),
            actual: course.target.hours[day],
            observed: course.slots.observed_hours(day),
            in_season: on_timeline.season == ensemble.season,
        }
    };
    (tables.kinds.len() - days.len()..).zip(days).map(lesson).collect()
}

fn walk(
    design: Design,
    position: usize,
    recipe: &Recipe,
    lessons: &[Lesson],
    steps: &[Range<usize>],
    task: &Task,
) -> Result<Walked> {
    let has_values = |lesson: &&Lesson| lesson.observed.iter().any(|value| !value.is_nan());
    let mut real: Vec<&Lesson> = lessons.iter().filter(has_values).collect();
    let units = recipe.hidden * (UNITS_RAMP.0 + real.len().min(UNITS_RAMP.1))
        / (UNITS_RAMP.0 + UNITS_RAMP.1);
    real.truncate(pilot_days(real.len()));
    if real.is_empty() {
        real.extend(lessons);
    }
    let member = Member::new(design, position, recipe, units, &real, task.seed);
    let mut outputs = member.untaught();
    let mut walked = Walked { member, outputs: Vec::new(), forecasts: Vec::new() };
    for step in steps {
        task.budget.check()?;
        let thinned = is_thinned(step, lessons.len());
        if !thinned {
            walked.outputs.push(outputs.clone());
        }
        let forecasts = walked.member.learn(&mut outputs, recipe, &lessons[step.clone()], thinned);
        walked.forecasts.extend(forecasts);
    }
    walked.outputs.push(outputs);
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
    stages: &Stages,
    view: &View,
    rehearsals: &[Range<usize>],
    budget: &Budget,
) -> Result<Vec<Option<Prediction>>> {
    let forecast = |slots: &Range<usize>| {
        budget.check()?;
        let then = view.earlier(slots.start);
        let days_seen = (then.timeline.days()[then.today()].date - ensemble.first_day).num_days();
        let stage = match stages.iter().rfind(|(day, _)| *day <= then.today()) {
            _ if then.today() == view.today() => &ensemble.stage,
            Some((_, stage)) if days_seen >= 3 => stage,
            _ => return Ok(None),
        };
        let situation = Situation::new(ensemble, stage, &then, slots.len());
        Ok(Some(ensemble.unfold(&situation, stage).prediction(ensemble, &situation)))
    };
    rehearsals.par_iter().map(forecast).collect()
}
