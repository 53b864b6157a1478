//! When a series usually arrives, and how far it then reaches.

use serde::{Deserialize, Serialize};

use super::arrivals::{Delivery, MarketTime};
use super::observation::rfc3339;
use super::resolution::{DAY, HOUR};
use crate::notice::{Code, Notice};

/// The days that a habit is learnt from, and the fewest that make one.
const DAYS: i64 = 14;
const FEWEST_DAYS: usize = 3;
/// It allows for a change of the clock, and for a slow source.
const GRACE: i64 = 90 * 60;

/// Times are in epoch seconds.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Habit {
    pub series: String,
    /// How far it reaches now.
    pub end: i64,
    /// By when it has nearly always reached further.
    pub due: i64,
    /// Seconds from an arrival to the end of its values.
    pub reach: i64,
}

impl Habit {
    /// `deliveries` are in order. Values from `limit` on are astray.
    pub fn learn(
        series: &str,
        deliveries: &[Delivery],
        time: &MarketTime,
        limit: i64,
    ) -> Option<Self> {
        // When the series' end moved, and where to.
        let mut advances: Vec<(i64, i64)> = Vec::new();
        for delivery in deliveries {
            let end = delivery
                .end_before(limit)
                .filter(|&end| advances.last().is_none_or(|last| end > last.1));
            advances.extend(end.map(|end| (time.time_of(delivery), end)));
        }
        let end = advances.last()?.1;
        let passed = |days: i64| {
            // The first delivery is history, and shows no habit.
            let position = advances.partition_point(|advance| advance.1 <= end - days * DAY + HOUR);
            let &(at, to) = advances.get(position).filter(|_| position > 0)?;
            Some((at + days * DAY, to - at, position))
        };
        let mut days: Vec<_> = (1..=DAYS).filter_map(passed).collect();
        days.dedup_by_key(|day| day.2);
        let (mut dues, mut reaches): (Vec<i64>, Vec<i64>) =
            days.iter().map(|day| (day.0, day.1)).unzip();
        dues.sort_unstable();
        reaches.sort_unstable();
        // One bad day is no habit.
        (dues.len() >= FEWEST_DAYS).then(|| Self {
            series: series.to_owned(),
            end,
            due: dues[dues.len() - 2] + GRACE,
            reach: reaches[reaches.len() / 2],
        })
    }

    /// Says so if the series is late at the time `now`.
    pub fn notice(&self, now: i64, target: &str) -> Option<Notice> {
        let Self { series, end, due, .. } = self;
        let (code, cure) = if series == target {
            (Code::TargetOverdue, "an auction or an upload was missed, so check the feed")
        } else {
            (Code::DriverStopped, "the forecast goes on without it, so check its feed")
        };
        (now > *due).then(|| {
            let (from, by) = (rfc3339(*end), rfc3339(*due));
            let message = format!(
                "`{series}` ends at {from}, and has usually reached further by {by}: {cure}"
            );
            Notice::warning(code, message).about(series).during(*end..end + DAY)
        })
    }
}
