//! A column's numbers, and the unit they are in.

use super::{Kind, Table};
use crate::error::{Error, Result, quoted};
use crate::ingest::cell::{Mark, Number, Shows, is_missing, unit_in};
use crate::ingest::settings::ask;
use crate::series::Observation;

const BATCH_ROWS: usize = 256;

/// A value for each of `rows`, NaN where it is missing, and any unit written beside them.
pub fn read_numbers(
    table: &Table,
    rows: &[u32],
    column: usize,
    decimal: Option<Mark>,
) -> Result<(Vec<f64>, Option<String>)> {
    let mut values = Vec::with_capacity(rows.len());
    let (mut evidence, mut unsure, mut unit) = (Evidence::default(), Vec::new(), "");
    // In a wide table each cell misses the cache. Fetched in batches, they wait side by side.
    let fetch = |rows: &[u32]| -> Vec<_> {
        rows.iter().map(|&row| (row, table.cell(row, column))).collect()
    };
    for (row, cell) in rows.chunks(BATCH_ROWS).flat_map(fetch) {
        if is_missing(cell) {
            values.push(f64::NAN);
            continue;
        }
        let refuse =
            |cause: &str| Err(Error::BadData(format!("{} {cause}", table.place(row, column))));
        let Some(number) = Number::parse(cell) else {
            return refuse("is not a number: correct it, or leave it empty if it is missing");
        };
        if number.value.abs() > Observation::LARGEST {
            return refuse("is too large, as values end at 1e15: correct it, or leave it empty");
        }
        match number.unit {
            "" => {}
            first if unit.is_empty() => unit = first,
            other if other != unit => return refuse("changes the unit: use one for the column"),
            _ => {}
        }
        match number.shows {
            Shows::Either(mark) => unsure.push((values.len() as u32, mark)),
            shows => evidence.add(shows),
        }
        // Adding zero turns -0 into 0, so that equal values are equal bit for bit.
        values.push(number.value + 0.0);
    }
    if let Some(&(index, mark)) = unsure.first() {
        let decimal = decimal.or_else(|| evidence.decimal(mark)).or_else(|| by_table(table, mark));
        let decimal = decimal.ok_or_else(|| {
            let detail = format!(
                "{} may have a decimal mark or a thousands separator, and no other number tells: \
                 set `decimal` to point or comma",
                table.place(rows[index as usize], column)
            );
            ask(detail, "decimal", ["point", "comma"])
        })?;
        for (index, _) in unsure.into_iter().filter(|(_, mark)| *mark != decimal) {
            values[index as usize] = (values[index as usize] * 1000.0).round();
        }
    }
    Ok((values, unit_in(unit)))
}

#[derive(Default)]
struct Evidence {
    point: bool,
    comma: bool,
    no_grouping: bool,
}

impl Evidence {
    fn add(&mut self, shows: Shows) {
        match shows {
            Shows::Decimal(Mark::Point) => self.point = true,
            Shows::Decimal(Mark::Comma) => self.comma = true,
            Shows::NoGrouping => self.no_grouping = true,
            Shows::Nothing | Shows::Either(_) => {}
        }
    }

    /// The decimal mark, given that `seen` stands before three digits somewhere.
    fn decimal(&self, seen: Mark) -> Option<Mark> {
        match (self.point, self.comma) {
            (true, false) => Some(Mark::Point),
            (false, true) => Some(Mark::Comma),
            (false, false) => self.no_grouping.then_some(seen),
            (true, true) => None,
        }
    }
}

fn by_table(table: &Table, seen: Mark) -> Option<Mark> {
    let mut evidence = Evidence::default();
    let cells = table.columns(Kind::Number).take(64).flat_map(|column| table.sample(column));
    cells.filter_map(Number::parse).for_each(|number| evidence.add(number.shows));
    // Years and identifiers are never grouped, so other columns say nothing about grouping.
    evidence.no_grouping = false;
    // Semicolons are the sign of a locale where a point may group thousands.
    let customary = seen == Mark::Point && table.grid.delimiter != Some(b';');
    evidence.decimal(seen).or(customary.then_some(Mark::Point)).or(table.format.decimal)
}

/// What a column such as `Unit` or `Currency` says for all of `rows`.
pub fn stated_unit(table: &Table, rows: &[u32], column: usize) -> Result<Option<String>> {
    let mut filled = rows.iter().filter(|&&row| !is_missing(table.cell(row, column)));
    let Some(first) = filled.next().map(|&row| table.cell(row, column)) else { return Ok(None) };
    match filled.find(|&&row| !table.cell(row, column).eq_ignore_ascii_case(first)) {
        Some(&row) => Err(Error::BadData(format!(
            "{} differs from the {} of earlier rows: send each unit as its own file",
            table.place(row, column),
            quoted(first)
        ))),
        None => Ok(unit_in(first)),
    }
}
