//! From the times at which a stored market's values arrived, to versions.

use super::resolution::DAY;
use super::spans::Spans;
use super::version::Version;

const MICROSECONDS: i64 = 1_000_000;
/// A target that arrives longer than this after its own end is history being replayed.
const REPLAY_SECONDS: i64 = 2 * DAY;
/// What arrives this soon after a late target belongs to the same round of uploads.
const ONE_ROUND_SECONDS: i64 = 600;

/// Values of one series that became known together.
#[derive(Debug, Clone, PartialEq)]
pub struct Delivery {
    /// In epoch microseconds, which tell quick uploads apart.
    pub arrived_at: i64,
    /// In the same unit, if the upload said so.
    pub issued_at: Option<i64>,
    /// Their own issue times mean nothing.
    pub runs: Vec<Version>,
}

impl Delivery {
    pub fn known_at(&self) -> i64 {
        self.issued_at.unwrap_or(self.arrived_at)
    }

    /// The end of the last run that starts before `limit`.
    pub fn end_before(&self, limit: i64) -> Option<i64> {
        self.runs.iter().filter(|run| run.start < limit).map(|run| run.span().end).max()
    }
}

/// An arrival that moved the target's end.
struct Advance {
    arrived_at: i64,
    from: i64,
    to: i64,
    is_stated: bool,
}

impl Advance {
    fn lateness(&self) -> i64 {
        self.arrived_at / MICROSECONDS - self.to
    }
}

/// Places arrivals in the market's own time. That is the wall clock's while the market is live.
/// When history is replayed, what came with a day of the target counts as known during that day.
pub struct MarketTime(Vec<Advance>);

impl MarketTime {
    /// Values of the `target` from `end` on are astray, and do not count.
    pub fn of(target: &[Delivery], end: i64) -> Self {
        let mut arrivals: Vec<&Delivery> = target.iter().collect();
        arrivals.sort_by_key(|delivery| delivery.arrived_at);
        let mut advances: Vec<Advance> = Vec::new();
        for upload in arrivals.chunk_by(|a, b| a.arrived_at == b.arrived_at) {
            let from = advances.last().map_or(i64::MIN, |last| last.to);
            let to = upload.iter().filter_map(|delivery| delivery.end_before(end)).max();
            if let Some(to) = to.filter(|&to| to > from) {
                let is_stated = upload.iter().any(|delivery| delivery.issued_at.is_some());
                advances.push(Advance { arrived_at: upload[0].arrived_at, from, to, is_stated });
            }
        }
        Self(advances)
    }

    /// Whether the wall clock says nothing about when the next values are due.
    pub fn is_replay(&self) -> bool {
        self.0.last().is_some_and(|last| !last.is_stated && last.lateness() > REPLAY_SECONDS)
    }

    /// When `delivery` became known, in epoch seconds.
    pub fn time_of(&self, delivery: &Delivery) -> i64 {
        let real = (delivery.known_at() + MICROSECONDS - 1).div_euclid(MICROSECONDS);
        let Some(advance) = self.advance_at(delivery).filter(|_| delivery.issued_at.is_none())
        else {
            return real;
        };
        let since = (delivery.arrived_at - advance.arrived_at) / MICROSECONDS;
        if advance.lateness() > REPLAY_SECONDS {
            advance.from.max(advance.to - DAY) + 1
        } else if since < ONE_ROUND_SECONDS {
            real.min(advance.to)
        } else {
            real
        }
    }

    /// Every value dated by when it became known. `deliveries` are in that order.
    pub fn as_arrived(&self, deliveries: Vec<Delivery>) -> Vec<Version> {
        let dated = |delivery: Delivery| {
            let issued_at = self.time_of(&delivery);
            delivery.runs.into_iter().map(move |run| Version { issued_at, ..run })
        };
        deliveries.into_iter().flat_map(dated).collect()
    }

    /// As [`Self::as_arrived`], but values that came as history count as a file's do, undated.
    /// Only a series that is `known_ahead` has any that did not.
    pub fn with_history_undated(
        &self,
        deliveries: Vec<Delivery>,
        known_ahead: bool,
    ) -> Vec<Version> {
        let (mut versions, mut dated) = (Vec::new(), Spans::default());
        let is_lone = deliveries.len() == 1;
        for (position, delivery) in deliveries.into_iter().enumerate() {
            let issued_at = self.time_of(&delivery);
            let bulk = self
                .advance_at(&delivery)
                .filter(|it| position == 0 || it.lateness() > REPLAY_SECONDS);
            let history_end = match delivery.issued_at {
                Some(_) => i64::MIN,
                None if is_lone || !known_ahead => i64::MAX,
                None => bulk.map_or(issued_at, |advance| advance.to.max(issued_at)),
            };
            for run in delivery.runs {
                let span = run.span();
                let history = dated.outside(span.start..span.end.min(history_end));
                if history.is_empty() {
                    dated.insert(span);
                    versions.push(Version { issued_at, ..run });
                    continue;
                }
                for part in Spans::from_iter(history.clone()).outside(span) {
                    versions.extend(run.part(part.clone()).map(|it| Version { issued_at, ..it }));
                    dated.insert(part);
                }
                let undated = history.into_iter().filter_map(|part| run.part(part));
                versions.extend(undated.map(|it| Version { issued_at: Version::UNDATED, ..it }));
            }
        }
        versions
    }

    /// The latest advance when `delivery` arrived, or else the first.
    fn advance_at(&self, delivery: &Delivery) -> Option<&Advance> {
        let later = self.0.partition_point(|advance| advance.arrived_at <= delivery.arrived_at);
        self.0.get(later.saturating_sub(1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::series::Resolution;

    fn delivery(arrived_hour: i64, hours: std::ops::Range<i64>) -> Delivery {
        let values = vec![1.0; (hours.end - hours.start) as usize];
        let run = Version {
            issued_at: 0,
            start: 3600 * hours.start,
            resolution: Resolution::Hour,
            values,
        };
        Delivery {
            arrived_at: 3600 * MICROSECONDS * arrived_hour,
            issued_at: None,
            runs: vec![run],
        }
    }

    #[test]
    fn a_driver_that_arrives_during_an_outage_of_the_target_keeps_its_real_time() {
        let time = MarketTime::of(&[delivery(13, 0..48)], i64::MAX);
        assert_eq!(time.time_of(&delivery(200, 200..224)), 200 * 3600);
        assert!(!time.is_replay());
    }

    #[test]
    fn replayed_values_are_known_at_their_own_origin_and_not_at_the_one_before() {
        let time = MarketTime::of(&[delivery(9000, 0..48), delivery(9001, 48..72)], i64::MAX);
        let drivers = vec![delivery(9000, 0..72), delivery(9001, 60..96)];
        let hours = |it: &Version| {
            (it.is_dated().then_some(it.issued_at), it.start / 3600, it.values.len())
        };
        let versions: Vec<_> = time.with_history_undated(drivers, true).iter().map(hours).collect();
        assert_eq!(versions, [(Some(DAY + 1), 48, 24), (None, 0, 48), (Some(2 * DAY + 1), 60, 36)]);
    }
}
