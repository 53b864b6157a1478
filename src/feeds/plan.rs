//! One feed's memory, and from it what to ask next: newest first, and of the best source that works.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::access::Access;
use super::source::{Failure, Order, Product, Purpose, Request, Source};
use super::supply::Supply;
use super::zone::Zone;
use crate::limits::Limits;
use crate::series::{DAY, HOUR, Series, Spans, Version};

pub const HISTORY_SECONDS: i64 = 730 * DAY;
/// Every poll asks for this much again, and once a day [`REVIEWED`] is: corrections come so.
const REPEATED: i64 = 2 * DAY;
const REVIEWED: i64 = 14 * DAY;
/// Time that had no values is asked for again after this long.
const EMPTY_RETRY: i64 = 7 * DAY;
/// The wait after a failure doubles from the first to the longest.
const FIRST_BACKOFF: f64 = 5.0;
const LONGEST_BACKOFF: f64 = 1800.0;
/// After so many failures in a row the fault is taken to last.
const LASTING_FAILURES: u32 = 4;
/// Polls are spread over this long, so that installations do not all ask at once.
const POLL_JITTER: f64 = 45.0;

/// One product of one zone. Times are in epoch seconds.
pub struct Feed {
    pub zone: &'static Zone,
    pub product: Product,
    pub memory: Memory,
}

/// It is stored.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Memory {
    /// Time that a source has answered for, with values or without.
    fetched: Spans,
    empty: Spans,
    reviewed_at: i64,
    empty_retried_at: i64,
    /// The first and the last poll, and the last that was answered.
    started_at: Option<i64>,
    polled_at: Option<i64>,
    answered_at: Option<i64>,
    /// The end of its values.
    reach: Option<i64>,
    /// The source whose poll last had values. It is asked for history first.
    provider: Option<String>,
    pub(super) sources: BTreeMap<String, Standing>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Standing {
    pub polls: Attempts,
    pub history: Attempts,
    pub last_success: Option<i64>,
    /// Its terms when it last had values.
    pub attribution: Option<String>,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Attempts {
    pub not_before: i64,
    failures: u32,
    pub error: Option<String>,
}

/// A request to make once it is `due`.
pub struct Step {
    pub due: i64,
    pub order: Order,
    pub request: Request,
    supply: Supply,
}

/// Values with their issue times.
pub struct Harvest {
    pub series: Vec<Series>,
    /// Whether they are a new version even where they repeat the last.
    pub is_new_run: bool,
}

impl Step {
    /// Seconds that it is worth waiting for room in a limit, rather than doing something else.
    pub const SHORT_WAIT: i64 = 70;

    pub fn source(&self) -> &'static dyn Source {
        self.supply.source
    }
}

impl Feed {
    /// A stored product that this release does not know gives None.
    pub fn of(zone: &str, product: &str, memory: Memory) -> Option<Self> {
        let zone = Zone::find(zone).ok()?;
        Some(Self { zone, product: zone.products().find(|it| it.name() == product)?, memory })
    }

    /// What there is to ask, the most wanted first. History reaches back `depth` seconds.
    pub fn steps(&mut self, depth: i64, access: &Access, limits: Limits, now: i64) -> Vec<Step> {
        let supplies = self.zone.open_supplies(self.product, access);
        let Some(first) = supplies.first() else { return Vec::new() };
        let is_published_once = first.rhythm.is_published_once();
        self.memory.forget_what_may_have_changed(is_published_once, now);
        let (memory, oldest) = (&self.memory, now - depth);
        let step = |supply: Supply, purpose, span, due: i64| {
            let (Self { zone, product, .. }, code) = (&*self, supply.code);
            let (reach, access) = (memory.reach, access.clone());
            let order =
                Order { zone, code, product: *product, purpose, span, reach, now, access, limits };
            Step { due, request: supply.source.request(&order), order, supply }
        };
        let repeated = if is_published_once { REPEATED } else { 0 };
        let since =
            memory.fetched.last_end().map_or(oldest, |end| end.min(now - repeated).max(oldest));
        let mut steps = Vec::new();
        for &supply in &supplies {
            let polls = memory.standing(&supply).polls;
            steps.push(step(supply, Purpose::Poll, since..now, polls.not_before));
            if polls.failures == 0 && !supply.rhythm.is_late(memory.reach, now) {
                break;
            }
        }
        // Those that stand by again are not asked, so nothing else would clear their failures.
        let unasked: Vec<_> = supplies[steps.len()..].iter().map(|it| it.source.id()).collect();
        let mut asked: Vec<Supply> = steps.iter().map(|step| step.supply).collect();
        asked.sort_by_key(|supply| memory.provider.as_deref() != Some(supply.source.id()));
        for supply in asked {
            let Standing { polls, history, .. } = memory.standing(&supply);
            // While a failure may pass, one kind of request is enough to find out.
            if (1..LASTING_FAILURES).contains(&polls.failures) {
                continue;
            }
            let gap = memory.newest_gap(oldest.max(supply.source.earliest()));
            steps.extend(gap.map(|gap| step(supply, Purpose::History, gap, history.not_before)));
            if history.failures == 0 {
                break;
            }
        }
        for (_, standing) in self.memory.sources.iter_mut().filter(|it| unasked.contains(&&**it.0))
        {
            (standing.polls, standing.history) = Default::default();
        }
        steps
    }

