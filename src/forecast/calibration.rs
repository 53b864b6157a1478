//! What each interval method learns before it can put a distribution around a forecast.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Schedule, Settings, Span};
use crate::error::Result;
use crate::intervals::{Archive, Bootstrap, Distribution, IntervalMethod, Lube, Track};
use crate::limits::Budget;
use crate::models::{Fitted, Prediction, Rehearsed, Task, has_history, same_slot_earlier};
use crate::series::View;

/// With fewer days of rehearsals than this, the errors of `naive` on earlier days fill in.
const FEW_REHEARSAL_DAYS: usize = 7;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Calibration {
    PointsOnly,
    Conformal(Archive),
    Bootstrap(Bootstrap),
    Lube(Box<Lube>),
}

impl Calibration {
    /// Fits the model and calibrates its intervals, which may share their work.
    pub fn fit(
        settings: &Settings,
        view: &View,
        task: &Task,
        schedule: &Schedule,
    ) -> Result<(Box<dyn Fitted>, Self)> {
        let Settings { model, params, seed, .. } = settings;
        let mut calibration = match settings.interval_method {
            None => return Ok((model.fit(view, task)?, Self::PointsOnly)),
            Some(IntervalMethod::Conformal) => Self::Conformal(Archive::default()),
            Some(IntervalMethod::Bootstrap(resampling)) => {
                Self::Bootstrap(Bootstrap::new(resampling, params, *seed)?)
            }
            Some(IntervalMethod::Lube) => {
                Self::Lube(Box::new(Lube::train(view, params, *seed, task.budget)?))
            }
        };
        let tracks = !matches!(calibration, Self::Conformal(_));
        let days = if tracks { Track::DAYS } else { model.rehearsal_days() };
        let rehearsals = rehearsals(settings, view, schedule, days);
        let Rehearsed { fitted, predictions } = model.fit_and_rehearse(view, task, &rehearsals)?;
        let fill_in = tracks && !has_history(view, model.min_days() + FEW_REHEARSAL_DAYS);
        for (slots, prediction) in rehearsals.iter().zip(predictions) {
            task.budget.check()?;
            let earlier = view.earlier(slots.start);
            let naive = || {
                let usable = fill_in && has_history(&earlier, 1);
                usable.then(|| same_slot_earlier(&earlier, slots.len(), 1).into())
            };
            if let Some(prediction) = prediction.or_else(naive) {
                calibration.record(&earlier, &prediction);
            }
        }
        Ok((fitted, calibration))
    }

    /// Whether daily calls to [`Self::record`] keep it current through a refit of the model.
    pub fn outlives_refit(&self) -> bool {
        !matches!(self, Self::PointsOnly)
    }

    /// Retrains whatever it has that ages on its own schedule, not the model's.
    pub fn refresh(&mut self, settings: &Settings, view: &View, budget: &Budget) -> Result<()> {
        match self {
            Self::Lube(lube) => lube.refresh(view, &settings.params, settings.seed, budget),
            _ => Ok(()),
        }
    }

    pub fn record(&mut self, view: &View, prediction: &Prediction) {
        match self {
            Self::PointsOnly => {}
            Self::Conformal(archive) => archive.record(view, prediction),
            Self::Bootstrap(bootstrap) => bootstrap.record(view, prediction),
            Self::Lube(lube) => lube.record(view, prediction),
        }
    }

    /// `fitted` is the model of the first day forecast.
    pub fn distributions(
        &self,
        fitted: &dyn Fitted,
        view: &View,
        prediction: &Prediction,
    ) -> Vec<Distribution> {
        let values = &prediction.values;
        match self {
            Self::PointsOnly => values.iter().copied().map(Distribution::certain).collect(),
            Self::Conformal(archive) => archive.distributions(view, prediction),
            Self::Bootstrap(bootstrap) => bootstrap.distributions(fitted, view, values),
            Self::Lube(lube) => lube.distributions(view, values),
        }
    }

    /// What it chose from the data.
    pub fn selected(&self) -> Map<String, Value> {
        match self {
            Self::Lube(lube) => lube.selected(),
            _ => Map::new(),
        }
    }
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
    // Many origins a day give as many errors in fewer days.
    let days = if schedule.times_of_day.len() > 4 { days.min(56) } else { days };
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
