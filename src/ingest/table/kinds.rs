//! What sort of thing each column holds.

use super::Table;
use crate::ingest::cell::{DateOrder, Header, Notation, Spelling, Stamp, is_missing, is_number};
use crate::ingest::names;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    /// A date, perhaps with a time.
    Date(Notation),
    /// A time of day, or a range of them.
    Clock,
    Number,
    Text,
    Empty,
}

const TIME_NAMES: &str = "*time* *date* *stamp* *datum* *zeit* *epoch* *unix* *utc* *start* *end \
    from to t ts ds dt day tag data fecha mtu period hour index unnamed0";

pub fn classify(table: &Table) -> Vec<Kind> {
    let columns = 0..table.headers.len();
    let mut samples: Vec<Vec<&str>> =
        columns.map(|column| table.sample(column).collect()).collect();
    if samples.iter().any(Vec::is_empty) {
        // A column with few values can slip through the sample.
        for &row in &table.rows {
            for (sample, cell) in samples.iter_mut().zip(table.grid.row(row as usize)) {
                if sample.len() < 3 && !is_missing(cell) {
                    sample.push(cell);
                }
            }
        }
    }
    let mut kinds: Vec<Kind> = samples.iter().map(|sample| by_content(sample)).collect();
    let has_written_dates = kinds.contains(&Kind::Date(Notation::Text));
    for (column, (header, sample)) in table.headers.iter().zip(&samples).enumerate() {
        let is_first_date =
            !kinds[..column.min(64)].iter().any(|kind| matches!(kind, Kind::Date(_)));
        let unnamed_time = header.key.is_empty() && is_first_date && !has_written_dates;
        if kinds[column] == Kind::Number && (is_named_time(header) || unnamed_time) {
            let serials = (!has_written_dates).then_some(Notation::Serial);
            let fits = |notation: &Notation| {
                most(sample, |cell| Stamp::read(cell, *notation, DateOrder::Dmy).is_some())
            };
            let notation = [Notation::Text, Notation::Epoch].into_iter().chain(serials).find(fits);
            kinds[column] = notation.map_or(Kind::Number, Kind::Date);
        }
    }
    kinds
}

fn is_named_time(header: &Header) -> bool {
    header.is(TIME_NAMES) && !names::is_measure(header)
}

fn by_content(sample: &[&str]) -> Kind {
    let stamp_where =
        |dated| move |cell: &str| Stamp::guess(cell).is_some_and(|s| s.day.is_some() == dated);
    match sample {
        [] => Kind::Empty,
        _ if most(sample, is_number) => Kind::Number,
        _ if are_tight_ranges(sample) => Kind::Date(Notation::TightRange),
        _ if most(sample, stamp_where(true)) => Kind::Date(Notation::Text),
        _ if most(sample, stamp_where(false)) => Kind::Clock,
        _ => Kind::Text,
    }
}

/// A true offset looks like the end of a slot at one time of day, and not at all of them.
fn are_tight_ranges(sample: &[&str]) -> bool {
    let ends = sample.iter().map(|cell| {
        let stamp = Stamp::read(cell, Notation::TightRange, DateOrder::Ymd)?;
        let is_slot =
            stamp.day.is_some() && stamp.spelling == Spelling::Evident && !cell.contains(" -");
        stamp.length.filter(|length| is_slot && (1..=3600).contains(length)).and(stamp.clock)
    });
    ends.collect::<Option<Vec<_>>>()
        .is_some_and(|clocks| clocks.windows(2).any(|pair| pair[0] != pair[1]))
}

/// At least half, so that a stray cell is reported instead of changing what its column is.
fn most(sample: &[&str], fits: impl Fn(&str) -> bool) -> bool {
    sample.iter().filter(|cell| fits(cell)).count() * 2 >= sample.len()
}
