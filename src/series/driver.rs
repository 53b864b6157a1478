//! A driver as it was known at an issue time, and as it was known before.

use std::borrow::Cow;
use std::ops::Range;

use super::dated::Dated;
use super::resolution::DAY;
use super::timeline::Timeline;

/// Issues closer together than this are parts of one delivery.
const ONE_DELIVERY_SECONDS: i64 = 600;
/// Deliveries drift by this much from day to day, a clock change included.
const MOST_DRIFT_SECONDS: i64 = 7200;
/// An old version that is this many times larger or smaller than what followed was a fault.
const FAULTY_FACTOR: f64 = 50.0;

/// A series that may help to forecast the target. It has one value a slot, from the start of the
/// timeline to its [`Self::end`]; gaps are NaN. Only a known-ahead one reaches past the origin.
#[derive(Debug, Clone)]
pub struct Driver<'a> {
    pub name: &'a str,
    pub known_ahead: bool,
    settled: &'a [f64],
    /// In a rehearsal, the values after `settled` as they were issued then.
    recent: Vec<f64>,
    issues: Option<Issues<'a>>,
}

/// The way to earlier versions. It is private, and never reads past `as_of`.
#[derive(Debug, Clone, Copy)]
struct Issues<'a> {
    dated: &'a Dated,
    as_of: i64,
    /// A little after the newest issue for the slots ahead. Whole days before it, a forecast had
    /// versions of the same age.
    lead_mark: i64,
}

impl<'a> Driver<'a> {
    pub fn new(name: &'a str, known_ahead: bool, values: &'a [f64]) -> Self {
        Self { name, known_ahead, settled: trimmed(values), recent: Vec::new(), issues: None }
    }

    /// Gives it the versions issued by `as_of`, if any of them is for the slots from `origin`.
    pub(super) fn dated(
        self,
        dated: &'a Dated,
        timeline: &Timeline,
        origin: usize,
        as_of: i64,
    ) -> Self {
        if self.end() <= origin {
            return self;
        }
        let days = timeline.day_of(origin)..=timeline.day_of(self.end() - 1);
        let times = || {
            let versions = days.clone().flat_map(|day| dated.of_day(day, as_of));
            versions.filter(|version| version.is_dated()).map(|version| version.issued_at)
        };
        let issues = times().max().map(|newest| {
            let previous = times().filter(|&time| time < newest - ONE_DELIVERY_SECONDS).max();
            let drift = previous.map_or(MOST_DRIFT_SECONDS, |previous| (newest - previous) / 2);
            Issues { dated, as_of, lead_mark: newest + drift.min(MOST_DRIFT_SECONDS) }
        });
        Self { issues, ..self }
    }

    /// The slot after its last known value.
    pub fn end(&self) -> usize {
        self.settled.len() + self.recent.len()
    }

    /// Those of `slots` that come before its end.
    pub fn values(&self, slots: Range<usize>) -> Cow<'_, [f64]> {
        let (end, split) = (slots.end.min(self.end()), self.settled.len());
        let start = slots.start.min(end);
        if end <= split {
            return self.settled[start..end].into();
        }
        let recent = &self.recent[start.saturating_sub(split)..end - split];
        [&self.settled[start.min(split)..], recent].concat().into()
    }

    pub fn all_values(&self) -> Cow<'_, [f64]> {
        self.values(0..self.end())
    }

    pub fn has_versions(&self) -> bool {
        self.issues.is_some()
    }

    /// Whether, `days_back` days ago, a dated version for `day` had been issued.
    pub fn was_issued(&self, day: usize, days_back: usize) -> bool {
        self.issues.is_some_and(|issues| {
            issues.dated.of_day(day, issues.time(days_back)).any(|version| version.is_dated())
        })
    }

    /// The slots of `day` as a forecast `days_back` days ago had them. Where it had none, the first
    /// that was issued ahead stands in, and failing that today's. Today's gaps stay gaps.
    pub fn as_issued(&self, timeline: &Timeline, day: usize, days_back: usize) -> Cow<'_, [f64]> {
        let slots = &timeline.days()[day].slots;
        let now = self.values(slots.clone());
        let Some(issues) = self.issues else { return now };
        let (then, begins) = (issues.time(days_back), timeline.time(slots.start));
        let later = issues.dated.of_day(day, issues.as_of.min(begins));
        let versions = issues.dated.of_day(day, then).rev().chain(later);
        let mut values = issues.dated.first_of(timeline, slots, versions);
        let size = |values: &[f64]| values.iter().fold(0.0, |most, value| value.abs().max(most));
        let (own, settled) = (size(&values), size(&now));
        if own > FAULTY_FACTOR * settled || settled > FAULTY_FACTOR * own {
            return now;
        }
        values.truncate(now.len());
        for (value, now) in values.iter_mut().zip(&*now) {
            if value.is_nan() || now.is_nan() {
                *value = *now;
            }
        }
        values.into()
    }

    /// The driver for a rehearsal from the slot `then`, whose real origin is `now`. It reaches as
    /// far, has the same gaps ahead, and has versions of the same age.
    pub(super) fn earlier(&self, timeline: &Timeline, now: usize, then: usize) -> Driver<'_> {
        let days_back = timeline.day_of(now) - timeline.day_of(then);
        let back =
            |slot| timeline.slot_on(timeline.day_of(slot) - days_back, timeline.slot_of_day(slot));
        let end = if self.end() > now { back(self.end()).max(then) } else { then.min(self.end()) };
        let ahead = self.values(now..self.end());
        let gaps = (now..).zip(&*ahead).filter(|(_, value)| value.is_nan());
        let gaps: Vec<usize> =
            gaps.map(|(slot, _)| back(slot)).filter(|gap| *gap >= then).collect();
        if self.issues.is_none() && gaps.is_empty() && end <= self.settled.len() {
            return Driver::new(self.name, self.known_ahead, &self.settled[..end]);
        }
        // The day before the origin was still a forecast, too.
        let from = then.min(self.settled.len()).min(end);
        let first_day = timeline.day_of(from).saturating_sub(1);
        let split = timeline.days()[first_day].slots.start;
        let mut recent = Vec::with_capacity(end - split);
        for day in first_day..=timeline.day_of(end) {
            recent.extend_from_slice(&self.as_issued(timeline, day, days_back));
        }
        recent.truncate(end - split);
        for gap in gaps.into_iter().filter(|gap| *gap < end) {
            recent[gap - split] = f64::NAN;
        }
        recent.truncate(trimmed(&recent).len());
        let settled = &self.settled[..split];
        let issues = self.issues.map(|issues| Issues {
            as_of: issues.time(days_back),
            lead_mark: issues.lead_mark - days_back as i64 * DAY,
            ..issues
        });
        let settled = if recent.is_empty() { trimmed(settled) } else { settled };
        Driver { settled, recent, issues, ..*self }
    }
}

impl Issues<'_> {
    fn time(&self, days_back: usize) -> i64 {
        self.as_of.min(self.lead_mark - days_back as i64 * DAY)
    }
}

fn trimmed(values: &[f64]) -> &[f64] {
    &values[..values.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1)]
}
