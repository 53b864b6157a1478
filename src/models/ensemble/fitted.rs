//! The fitted ensemble, and how it forecasts.

use std::ops::Range;

use chrono::NaiveDate;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::analogue::Kernel;
use super::course::Course;
use super::features::{Scaling, Transform};
use super::history::{LOOKBACK_DAYS, Scaler, hourly_means};
use super::hours::{Hours, mean_by_hour};
use super::inputs::{DayInputs, Tables};
use super::intraday::Intraday;
use super::member::Member;
use super::parts::{Drivers, Weighing};
use super::recipe::Recipe;
use super::record::{Blend, RecordedDay};
use super::within_hour::{Habits, WithinHour};
use crate::models::Prediction;
use crate::series::{Season, View};

/// The share of the far members in the latest days. Each day before gets half the way there.
const FAR_SHARE: f32 = 0.4;
/// What is left of a forecast's distance below the floor, which a market may yet break.
const BELOW_FLOOR: f32 = 0.05;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ensemble {
    pub recipe: Recipe,
    pub season: Season,
    pub scaler: Scaler,
    pub drivers: Drivers,
    /// The start of the window.
    pub first_day: NaiveDate,
    /// The first day not yet learnt.
    pub next_day: NaiveDate,
    pub members: Vec<Member>,
    /// They forecast later days straight from the origin. None in a fit for one day ahead.
    pub far_members: Vec<Member>,
    /// None without analogues.
    pub kernel: Option<Kernel>,
    /// Feeding forecasts back compounds the faults of a fit, the more so the less it has seen. So
    /// later days are drawn this far towards the last days of their kind.
    pub anchor: f32,
    pub stage: Stage,
    pub record: Vec<RecordedDay>,
    pub within_hour: WithinHour,
    pub intraday: Intraday,
}

/// The weights that change with every day learnt.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Stage {
    pub weighing: Weighing,
    /// Each member's and then each far one's, with a column for each output.
    pub outputs: Vec<DMatrix<f32>>,
}

/// Everything that one forecast reads. Days count from the first of the course.
#[derive(Clone)]
pub struct Situation {
    pub course: Course,
    pub tables: Tables,
    pub blend: Blend,
    habits: Habits,
    index_slots: Vec<f32>,
    /// Today's slots before the origin; NaN for gaps.
    pub today_so_far: Vec<f32>,
    /// For each slot asked for, its place in the forecast days, laid end to end.
    pub wanted: Vec<usize>,
}

impl Situation {
    pub fn new(ensemble: &Ensemble, stage: &Stage, view: &View, slots: usize) -> Self {
        let (timeline, today) = (view.timeline, view.today());
        let wanted = view.origin()..view.origin() + slots;
        let last_day = timeline.day_of(wanted.end.max(wanted.start + 1) - 1);
        let course = ensemble.course(view, today..last_day + 1);
        let ahead = today - course.first_day..course.kinds.len();
        let index_slots = course.index_slots(&stage.weighing);
        let slots = &course.slots;
        Self {
            tables: course.tables(&ensemble.drivers, &stage.weighing, ahead.clone()),
            blend: Blend::new(
                &ensemble.record,
                ensemble.members.len(),
                timeline.days()[today].date,
            ),
            habits: Habits::of(slots, &index_slots),
            index_slots,
            today_so_far: slots.observed[slots.day(ahead.start)].to_vec(),
            wanted: wanted
                .map(|slot| timeline.clock_index(slot) - today * slots.per_day())
                .collect(),
            course,
        }
    }

    /// The position of the origin's day.
    pub fn today(&self) -> usize {
        self.course.target.hours.len()
    }

    pub fn per_hour(&self) -> usize {
        self.course.slots.per_hour
    }
}

/// The forecast days, standardised.
#[derive(Default)]
pub struct Unfolded {
    pub slots: Vec<f32>,
    /// For each day, each member's forecast.
    members: Vec<Vec<Hours>>,
}

impl Unfolded {
    /// Each member's value for the hour that holds the slot at `place`.
    pub fn members_at(
        &self,
        place: usize,
        situation: &Situation,
    ) -> impl Iterator<Item = f32> + Clone {
        let hour = place / situation.per_hour();
        self.members[hour / 24].iter().map(move |forecast| forecast[hour % 24])
    }

