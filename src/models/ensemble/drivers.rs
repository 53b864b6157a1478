//! The index and its parts day by day, with estimates where drivers are not known.

use std::collections::BTreeMap;
use std::ops::Range;

use super::history::DayKind;
use super::hours::Hours;
use super::index::{Effect, add_effect};
use super::panel::{HOURLY_PERSISTENCE, LOOKBACK_DAYS, RECENT_DAYS, Track};
use super::parts::{Drivers, Part, Role, Weighed, Weighing};

/// A series' standardised days, up to the last day to forecast.
#[derive(Debug, Clone)]
pub struct DriverDays {
    /// What happened, as far as that is known; after that, what is expected.
    pub values: Vec<Hours>,
    /// What was known of each day before it began.
    pub foreseen: Vec<Hours>,
    pub swing: f32,
}

/// What members read of the drivers.
#[derive(Debug, Clone, Default)]
pub struct DriverTables {
    pub index: Option<DriverDays>,
    /// None if the index is all there is.
    pub parts: Vec<DriverDays>,
    /// How many standard deviations of the whole history make one swing of the index.
    pub index_scale: f32,
    /// For each day, as in [`crate::models::Prediction`].
    pub blindness: Vec<f32>,
}

/// Some days of the drivers' tracks, one for each of `kinds`. Days count from the first of them.
pub struct Sheet<'a> {
    pub drivers: &'a Drivers,
    pub weighing: &'a Weighing,
    pub tracks: &'a [Track],
    /// Among the tracks' days.
    pub first: usize,
    pub kinds: &'a [DayKind],
    /// The first day to be forecast or learnt.
    pub needed_from: usize,
}

/// What the known drivers tell of the parts.
struct Estimate {
    /// None for a part that lacks no driver.
    parts: Vec<Option<Vec<Hours>>>,
    blindness: f32,
}

