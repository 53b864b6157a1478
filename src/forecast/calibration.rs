//! What each interval method learns before it can put a distribution around a forecast.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::{Schedule, Settings, Span};
use crate::error::Result;
use crate::intervals::{Archive, Distribution, IntervalMethod};
use crate::models::{Fitted, Prediction, Rehearsed, Task};
use crate::series::View;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub enum Calibration {
    PointsOnly,
    Conformal(Archive),
}

impl Calibration {
    /// Fits the model and calibrates its intervals, which may share their work.
    pub fn fit(
        settings: &Settings,
        view: &View,
        task: &Task,
        schedule: &Schedule,
    ) -> Result<(Box<dyn Fitted>, Self)> {
        match settings.interval_method {
            None => Ok((settings.model.fit(view, task)?, Self::PointsOnly)),
            Some(IntervalMethod::Conformal) => {
                let rehearsals = rehearsals(settings, view, schedule);
                let Rehearsed { fitted, predictions } =
                    settings.model.fit_and_rehearse(view, task, &rehearsals)?;
                let mut archive = Archive::default();
                for (slots, prediction) in rehearsals.iter().zip(predictions) {
                    task.budget.check()?;
                    if let Some(prediction) = prediction {
                        archive.record(&view.earlier(slots.start), &prediction);
                    }
                }
                Ok((fitted, Self::Conformal(archive)))
            }
        }
    }

    /// Whether daily calls to [`Self::record`] keep it current through a refit of the model.
    pub fn outlives_refit(&self) -> bool {
        matches!(self, Self::Conformal(_))
    }

    pub fn record(&mut self, view: &View, prediction: &Prediction) {
        if let Self::Conformal(archive) = self {
            archive.record(view, prediction);
        }
    }

    pub fn distributions(&self, view: &View, prediction: &Prediction) -> Result<Vec<Distribution>> {
        Ok(match self {
            Self::PointsOnly => {
                prediction.values.iter().copied().map(Distribution::certain).collect()
            }
            Self::Conformal(archive) => archive.distributions(view, prediction),
        })
    }
}

/// The slots of the forecasts that would have been made on the days before the view's origin.
fn rehearsals(settings: &Settings, view: &View, schedule: &Schedule) -> Vec<Range<usize>> {
    let timeline = view.timeline;
    let mut times_of_day = schedule.times_of_day.clone();
    times_of_day.push(timeline.slot_of_day(view.origin()));
    // Many origins a day give as many errors in fewer days.
    let days = settings.model.rehearsal_days();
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
