//! The walk-forward backtest: every forecast sees only the data before its own origin.

use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Scored;
use super::paths::ScoredDay;
use super::plan::{Backtest, Run};
use super::report::{BacktestReport, Outcome};
use super::walker::Walker;
use crate::error::{Error, Result};
use crate::forecast::{Schedule, Span, notices};
use crate::limits::Budget;
use crate::models::same_slot_earlier;
use crate::notice::{Code, Notice, Notices};
use crate::screen::Viewer;
use crate::series::{Driver, Frame, View};

/// Runs `plan` on `frame`. `progress` is told the share done after every forecast.
pub fn backtest(
    frame: &Frame,
    plan: &Backtest,
    budget: &Budget,
    progress: &dyn Fn(f64),
) -> Result<BacktestReport> {
    let timeline = frame.timeline();
    let days = plan.days(frame)?;
    let runs = plan.runs(frame, &days)?;
    let times_of_day: BTreeSet<usize> =
        runs.iter().map(|run| timeline.slot_of_day(run.slots.start)).collect();
    let times_of_day = if plan.step.minutes() < Span::Days(1).minutes() {
        times_of_day.into_iter().collect()
    } else {
        Vec::new()
    };
    let schedule = Schedule { times_of_day, lead: Some(plan.lead) };

    let mut walker = Walker::new(&plan.settings, plan);
    let mut rivals: Vec<_> = plan.rivals.iter().map(|rival| Walker::new(rival, plan)).collect();
    let mut outcome = Outcome { rivals: vec![Vec::new(); rivals.len()], ..Outcome::default() };
    let (mut latest_model, mut hindsight) = (None, Vec::new());
    let first_slots = runs.first().map_or(0..1, |run| run.slots.clone());
    let mut viewer = Viewer::new(frame, plan.settings.screen, plan.moment(timeline, &first_slots));
    for (index, run) in runs.iter().enumerate() {
        budget.check()?;
        viewer.move_to(plan.moment(timeline, &run.slots));
        let view = viewer.view();
        if hindsight.is_empty() {
            hindsight = hindsight_notices(&view, run, plan);
        }
        let (forecast, model) = walker.forecast(&view, run, &schedule, budget)?;
        let [naive, last_week] =
            [1, 7].map(|days| same_slot_earlier(&view, run.slots.end - view.origin(), days));
        let scored_before = outcome.scored.len();
        let observed: Vec<_> =
            run.scored.clone().filter_map(|slot| Some((slot, frame.actual(slot)?))).collect();
        for &(slot, actual) in &observed {
            let lead = slot - view.origin();
            outcome.scored.push(Scored {
                origin: timeline.time(run.slots.start),
                start: timeline.time(slot),
                date: timeline.days()[timeline.day_of(slot)].date,
                actual,
                forecast: forecast[lead].clone(),
                last_week: last_week[lead],
            });
        }
        outcome.naive.extend(observed.iter().map(|(slot, _)| naive[slot - view.origin()]));
        if plan.paths > 0 {
            // The forecast just recorded has no outcome in view, and so counts for nothing.
            let dependence = walker.forecaster.dependence(&view, 0, &forecast);
            let paths = dependence.paths(&forecast, timeline.resolution(), plan.paths);
            outcome.days.extend(scored_days(&view, &paths, &outcome.scored[scored_before..], plan));
        }
        for (rival, values) in rivals.iter_mut().zip(&mut outcome.rivals) {
            let (forecast, _) = rival.forecast(&view, run, &schedule, budget)?;
            values.extend(observed.iter().map(|(slot, _)| forecast[slot - view.origin()].value()));
        }
        latest_model = Some(model);
        progress((index + 1) as f64 / runs.len() as f64);
    }

    let dates = timeline.days()[days.start].date..=timeline.days()[days.end - 1].date;
    let Some(model) = latest_model.filter(|_| !outcome.scored.is_empty()) else {
        return Err(Error::BadData(format!(
            "`{}` has no values to score from {} to {}: choose other days",
            frame.target_name(),
            dates.start(),
            dates.end()
        )));
    };
    let mut notices: Notices = viewer.notices(first_slots.start).into_iter().collect();
    notices.extend(notices::about_data(&viewer));
    notices.extend(plan.settings.model.notice(&viewer.view()));
    notices.extend(hindsight);
    let unscored = runs.iter().map(|run| run.scored.len()).sum::<usize>() - outcome.scored.len();
    if unscored > 0 {
        let message = format!("{unscored} forecast values fall in gaps and are not scored");
        notices.push(Notice::info(Code::NotScored, message));
    }
    if let Some(to) = plan.to.filter(|to| to > dates.end()) {
        let message = format!("`to` is {to}, but the data ends on {}", dates.end());
        notices.push(Notice::info(Code::NotScored, message));
    }
    Ok(BacktestReport::new(frame, plan, dates, model, outcome, notices))
}

/// `paths` start at the view's origin.
fn scored_days(
    view: &View,
    paths: &[Vec<f64>],
    scored: &[Scored],
    plan: &Backtest,
) -> Vec<ScoredDay> {
    let (timeline, clock) = (view.timeline, view.timeline.calendar().clock());
    let lead = |point: &Scored| {
        ((point.start - timeline.time(view.origin())) / timeline.resolution().seconds()) as usize
    };
    let score = |day: &[Scored]| {
        let leads: Vec<usize> = day.iter().map(lead).collect();
        let paths =
            paths.iter().map(|path| leads.iter().map(|&lead| path[lead]).collect()).collect();
        let actual: Vec<f64> = day.iter().map(|point| point.actual).collect();
        ScoredDay::new(day[0].lead_day(&clock), paths, &actual, &plan.bands.levels)
    };
    scored.par_chunk_by(|a, b| a.date == b.date).map(score).collect()
}

/// A driver without versions has one value a slot, usually the day-ahead one or what happened,
/// which nobody had days earlier.
fn hindsight_notices(view: &View, run: &Run, plan: &Backtest) -> Vec<Notice> {
    let far = run.slots.start + 2 * view.timeline.resolution().per_day();
    let is_unversioned = |driver: &&Driver| {
        driver.end() >= far && !driver.was_issued(view.timeline.day_of(far - 1), 0)
    };
    let reach =
        plan.drivers_ahead.map_or("for the whole horizon".into(), |span| format!("{span} ahead"));
    let notice = |driver: &Driver| {
        let message = format!(
            "the driver `{}` has no versions, and is taken as known {reach}. So later days score too \
             well and look surer than they are: send its past forecasts with an `issued_at` column, \
             or set drivers_ahead=1d",
            driver.name
        );
        Notice::warning(Code::Hindsight, message).about(driver.name)
    };
    view.drivers.iter().filter(is_unversioned).map(notice).collect()
}
