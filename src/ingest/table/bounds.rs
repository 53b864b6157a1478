//! Where in a grid the titles end, the header stands, and the data begins and ends.

use std::collections::HashSet;
use std::ops::Range;

use crate::error::{Error, Result};
use crate::ingest::cell::{
    Header, Number, Period, Stamp, is_missing, is_number, key_of, matches, unit_in,
};
use crate::ingest::grid::Grid;
use crate::ingest::settings::listed;

/// Rows searched for the start of the data.
const SEARCHED: usize = 300;
const SUMMARIES: &str = "total* grandtotal subtotal sum summe somme gesamt* average* avg mean \
    median mittel* durchschnitt* min minimum max maximum count rows records anzahl stdev std";
/// Words in the heading of a table that sums up the data, and the most rows that it may have.
const SUMMARY_HEADINGS: &str =
    "summary statistic* average* avg mean mittel* durchschnitt* zusammenfassung resumen résumé";
const SUMMARY_ROWS: usize = 400;
/// What a second header row says of columns' types.
const TYPES: &str =
    "string text number numeric integer int float double decimal date datetime time timestamp he";

pub struct Bounds {
    /// Rows above the header.
    pub titles: usize,
    pub names: Vec<String>,
    /// The first row of data.
    pub first: usize,
    /// A column that holds times, or their years.
    anchor: usize,
}

pub fn of_records(grid: &Grid) -> Option<Bounds> {
    let names = grid.row(0).map(str::to_owned).collect();
    (grid.len() > 1).then_some(Bounds { titles: 0, names, first: 1, anchor: 0 })
}

pub fn find(grid: &Grid) -> Option<Bounds> {
    let searched = 0..grid.len().min(SEARCHED);
    let (anchor, is_time) = [is_written_date as fn(&str) -> bool, is_numeric_date]
        .into_iter()
        .find_map(|is_time| Some((likeliest_column(grid, searched.clone(), is_time)?, is_time)))?;
    let timed = |row: usize| is_time(grid.cell(row, anchor));
    let numbers = |row: usize| {
        grid.row(row)
            .enumerate()
            .filter(|(column, cell)| *column != anchor && is_number(cell))
            .count()
    };
    let valued = searched.clone().find(|&row| timed(row) && numbers(row) > 0);
    let mut first =
        valued.or_else(|| searched.clone().find(|&row| timed(row) && grid.width(row) > 1))?;
    // A row of values under an unreadable time is data too, and gets its error later.
    let usual = numbers(first).max(1);
    let is_data = |row: usize| timed(row) || numbers(row) * 2 > usual && !counts_up(grid, row);
    while first > 0 && is_data(first - 1) && !is_comment(grid, first - 1) {
        first -= 1;
    }
    let (titles, names) = header(grid, first, anchor);
    Some(Bounds { titles, names, first, anchor })
}

fn is_written_date(cell: &str) -> bool {
    Stamp::guess(cell).is_some_and(|stamp| stamp.day.is_some())
}

/// A year, a spreadsheet's serial or an epoch time.
fn is_numeric_date(cell: &str) -> bool {
    let ranges = [1970.0..2100.0, 20_000.0..80_000.0, 1e8..1e19];
    Number::parse(cell)
        .is_some_and(|number| ranges.iter().any(|range| range.contains(&number.value)))
}

/// The leftmost column with most times. A lone date among many rows is only part of a title.
fn likeliest_column(grid: &Grid, rows: Range<usize>, is_time: fn(&str) -> bool) -> Option<usize> {
    let mut counts = [0; 64];
    let rows = rows.filter(|&row| grid.width(row) > 1);
    for row in rows.clone() {
        grid.row(row)
            .zip(&mut counts)
            .for_each(|(cell, count)| *count += usize::from(is_time(cell)));
    }
    let most = *counts.iter().max()?;
    let enough = most > 2 || most > 0 && rows.count() < 24;
    counts.iter().position(|count| *count == most).filter(|_| enough)
}

