//! A column of dates, read in the one order of day and month that fits all of it.

use super::{Layout, Rows};
use crate::error::Result;
use crate::ingest::cell::{DateOrder, Period, Spelling, Stamp, is_missing};
use crate::ingest::settings::ask;

/// Reads the date or whole time of the row at `index`.
pub fn stamp_at(rows: Rows, layout: &Layout, index: usize, order: DateOrder) -> Option<Stamp> {
    let cell = rows.cell(index, layout.date);
    let Some([month, day]) = layout.month_and_day else {
        return Stamp::read(cell, layout.notation, order).filter(|stamp| stamp.day.is_some());
    };
    let part = |column| {
        let cell = rows.cell(index, column);
        Period::parse(cell).map_or(cell.to_owned(), |whole| whole.number.to_string())
    };
    Stamp::parse(&format!("{}-{}-{}", part(layout.date), part(month), part(day)), order)
}

/// How far one order gets through the column.
struct Trial {
    order: DateOrder,
    /// Rows read before the first that is no date in this order.
    read: usize,
    /// Days from the earliest date to the latest, and the sum of all, to tell readings apart.
    span: i32,
    sum: i64,
}

/// The order to read in, and whether it was the dates themselves that proved it.
pub fn order(rows: Rows, layout: &Layout, given: Option<DateOrder>) -> Result<(DateOrder, bool)> {
    let cells = rows.table.sample(layout.date).filter_map(Stamp::guess);
    let spelling = cells.map(|stamp| stamp.spelling).max().unwrap_or_default();
    if given.is_some() || spelling == Spelling::Evident {
        return Ok((given.unwrap_or(DateOrder::Dmy), false));
    }
    let count = rows.rows.len();
    let mut trials: Vec<Trial> =
        DateOrder::ALL.into_iter().map(|order| trial(rows, layout, order)).collect();
    let furthest = trials.iter().map(|trial| trial.read).max().unwrap_or(0);
    trials.retain(|trial| trial.read == furthest);
    // With two-digit years, the wrong reading takes consecutive days for years.
    let shortest = trials.iter().map(|trial| trial.span).min().unwrap_or(0);
    if let [.., _, year_first @ Trial { order: DateOrder::Ymd, .. }] = &trials[..] {
        let is_year_first =
            trials.iter().rev().skip(1).all(|other| other.span > year_first.span + 300);
        trials.retain(|trial| (trial.order == DateOrder::Ymd) == is_year_first);
    }
    let customary = if spelling == Spelling::Dotted {
        Some(DateOrder::Dmy)
    } else {
        rows.table.format.date_order
    };
    // An operator's habit counts unless the file was plainly saved again the other way round.
    let holds = |trial: &&Trial| {
        Some(trial.order) == customary && (spelling == Spelling::Dotted || trial.span <= shortest)
    };
    match (&trials[..], trials.iter().find(holds)) {
        ([only], _) => Ok((only.order, true)),
        (_, Some(trial)) => Ok((trial.order, false)),
        ([a, b], _) if furthest == count && (a.span, a.sum) != (b.span, b.sum) => {
            let detail = format!(
                "{} and every other date can be read with the day or the month first: set \
                 `date_order` to dmy or mdy",
                rows.place(0, layout.date)
            );
            Err(ask(detail, "date_order", [a.order.name(), b.order.name()]))
        }
        _ => Ok((trials.first().map_or(DateOrder::Dmy, |trial| trial.order), false)),
    }
}

fn trial(rows: Rows, layout: &Layout, order: DateOrder) -> Trial {
    let (mut first, mut last, mut sum) = (i32::MAX, i32::MIN, 0);
    let mut previous = "";
    let read = (0..rows.rows.len()).take_while(|&index| {
        let cell = rows.cell(index, layout.date);
        // Rows of one day share their first ten characters, and with them their verdict.
        let date = cell.get(..10).unwrap_or(cell);
        if is_missing(cell) || std::mem::replace(&mut previous, date) == date {
            return true;
        }
        let day = stamp_at(rows, layout, index, order).and_then(|stamp| stamp.day);
        day.inspect(|&day| {
            (first, last, sum) = (first.min(day), last.max(day), sum + i64::from(day))
        })
        .is_some()
    });
    Trial { order, read: read.count(), span: last.saturating_sub(first), sum }
}
