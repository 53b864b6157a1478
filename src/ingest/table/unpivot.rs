//! A row for each day with a column for each slot, turned into a row for each slot.

use super::{Kind, Table, kinds};
use crate::error::Result;
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::{Header, Notation, Period, Stamp, is_missing};
use crate::ingest::grid::Grid;

/// Fewer such names than a short day's hours are taken for ordinary columns.
pub const FEWEST_SLOTS: usize = 23;

pub fn days_to_slots(table: &mut Table, allowance: &Allowance) -> Result<()> {
    let slot_name = |column: usize| {
        let text = table.headers[column].text.split(['(', '[']).next().unwrap_or_default().trim();
        let is_clock = Stamp::guess(text).is_some_and(|stamp| stamp.day.is_none());
        (is_clock || Period::parse(text).is_some()).then_some(text)
    };
    let columns = 0..table.headers.len();
    let slots: Vec<(usize, &str)> =
        columns.clone().filter_map(|column| Some((column, slot_name(column)?))).collect();
    let has_times_of_day = table.columns(Kind::Date(Notation::Text)).any(|column| {
        table
            .sample(column)
            .filter_map(Stamp::guess)
            .any(|stamp| stamp.clock.is_some_and(|clock| clock > 0))
    });
    if slots.len() < FEWEST_SLOTS || has_times_of_day {
        return Ok(());
    }
    // Other numbers in such a row are the day's total or mean.
    let describes_day = |&column: &usize| {
        let is_number = matches!(table.kinds[column], Kind::Number | Kind::Empty);
        slot_name(column).is_none() && (!is_number || table.headers[column].is("year month day"))
    };
    let kept: Vec<usize> = columns.filter(describes_day).collect();
    let mut grid = Grid::new();
    grid.delimiter = table.grid.delimiter;
    for &row in &table.rows {
        let in_row =
            slots.iter().take_while(|(column, _)| *column < table.grid.width(row as usize));
        for &(column, slot) in in_row.filter(|(column, _)| !is_missing(table.cell(row, *column))) {
            let cells = kept.iter().map(|&column| table.cell(row, column));
            let line = table.grid.line(row as usize);
            grid.push_row(cells.chain([slot, table.cell(row, column)]), line, allowance)?;
        }
    }
    let value = match table.headers[slots[0].0].unit() {
        Some(unit) => format!("value [{unit}]"),
        None => "value".into(),
    };
    let headers = kept.iter().map(|&column| table.headers[column].clone());
    table.headers = headers.chain(["period", &value].map(Header::new)).collect();
    table.rows = (0..grid.len() as u32).collect();
    table.grid = grid;
    table.kinds = kinds::classify(table);
    Ok(())
}