/// Whether the numbers in `row` are labels such as pandas' `0, 1` or the hours of a day.
fn counts_up(grid: &Grid, row: usize) -> bool {
    let numbers = grid.row(row).filter_map(Period::parse).map(|period| period.number);
    let mut last = 0;
    let rises = |number: u32| number.abs_diff(std::mem::replace(&mut last, number)) <= 1;
    numbers.clone().count() >= grid.row(row).filter(|cell| is_number(cell)).count()
        && numbers.into_iter().all(rises)
}

fn is_comment(grid: &Grid, row: usize) -> bool {
    let first = grid.cell(row, 0);
    let is_sheet_error = first.ends_with(['!', '?']) || first.ends_with("##") || is_missing(first);
    first.starts_with('#') && (first.contains(' ') || !is_sheet_error)
}

fn is_units(grid: &Grid, row: usize) -> bool {
    let is_unit = |cell: &str| {
        cell.starts_with(['[', '('])
            || cell.len() < 12 && !cell.contains(['(', '[']) && unit_in(cell).is_some()
    };
    let mut cells = grid.filled(row);
    cells.clone().all(is_missing)
        || cells.clone().any(is_unit)
            && cells.all(|cell| is_unit(cell) || cell.len() < 4 || is_time_unit(cell))
}

fn is_time_unit(cell: &str) -> bool {
    matches(&key_of(cell), "*yy* hhmm* cet* unit units einheit")
}

/// The number of title rows, and the names from the one or two rows above `first`.
fn header(grid: &Grid, first: usize, anchor: usize) -> (usize, Vec<String>) {
    let width = (first..grid.len().min(first + SEARCHED)).map(|row| grid.width(row)).max();
    let unnamed = || (first, vec![String::new(); width.unwrap_or(0)]);
    let Some(last) = (0..first).rev().take(8).find(|&row| grid.width(row) > 1) else {
        return unnamed();
    };
    let filled = |row| grid.filled(row).count();
    if grid.delimiter.is_some() && grid.width(last) * 2 < grid.width(first) {
        return unnamed();
    }
    if let Some(upper) = last.checked_sub(1).filter(|&upper| filled(upper) > 1) {
        let names = |row| grid.row(row).map(str::to_owned).collect();
        if filled(upper) == filled(last)
            && grid.filled(last).all(|cell| matches(&key_of(cell), TYPES))
        {
            return (upper, names(upper));
        }
        let repeats = grid.filled(last).collect::<HashSet<_>>().len() < filled(last);
        if repeats
            && !is_units(grid, last)
            && !grid.row(upper).any(is_number)
            && grid.width(upper) + 2 * filled(upper) > grid.width(last)
        {
            // A heading stands over the columns up to the next one.
            let headings = (0..grid.width(last)).scan("", |heading, column| {
                *heading = Some(grid.cell(upper, column))
                    .filter(|cell| !cell.is_empty())
                    .unwrap_or(heading);
                Some(format!("{heading} {}", grid.cell(last, column)))
            });
            return (upper, headings.collect());
        }
    }
    let above = last.checked_sub(1).filter(|&above| {
        let splits_names = filled(last) == 1 && grid.cell(above, anchor).is_empty();
        let completes = grid.cell(last, anchor).is_empty() && filled(above) > filled(last);
        splits_names || filled(above) > 1 && (completes || is_units(grid, last))
    });
    let Some(above) = above else { return (last, grid.row(last).map(str::to_owned).collect()) };
    let units = is_units(grid, last);
    let name = |column| match (grid.cell(above, column), grid.cell(last, column)) {
        (name, below) if is_missing(below) => name.to_owned(),
        (name, below) if below.starts_with(['[', '(']) || name.is_empty() => {
            format!("{name} {below}")
        }
        (name, below) if units || unit_in(below).is_some() => format!("{name} [{below}]"),
        (name, below) => format!("{name} {below}"),
    };
    (above, (0..grid.width(above).max(grid.width(last))).map(name).collect())
}

