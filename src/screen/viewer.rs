//! A frame seen from one moment after another: cut by issue time, then screened.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::fault::Fault;
use super::sieve::{Sieve, Subject, Verdict};
use crate::notice::{Code, Notice};
use crate::series::{Column, Frame, Moment, Timeline, View, rfc3339};

/// Days before the origin within which a suspect value shapes a forecast, and so needs a person.
const RECENT_DAYS: usize = 7;
/// A longer gap before the origin is filled, as earlier ones are.
const LONGEST_FORECAST_GAP_DAYS: usize = 7;
/// The most stretches of one series that get a notice each.
const MOST_STRETCHES: usize = 5;
/// A day's verdict can depend on the next day's values, and on a late version for some days more.
const UNSETTLED_DAYS: [usize; 2] = [1, 4];

pub struct Viewer<'f> {
    frame: &'f Frame,
    screen: bool,
    moment: Moment,
    columns: Vec<Tracked<'f>>,
}

/// A column as it was known at the viewer's moment.
struct Tracked<'f> {
    column: &'f Column,
    sent: Cow<'f, [f64]>,
    /// The issue time of `sent`.
    as_of: i64,
    /// Through the days whose verdict will hardly change.
    settled: Sieve,
    verdict: Verdict,
    /// None while the verdict changes nothing.
    screened: Option<Vec<f64>>,
}

impl<'f> Viewer<'f> {
    /// Without `screen`, every value is believed.
    pub fn new(frame: &'f Frame, screen: bool, moment: Moment) -> Self {
        let track = |column: &'f Column| Tracked {
            column,
            sent: Cow::Borrowed(&column.values),
            as_of: i64::MAX,
            settled: Sieve::default(),
            verdict: Verdict::default(),
            screened: None,
        };
        let columns = frame.columns().iter().map(track).collect();
        let mut viewer = Self { frame, screen, moment, columns };
        viewer.move_to(moment);
        viewer
    }

    /// Any moment will do, but a step forward costs least.
    pub fn move_to(&mut self, moment: Moment) {
        const COLUMNS_A_TASK: usize = 8;
        self.moment = moment;
        let (timeline, screen) = (self.frame.timeline(), self.screen);
        self.columns.par_iter_mut().with_min_len(COLUMNS_A_TASK).for_each(|tracked| {
            let changed_from = tracked.reissue(timeline, moment.as_of);
            if screen {
                tracked.screen(timeline, moment, changed_from);
            }
        });
    }

    pub fn frame(&self) -> &'f Frame {
        self.frame
    }

    /// If the target's last values are missing or set aside, its origin is before the moment's: a
    /// forecast of them is a better guide than any filling.
    pub fn view(&self) -> View<'_> {
        let values = |position: usize| {
            let tracked = &self.columns[position];
            tracked.screened.as_deref().unwrap_or(&tracked.sent)
        };
        let origin = self.moment.origin;
        let longest_gap = LONGEST_FORECAST_GAP_DAYS * self.frame.timeline().resolution().per_day();
        let gap =
            values(0)[..origin].iter().rev().take(longest_gap + 1).position(|it| !it.is_nan());
        self.frame.view(Moment { origin: origin - gap.unwrap_or(0), ..self.moment }, values)
    }

    /// The target as it was sent, up to the moment's origin.
    pub fn sent_target(&self) -> &[f64] {
        &self.columns[0].sent[..self.moment.origin]
    }

    /// What is set aside, as the series' name, the span in epoch seconds, and why.
    pub fn suspects(&self) -> impl Iterator<Item = (&str, Range<i64>, Fault)> {
        let time = |slot| self.frame.timeline().time(slot);
        self.columns.iter().flat_map(move |Tracked { column, verdict, .. }| {
            let suspects = verdict.suspects.iter();
            suspects.map(move |(slots, fault)| {
                (&*column.name, time(slots.start)..time(slots.end), *fault)
            })
        })
    }

    /// What the user should know of the screen's work. Values set aside from the slot `since` on,
    /// or in the last days, are warned of.
    pub fn notices(&self, since: usize) -> Vec<Notice> {
        let timeline = self.frame.timeline();
        let recent =
            self.moment.origin.saturating_sub(RECENT_DAYS * timeline.resolution().per_day());
        let mut notices = self.frame.notices.clone();
        for tracked in &self.columns {
            notices.extend(tracked.suspect_notices(timeline, since.min(recent)));
            notices.extend(tracked.change_notice(timeline));
        }
        notices
    }
}

