//! When each row of a table is: from its cells, through the market's clock, to slots in UTC.

mod dates;
mod ends;
mod layout;
mod localize;
mod moments;
mod periods;
mod spacing;
mod strays;

use chrono_tz::Tz;

use super::cell::{DateOrder, Stamp, is_missing};
use super::settings::{Label, Settings, ask};
use super::table::Table;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::notice::Notice;
use crate::series::{Clock, Observation, Resolution, Version, instant};

pub use layout::Layout;

/// 1900 to 2200, in epoch seconds.
const YEARS: std::ops::Range<i64> = -2_208_988_800..7_258_118_400;

/// A row's time as the file gives it.
#[derive(Debug, Clone, Copy, Default)]
struct Moment {
    /// Seconds since 1970 on the file's clock.
    wall: i64,
    offset: Option<i32>,
    /// Whether it is marked as the second pass of autumn's repeated hour.
    repeated: Option<bool>,
    resolution: Option<Resolution>,
}

/// Rows of a table, with the values read from them.
#[derive(Clone, Copy)]
struct Rows<'a> {
    table: &'a Table,
    rows: &'a [u32],
    values: &'a [Vec<f64>],
    /// When each became known; empty if the table does not say.
    issued: &'a [i64],
}

impl Rows<'_> {
    fn cell(&self, index: usize, column: usize) -> &str {
        self.table.cell(self.rows[index], column)
    }

    fn has_values(&self, index: usize) -> bool {
        self.values.iter().any(|column| !column[index].is_nan())
    }

    fn have_same_values(&self, a: usize, b: usize) -> bool {
        self.values.iter().all(|column| column[a].to_bits() == column[b].to_bits())
    }

    fn place(&self, index: usize, column: usize) -> String {
        self.table.place(self.rows[index], column)
    }

    fn fault(&self, index: usize, column: usize, cause: &str) -> Error {
        Error::BadData(format!("{} {cause}", self.place(index, column)))
    }
}

/// One row on the UTC grid.
#[derive(Debug, Clone, Copy)]
struct Slot {
    /// Its start; until the resolution is known, whichever end the file gives.
    time: i64,
    index: u32,
    resolution: Option<Resolution>,
}

/// The slots of a table's rows, in time order.
pub struct Slots {
    slots: Vec<Slot>,
    label: Label,
    /// Whether the file says how long slots are, so that spacing need not.
    stated: bool,
    /// The order of day and month, if the dates proved it.
    pub date_order: Option<DateOrder>,
    pub has_local_offsets: bool,
    /// For each row.
    issued: Vec<i64>,
    pub notices: Vec<Notice>,
}

impl Slots {
    pub fn read(
        table: &Table,
        layout: &Layout,
        rows: &[u32],
        values: &[Vec<f64>],
        settings: &Settings,
        limits: &Limits,
    ) -> Result<Self> {
        let rows = Rows { table, rows, values, issued: &[] };
        let mut read = moments::read(rows, layout, settings)?;
        let are_last_seconds = strays::snap(&mut read.moments);
        if let Some(offset) = table.clock.offset {
            apply_offset(&mut read.moments, offset);
        }
        let issued = issue_times(rows, layout, layout.clock_zone(table, settings), read.order)?;
        let rows = Rows { issued: &issued, ..rows };
        let offsets = || read.moments.iter().flatten().map(|moment| moment.offset);
        let walls = read.moments.iter().flatten().map(|moment| moment.wall);
        limits.check_span(walls.clone().min().unwrap_or(0), walls.clone().max().unwrap_or(0))?;
        let is_far =
            |moment: &Option<Moment>| moment.is_some_and(|moment| !YEARS.contains(&moment.wall));
        if let Some(index) = read.moments.iter().position(is_far) {
            return Err(rows.fault(index, layout.date, "is not between 1900 and 2200: correct it"));
        }
        let zone = match layout.clock_zone(table, settings) {
            Some(zone) => zone,
            None if offsets().all(|offset| offset.is_some()) => Tz::UTC,
            None => {
                let naive =
                    read.moments.iter().position(|it| it.is_some_and(|it| it.offset.is_none()));
                return Err(no_zone(rows.place(naive.unwrap_or(0), layout.date)));
            }
        };
        let is_dispatch =
            table.format.dispatch_runs && walls.into_iter().any(|wall| wall % 3600 != 0);
        let told = read.label.or((is_dispatch || are_last_seconds).then_some(Label::End));
        let mut notices = Vec::new();
        let mut slots = localize::localize(
            rows,
            layout.date,
            &read.moments,
            zone,
            told.unwrap_or(Label::Start),
            &mut notices,
        )?;
        notices.extend(strays::drop_between(&mut slots, is_dispatch, |slot| {
            rows.has_values(slot.index as usize)
        }));
        if is_dispatch {
            notices.extend(strays::drop_look_ahead(&mut slots));
        }
        let market = settings
            .timezone
            .or(layout.market_zone(table))
            .or(settings.fallback_timezone)
            .unwrap_or(zone);
        let told = told.or_else(|| {
            ends::shown_by_trading_day(rows, layout, &slots, market, read.order)
                .then_some(Label::End)
        });
        let label = told.unwrap_or(Label::Start);
        let stated = slots.iter().any(|slot| slot.resolution.is_some());
        spacing::measure(rows, layout.date, &mut slots, label, zone, settings.resolution)?;
        if told.is_none() && table.format.zone.is_none() && table.clock.offset.is_none() {
            notices.extend(ends::doubt(rows, layout, &read.moments, &slots, [zone, market])?);
        }
        let has_local_offsets = offsets().any(|offset| offset.is_some_and(|offset| offset != 0));
        Ok(Self {
            slots,
            label,
            stated,
            date_order: read.date_order,
            has_local_offsets,
            issued,
            notices,
        })
    }

