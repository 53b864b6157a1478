//! A stretch of a view as the ensemble reads it, from which tables and lessons are cut.

use std::ops::Range;

use super::drivers::Sheet;
use super::history::{DayKind, LOOKBACK_DAYS, Scaler, Slots, TargetDays};
use super::index::{Products, add_effect};
use super::inputs::Tables;
use super::panel::{Input, Track};
use super::parts::{Drivers, Weighed, Weighing};
use crate::series::View;

/// Days count from `first_day`.
#[derive(Clone)]
pub struct Course {
    /// On the timeline.
    pub first_day: usize,
    pub slots: Slots,
    /// The whole days before the origin.
    pub target: TargetDays,
    pub kinds: Vec<DayKind>,
    pub tracks: Vec<Track>,
}

impl Course {
    /// The timeline's `days`, of which those from `needed_from` on are to be forecast or learnt.
    pub fn new(
        view: &View,
        scaler: &Scaler,
        inputs: &[Input],
        days: Range<usize>,
        needed_from: usize,
    ) -> Self {
        let slots = Slots::new(view, days.start, scaler);
        Self {
            first_day: days.start,
            target: TargetDays::new(&slots, view.today() - days.start, scaler),
            slots,
            kinds: view.timeline.days()[days.clone()].iter().map(DayKind::of).collect(),
            tracks: Track::all(inputs, view, days, needed_from),
        }
    }

    /// The drivers for `days` and for those before them that inputs draw on.
    pub fn sheet<'a>(
        &'a self,
        drivers: &'a Drivers,
        weighing: &'a Weighing,
        days: Range<usize>,
    ) -> Sheet<'a> {
        let first = days.start.saturating_sub(LOOKBACK_DAYS);
        let (tracks, kinds) = (&self.tracks, &self.kinds[first..days.end]);
        Sheet { drivers, weighing, tracks, first, kinds, needed_from: days.start - first }
    }

    /// Tables that give inputs for `days`, which are the last in them.
    pub fn tables(&self, drivers: &Drivers, weighing: &Weighing, days: Range<usize>) -> Tables {
        let sheet = self.sheet(drivers, weighing, days.clone());
        Tables {
            target: self.target.slice(sheet.first..days.end),
            drivers: sheet.tables(days.end > self.target.hours.len()),
            kinds: sheet.kinds.to_vec(),
        }
    }

    /// What `days` teach an index of the first `inputs` tracks, from every `stride`th hour.
    pub fn products(&self, inputs: usize, days: Range<usize>, stride: usize) -> Products {
        Products::new(&self.tracks[..inputs], &self.target, &self.slots, &self.kinds, days, stride)
    }

    /// The index for each slot, as far as drivers have detail within the hour; else empty.
    pub fn index_slots(&self, weighing: &Weighing) -> Vec<f32> {
        let (slots, mut index) = (self.kinds.len() * self.slots.per_day(), Vec::new());
        for Weighed { effect, weight, .. } in &weighing.parts {
            for (input, terms) in effect {
                let detail = &self.tracks[*input].detail;
                if !detail.is_empty() {
                    index.resize(slots, 0.0);
                    add_effect(
                        &mut index[slots - detail.len()..],
                        detail,
                        terms.map(|term| weight * term),
                    );
                }
            }
        }
        index
    }
}
