//! When each row of a table is: from its cells, through the market's clock, to slots in UTC.

mod dates;
mod layout;
mod localize;
mod moments;
mod periods;
mod spacing;

use super::cell::DateOrder;
use super::settings::{Label, Settings, ask};
use super::table::Table;
use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::series::{Observation, Resolution};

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
    pub warnings: Vec<String>,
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
        let rows = Rows { table, rows, values };
        let read = moments::read(rows, layout, settings)?;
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
            None if offsets().all(|offset| offset.is_some()) => chrono_tz::UTC,
            None => return Err(no_zone(rows, layout, &read.moments)),
        };
        let is_dispatch =
            table.format.dispatch_runs && walls.into_iter().any(|wall| wall % 3600 != 0);
        let label = read.label.unwrap_or(if is_dispatch { Label::End } else { Label::Start });
        let mut warnings = Vec::new();
        let mut slots =
            localize::localize(rows, layout.date, &read.moments, zone, label, &mut warnings)?;
        if is_dispatch {
            let extra = slots.extract_if(.., |slot| slot.time % 300 != 0).count();
            let left_out =
                || format!("{extra} dispatch runs between the 5-minute marks were left out");
            warnings.extend((extra > 0).then(left_out));
        }
        let stated = slots.iter().any(|slot| slot.resolution.is_some());
        spacing::measure(rows, layout.date, &mut slots, label, zone, settings.resolution)?;
        if read.label.is_none() && label == Label::Start {
            warnings.extend(looks_like_ends(&read.moments, &slots));
        }
        let has_local_offsets = offsets().any(|offset| offset.is_some_and(|offset| offset != 0));
        Ok(Self { slots, label, stated, date_order: read.date_order, has_local_offsets, warnings })
    }

    /// The rows' `values`, less the missing ones.
    pub fn observations(&self, values: &[f64]) -> Vec<Observation> {
        let value = |slot: &Slot| values[slot.index as usize];
        let mut slots: Vec<Slot> =
            self.slots.iter().copied().filter(|slot| !value(slot).is_nan()).collect();
        if !self.stated && slots.len() < self.slots.len() {
            // An hourly price may fill only every fourth row of a table of quarters.
            spacing::in_direction(&mut slots, self.label, spacing::coarsen);
        }
        let observation = |slot: Slot| {
            let resolution = slot.resolution?;
            let start = slot.time - if self.label == Label::End { resolution.seconds() } else { 0 };
            Some(Observation { start, resolution, value: value(&slot) })
        };
        let mut observations = Vec::with_capacity(slots.len());
        observations.extend(slots.into_iter().filter_map(observation));
        observations
    }
}

fn no_zone(rows: Rows, layout: &Layout, moments: &[Option<Moment>]) -> Error {
    let naive =
        moments.iter().position(|moment| moment.is_some_and(|moment| moment.offset.is_none()));
    let detail = format!(
        "{} has no UTC offset, and the file names no time zone: set `timezone` to the IANA name of \
         its clock, such as Europe/Berlin, America/Chicago or UTC",
        rows.place(naive.unwrap_or(0), layout.date)
    );
    ask(detail, "timezone", Vec::<String>::new())
}

/// Whole days labelled by their ends run from just after one midnight to another.
fn looks_like_ends(moments: &[Option<Moment>], slots: &[Slot]) -> Option<String> {
    let moment =
        |slot: &Slot| moments[slot.index as usize].filter(|moment| moment.offset.is_none());
    let (first, last) = (slots.first()?, slots.last()?);
    let after_midnight = |slot| Some(moment(slot)?.wall.rem_euclid(86_400));
    (after_midnight(first)? == first.resolution?.seconds() && after_midnight(last)? == 0).then(|| {
        "the times run from one slot after midnight to midnight, and were read as the starts of \
         slots: if they are the ends, set `time_label` to end"
            .into()
    })
}
