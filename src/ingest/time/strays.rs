//! Times that are nearly on the grid, and rows that lie between its slots or beyond its end.

use super::{Moment, Slot};
use crate::notice::{Code, Notice};
use crate::series::Resolution;

const FINEST: i64 = Resolution::Minutes5.seconds();
/// Seconds by which a logger or a spreadsheet may miss a slot's time.
const SLACK: i64 = 20;

/// Moves times that nearly meet a 5-minute mark onto it, unless a neighbour is nearer. True if all
/// were the last second before one, as ends are written.
pub fn snap(moments: &mut [Option<Moment>]) -> bool {
    let miss = |moment: &Moment| (moment.wall + FINEST / 2).rem_euclid(FINEST) - FINEST / 2;
    if moments.iter().flatten().all(|moment| miss(moment) == 0) {
        return false;
    }
    let are_ends = moments.iter().flatten().all(|moment| miss(moment) == -1);
    for index in 0..moments.len() {
        let Some(own) = moments[index].filter(|own| (1..=SLACK).contains(&miss(own).abs())) else {
            continue;
        };
        let mark = own.wall - miss(&own);
        let neighbours =
            [index.wrapping_sub(1), index + 1].map(|at| moments.get(at).copied().flatten());
        let is_nearer = |other: &Moment| (other.wall - mark).abs() < miss(&own).abs();
        if !neighbours.iter().flatten().any(is_nearer) {
            moments[index] = Some(Moment { wall: mark, ..own });
        }
    }
    are_ends
}

/// Drops the readings between two neighbouring slots, if they are few or `expected`.
pub fn drop_between(
    slots: &mut Vec<Slot>,
    expected: bool,
    has_values: impl Fn(&Slot) -> bool,
) -> Option<Notice> {
    let is_on_grid = |slot: &Slot| slot.time % FINEST == 0;
    if slots.iter().all(is_on_grid) {
        return None;
    }
    let marks: Vec<i64> =
        slots.iter().filter(|slot| is_on_grid(slot)).map(|slot| slot.time).collect();
    let are_few = 4 * marks.len() >= 3 * slots.len();
    let step = marks.windows(2).map(|pair| pair[1] - pair[0]).filter(|gap| *gap > 0).min();
    let is_between = |slot: &Slot| {
        let next = marks.partition_point(|&mark| mark < slot.time);
        let around = next.checked_sub(1).and_then(|before| Some(marks.get(next)? - marks[before]));
        around.is_some() && around == step
    };
    let is_stray = |slot: &mut Slot| {
        !is_on_grid(slot) && (expected || !has_values(slot) || are_few && is_between(slot))
    };
    let dropped = slots.extract_if(.., is_stray).filter(|slot| has_values(slot)).count();
    let kind = if expected {
        "dispatch runs between the 5-minute marks"
    } else {
        "readings between the slots"
    };
    (dropped > 0).then(|| Notice::info(Code::LeftOut, format!("{dropped} {kind} were left out")))
}

/// Drops the quarter hours that follow the last 5-minute dispatch: they are a look ahead.
pub fn drop_look_ahead(slots: &mut Vec<Slot>) -> Option<Notice> {
    let last = slots.windows(2).rposition(|pair| pair[1].time - pair[0].time == FINEST)? + 1;
    let ahead = &slots[last + 1..];
    if ahead.is_empty() || ahead.iter().any(|slot| slot.time % Resolution::Minutes15.seconds() != 0)
    {
        return None;
    }
    let message = format!(
        "{} look-ahead rows after the last dispatch were left out, as they are no prices yet",
        ahead.len()
    );
    slots.truncate(last + 1);
    Some(Notice::info(Code::LeftOut, message))
}