    pub fn prediction(&self, ensemble: &Ensemble, situation: &Situation) -> Prediction {
        let disagreement = |&place: &usize| {
            let (members, count) =
                (self.members_at(place, situation), ensemble.members.len() as f32);
            let mean = members.clone().sum::<f32>() / count;
            ensemble.scaler.scale
                * f64::from(members.map(|value| (value - mean).powi(2)).sum::<f32>() / count).sqrt()
        };
        let blindness = |&place: &usize| {
            let day = situation.today() + place / situation.per_hour() / 24;
            situation.tables.drivers.blindness.get(day).copied().map_or(0.0, f64::from)
        };
        Prediction {
            values: situation
                .wanted
                .iter()
                .map(|&place| ensemble.scaler.restore(self.slots[place]))
                .collect(),
            disagreement: situation.wanted.iter().map(disagreement).collect(),
            blindness: situation.wanted.iter().map(blindness).collect(),
        }
    }
}

impl Ensemble {
    /// Forecasts day after day, each from the forecasts before it.
    pub fn unfold(&self, situation: &Situation, stage: &Stage) -> Unfolded {
        let Situation { blend, habits, index_slots, today_so_far, .. } = situation;
        let mut tables = situation.tables.clone();
        let today = tables.target.hours.len();
        let plausible = plausible_range(&tables.target.hours);
        let (near_outputs, far_outputs) = stage.outputs.split_at(self.members.len());
        let predict =
            |members: &[Member], outputs: &[DMatrix<f32>], inputs: &DayInputs| -> Vec<Hours> {
                let forecasts =
                    members.iter().zip(outputs).map(|(member, own)| member.predict(inputs, own));
                forecasts
                    .map(|hours| hours.map(|value| value.max(plausible.start).min(plausible.end)))
                    .collect()
            };
        let mut unfolded = Unfolded::default();
        for day in today..tables.kinds.len() {
            let inputs = tables.inputs(day, day, self.kernel);
            let members = predict(&self.members, near_outputs, &inputs);
            let mut hours = blend.mix(&members);
            if day > today && !far_outputs.is_empty() {
                let far = predict(
                    &self.far_members,
                    far_outputs,
                    &tables.inputs(day, today, self.kernel),
                );
                draw(
                    &mut hours,
                    &mean_by_hour(&far),
                    FAR_SHARE * (1.0 - 0.5f32.powi((day - today) as i32)),
                );
            }
            if day > today {
                // Where drivers tell much of a day, little of it is fed back.
                let blindness = tables.drivers.blindness.get(day).copied().unwrap_or(0.0);
                let told = (1.0 + stage.weighing.worth) / (1.0 + blindness);
                draw(&mut hours, &inputs.like_days, self.anchor / told.max(1.0));
            }
            if let Some(floor) = inputs.floor {
                let raised = hours.map(|value| value.max(floor));
                draw(&mut hours, &raised, 1.0 - BELOW_FLOOR);
            }
            let mut slots = self.within_hour.spread(&hours, habits, index_slots, day);
            let so_far = if day == today { &today_so_far[..] } else { &[] };
            let eve = unfolded
                .slots
                .last()
                .or(situation.course.slots.filled.last())
                .copied()
                .unwrap_or_default();
            self.intraday.adjust(&mut slots, eve, so_far, &Transform::new(Scaling::Week, &inputs));
            let known = slots.iter_mut().zip(so_far).filter(|(_, actual)| !actual.is_nan());
            known.for_each(|(slot, actual)| *slot = *actual);
            tables.target.push(hourly_means(&slots, situation.per_hour()));
            unfolded.slots.extend(slots);
            unfolded.members.push(members);
        }
        unfolded
    }

    /// The course for forecasting or learning the timeline's `days`. It starts with the first day
    /// that their inputs draw on, and never before the window.
    pub fn course(&self, view: &View, days: Range<usize>) -> Course {
        let window_start = view.timeline.days().partition_point(|day| day.date < self.first_day);
        let first = days
            .start
            .saturating_sub(LOOKBACK_DAYS)
            .max(window_start)
            .min(days.start.saturating_sub(1));
        Course::new(view, &self.scaler, &self.drivers.inputs, first..days.end, days.start)
    }
}

/// Recent values' range, widened on both sides. It stops wild inputs from making wild forecasts.
fn plausible_range(days: &[Hours]) -> Range<f32> {
    let values = days.as_flattened().iter().copied();
    let (low, high) = (values.clone().fold(0.0, f32::min), values.fold(0.0, f32::max));
    let margin = high - low + 1.0;
    low - margin..high + margin
}

/// Moves `hours` by `share` of the way to `goal`.
fn draw(hours: &mut Hours, goal: &Hours, share: f32) {
    hours.iter_mut().zip(goal).for_each(|(value, goal)| *value += share * (goal - *value));
}
