//! Each row's time on the file's own clock, and which end of its slot that is.

use super::layout::{names_a_start, names_an_end, offset_in};
use super::{Layout, Moment, Rows, dates, periods};
use crate::error::{Error, Result};
use crate::ingest::cell::{DateOrder, Notation, Number, Period, Spelling, Stamp, is_missing};
use crate::ingest::settings::{Label, Settings};
use crate::ingest::table::Kind;
use crate::series::Resolution;

const DAY: i32 = 86_400;

pub struct Moments {
    /// None for a row with neither a time nor values.
    pub moments: Vec<Option<Moment>>,
    /// None if nothing says.
    pub label: Option<Label>,
    /// The order of day and month, if the dates proved it.
    pub date_order: Option<DateOrder>,
    /// The order that they were read in.
    pub order: DateOrder,
}

/// What the rows show as they are read.
#[derive(Default)]
struct Seen {
    midnight: bool,
    hour_24: bool,
    clock: bool,
    /// The first row that gives its slot's length.
    length: Option<(usize, i64)>,
}

pub fn read(rows: Rows, layout: &Layout, settings: &Settings) -> Result<Moments> {
    let (order, proved) = dates::order(rows, layout, settings.date_order)?;
    let clock = layout.time_of_day.and_then(|column| Some((column, clock_reader(rows, column)?)));
    let mut seen = Seen::default();
    let mut moments = Vec::with_capacity(rows.rows.len());
    let mut date_above = None;
    for index in 0..rows.rows.len() {
        let is_blank = is_missing(rows.cell(index, layout.date));
        if is_blank && !rows.has_values(index) {
            moments.push(None);
            continue;
        }
        // Beside a column of hours, a spreadsheet may give each date only once.
        let inherited = date_above.filter(|_| is_blank && layout.time_of_day.is_some());
        let stamp = inherited.or_else(|| dates::stamp_at(rows, layout, index, order));
        let mut stamp = stamp.ok_or_else(|| unreadable(rows, layout.date, index, settings))?;
        date_above = Some(stamp);
        if let Some((column, read)) = clock {
            let time = read(rows.cell(index, column));
            let time = time.ok_or_else(|| {
                rows.fault(index, column, "is no time of day: write it like 13:00")
            })?;
            stamp = Stamp { day: stamp.day, ..time };
        }
        moments.push(Some(moment(rows, layout, index, stamp, order, &mut seen)));
    }
    let hint = stated_label(rows, layout, settings);
    let label = if let (Some(column), None) = (layout.time_of_day, clock) {
        let hint = if rows.table.kinds[column] == Kind::Clock { Some(Label::End) } else { hint };
        Some(periods::apply(rows, layout, column, &mut moments, hint, settings)?)
    } else if let Some((index, length)) = seen.length {
        if moments.iter().flatten().all(|moment| moment.resolution.is_none()) {
            let cause = format!("lasts {} minutes: {}", length / 60, super::spacing::SLOTS_TAKEN);
            return Err(rows.fault(index, layout.date, &cause));
        }
        Some(Label::Start)
    } else if !seen.clock && moments.iter().any(Option::is_some) {
        let cause = format!(
            "is a date with no time of day, as in daily data: {}",
            super::spacing::SLOTS_TAKEN
        );
        return Err(rows.fault(0, layout.date, &cause));
    } else {
        let shows_ends = seen.hour_24 && !seen.midnight || move_closing_midnights(&mut moments);
        hint.or(shows_ends.then_some(Label::End))
    };
    Ok(Moments { moments, label, date_order: proved.then_some(order), order })
}

fn moment(
    rows: Rows,
    layout: &Layout,
    index: usize,
    stamp: Stamp,
    order: DateOrder,
    seen: &mut Seen,
) -> Moment {
    let cell = |column| rows.cell(index, column);
    let end = layout.end.and_then(|(column, notation)| Stamp::read(cell(column), notation, order));
    let zoned = |stamp: Stamp, zone: Option<usize>| Stamp {
        offset: stamp.offset.or_else(|| offset_in(cell(zone?))),
        ..stamp
    };
    let stamp = zoned(stamp, layout.zone);
    let length = stamp.length.or(end.map(|end| stamp.until(zoned(end, layout.end_zone))));
    seen.midnight |= stamp.clock == Some(0);
    seen.hour_24 |= stamp.clock == Some(DAY);
    seen.clock |= stamp.clock.is_some();
    seen.length = seen.length.or(length.map(|length| (index, length)));
    let flag = layout.repeat_flag.map(|column| cell(column).starts_with(['Y', 'y', 'T', 't', '1']));
    Moment {
        wall: stamp.wall(),
        offset: stamp.offset,
        repeated: stamp.repeated.or(flag),
        // An end may be written as the slot's last minute or second.
        resolution: length.and_then(|length| {
            [0, 1, -1, 60].iter().find_map(|short| Resolution::from_seconds(length + short))
        }),
    }
}

