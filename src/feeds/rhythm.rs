//! When a source publishes, and so when it is worth asking.

use chrono::{Days, NaiveTime, TimeDelta};
use chrono_tz::Tz;

use crate::series::{Clock, DAY, HOUR};

/// The longest time between two polls, which is how soon a correction is picked up.
const LONGEST_REST: i64 = 6 * HOUR;
/// After this long past its usual time a publication is late.
const GRACE: i64 = HOUR;
/// A publication that is this late is asked for less often.
const EAGER_SECONDS: i64 = 3 * HOUR;
const SLOW_RETRY: i64 = HOUR / 2;

/// Times are in epoch seconds, and `reach` is the end of the values so far.
#[derive(Debug, Clone, Copy)]
pub enum Rhythm {
    /// A day's values are out on the day before, usually `at` these minutes on the clock of `zone`.
    /// They are asked for from `early` seconds before that, every `retry` seconds.
    DayAhead { zone: Tz, at: i64, early: i64, retry: i64 },
    /// Each value is out as its slot of these seconds ends.
    Continuous(i64),
    /// A new version is out `every` so many seconds, `offset` past midnight UTC.
    Runs { every: i64, offset: i64 },
}

/// The coupled European auction.
pub const AUCTION: Rhythm =
    Rhythm::DayAhead { zone: Tz::Europe__Brussels, at: 13 * 60, early: 600, retry: 300 };
/// Operators owe their load forecast two hours before the auction closes.
pub const LOAD_FORECAST: Rhythm =
    Rhythm::DayAhead { zone: Tz::Europe__Brussels, at: 10 * 60, early: 0, retry: HOUR };
/// They owe wind and sun by 18:00, and many publish them in the morning.
pub const GENERATION_FORECAST: Rhythm =
    Rhythm::DayAhead { zone: Tz::Europe__Brussels, at: 18 * 60, early: 8 * HOUR, retry: 2 * HOUR };

impl Rhythm {
    /// When the value for a slot at `start` is usually out. None where replies tell their own.
    pub fn usual_issue(self, start: i64) -> Option<i64> {
        match self {
            Self::DayAhead { zone, at, .. } => {
                let clock = Clock::of(zone);
                let eve = clock.date(start) - Days::new(1);
                Some(clock.time_of(eve.and_time(NaiveTime::MIN) + TimeDelta::minutes(at)))
            }
            Self::Continuous(seconds) => Some(start + seconds),
            Self::Runs { .. } => None,
        }
    }

    /// Whether a slot has one value, and not a new version with every run.
    pub fn is_published_once(self) -> bool {
        !matches!(self, Self::Runs { .. })
    }

    pub fn is_late(self, reach: Option<i64>, now: i64) -> bool {
        reach.is_none_or(|reach| self.usual_issue(reach).is_some_and(|usual| usual + GRACE < now))
    }

    pub fn next_poll(self, reach: Option<i64>, now: i64) -> i64 {
        let after = |every: i64, offset: i64| now + every - (now - offset).rem_euclid(every);
        match self {
            Self::DayAhead { early, retry, .. } => {
                let usual = reach.and_then(|reach| self.usual_issue(reach)).unwrap_or(now - DAY);
                if now < usual - early {
                    (usual - early).min(now + LONGEST_REST)
                } else if now < usual + EAGER_SECONDS {
                    now + retry
                } else {
                    now + retry.max(SLOW_RETRY)
                }
            }
            Self::Continuous(seconds) => after(seconds, 0),
            Self::Runs { every, offset } => after(every, offset),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::{parse_time, rfc3339};

    #[test]
    fn the_auction_is_awaited_on_the_brussels_clock_also_when_that_changes() {
        let at = |text| parse_time(text, Tz::UTC).unwrap();
        let reach = Some(at("2025-03-30T22:00:00Z"));
        let polls = ["02:00", "08:00", "10:52", "15:00"]
            .map(|time| format!("2025-03-30T{time}"))
            .map(|now| rfc3339(AUCTION.next_poll(reach, parse_time(&now, Tz::UTC).unwrap())));
        assert_eq!(polls.each_ref().map(|it| &it[11..16]), ["08:00", "10:50", "10:57", "15:30"]);
        assert!(!AUCTION.is_late(reach, at("2025-03-30T11:59:00Z")));
        assert!(AUCTION.is_late(reach, at("2025-03-30T12:01:00Z")));
    }
}
