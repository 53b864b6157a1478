//! Which of the forecasts that were issued count for which slots.

use std::ops::Range;

use crate::series::Spans;

/// An issued forecast. Times are in epoch seconds.
#[derive(Debug, Clone, Copy)]
pub struct Listed {
    pub id: i64,
    pub origin: i64,
    pub end: i64,
    pub issued_at: i64,
}

/// The starts of the slots that a forecast counts for.
#[derive(Debug, Clone, PartialEq)]
pub struct Pick {
    pub id: i64,
    pub timely: Range<i64>,
    pub late: Vec<Range<i64>>,
}

/// From each origin, a slot gets the last forecast issued before it began, and by that origin's
/// `deadline`. Unless `live`, a slot that no origin has one for gets each origin's last. The latest
/// origin comes first.
pub fn choose(mut listed: Vec<Listed>, deadline: impl Fn(i64) -> i64, live: bool) -> Vec<Pick> {
    listed.sort_by_key(|it| (it.origin, it.issued_at, it.id));
    let is_punctual = |it: &&Listed| it.issued_at <= deadline(it.origin);
    let served = |it: &Listed| it.origin.max(it.issued_at)..it.end;
    let covered: Spans = listed.iter().filter(is_punctual).map(served).collect();
    let pick = |(position, own): (usize, &Listed)| {
        let next = listed.get(position + 1).filter(|next| next.origin == own.origin);
        let until = next.filter(is_punctual).map_or(own.end, |next| next.issued_at.min(own.end));
        let timely = if is_punctual(&own) { served(own).start..until } else { 0..0 };
        let late =
            if live || next.is_some() { Vec::new() } else { covered.outside(own.origin..own.end) };
        (!timely.is_empty() || !late.is_empty()).then_some(Pick { id: own.id, timely, late })
    };
    listed.iter().enumerate().rev().filter_map(pick).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn picks(deadline: i64, live: bool) -> Vec<(i64, Range<i64>, usize)> {
        let issues = [(100, 60), (100, 90), (100, 130), (150, 900)].into_iter().zip(1..);
        let listed = issues.map(|((origin, issued_at), id)| Listed {
            id,
            origin,
            end: origin + 100,
            issued_at,
        });
        let picks = choose(listed.collect(), |_| deadline, live).into_iter();
        picks.map(|it| (it.id, it.timely.clone(), it.late.into_iter().flatten().count())).collect()
    }

    #[test]
    fn a_late_forecast_counts_only_for_slots_that_have_no_other() {
        assert_eq!(picks(i64::MAX, true), [(3, 130..200, 0), (2, 100..130, 0)]);
        let (id, timely, late) = picks(i64::MAX, false).remove(0);
        assert_eq!((id, timely.is_empty(), late), (4, true, 50));
        assert_eq!(picks(70, true), [(1, 100..200, 0)]);
    }
}