    /// The rows' `values` less the missing ones, and their issue times if the table has any. Values
    /// that `look_back` are of the slot before their time.
    pub fn observations(&self, values: &[f64], look_back: bool) -> (Vec<Observation>, Vec<i64>) {
        let value = |slot: &Slot| values[slot.index as usize];
        let mut slots: Vec<Slot> =
            self.slots.iter().copied().filter(|slot| !value(slot).is_nan()).collect();
        if !self.stated && slots.len() < self.slots.len() {
            // An hourly price may fill only every fourth row of a table of quarters.
            spacing::in_direction(&mut slots, self.label, spacing::coarsen);
        }
        let observation = |slot: &Slot| {
            let resolution = slot.resolution.unwrap_or(Resolution::Hour);
            let start = slot.time
                - if self.label == Label::End || look_back { resolution.seconds() } else { 0 };
            Observation { start, resolution, value: value(slot) }
        };
        let issued = slots.iter().filter_map(|slot| self.issued.get(slot.index as usize).copied());
        (slots.iter().map(observation).collect(), issued.collect())
    }
}

fn no_zone(place: String) -> Error {
    let detail = format!(
        "{place} has no UTC offset, and the file names no time zone: set `timezone` to the IANA name of \
         its clock, such as Europe/Berlin, America/Chicago or UTC"
    );
    ask(detail, "timezone", Vec::<String>::new())
}

/// When each row became known; empty if the table does not say.
fn issue_times(
    rows: Rows,
    layout: &Layout,
    zone: Option<Tz>,
    order: DateOrder,
) -> Result<Vec<i64>> {
    let Some((column, notation)) = layout.issued else { return Ok(Vec::new()) };
    let clock = zone.map(Clock::of);
    let read = |index: usize| {
        let cell = rows.cell(index, column);
        if is_missing(cell) {
            return Ok(Version::UNDATED);
        }
        let stamp = Stamp::read(cell, notation, order)
            .filter(|it| it.day.is_some() && YEARS.contains(&it.wall()));
        let stamp = stamp.ok_or_else(|| {
            rows.fault(
                index,
                column,
                "is not a time: write it like 2026-01-05T12:00:00Z, or leave it empty",
            )
        })?;
        match (stamp.offset, &clock) {
            (Some(offset), _) => Ok(stamp.wall() - i64::from(offset)),
            (None, Some(clock)) => Ok(clock.time_of(instant(stamp.wall()).naive_utc())),
            (None, None) => Err(no_zone(rows.place(index, column))),
        }
    };
    (0..rows.rows.len()).map(read).collect()
}

/// Gives the table's one `offset` to times without their own, unless they follow a clock that is
/// put back.
fn apply_offset(moments: &mut [Option<Moment>], offset: i32) {
    let walls: Vec<i64> = moments.iter().flatten().map(|moment| moment.wall).collect();
    let repeats = walls.windows(2).filter(|pair| pair[0] == pair[1]).count();
    if repeats == 0 || repeats * 24 > walls.len() {
        moments.iter_mut().flatten().for_each(|moment| _ = moment.offset.get_or_insert(offset));
    }
}
