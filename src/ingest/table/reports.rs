//! Operators' reports brought to the shape of a plain table.

use super::unpivot::FEWEST_SLOTS;
use crate::error::Result;
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::{Header, Period, Stamp, is_number, unit_in};
use crate::ingest::grid::Grid;
use crate::ingest::names::PRICE;

/// Rows in which a report's titles and header lie.
const HEAD_ROWS: usize = 16;

/// A report whose first column says what each row is: a comment, a header, data or a trailer. Of
/// several tables in it, the first with prices is kept, else the first.
pub fn without_row_types(grid: &Grid, allowance: &Allowance) -> Result<Option<Grid>> {
    let kind = |row: usize| grid.cell(row, 0);
    let rows = 0..grid.len();
    if !rows.clone().all(|row| ["C", "H", "I", "D", "T"].contains(&kind(row))) {
        return Ok(None);
    }
    let is_header = |row: usize| ["H", "I"].contains(&kind(row));
    let headers = rows.clone().filter(|&row| is_header(row) && (row == 0 || !is_header(row - 1)));
    let has_prices = |&row: &usize| grid.row(row).skip(3).any(|name| Header::new(name).has(PRICE));
    let Some(header) = headers.clone().find(has_prices).or(headers.clone().next()) else {
        return Ok(None);
    };
    let mut plain = Grid::new();
    plain.delimiter = grid.delimiter;
    for row in (0..header).take_while(|&row| kind(row) == "C") {
        plain.push_row(
            [grid.row(row).skip(1).collect::<Vec<_>>().join(" ")],
            grid.line(row),
            allowance,
        )?;
    }
    let has_second_header = header + 1 < grid.len() && is_header(header + 1);
    let name = |column: usize| match has_second_header
        .then(|| unit_in(grid.cell(header + 1, column)))
        .flatten()
    {
        Some(unit) => format!("{} [{unit}]", grid.cell(header, column)),
        None => grid.cell(header, column).to_owned(),
    };
    plain.push_row((1..grid.width(header)).map(name), grid.line(header), allowance)?;
    let mut is_wanted = true;
    for row in header..grid.len() {
        if is_header(row) && (row == header || !is_header(row - 1)) {
            is_wanted = grid.row(row).eq(grid.row(header));
        } else if is_wanted && kind(row) == "D" {
            plain.push_row(grid.row(row).skip(1), grid.line(row), allowance)?;
        }
    }
    Ok(Some(plain))
}

/// One day's report, whose rows or columns number the hours and whose title alone has the date.
pub fn dated_by_title(grid: &Grid, allowance: &Allowance) -> Result<Option<Grid>> {
    let is_date = |text: &str| Stamp::guess(text).is_some_and(|stamp| stamp.day.is_some());
    let is_slot = |cell: &str| {
        Period::parse(cell).is_some() || Stamp::guess(cell).is_some_and(|it| it.day.is_none())
    };
    let heads_slots = |&row: &usize| {
        let names_slots = |column| {
            Header::new(grid.cell(row, column))
                .has("hour* he period* interval* time stunde uhrzeit hora ora heure godzina")
        };
        let across = grid.filled(row).filter(|cell| is_slot(cell)).count() >= FEWEST_SLOTS;
        let down = (0..grid.width(row).min(4))
            .any(|column| names_slots(column) && is_slot(grid.cell(row + 1, column)));
        grid.width(row) > 1 && (across || down) && grid.row(row + 1).any(is_number)
    };
    let Some(header) = (1..grid.len().saturating_sub(1).min(HEAD_ROWS)).find(heads_slots) else {
        return Ok(None);
    };
    let has_own_date =
        grid.row(header).any(|name| Header::new(name).has("date datum data fecha day year jahr"));
    if has_own_date
        || (header..header + 2)
            .any(|row| grid.row(row).any(|cell| is_date(cell) && !is_number(cell)))
    {
        return Ok(None);
    }
    // The day of delivery is named after the day on which the report was made, or without that word.
    let is_about_making = |cell: &&str| {
        let words = Header::new(cell);
        words.has("creat* generat* publish* export* printed") && !words.has("for")
    };
    let titles = (0..header).flat_map(|row| grid.filled(row)).filter(|cell| !is_about_making(cell));
    let mut dates: Vec<&str> = Vec::new();
    for title in titles {
        let words = title.split(' ').map(|word| word.trim_matches([',', ':', '(', ')']));
        let mut candidates = words.rev().chain([title.rsplit(": ").next().unwrap_or(title)]);
        dates.extend(candidates.find(|text| is_date(text)));
    }
    let Some(date) = dates.first().filter(|first| dates.iter().all(|date| date == *first)) else {
        return Ok(None);
    };
    let mut dated = Grid::new();
    dated.delimiter = grid.delimiter;
    for row in 0..header {
        dated.push_row(
            [grid.filled(row).collect::<Vec<_>>().join(" ")],
            grid.line(row),
            allowance,
        )?;
    }
    for row in header..grid.len() {
        let is_data = grid.row(row).any(is_number) && grid.row(row).take(4).any(is_slot)
            || grid.width(row) >= FEWEST_SLOTS;
        if row == header || is_data {
            let first = if row == header { "date" } else { date };
            dated.push_row(
                std::iter::once(first).chain(grid.row(row)),
                grid.line(row),
                allowance,
            )?;
        }
    }
    Ok(Some(dated))
}