impl Tracked<'_> {
    /// Brings `sent` to the versions issued by `as_of`, and gives the first day that changed.
    fn reissue(&mut self, timeline: &Timeline, as_of: i64) -> Option<usize> {
        let dated = self.column.dated.as_ref()?;
        let earlier = std::mem::replace(&mut self.as_of, as_of);
        let (from, to) = (earlier.min(as_of), earlier.max(as_of));
        if from >= dated.last_issue() {
            return None;
        }
        let is_reissued =
            |day: &usize| dated.of_day(*day, to).next_back().is_some_and(|it| it.issued_at > from);
        let days: Vec<usize> = (0..timeline.days().len()).filter(is_reissued).collect();
        for &day in &days {
            let slots = self.sent.to_mut().iter_mut().skip(timeline.days()[day].slots.start);
            slots.zip(dated.known(timeline, day, as_of)).for_each(|(slot, value)| *slot = value);
        }
        days.first().copied()
    }

    fn screen(&mut self, timeline: &Timeline, moment: Moment, changed_from: Option<usize>) {
        let values = &self.sent[..moment.end_of(self.column)];
        let values =
            &values[..values.iter().rposition(|it| !it.is_nan()).map_or(0, |last| last + 1)];
        let (today, last_day) = (timeline.day_of(moment.origin), timeline.day_of(values.len()));
        let unsettled = UNSETTLED_DAYS[usize::from(self.column.dated.is_some())];
        let settled_until = today.min(last_day).saturating_sub(unsettled);
        let valid_until = changed_from.map_or(usize::MAX, |day| day.saturating_sub(1));
        if self.settled.next_day > settled_until.min(valid_until) {
            self.settled = Sieve::default();
        }
        let subject = Subject { timeline, values, is_price: self.column.is_price, today };
        self.settled.advance(&subject, settled_until);
        let mut sieve = self.settled.clone();
        sieve.advance(&subject, last_day + 1);
        if changed_from.is_some() || sieve.verdict != self.verdict {
            self.verdict = sieve.verdict;
            let changes_anything = self.verdict != Verdict::default();
            self.screened = changes_anything.then(|| self.verdict.apply(&self.sent));
        }
    }

    fn suspect_notices(&self, timeline: &Timeline, recent: usize) -> Vec<Notice> {
        let name = &self.column.name;
        let span = |slots: &Range<usize>| timeline.time(slots.start)..timeline.time(slots.end);
        let (mut told, mut earlier) = (Vec::new(), Vec::new());
        for (slots, fault) in self.verdict.suspects.iter().rev() {
            if (slots.end > recent || fault.is_certain()) && told.len() < MOST_STRETCHES {
                told.push(fault.notice(name, span(slots)));
            } else {
                earlier.push(slots);
            }
        }
        if let Some((latest, first)) = earlier.first().zip(earlier.last()) {
            let count: usize = earlier.iter().map(|slots| slots.len()).sum();
            let message = format!(
                "earlier values of `{name}` look wrong and are left out of the fit: {count} in all, \
                 the latest from {} to {}",
                rfc3339(span(latest).start),
                rfc3339(span(latest).end)
            );
            let notice = Notice::info(Code::EarlierSuspectValues, message);
            told.push(notice.about(name).during(span(&(first.start..latest.end))));
        }
        told
    }

    fn change_notice(&self, timeline: &Timeline) -> Option<Notice> {
        let (name, &(slot, factor)) = (&self.column.name, self.verdict.changes.last()?);
        let message = format!(
            "`{name}` changed its unit or sign for good at {}, so its earlier values are taken \
             times {factor}: if that is wrong, send the later ones again in the old unit",
            rfc3339(timeline.time(slot))
        );
        let notice = Notice::warning(Code::LevelChanged, message);
        Some(notice.about(name).during(timeline.time(0)..timeline.time(slot)))
    }
}
