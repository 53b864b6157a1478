//! The fitted ensemble: how it forecasts, and how it learns the days that follow its fit.

use std::ops::Range;

use chrono::NaiveDate;
use nalgebra::DMatrix;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::drivers::Drivers;
use super::features::{Scaling, Transform};
use super::history::{LOOKBACK_DAYS, Scaler, Slots, TargetDays, hourly_means};
use super::inputs::{Tables, day_kinds};
use super::intraday::Intraday;
use super::member::{Lesson, Member};
use super::record::{Blend, RECORD_DAYS, RecordedDay};
use super::within_hour::{Habits, WithinHour};
use super::{Hours, Recipe, explain};
use crate::error::Result;
use crate::limits::Budget;
use crate::models::{Explanation, Fitted, Prediction, encode};
use crate::series::{Season, View};

/// Scales from its median within which the target is held, so that `f32` never overflows.
pub const TARGET_BOUND: f64 = 1e7;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Ensemble {
    pub(super) recipe: Recipe,
    pub season: Season,
    pub scaler: Scaler,
    pub drivers: Drivers,
    /// The start of the window.
    pub first_day: NaiveDate,
    /// The first day not yet learnt.
    pub next_day: NaiveDate,
    pub members: Vec<Member>,
    pub record: Vec<RecordedDay>,
    pub within_hour: WithinHour,
    pub intraday: Intraday,
}

/// Everything that one forecast reads. Days count from the first of the tables.
#[derive(Clone)]
pub struct Situation {
    pub tables: Tables,
    pub blend: Blend,
    habits: Habits,
    pub index_slots: Vec<f32>,
    /// Today's slots before the origin; NaN for gaps.
    pub today_so_far: Vec<f32>,
    /// For each slot asked for, its place in the forecast days, laid end to end.
    pub wanted: Vec<usize>,
    per_hour: usize,
}

impl Situation {
    pub fn new(ensemble: &Ensemble, view: &View, slots: usize) -> Self {
        let (timeline, today) = (view.timeline, view.today());
        let first_day = ensemble.lookback_start(view, today);
        let wanted = view.origin()..view.origin() + slots;
        let last_day = timeline.day_of(wanted.end.max(wanted.start + 1) - 1);
        let (target, tables) = ensemble.tables(view, first_day..last_day + 1, today);
        let index_slots = if target.per_hour > 1 {
            ensemble.drivers.index_slots(view, first_day)
        } else {
            Vec::new()
        };
        let blend =
            Blend::new(&ensemble.record, ensemble.members.len(), timeline.days()[today].date);
        Self {
            tables,
            blend,
            habits: Habits::of(&target, &index_slots),
            index_slots,
            today_so_far: target.observed[target.day(today - first_day)].to_vec(),
            wanted: wanted
                .map(|slot| timeline.clock_index(slot) - today * target.per_day())
                .collect(),
            per_hour: target.per_hour,
        }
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
        let hour = place / situation.per_hour;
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
        Prediction {
            values: situation
                .wanted
                .iter()
                .map(|&place| ensemble.scaler.restore(self.slots[place]))
                .collect(),
            disagreement: situation.wanted.iter().map(disagreement).collect(),
        }
    }
}

impl Ensemble {
    pub fn outputs(&self) -> Vec<&DMatrix<f32>> {
        self.members.iter().map(|member| &member.outputs).collect()
    }

    /// Forecasts day after day, each from the forecasts before it.
    pub fn unfold(&self, situation: &Situation, outputs: &[&DMatrix<f32>]) -> Unfolded {
        let Situation { blend, habits, index_slots, today_so_far, .. } = situation;
        let mut tables = situation.tables.clone();
        let index = self.drivers.index(&tables.drivers);
        let today = tables.target.hours.len();
        let plausible = plausible_range(&tables.target.hours);
        let mut unfolded = Unfolded::default();
        for day in today..tables.kinds.len() {
            let inputs = tables.inputs(&self.drivers, index.as_ref(), day, self.recipe.analogues);
            let predict = |(member, outputs): (&Member, &&DMatrix<f32>)| {
                member
                    .predict(&inputs, outputs)
                    .map(|value| value.max(plausible.start).min(plausible.end))
            };
            let members: Vec<Hours> = self.members.iter().zip(outputs).map(predict).collect();
            let mixed = blend.mix(&members);
            let pull = if day > today { self.anchor_weight() } else { 0.0 };
            let hours = std::array::from_fn(|hour| {
                mixed[hour] + pull * (inputs.like_days[hour] - mixed[hour])
            });
            let mut slots = self.within_hour.spread(&hours, habits, index_slots, day);
            if day == today {
                self.intraday.adjust(
                    &mut slots,
                    today_so_far,
                    &Transform::new(Scaling::Week, &inputs),
                );
                let known =
                    slots.iter_mut().zip(today_so_far).filter(|(_, actual)| !actual.is_nan());
                known.for_each(|(slot, actual)| *slot = *actual);
            }
            tables.target.push(hourly_means(&slots, situation.per_hour));
            unfolded.slots.extend(slots);
            unfolded.members.push(members);
        }
        unfolded
    }

