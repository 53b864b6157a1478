//! The walk-forward backtest: every forecast sees only the data before its own origin.

use std::collections::BTreeSet;

use super::Scored;
use super::plan::{Backtest, Run};
use super::report::{BacktestReport, Outcome};
use crate::error::{Error, Result};
use crate::forecast::{Forecaster, ModelReport, Schedule, Settings, Span, view_for, warnings};
use crate::intervals::Distribution;
use crate::limits::Budget;
use crate::models::same_slot_earlier;
use crate::series::{Frame, View};

/// Runs `plan` on `frame`. `progress` is told the share done after every forecast.
pub fn backtest(
    frame: &Frame,
    plan: &Backtest,
    budget: &Budget,
    progress: &dyn Fn(f64),
) -> Result<BacktestReport> {
    let timeline = frame.timeline();
    let days = plan.days(frame)?;
    let runs = plan.runs(frame, &days);
    let times_of_day: BTreeSet<usize> =
        runs.iter().map(|run| timeline.slot_of_day(run.slots.start)).collect();
    let times_of_day =
        if plan.step.hours() < 24 { times_of_day.into_iter().collect() } else { Vec::new() };
    let schedule = Schedule { times_of_day, lead: Some(plan.lead) };

    let mut walker = Walker::new(&plan.settings, plan.refit_days, plan.step);
    let mut rivals: Vec<_> =
        plan.rivals.iter().map(|rival| Walker::new(rival, plan.refit_days, plan.step)).collect();
    let mut outcome = Outcome { rivals: vec![Vec::new(); rivals.len()], ..Outcome::default() };
    let mut latest_model = None;
    for (index, run) in runs.iter().enumerate() {
        budget.check()?;
        let view = view_at(frame, run, plan);
        let (forecast, model) = walker.forecast(&view, run, &schedule, budget)?;
        let last_week = same_slot_earlier(&view, run.slots.len(), 7);
        let observed: Vec<_> =
            run.scored.clone().filter_map(|slot| Some((slot, frame.actual(slot)?))).collect();
        for &(slot, actual) in &observed {
            let lead = slot - run.slots.start;
            outcome.scored.push(Scored {
                origin: timeline.time(run.slots.start),
                start: timeline.time(slot),
                date: timeline.days()[timeline.day_of(slot)].date,
                actual,
                forecast: forecast[lead].clone(),
                last_week: last_week[lead],
            });
        }
        for (rival, values) in rivals.iter_mut().zip(&mut outcome.rivals) {
            let (forecast, _) = rival.forecast(&view, run, &schedule, budget)?;
            values
                .extend(observed.iter().map(|(slot, _)| forecast[slot - run.slots.start].value()));
        }
        outcome.check_size(plan)?;
        latest_model = Some(model);
        progress((index + 1) as f64 / runs.len() as f64);
    }

    let dates = timeline.days()[days.start].date..=timeline.days()[days.end - 1].date;
    let (Some(model), Some(last), false) = (latest_model, runs.last(), outcome.scored.is_empty())
    else {
        return Err(Error::BadData(format!(
            "`{}` has no values to score from {} to {}: choose other days",
            frame.target_name(),
            dates.start(),
            dates.end()
        )));
    };
    let last_view = view_at(frame, last, plan);
    let mut warnings = warnings::about(&last_view, last.slots.start);
    warnings.extend(plan.settings.model.warning(&last_view));
    warnings.extend(hindsight_warning(&last_view, plan));
    let unscored = runs.iter().map(|run| run.scored.len()).sum::<usize>() - outcome.scored.len();
    if unscored > 0 {
        warnings.push(format!("{unscored} forecast values fall in gaps and are not scored"));
    }
    if let Some(to) = plan.to.filter(|to| to > dates.end()) {
        warnings.push(format!("`to` is {to}, but the data ends on {}", dates.end()));
    }
    Ok(BacktestReport::new(frame, plan, dates, model, outcome, warnings))
}

fn view_at<'a>(frame: &'a Frame, run: &Run, plan: &Backtest) -> View<'a> {
    let reach = plan.drivers_ahead.map(|span| span.horizon_end(frame.timeline(), run.slots.start));
    match reach {
        Some(end) if end < run.slots.end => frame.view(run.slots.start, end),
        _ => view_for(frame, &run.slots),
    }
}

/// A file keeps one value a slot, usually the day-ahead one, which nobody had days earlier.
fn hindsight_warning(view: &View, plan: &Backtest) -> Option<String> {
    let two_days = 2 * view.timeline.resolution().per_day();
    let far_reaching =
        view.drivers.iter().find(|driver| driver.values.len() >= view.origin() + two_days)?;
    plan.drivers_ahead.is_none().then(|| {
        format!(
            "the driver `{}` is taken as known for the whole horizon. If it was published only a day ahead, \
             later days score too well: set drivers_ahead=1d",
            far_reaching.name
        )
    })
}

/// One model on its way through the origins.
struct Walker {
    forecaster: Forecaster,
    refit_days: usize,
    /// The day of the latest fit.
    fitted_on: Option<usize>,
    daily: bool,
}

impl Walker {
    fn new(settings: &Settings, refit_days: Option<usize>, step: Span) -> Self {
        Self {
            refit_days: refit_days.unwrap_or(settings.model.refit_days()),
            forecaster: Forecaster::new(settings.clone()),
            fitted_on: None,
            daily: step.hours() <= 24,
        }
    }

    fn forecast(
        &mut self,
        view: &View,
        run: &Run,
        schedule: &Schedule,
        budget: &Budget,
    ) -> Result<(Vec<Distribution>, ModelReport)> {
        if self.fitted_on.is_none_or(|day| view.today() >= day + self.refit_days) {
            self.forecaster.forget(self.daily);
            self.fitted_on = Some(view.today());
        }
        self.forecaster.prepare(view, run.slots.end, schedule, budget)?;
        let prediction = self.forecaster.predict(view, run.slots.end)?;
        let distributions = self.forecaster.distributions(view, &prediction)?;
        self.forecaster.record(view, &prediction);
        Ok((distributions, self.forecaster.report(view)?))
    }
}
