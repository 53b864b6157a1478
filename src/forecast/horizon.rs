//! Lengths of market time: horizons, steps and leads.

use std::fmt;

use crate::error::quoted;
use crate::series::Timeline;

/// Elapsed minutes or hours, or market days of 23 to 25 hours.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Span {
    Minutes(usize),
    Hours(usize),
    Days(usize),
}

impl Span {
    /// The longest horizon and lead, in days.
    pub const LONGEST_DAYS: usize = 8;
    /// The shortest slot.
    pub const SHORTEST: Self = Self::Minutes(5);

    /// Reads `15m`, `36h` or `2d`, from `least` to `max_days`.
    pub fn parse(text: &str, least: Self, max_days: usize) -> Result<Self, String> {
        let lower = text.to_lowercase();
        let count = |unit| lower.strip_suffix(unit)?.trim().parse::<u16>().ok().map(usize::from);
        let minutes = count("m").or(count("min")).map(Self::Minutes);
        let span = minutes.or(count("h").map(Self::Hours)).or(count("d").map(Self::Days));
        let range = least.minutes()..=Self::Days(max_days).minutes();
        span.filter(|span| range.contains(&span.minutes())).ok_or_else(|| {
            format!("{} is not from {least} to {max_days}d: give minutes as in 30m, hours as in 36h, or days as in 2d", quoted(text))
        })
    }

    pub fn parse_horizon(text: &str) -> Result<Self, String> {
        Self::parse(text, Self::SHORTEST, Self::LONGEST_DAYS)
    }

    /// Its length, taking a day as 24 hours.
    pub fn minutes(self) -> usize {
        match self {
            Self::Minutes(minutes) => minutes,
            Self::Hours(hours) => 60 * hours,
            Self::Days(days) => 60 * 24 * days,
        }
    }

    pub fn seconds(self) -> i64 {
        60 * self.minutes() as i64
    }

    /// The slots that it takes to cover it.
    fn slots(self, timeline: &Timeline) -> usize {
        (self.minutes() * timeline.resolution().per_hour()).div_ceil(60)
    }

    /// Where a horizon from `start` ends. Days count from the first whole one.
    pub fn horizon_end(self, timeline: &Timeline, start: usize) -> usize {
        match self {
            Self::Minutes(_) | Self::Hours(_) => start + self.slots(timeline),
            Self::Days(days) => {
                let first_whole = timeline.days().partition_point(|day| day.slots.start < start);
                timeline
                    .days()
                    .get(first_whole + days)
                    .map_or(timeline.slots(), |day| day.slots.start)
            }
        }
    }

    /// The slot this long after `slot`, if the timeline has it. Days keep the time on the clock.
    pub fn after(self, timeline: &Timeline, slot: usize) -> Option<usize> {
        self.shift(timeline, slot, usize::checked_add)
    }

    pub fn before(self, timeline: &Timeline, slot: usize) -> Option<usize> {
        self.shift(timeline, slot, usize::checked_sub)
    }

    fn shift(
        self,
        timeline: &Timeline,
        slot: usize,
        by: fn(usize, usize) -> Option<usize>,
    ) -> Option<usize> {
        let shifted = match self {
            Self::Minutes(_) | Self::Hours(_) => by(slot, self.slots(timeline))?,
            Self::Days(days) => {
                let today = timeline.day_of(slot);
                let day = by(today, days).filter(|&day| day < timeline.days().len())?;
                let starts_day = slot == timeline.days()[today].slots.start;
                timeline.slot_on(day, if starts_day { 0 } else { timeline.slot_of_day(slot) })
            }
        };
        (shifted < timeline.slots()).then_some(shifted)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Minutes(minutes) => write!(f, "{minutes}m"),
            Self::Hours(hours) => write!(f, "{hours}h"),
            Self::Days(days) => write!(f, "{days}d"),
        }
    }
}