/// Some files write 24:00 as 00:00 of the same date, which then always follows that day's evening.
fn move_closing_midnights(moments: &mut [Option<Moment>]) -> bool {
    let day = i64::from(DAY);
    let wall = |index: usize| moments.get(index).copied().flatten().map(|moment| moment.wall);
    let closes = |index: usize, midnight: i64| {
        let before = |rows: usize| Some(wall(index.checked_sub(rows)?)? - midnight);
        matches!((before(2), before(1)), (Some(a), Some(b)) if a < b && (day - 3600..day).contains(&b))
    };
    let all = (0..moments.len()).filter_map(|index| Some((index, wall(index)?)));
    let mut midnights = all.filter(|(_, wall)| wall % day == 0).peekable();
    let are_closing =
        midnights.peek().is_some() && midnights.all(|(index, wall)| closes(index, wall));
    if are_closing {
        let midnights = moments.iter_mut().flatten().filter(|moment| moment.wall % day == 0);
        midnights.for_each(|moment| moment.wall += day);
    }
    are_closing
}

/// How to read a column of times of day; none if it numbers hours or periods instead.
fn clock_reader(rows: Rows, column: usize) -> Option<fn(&str) -> Option<Stamp>> {
    fn at(seconds: f64) -> Option<Stamp> {
        let clock = (0.0..=f64::from(DAY)).contains(&seconds).then_some(seconds as i32)?;
        Some(Stamp { clock: Some(clock), ..Stamp::default() })
    }
    let mut numbers =
        rows.table.sample(column).filter_map(Number::parse).map(|number| number.value);
    let runs_past_the_day = |index| {
        let cell = rows.cell(index, column);
        cell.starts_with("24") && cell.ends_with("25") && Period::parse(cell).is_some()
    };
    if rows.table.kinds[column] == Kind::Clock && (0..rows.rows.len()).any(runs_past_the_day) {
        // Ranges up to `24-25` count elapsed hours.
        None
    } else if rows.table.kinds[column] == Kind::Clock {
        Some(|cell| {
            Stamp::read(cell, Notation::Text, DateOrder::Dmy).filter(|stamp| stamp.day.is_none())
        })
    } else if numbers.clone().all(|day| day <= 1.0) && numbers.clone().any(|day| day.fract() != 0.0)
    {
        // A spreadsheet's fractions of a day.
        Some(|cell| at((Number::parse(cell)?.value * 1440.0).round() * 60.0))
    } else if numbers.clone().all(|time| time % 5.0 == 0.0) && numbers.any(|time| time >= 100.0) {
        // 1330 for half past one.
        Some(|cell| {
            cell.parse::<u16>()
                .ok()
                .and_then(|time| at(f64::from(time / 100 * 60 + time % 100) * 60.0))
        })
    } else {
        None
    }
}

fn stated_label(rows: Rows, layout: &Layout, settings: &Settings) -> Option<Label> {
    let header = &rows.table.headers[layout.time_of_day.unwrap_or(layout.date)];
    let starts = names_a_start(header).then_some(Label::Start);
    settings
        .label
        .or(names_an_end(header).then_some(Label::End))
        .or(starts)
        .or(rows.table.format.label)
}

fn unreadable(rows: Rows, column: usize, index: usize, settings: &Settings) -> Error {
    let in_another_order = Stamp::guess(rows.cell(index, column))
        .is_some_and(|stamp| stamp.spelling != Spelling::Evident);
    let cause = match (in_another_order, settings.date_order) {
        (true, Some(_)) => "is no date in the order that `date_order` gives: check that option",
        (true, None) => {
            "has day and month in another order than the other rows: write all dates alike"
        }
        (false, _) => "is not a time: write it like 2026-01-05T00:00:00Z",
    };
    rows.fault(index, column, cause)
}
