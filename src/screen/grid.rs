//! Rows whose times are wrong. They go before the grid is laid, since they would move it.

use std::borrow::Cow;
use std::ops::Range;

use super::fault::Fault;
use crate::notice::Notice;
use crate::series::{DAY, HOUR, Observation, Series};

/// Rows at either end are astray if they lie this far from the rest, and cover at most this long.
/// A feed that comes back after an outage soon covers more.
const ASTRAY: [(i64, i64); 2] = [(10 * DAY, 3 * HOUR), (300 * DAY, 2 * DAY + HOUR)];
/// The rest must be this many times longer to be believed instead.
const MAJORITY: i64 = 5;
/// Slots that stay shifted for longer are the new grid.
const LONGEST_SHIFT: i64 = 3 * DAY;

/// Takes the misplaced rows out of `series`, with a notice for each run of them.
pub fn set_aside_misplaced(series: &mut Cow<Series>) -> Vec<Notice> {
    let mut notices = Vec::new();
    for (fault, find) in [(Fault::FarInTime, astray as fn(&_) -> _), (Fault::OffGrid, shifted)] {
        for rows in find(&series.observations).into_iter().rev() {
            let series = series.to_mut();
            let span =
                series.observations[rows.start].start..series.observations[rows.end - 1].end();
            series.observations.drain(rows);
            series.versions.retain(|it| it.start < span.start || it.span().end > span.end);
            notices.push(fault.notice(&series.name, span));
        }
    }
    notices
}

fn seconds(rows: &[Observation]) -> i64 {
    rows.iter().map(|row| row.resolution.seconds()).sum()
}

/// The positions of `all` in runs that `together` joins.
fn runs(
    all: &[Observation],
    together: impl Fn(&Observation, &Observation) -> bool,
) -> Vec<Range<usize>> {
    let ends = all.chunk_by(together).scan(0, |end, run| {
        *end += run.len();
        Some(*end - run.len()..*end)
    });
    ends.collect()
}

fn astray(all: &[Observation]) -> Vec<Range<usize>> {
    let clusters = runs(all, |a, b| b.start - a.end() < ASTRAY[0].0);
    if clusters.len() < 2 {
        return Vec::new();
    }
    let length = |rows: &Range<usize>| seconds(&all[rows.clone()]);
    let longest = clusters.iter().map(length).max().unwrap_or(0);
    let is_astray = |rows: &Range<usize>, gap: i64| {
        longest >= DAY.max(MAJORITY * length(rows))
            && ASTRAY.iter().any(|&(far, most)| gap >= far && length(rows) <= most)
    };
    // Measured from the bulk, so that two stray rows cannot vouch for each other.
    let bulk = || clusters.iter().filter(|rows| !is_astray(rows, i64::MAX));
    let (Some(first), Some(last)) = (bulk().next(), bulk().next_back()) else { return Vec::new() };
    let gap = |rows: &Range<usize>| {
        (all[first.start].start - all[rows.end - 1].end())
            .max(all[rows.start].start - all[last.end - 1].end())
    };
    clusters.iter().filter(|rows| is_astray(rows, gap(rows))).cloned().collect()
}

fn shifted(all: &[Observation]) -> Vec<Range<usize>> {
    let Some(usual) = all.get(all.len() / 2) else { return Vec::new() };
    let is_shifted = |row: &Observation| {
        (row.start - usual.start) % row.resolution.min(usual.resolution).seconds() != 0
    };
    if !all.iter().any(is_shifted) {
        return Vec::new();
    }
    // What a shifted row leaves of the row that it cuts is finer than either.
    let is_leftover = |position: usize, of: usize| {
        all.get(position).is_some_and(|row| row.resolution < all[of].resolution)
    };
    let mut found: Vec<Range<usize>> = Vec::new();
    for rows in runs(all, |a, b| is_shifted(a) == is_shifted(b)) {
        if is_shifted(&all[rows.start]) && seconds(&all[rows.clone()]) <= LONGEST_SHIFT {
            let before = usize::from(is_leftover(rows.start.wrapping_sub(1), rows.start));
            let start = (rows.start - before).max(found.last().map_or(0, |last| last.end));
            found.push(start..rows.end + usize::from(is_leftover(rows.end, rows.end - 1)));
        }
    }
    found
}
