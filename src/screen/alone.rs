//! Screening one stored series where no forecast is made: for a receipt, or a list of prices.

use std::borrow::Cow;
use std::ops::Range;

use super::fault::Fault;
use super::grid::set_aside_misplaced;
use super::viewer::Viewer;
use crate::limits::Limits;
use crate::notice::Notice;
use crate::series::{Calendar, Frame, Moment, Observation, Series};

/// The past that a series is judged by here.
pub const PAST_SECONDS: i64 = 120 * 86_400;
const SHORTEST_DAY: i64 = 23 * 3600;

/// Hands `read` the viewer from the end of `series`, if that can be laid out.
fn viewed<T>(
    series: &Series,
    calendar: &Calendar,
    limits: &Limits,
    read: impl FnOnce(&Viewer) -> T,
) -> Option<T> {
    let frame = Frame::new(&[series], None, None, calendar.clone(), limits).ok()?;
    let moment = Moment { origin: frame.origin(), known_until: 0, as_of: i64::MAX };
    Some(read(&Viewer::new(&frame, true, moment)))
}

/// What screening finds among the values of `series` in `span`.
pub fn notices_about(
    series: &Series,
    span: &Range<i64>,
    calendar: &Calendar,
    limits: &Limits,
) -> Vec<Notice> {
    let mut series = Cow::Borrowed(series);
    let mut notices = set_aside_misplaced(&mut series);
    let since = |viewer: &Viewer| viewer.frame().timeline().slot_at(span.start).unwrap_or(0);
    notices.extend(
        viewed(&series, calendar, limits, |it| it.notices(since(it))).into_iter().flatten(),
    );
    notices.retain(|notice| notice.touches(span));
    notices
}

/// Takes out of `prices` what cannot be a published price: misplaced rows, a day in another unit,
/// and, if they are the series' `last`, a final day of zeros. No spike is among these.
pub fn keep_published(
    prices: &mut Series,
    is_last: bool,
    calendar: &Calendar,
    limits: &Limits,
) -> Vec<Notice> {
    let mut kept = Cow::Owned(std::mem::replace(prices, Series::new("", Vec::new())));
    let mut notices = set_aside_misplaced(&mut kept);
    *prices = kept.into_owned();
    let in_other_unit = |viewer: &Viewer| {
        let found = viewer.suspects().filter(|(_, _, fault)| *fault == Fault::Unit);
        found.map(|(_, span, fault)| (span, fault)).collect::<Vec<_>>()
    };
    let mut faults = viewed(prices, calendar, limits, in_other_unit).unwrap_or_default();
    faults.extend(
        final_zeros(&prices.observations).filter(|_| is_last).map(|span| (span, Fault::Zeros)),
    );
    for (span, fault) in
        faults.into_iter().filter(|(span, _)| span.end - span.start >= SHORTEST_DAY)
    {
        prices.observations.retain(|price| !span.contains(&price.start));
        notices.push(fault.notice(&prices.name, span));
    }
    notices
}

/// None if there is nothing else, since then nothing speaks against them.
fn final_zeros(prices: &[Observation]) -> Option<Range<i64>> {
    let first = prices.get(prices.iter().rposition(|price| price.value != 0.0)? + 1)?;
    Some(first.start..prices.last()?.end())
}
