//! Signs that times mark the ends of their slots, where nothing says so.

use chrono_tz::Tz;

use super::layout::Layout;
use super::{Moment, Rows, Slot};
use crate::error::Result;
use crate::ingest::cell::{DateOrder, Notation, Stamp};
use crate::ingest::settings::ask;
use crate::notice::{Code, Notice};
use crate::series::{Clock, DAY};

/// Whether the rows at the market's midnight are counted to the day before, and no others are.
pub fn shown_by_trading_day(
    rows: Rows,
    layout: &Layout,
    slots: &[Slot],
    market: Tz,
    order: DateOrder,
) -> bool {
    let Some(column) = layout.trading_day else { return false };
    let clock = Clock::of(market);
    let wall = |slot: &Slot| slot.time + clock.offset(slot.time);
    let is_in_day_ending = |slot: &Slot| {
        let day = Stamp::read(rows.cell(slot.index as usize, column), Notation::Text, order);
        day.and_then(|stamp| stamp.day).map(i64::from) == Some((wall(slot) - 1).div_euclid(DAY))
    };
    slots.iter().all(is_in_day_ending) && slots.iter().any(|slot| wall(slot) % DAY == 0)
}

/// Whole days labelled by their ends run from just after one midnight to another. On the market's
/// own clock that is plain to see, and gets a notice. Hidden behind UTC, it gets a question.
pub fn doubt(
    rows: Rows,
    layout: &Layout,
    moments: &[Option<Moment>],
    slots: &[Slot],
    [own, market]: [Tz; 2],
) -> Result<Option<Notice>> {
    const CAUSE: &str = "the times run from one slot after midnight to midnight";
    let Some((first, last)) = slots.first().zip(slots.last()) else { return Ok(None) };
    let runs_to_midnight = |zone: Tz| {
        let clock = Clock::of(zone);
        let after_midnight = |slot: &Slot| (slot.time + clock.offset(slot.time)).rem_euclid(DAY);
        Some(after_midnight(first)) == first.resolution.map(|it| it.seconds())
            && after_midnight(last) == 0
    };
    let is_on_own_clock = moments[first.index as usize].is_some_and(|it| it.offset.is_none())
        && runs_to_midnight(own);
    // Whole UTC days look the same from an hour east.
    let is_hidden = !is_on_own_clock && first.time % DAY != 0 && runs_to_midnight(market);
    if is_hidden && !rows.table.headers[layout.date].is("time") {
        let detail = format!(
            "in {market}, {CAUSE}, as if they marked the ends of slots: set `time_label` to end or start"
        );
        return Err(ask(detail, "time_label", ["end", "start"]));
    }
    let message = format!(
        "{CAUSE}, and were read as the starts of slots: if they are the ends, set `time_label` to end"
    );
    Ok((is_on_own_clock || is_hidden).then(|| Notice::warning(Code::CheckTimes, message)))
}