impl Sheet<'_> {
    /// For a forecast, unknown days are estimated. For lessons, their filling will do.
    pub fn tables(&self, is_forecast: bool) -> DriverTables {
        let Self { drivers, weighing, kinds, .. } = *self;
        if drivers.parts.is_empty() {
            return DriverTables::default();
        }
        let newest = |part: &Weighed| self.sum(&part.effect, |track| &track.values);
        let mut values: Vec<Vec<Hours>> = weighing.parts.iter().map(newest).collect();
        let blindness =
            if is_forecast { self.estimate_unknown_days(&mut values) } else { Vec::new() };
        let has_versions = self.tracks.iter().any(|track| track.foreseen.is_some());
        let foresee = |((part, weighed), values): ((&Part, &Weighed), Vec<Hours>)| {
            let mut foreseen = if has_versions {
                self.sum(&weighed.effect, Track::foreseen)
            } else {
                values.clone()
            };
            if !drivers.inputs[part.members[0]].known_ahead {
                (self.needed_from..kinds.len())
                    .for_each(|day| foreseen[day] = part.outlook.expect(&values, kinds, day));
            }
            DriverDays { values, foreseen, swing: weighed.swing }
        };
        let weighed = || drivers.parts.iter().zip(&weighing.parts);
        let parts: Vec<DriverDays> = weighed().zip(values).map(foresee).collect();
        let combine = |table: fn(&DriverDays) -> &Vec<Hours>| {
            let mut index: Vec<Hours> =
                kinds.iter().map(|kind| weighing.calendar.on(kind)).collect();
            for (part, days) in weighing.parts.iter().zip(&parts) {
                let cells = index.as_flattened_mut().iter_mut().zip(table(days).as_flattened());
                cells.for_each(|(cell, value)| *cell += part.weight * value);
            }
            index
        };
        let index = DriverDays {
            values: combine(|it| &it.values),
            foreseen: combine(|it| &it.foreseen),
            swing: 1.0,
        };
        let is_shown = |part: &Part| part.role != Role::Bends;
        let squares =
            weighed().filter(|(part, _)| is_shown(part)).map(|(_, part)| part.weight.powi(2));
        let shown = drivers
            .parts
            .iter()
            .zip(parts)
            .filter(|(part, _)| is_shown(part) && drivers.inputs.len() > 1);
        DriverTables {
            index: Some(index),
            parts: shown.map(|(_, days)| days).collect(),
            index_scale: 1.0 / squares.sum::<f32>().sqrt().max(1.0),
            blindness,
        }
    }

    /// The days that any input is made from.
    fn read(&self) -> Range<usize> {
        self.needed_from.saturating_sub(LOOKBACK_DAYS)..self.kinds.len()
    }

    /// `effect` on one `version` of the tracks; zero on days that nothing reads.
    pub fn sum(&self, effect: &Effect, version: impl Fn(&Track) -> &[Hours]) -> Vec<Hours> {
        let read = self.read();
        let mut sum = vec![[0.0; 24]; read.end];
        for (input, terms) in effect {
            let days = &version(&self.tracks[*input])[self.first + read.start..];
            add_effect(sum[read.start..].as_flattened_mut(), days.as_flattened(), *terms);
        }
        sum
    }

    /// Replaces the parts' `values` on the last days where a driver is not known, and gives each
    /// day's blindness.
    fn estimate_unknown_days(&self, values: &mut [Vec<Hours>]) -> Vec<f32> {
        let mut blindness = vec![0.0; self.kinds.len()];
        let mut estimates: BTreeMap<Vec<usize>, Estimate> = BTreeMap::new();
        let first = self.needed_from.saturating_sub(RECENT_DAYS).max(1);
        for (day, blindness) in blindness.iter_mut().enumerate().skip(first) {
            let is_unknown = |input: &usize| !self.tracks[*input].knows(self.first + day);
            let unknown: Vec<usize> = (0..self.tracks.len()).filter(is_unknown).collect();
            if unknown.is_empty() {
                continue;
            }
            let estimate =
                estimates.entry(unknown).or_insert_with_key(|unknown| self.estimate(unknown));
            *blindness = estimate.blindness;
            for ((part, values), told) in
                self.drivers.parts.iter().zip(&mut *values).zip(&estimate.parts)
            {
                if let Some(told) = told {
                    self.expect(part, values, told, day);
                }
            }
        }
        blindness
    }

    fn estimate(&self, unknown: &[usize]) -> Estimate {
        let is_known = |input: &usize| unknown.binary_search(input).is_err();
        let split = |part: &Weighed| {
            part.effect.iter().partition::<Effect, _>(|(input, _)| is_known(input))
        };
        let (mut told, lost): (Vec<Effect>, Vec<Effect>) =
            self.weighing.parts.iter().map(split).unzip();
        let mut blindness = 0.0;
        if let Some(regression) =
            self.drivers.regression.as_ref().filter(|it| unknown[0] < it.inputs())
        {
            let of_index = |effect: &Effect| {
                effect.iter().copied().filter(|it| it.0 < regression.inputs()).collect()
            };
            let lost: Vec<Effect> = lost.iter().map(of_index).collect();
            let known: Vec<usize> = (0..regression.inputs()).filter(is_known).collect();
            let stand_ins = regression.stand_ins(&lost, &known);
            let weights = || self.weighing.parts.iter().map(|part| part.weight);
            let signed =
                weights().zip(&lost).chain(weights().map(|weight| -weight).zip(&stand_ins));
            let missed = signed.flat_map(|(weight, effect)| {
                effect.iter().map(move |(input, terms)| (*input, terms.map(|term| weight * term)))
            });
            blindness = self.weighing.worth * regression.swing(missed).powi(2);
            told.iter_mut().zip(stand_ins).for_each(|(told, stand_in)| told.extend(stand_in));
        }
        let of_part = |(told, lost): (&Effect, &Effect)| {
            (!lost.is_empty()).then(|| self.sum(told, |track| &track.values))
        };
        Estimate { parts: told.iter().zip(&lost).map(of_part).collect(), blindness }
    }

    /// Replaces the unknown hours of a part's `day`: by what other drivers have `told` of it, and
    /// the outlook for what they have missed so far.
    fn expect(&self, part: &Part, values: &mut [Hours], told: &[Hours], day: usize) {
        let less =
            |(own, told): (&Hours, &Hours)| std::array::from_fn(|hour| own[hour] - told[hour]);
        let missed: Vec<Hours> = values[..day].iter().zip(told).map(less).collect();
        let outlook = part.outlook.expect(&missed, self.kinds, day);
        let known = part.members.iter().map(|&input| self.tracks[input].known[self.first + day]);
        let known = known.fold(u32::MAX, |all, own| all & own);
        let mut gap = 0.0;
        for (hour, value) in values[day].iter_mut().enumerate() {
            let expected = told[day][hour] + outlook[hour];
            if known >> hour & 1 == 0 {
                *value = expected + HOURLY_PERSISTENCE * gap;
            }
            gap = *value - expected;
        }
    }
}
