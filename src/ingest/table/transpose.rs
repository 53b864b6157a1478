//! One day's report, with the date in its title, slots across and series down.

use super::unpivot::FEWEST_SLOTS;
use crate::error::Result;
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::{Period, Stamp, is_number};
use crate::ingest::grid::Grid;

/// The report with a row for each slot, if `grid` is one.
pub fn series_to_columns(grid: &Grid, allowance: &Allowance) -> Result<Option<Grid>> {
    let is_date = |cell: &&str| Stamp::guess(cell).is_some_and(|stamp| stamp.day.is_some());
    let lists_slots = |&row: &usize| {
        let numbers = grid.filled(row).map(|cell| Some(Period::parse(cell)?.number));
        let counts_up = numbers.zip(1..).all(|(number, expected)| number == Some(expected));
        grid.cell(row, 0).is_empty() && counts_up && grid.filled(row).count() >= FEWEST_SLOTS
    };
    let Some(slots) = (1..grid.len().min(8)).find(lists_slots) else { return Ok(None) };
    let Some(date) = (0..slots).flat_map(|row| grid.row(row)).filter(is_date).last() else {
        return Ok(None);
    };
    let series = slots + 1..grid.len();
    if series.clone().map(|row| grid.cell(row, 0)).any(|name| is_date(&name) || is_number(name)) {
        return Ok(None);
    }
    let mut turned = Grid::new();
    turned.delimiter = grid.delimiter;
    for column in 0..=grid.filled(slots).count() {
        let time = if column == 0 { ["date", "period"] } else { [date, grid.cell(slots, column)] };
        let cells = series.clone().map(|row| grid.cell(row, column));
        turned.push_row(time.into_iter().chain(cells), grid.line(slots), allowance)?;
    }
    Ok(Some(turned))
}
