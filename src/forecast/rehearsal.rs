//! Calibrating a model's intervals on the forecasts that it would have made on earlier days.

use std::ops::Range;

use super::bounds::Bounds;
use super::horizon::Span;
use super::settings::Settings;
use crate::error::Result;
use crate::intervals::{Calibration, IntervalMethod};
use crate::models::{Fitted, Rehearsed, Task, has_history, same_slot_earlier};
use crate::series::View;

/// With fewer days of rehearsals than this, the errors of `naive` on earlier days fill in.
const FEW_REHEARSAL_DAYS: usize = 7;
/// With more origins a day than the first, the second's days give as many errors.
const MANY_ORIGINS: (usize, usize) = (4, 56);

/// The forecasts that will follow the first, so that calibration can rehearse them too.
#[derive(Debug, Clone, Default)]
pub struct Schedule {
    /// Their origins, as slots of the day.
    pub times_of_day: Vec<usize>,
    /// From the origin to the start of the horizon.
    pub lead: Option<Span>,
}

impl Schedule {
    /// For a market that has lately been forecast from these `origins`, in epoch seconds.
    pub fn after(origins: &[i64], view: &View) -> Self {
        /// A market that has started from more hours of the day will go on at their spacing.
        const FEW_HOURS: usize = 2;
        let timeline = view.timeline;
        let slots =
            origins.iter().filter_map(|&origin| timeline.slot_at(origin)).chain([view.origin()]);
        let mut hours: std::collections::BTreeSet<usize> =
            slots.map(|slot| timeline.hour_of_day(slot)).collect();
        if hours.len() > FEW_HOURS {
            let first = hours.first().copied().unwrap_or(0);
            let fits = |step: &usize| hours.iter().all(|hour| hour % step == first % step);
            let step = [8, 6, 4, 3, 2].into_iter().find(fits).unwrap_or(1);
            hours.extend((first % step..24).step_by(step));
        }
        hours.remove(&timeline.hour_of_day(view.origin()));
        let per_hour = timeline.resolution().per_hour();
        Self { times_of_day: hours.into_iter().map(|hour| hour * per_hour).collect(), lead: None }
    }
}

/// Fits the model and calibrates its intervals, which may share their work.
pub fn fit_and_calibrate(
    settings: &Settings,
    view: &View,
    task: &Task,
    schedule: &Schedule,
) -> Result<(Box<dyn Fitted>, Calibration)> {
    let Settings { model, params, seed, interval_method, .. } = settings;
    let mut calibration = Calibration::new(*interval_method, view, params, *seed, task.budget)?;
    if interval_method.is_none() {
        return Ok((model.fit(view, task)?, calibration));
    }
    let days = calibration.memory_days().min(model.rehearsal_days());
    let rehearsals = rehearsals(settings, view, schedule, days);
    let Rehearsed { fitted, predictions } = model.fit_and_rehearse(view, task, &rehearsals)?;
    let fill_in = *interval_method != Some(IntervalMethod::Conformal)
        && !has_history(view, model.min_days() + FEW_REHEARSAL_DAYS);
    let bounds = Bounds::of(view, settings.bounds);
    for (slots, prediction) in rehearsals.iter().zip(predictions) {
        task.budget.check()?;
        // LUBE reads the load, and no other method a driver.
        let reads_drivers = *interval_method == Some(IntervalMethod::Lube);
        let earlier =
            if reads_drivers { view.earlier(slots.start) } else { view.target_until(slots.start) };
        let naive = || {
            let usable = fill_in && has_history(&earlier, 1);
            usable.then(|| same_slot_earlier(&earlier, slots.len(), 1).into())
        };
        if let Some(mut prediction) = prediction.or_else(naive) {
            bounds.hold(&mut prediction);
            calibration.record(calibration.assess(&earlier, &prediction));
        }
    }
    Ok((fitted, calibration))
}

/// The slots of the forecasts that would have been made on the `days` before the view's origin.
fn rehearsals(
    settings: &Settings,
    view: &View,
    schedule: &Schedule,
    days: usize,
) -> Vec<Range<usize>> {
    let timeline = view.timeline;
    let mut times_of_day = schedule.times_of_day.clone();
    times_of_day.push(timeline.slot_of_day(view.origin()));
    // The archive keeps a forecast an hour at most.
    let per_hour = timeline.resolution().per_hour();
    times_of_day.sort_unstable();
    times_of_day.dedup_by_key(|time| *time / per_hour);
    let days = if times_of_day.len() > MANY_ORIGINS.0 { days.min(MANY_ORIGINS.1) } else { days };
    let mut origins: Vec<usize> = (view.today().saturating_sub(days)..=view.today())
        .flat_map(|day| times_of_day.iter().map(move |&time| timeline.slot_on(day, time)))
        .filter(|origin| (1..view.origin()).contains(origin))
        .collect();
    origins.sort_unstable();
    origins.dedup();
    let slots = |origin| {
        let first_scored = schedule.lead.unwrap_or(Span::Hours(0)).after(timeline, origin)?;
        Some(origin..settings.horizon.horizon_end(timeline, first_scored))
    };
    origins.into_iter().filter_map(slots).collect()
}