    /// Feeding forecasts back compounds the faults of a fit, the more so the less it has seen. So
    /// later days are drawn this far towards the last days of their kind.
    fn anchor_weight(&self) -> f32 {
        65.0 / (100.0 + (self.next_day - self.first_day).num_days() as f32)
    }

    /// The `days` of `tables`, which start on the timeline's `first_day`, as lessons.
    pub fn lessons(
        &self,
        view: &View,
        first_day: usize,
        slots: &Slots,
        tables: &Tables,
        days: Range<usize>,
    ) -> Vec<Lesson> {
        let index = self.drivers.index(&tables.drivers);
        // Over a year the weights average two thirds, whatever the season's share.
        let off_season = 2.0 / 3.0 / (0.75 + 0.25 * self.recipe.season_weight);
        let lesson = |day: usize| {
            let in_season = view.timeline.days()[first_day + day].season == self.season;
            Lesson {
                inputs: tables.inputs(&self.drivers, index.as_ref(), day, self.recipe.analogues),
                actual: tables.target.hours[day],
                observed: slots.observed_hours(day),
                weight: off_season * if in_season { self.recipe.season_weight } else { 1.0 },
            }
        };
        days.into_par_iter().with_min_len(32).map(lesson).collect()
    }

    /// The first day that inputs for `day` draw on. It is never before the window.
    fn lookback_start(&self, view: &View, day: usize) -> usize {
        let window_start = view.timeline.days().partition_point(|day| day.date < self.first_day);
        day.saturating_sub(LOOKBACK_DAYS).max(window_start).min(day.saturating_sub(1))
    }

    /// The timeline's `days` as tables that can give inputs from the day `needed_from`.
    fn tables(&self, view: &View, days: Range<usize>, needed_from: usize) -> (Slots, Tables) {
        let slots = Slots::new(view, view.target, days.start, &self.scaler, TARGET_BOUND);
        let kinds = day_kinds(view, days.clone());
        let drivers = self.drivers.days(view, days.start, &kinds, needed_from - days.start);
        let target = TargetDays::new(&slots, view.today() - days.start);
        (slots, Tables { target, drivers, kinds })
    }
}

/// Recent values' range, widened on both sides. It stops wild inputs from making wild forecasts.
fn plausible_range(days: &[Hours]) -> Range<f32> {
    let values = days.as_flattened().iter().copied();
    let (low, high) = (values.clone().fold(0.0, f32::min), values.fold(0.0, f32::max));
    let margin = high - low + 1.0;
    low - margin..high + margin
}

impl Fitted for Ensemble {
    fn predict(&self, view: &View, slots: usize) -> Result<Prediction> {
        let situation = Situation::new(self, view, slots);
        Ok(self.unfold(&situation, &self.outputs()).prediction(self, &situation))
    }

    fn learn(&mut self, view: &View, budget: &Budget) -> Result<()> {
        let (days, today) = (view.timeline.days(), view.today());
        let Some(from) =
            view.timeline.day_dated(self.next_day).filter(|from| (1..today).contains(from))
        else {
            return Ok(());
        };
        budget.check()?;
        let first_day = self.lookback_start(view, from);
        let (slots, tables) = self.tables(view, first_day..today, from);
        let lessons =
            self.lessons(view, first_day, &slots, &tables, from - first_day..today - first_day);
        let recipe = self.recipe;
        let learn = |member: &mut Member| member.learn(&recipe, &lessons, false);
        let forecasts: Vec<Vec<Hours>> = self.members.par_iter_mut().map(learn).collect();
        self.record.extend(lessons.iter().enumerate().map(|(position, lesson)| RecordedDay {
            date: days[from + position].date,
            forecasts: forecasts.iter().map(|member| member[position]).collect(),
            observed: lesson.observed,
        }));
        self.record.drain(..self.record.len().saturating_sub(RECORD_DAYS));
        self.next_day = days[today].date;
        Ok(())
    }

    fn selected(&self) -> Map<String, Value> {
        let drivers: Vec<&str> =
            self.drivers.chosen.iter().map(|driver| driver.name.as_str()).collect();
        let members: Vec<String> = self
            .members
            .iter()
            .enumerate()
            .map(|(position, member)| member.name(position))
            .collect();
        let days = (self.next_day - self.first_day).num_days();
        [("drivers", json!(drivers)), ("members", json!(members)), ("training_days", json!(days))]
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    fn explain(&self, view: &View, slots: usize) -> Result<Option<Vec<Explanation>>> {
        Ok(Some(explain::explain(self, &Situation::new(self, view, slots))))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        encode(self)
    }
}
