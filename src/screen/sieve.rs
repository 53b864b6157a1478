//! One series on its way through the screen, day by day. A day is judged by the days before it, so
//! a walk that is taken up again finds what a new one would.

use std::ops::Range;

use super::fault::Fault;
use super::habits::{Habits, Outline};
use super::rules::{Case, judge};
use crate::math::stats::median;
use crate::series::Timeline;

/// Factors between units that a series may change for good: cents, thousands and millions.
const UNIT_FACTORS: [f64; 3] = [10.0, 1e3, 1e6];

/// What the screen does to a series.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Verdict {
    /// In time order.
    pub suspects: Vec<(Range<usize>, Fault)>,
    /// Each slot at which the unit or sign changed for good, with the factor for earlier values.
    pub changes: Vec<(usize, f64)>,
}

impl Verdict {
    /// The screened `values`.
    pub fn apply(&self, values: &[f64]) -> Vec<f64> {
        let mut values = values.to_vec();
        for (slot, factor) in &self.changes {
            values[..*slot].iter_mut().for_each(|value| *value *= factor);
        }
        self.suspects.iter().for_each(|(slots, _)| values[slots.clone()].fill(f64::NAN));
        values
    }
}

/// A series as far as it is known.
pub struct Subject<'a> {
    pub timeline: &'a Timeline,
    pub values: &'a [f64],
    pub is_price: bool,
    /// Days from this one on are still forecasts, and make no new normal.
    pub today: usize,
}

#[derive(Debug, Clone, Default)]
pub struct Sieve {
    pub next_day: usize,
    pub verdict: Verdict,
    habits: Habits,
    /// The days in a row up to now that were mostly suspect, as they were sent.
    streak: Vec<Outline>,
}

impl Sieve {
    /// Judges the days up to `end`.
    pub fn advance(&mut self, subject: &Subject, end: usize) {
        (self.next_day..end).for_each(|day| self.take(subject, day));
        self.next_day = self.next_day.max(end);
    }

    fn take(&mut self, subject: &Subject, day: usize) {
        let Subject { timeline, values, is_price, .. } = *subject;
        let whole = &timeline.days()[day].slots;
        let slots = whole.start.min(values.len())..whole.end.min(values.len());
        let sent = &values[slots.clone()];
        let Some(mut outline) = Outline::of(day, sent) else { return };
        let yesterday =
            slots.start.checked_sub(whole.len()).map(|start| &values[start..slots.start]);
        outline.repeats = outline.low < outline.high && yesterday == Some(sent);
        let ongoing = self.verdict.suspects.last().filter(|(last, _)| last.end == slots.start);
        let ongoing = ongoing.map(|(_, fault)| *fault);
        let habits = &self.habits;
        let found = judge(&Case {
            timeline,
            values,
            slots: slots.clone(),
            outline,
            is_price,
            habits,
            ongoing,
        });
        if found.is_empty() {
            self.streak.clear();
            return self.habits.learn(outline);
        }

        let fault_at = |slot| found.iter().find(|(slots, _)| slots.contains(&slot)).map(|it| it.1);
        let (mut kept, mut suspect) = (sent.to_vec(), Vec::new());
        for (slot, value) in slots.clone().zip(&mut kept) {
            let Some(fault) = fault_at(slot) else { continue };
            *value = f64::NAN;
            suspect.push(fault);
            match self.verdict.suspects.last_mut() {
                Some((last, same)) if last.end == slot && *same == fault => last.end += 1,
                _ => self.verdict.suspects.push((slot..slot + 1, fault)),
            }
        }
        if 2 * suspect.len() <= slots.len() {
            self.streak.clear();
            return Outline::of(day, &kept).into_iter().for_each(|it| self.habits.learn(it));
        }
        self.streak.push(outline);
        let fault = suspect[suspect.len() / 2];
        if day < subject.today && self.streak.len() >= fault.patience_days() {
            self.accept_streak(timeline, fault);
        }
    }

    /// Takes the suspect days for the new normal.
    fn accept_streak(&mut self, timeline: &Timeline, fault: Fault) {
        let start = timeline.days()[self.streak[0].day].slots.start;
        let suspects = &mut self.verdict.suspects;
        suspects.retain(|(slots, fault)| slots.start < start || *fault == Fault::Sentinel);
        for (slots, _) in suspects.iter_mut().filter(|(slots, _)| slots.start < start) {
            slots.end = slots.end.min(start);
        }
        let ratio =
            median(self.streak.iter().map(Outline::peak)) / self.habits.typical(Outline::peak);
        let distance = |factor: &f64| (ratio / factor).ln().abs();
        let units = UNIT_FACTORS.into_iter().flat_map(|factor| [factor, 1.0 / factor]);
        let factor = match fault {
            Fault::Sign => Some(-1.0),
            Fault::Unit => units.min_by(|a, b| distance(a).total_cmp(&distance(b))),
            _ => None,
        };
        if let Some(factor) = factor {
            self.verdict.changes.push((start, factor));
            self.habits.rescale(factor);
        }
        self.streak.drain(..).for_each(|outline| self.habits.learn(outline));
    }
}
