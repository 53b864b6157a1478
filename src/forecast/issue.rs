//! A forecast as a stored market issues it.

use serde::{Deserialize, Serialize};

use super::answer::Forecast;
use super::forecaster::Forecaster;
use super::horizon::Span;
use crate::error::Result;
use crate::intervals::Distribution;
use crate::limits::Budget;
use crate::models::{Prediction, same_slot_earlier};
use crate::screen::Viewer;
use crate::series::{Calendar, Timeline};

/// Gaps in so many days before the origin are estimated, and at most so many of them.
const FILLED_DAYS: usize = 14;
const MOST_FILLS: usize = 8;

/// The model's forecast of a gap in the target, from what came before the gap.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Fill {
    /// In epoch seconds.
    pub start: i64,
    pub slots: Vec<Distribution>,
}

/// What the naive models forecast for a slot, from the same origin.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Baseline {
    pub yesterday: f64,
    pub last_week: f64,
}

/// A forecast with a baseline for each of its slots.
#[derive(Debug, Clone)]
pub struct Issue {
    pub forecast: Forecast,
    pub baselines: Vec<Baseline>,
}

impl Issue {
    /// With explanations, for the reads that ask.
    pub fn new(
        forecaster: &Forecaster,
        viewer: &Viewer,
        prediction: &Prediction,
        budget: &Budget,
    ) -> Result<Self> {
        let mut forecast = forecaster.forecast_of(viewer, prediction, budget)?;
        forecast.explanations = forecaster.explanations(viewer)?;
        let view = viewer.view();
        let skipped = viewer.frame().origin() - view.origin();
        let [yesterday, last_week] =
            [1, 7].map(|days| same_slot_earlier(&view, skipped + forecast.slots.len(), days));
        let baseline = |(yesterday, last_week)| Baseline { yesterday, last_week };
        Ok(Self {
            forecast,
            baselines: yesterday.into_iter().zip(last_week).skip(skipped).map(baseline).collect(),
        })
    }

    /// Drops the slots beyond `horizon`. False if the forecast ends before it does.
    pub fn cut_to(&mut self, horizon: Span) -> bool {
        let Forecast { origin, resolution, timezone, slots, .. } = &mut self.forecast;
        let reach = *origin + horizon.seconds() + 48 * 3600;
        let timeline = Timeline::covering(*origin..reach, *resolution, Calendar::new(*timezone));
        let first = timeline.slot_at(*origin).unwrap_or_default();
        let wanted = horizon.horizon_end(&timeline, first) - first;
        slots.truncate(wanted);
        self.baselines.truncate(wanted);
        slots.len() == wanted
    }
}

impl Fill {
    /// For the latest stretches of the target that are missing or set aside.
    pub fn all(forecaster: &Forecaster, viewer: &Viewer) -> Vec<Self> {
        let (view, origin) = (viewer.view(), viewer.frame().origin());
        let per_day = view.timeline.resolution().per_day();
        let is_gap = |slot: usize| view.target.get(slot).is_none_or(|value| value.is_nan());
        let recent = origin.saturating_sub(FILLED_DAYS * per_day).max(1)..origin;
        let starts = recent.rev().filter(|&slot| is_gap(slot) && !is_gap(slot - 1));
        let fill = |start: usize| {
            let end = (start..origin)
                .take(Span::LONGEST_DAYS * per_day)
                .take_while(|&slot| is_gap(slot))
                .last()?
                + 1;
            let before = view.earlier(start);
            let slots =
                forecaster.distributions(&before, &forecaster.predict(&before, end).ok()?).ok()?;
            Some(Self { start: view.timeline.time(start), slots })
        };
        starts.take(MOST_FILLS).filter_map(fill).collect()
    }
}