impl Bounds {
    /// The row at which a summary below the data begins, else the grid's end.
    pub fn end(&self, grid: &Grid) -> usize {
        let is_timed = |row: usize| {
            let time = grid.cell(row, self.anchor);
            is_written_date(time) || is_numeric_date(time)
        };
        let is_heading = |row: usize| !is_timed(row) && !grid.row(row).any(is_number);
        let names_a_summary = |row: usize| {
            let words = |cell| Header::new(cell).has(SUMMARY_HEADINGS);
            is_heading(row)
                && grid
                    .filled(row)
                    .any(|cell| words(cell) && !self.names.iter().any(|name| name == cell))
        };
        let searched = grid.len().saturating_sub(SUMMARY_ROWS).max(self.first + 1)..grid.len();
        let last_timed = searched.clone().rfind(|&row| is_timed(row)).unwrap_or(self.first);
        let begins = |&row: &usize| {
            // Data goes on after the titles of a further file, under the same header.
            let header_follows = || {
                (row..grid.len())
                    .any(|later| grid.row(later).eq(self.names.iter().map(String::as_str)))
            };
            row > last_timed && is_heading(row) || names_a_summary(row) && !header_follows()
        };
        let starts_with_text =
            |&row: &usize| !grid.cell(row, 0).starts_with(|c: char| c.is_ascii_digit());
        searched
            .filter(starts_with_text)
            .filter(|&row| !is_comment(grid, row))
            .find(begins)
            .unwrap_or(grid.len())
    }

    /// The rows of data: not comments, totals, footers, or the header again in joined files.
    pub fn body(&self, grid: &Grid, end: usize) -> Result<Vec<u32>> {
        let mut rows = Vec::with_capacity(grid.len() - self.first);
        let header: Vec<String> = self.names.iter().map(|name| key_of(name)).collect();
        let named = self.first > self.titles;
        let mut other_header = None;
        for row in self.first..end {
            let time = grid.cell(row, self.anchor);
            let starts_like_time = time.starts_with(|c: char| c.is_ascii_digit());
            if !(starts_like_time && grid.width(row) > 1 || is_written_date(time)) {
                let keys: Vec<String> = grid.row(row).map(key_of).collect();
                let is_header = keys.iter().zip(&header).all(|(key, name)| name.starts_with(key));
                let label = keys.iter().find(|key| !key.is_empty()).map_or("", String::as_str);
                let has_numbers = grid.row(row).any(is_number);
                let is_known = |key: &String| {
                    !key.is_empty() && header.iter().take(64).any(|name| name == key)
                };
                if !is_header
                    && !has_numbers
                    && grid.filled(row).count() > 1
                    && keys.iter().any(is_known)
                {
                    other_header = Some(row);
                }
                if is_header || !has_numbers || is_comment(grid, row) || matches(label, SUMMARIES) {
                    continue;
                }
            }
            if let Some(other) = other_header {
                return Err(Error::BadData(format!(
                    "row {} starts a second table, with the columns {}: send each as its own file",
                    grid.line(other),
                    listed(grid.filled(other))
                )));
            }
            if named && grid.delimiter.is_some() && grid.width(row) > self.names.len() {
                self.refuse_overflow(grid, row)?;
            }
            rows.push(row as u32);
        }
        Ok(rows)
    }

    fn refuse_overflow(&self, grid: &Grid, row: usize) -> Result<()> {
        if !grid.row(row).skip(self.names.len()).any(is_number) {
            return Ok(());
        }
        Err(Error::BadData(format!(
            "row {} has {} cells but the header has {}: {}. If its numbers hold commas, quote \
             them or separate the cells with semicolons",
            grid.line(row),
            grid.width(row),
            self.names.len(),
            listed(grid.row(row))
        )))
    }
}
