//! One published value, and the time that it is for.

use std::ops::Range;

use chrono::{DateTime, SecondsFormat, Utc};

use super::resolution::Resolution;

/// One published value. A missing value has no observation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Observation {
    /// Start of the interval, in epoch seconds.
    pub start: i64,
    pub resolution: Resolution,
    /// Finite, and no larger in size than [`Observation::LARGEST`].
    pub value: f64,
}

impl Observation {
    /// Far beyond any price or load, and small enough that squares and sums stay finite in `f32`.
    pub const LARGEST: f64 = 1e15;

    pub fn end(&self) -> i64 {
        self.start + self.resolution.seconds()
    }

    /// The positions of those of `all` that reach into `span`. They must be in time order.
    pub fn overlapping(all: &[Self], span: Range<i64>) -> Range<usize> {
        all.partition_point(|it| it.end() <= span.start)
            ..all.partition_point(|it| it.start < span.end)
    }

    /// The part of it that lies in `span`, as slots no coarser than `coarsest` that keep its value.
    pub fn within(self, span: Range<i64>, coarsest: Resolution) -> impl Iterator<Item = Self> {
        let (mut start, end) = (self.start.max(span.start), self.end().min(span.end));
        std::iter::from_fn(move || {
            let fits = |part: &Resolution| *part <= coarsest && start + part.seconds() <= end;
            let part = Self { start, resolution: Resolution::ALL.into_iter().rfind(fits)?, ..self };
            start = part.end();
            Some(part)
        })
    }
}

/// Epoch seconds as a time, clamped to what the calendar can hold.
pub fn instant(seconds: i64) -> DateTime<Utc> {
    let beyond = if seconds < 0 { DateTime::<Utc>::MIN_UTC } else { DateTime::<Utc>::MAX_UTC };
    DateTime::from_timestamp(seconds, 0).unwrap_or(beyond)
}

/// Epoch seconds as RFC 3339 with `Z`.
pub fn rfc3339(seconds: i64) -> String {
    instant(seconds).to_rfc3339_opts(SecondsFormat::Secs, true)
}