    /// Gives each value its issue time: the usual one, unless it was seen to come at another.
    pub fn date(&self, step: &Step, mut series: Vec<Series>) -> Harvest {
        let (rhythm, now) = (step.supply.rhythm, step.order.now);
        if step.order.purpose == Purpose::History {
            // A month's file may reach into days that a poll has brought with more digits.
            let undated = series.iter_mut().filter(|series| series.versions.is_empty());
            undated
                .for_each(|it| it.observations.retain(|value| value.start < step.order.span.end));
        }
        series.retain(|series| !series.observations.is_empty());
        let was_awaited = |start: i64, usual: i64| {
            self.memory.started_at.is_some_and(|started| started < start)
                && self.memory.answered_at >= Some(usual)
        };
        let issue = |start: i64| {
            let usual = rhythm.usual_issue(start).filter(|&usual| !was_awaited(start, usual));
            usual.map_or(now, |usual| usual.min(now))
        };
        for series in series.iter_mut().filter(|series| series.versions.is_empty()) {
            let issues = series.observations.chunk_by(|a, b| issue(a.start) == issue(b.start));
            let versions = issues.flat_map(|run| Version::runs(issue(run[0].start), run)).collect();
            series.set_versions(versions);
        }
        Harvest { series, is_new_run: !rhythm.is_published_once() }
    }

    /// `reach` is the end of the values that came. `chance` is random, from 0 to 1.
    pub fn succeeded(&mut self, step: &Step, reach: Option<i64>, chance: f64) {
        let (Step { order, request, supply, .. }, memory) = (step, &mut self.memory);
        let (id, now) = (supply.source.id(), order.now);
        let is_published_once = supply.rhythm.is_published_once();
        // A value that is dated far ahead must not make later ones seem to be there.
        let reach =
            reach.map(|end| if end > now + 3 * DAY && is_published_once { now } else { end });
        memory.reach = memory.reach.max(reach);
        let mut covered = request.covers.start..request.covers.end.min(now);
        if order.purpose == Purpose::Poll && is_published_once {
            covered.end = covered.end.max(reach.unwrap_or(0));
        }
        if reach.is_some() { &mut memory.fetched } else { &mut memory.empty }.insert(covered);
        let standing = memory.sources.entry(id.to_owned()).or_default();
        standing.last_success = Some(now);
        if reach.is_some() {
            standing.attribution =
                Some(supply.source.attribution(supply.code, &order.access).into());
        }
        if order.purpose == Purpose::History {
            standing.history = Attempts::default();
            return;
        }
        let next = supply.rhythm.next_poll(memory.reach, now) + (chance * POLL_JITTER) as i64;
        standing.polls = Attempts { not_before: next, ..Attempts::default() };
        memory.provider = reach.map(|_| id.to_owned()).or(memory.provider.take());
        memory.started_at.get_or_insert(now);
        (memory.polled_at, memory.answered_at) = (Some(now), Some(now));
    }

    /// `now` is when it failed, which may be long after it began.
    pub fn failed(&mut self, step: &Step, failure: &Failure, now: i64, chance: f64) {
        let memory = &mut self.memory;
        let standing = memory.sources.entry(step.source().id().to_owned()).or_default();
        let is_answering = standing.polls.failures == 0;
        let is_poll = step.order.purpose == Purpose::Poll;
        let attempts = if is_poll { &mut standing.polls } else { &mut standing.history };
        let backoff = (FIRST_BACKOFF * f64::from(attempts.failures).exp2()).min(LONGEST_BACKOFF);
        let wait = ((backoff * (1.0 + chance / 2.0)) as i64).max(failure.pause.unwrap_or(0));
        attempts.not_before = now + wait;
        attempts.failures = attempts.failures.saturating_add(1);
        attempts.error = Some(failure.cause.clone());
        if is_poll {
            memory.polled_at = Some(step.order.now);
        } else if is_answering
            && failure.pause.is_none()
            && attempts.failures % (2 * LASTING_FAILURES) == 0
        {
            // One window that cannot be had must not hold up the earlier ones.
            memory.empty.insert(step.request.covers.clone());
        }
    }
}

impl Memory {
    /// The share of the history since `earliest` that has been asked for.
    pub(super) fn backfilled(&self, earliest: i64) -> f64 {
        let Some(polled_at) = self.polled_at else { return 0.0 };
        let wanted = (polled_at - HISTORY_SECONDS).max(earliest)..polled_at - REVIEWED;
        let missing: i64 = self.gaps(wanted.clone()).map(|gap| gap.end - gap.start).sum();
        1.0 - missing as f64 / (wanted.end - wanted.start).max(1) as f64
    }

    fn standing(&self, supply: &Supply) -> Standing {
        self.sources.get(supply.source.id()).cloned().unwrap_or_default()
    }

    fn gaps(&self, span: Range<i64>) -> impl DoubleEndedIterator<Item = Range<i64>> {
        let gaps = self.fetched.outside(span).into_iter().flat_map(|gap| self.empty.outside(gap));
        gaps.filter(|gap| gap.end - gap.start >= HOUR)
    }

    fn newest_gap(&self, oldest: i64) -> Option<Range<i64>> {
        self.gaps(oldest..self.polled_at?.max(oldest)).next_back()
    }

    fn forget_what_may_have_changed(&mut self, is_published_once: bool, now: i64) {
        if is_published_once && now - self.reviewed_at >= DAY {
            self.reviewed_at = now;
            self.fetched.remove(now - REVIEWED..now - REPEATED);
            self.empty.remove(now - REVIEWED..now);
        }
        if now - self.empty_retried_at >= EMPTY_RETRY {
            (self.empty_retried_at, self.empty) = (now, Spans::default());
        }
    }
}
