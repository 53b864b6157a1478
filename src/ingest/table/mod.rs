//! A grid understood as a header above rows of data.

mod bounds;
mod clock;
mod kinds;
mod reports;
mod rows;
mod transpose;
mod unpivot;
mod values;

use std::collections::HashSet;

use super::allowance::Allowance;
use super::cell::{Header, is_missing, is_number, key_of};
use super::formats::{self, Format};
use super::grid::Grid;
use super::settings::{Settings, listed};
use super::source::{Origin, Source};
use crate::error::{Error, Result, quoted, unknown_name};
use crate::notice::{Code, Notice};
use crate::options::bad_option;

pub use kinds::Kind;
pub use rows::{Group, by_area, is_area, is_identifier, select};
pub use values::{read_numbers, stated_unit};

#[derive(Debug)]
pub struct Table {
    grid: Grid,
    pub headers: Vec<Header>,
    pub kinds: Vec<Kind>,
    /// The rows of `grid` that hold data.
    pub rows: Vec<u32>,
    pub titles: Vec<String>,
    pub clock: clock::StatedClock,
    pub format: &'static Format,
    pub origin: Origin,
    container: &'static str,
}

/// The tables of an upload. Notes that lie beside them in an archive or workbook are passed over.
pub fn find_all(
    mut sources: Vec<Source>,
    settings: &Settings,
    allowance: &Allowance,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Table>> {
    if let Some(wanted) = &settings.sheet {
        let sheets: Vec<&str> =
            sources.iter().filter_map(|source| source.origin.sheet.as_deref()).collect();
        if !sheets.iter().any(|sheet| sheet.eq_ignore_ascii_case(wanted)) {
            return Err(bad_option("sheet", unknown_name("sheet", wanted, &sheets)));
        }
        let is_wanted = |sheet: &String| sheet.eq_ignore_ascii_case(wanted);
        sources.retain(|source| source.origin.sheet.as_ref().is_none_or(is_wanted));
    }
    let (mut tables, mut first_refusal) = (Vec::new(), None);
    for mut source in sources {
        notices.append(&mut source.notices);
        let (origin, bundled) = (source.origin.clone(), source.bundled);
        let holds_data = source.grid.len() > 20;
        match Table::find(source, allowance, notices).map_err(|error| origin.locate(error))? {
            Ok(table) => tables.push(table),
            Err(refusal) if bundled => {
                first_refusal.get_or_insert(origin.locate(refusal));
                let message = format!("{origin} has no times, and was left out");
                notices.extend(holds_data.then(|| Notice::warning(Code::LeftOut, message)));
            }
            Err(refusal) => return Err(origin.locate(refusal)),
        }
    }
    // An operator's workbook has further sheets, of volumes and flows, with the same zone names.
    let of_operator = |table: &Table| table.origin.sheet.is_some() && table.format.zone.is_some();
    let books = tables.iter().filter(|table| of_operator(table));
    let books: HashSet<String> = books.map(|table| table.origin.file.clone()).collect();
    for table in
        tables.extract_if(.., |table| books.contains(&table.origin.file) && !of_operator(table))
    {
        notices.push(Notice::info(
            Code::LeftOut,
            format!("{} was left out: `sheet` reads it", table.origin),
        ));
    }
    if tables.is_empty() { Err(first_refusal.unwrap_or_else(no_data)) } else { Ok(tables) }
}

fn no_data() -> Error {
    Error::BadData(
        "the upload is empty: send a file, or JSON with a `history`, that has times and values"
            .into(),
    )
}

impl Table {
    /// The inner error says that the grid is no time series at all.
    fn find(
        source: Source,
        allowance: &Allowance,
        notices: &mut Vec<Notice>,
    ) -> Result<Result<Self>> {
        let Source { mut grid, mut titles, facts, origin, container, headed, .. } = source;
        if grid.len() == 0 {
            return Ok(Err(no_data()));
        }
        for reshape in
            [reports::without_row_types, transpose::series_to_columns, reports::dated_by_title]
        {
            grid = reshape(&grid, allowance)?.unwrap_or(grid);
        }
        let found = if headed { bounds::of_records(&grid) } else { bounds::find(&grid) };
        let Some(bounds) = found else {
            return Ok(Err(Error::BadData(format!(
                "no rows with a time and a value were found; the data begins {}. Each row needs a \
                 time such as 2026-01-05T00:00:00Z or a date and an hour, then its numbers",
                listed(grid.filled(0).take(8))
            ))));
        };
        titles.extend((0..bounds.titles).flat_map(|row| grid.filled(row).take(8)).map(Into::into));
        let mut headers: Vec<Header> = bounds.names.iter().map(|name| Header::new(name)).collect();
        let format = formats::recognise(&clues(&headers, &titles, &grid, bounds.first));
        if !format.header.is_empty() {
            headers = format.header.iter().map(|name| Header::new(name)).collect();
        }
        let end = if headed { grid.len() } else { bounds.end(&grid) };
        if end < grid.len() && (end..grid.len()).any(|row| grid.row(row).any(is_number)) {
            let message = format!("the summary from row {} on was left out", grid.line(end));
            notices.push(Notice::info(Code::LeftOut, message));
        }
        let rows = if headed { (1..end as u32).collect() } else { bounds.body(&grid, end)? };
        let clock = clock::StatedClock::find(facts, &grid, bounds.titles);
        let mut table = Self {
            grid,
            headers,
            kinds: Vec::new(),
            rows,
            titles,
            clock,
            format,
            origin,
            container,
        };
        table.kinds = kinds::classify(&table);
        unpivot::days_to_slots(&mut table, allowance)?;
        Ok(Ok(table))
    }

    pub fn format_name(&self) -> String {
        match self.format.name {
            "" => self.container.into(),
            operator => format!("{operator}-{}", self.container),
        }
    }

    pub fn cell(&self, row: u32, column: usize) -> &str {
        self.grid.cell(row as usize, column)
    }

    /// The columns of `kind`.
    pub fn columns(&self, kind: Kind) -> impl Iterator<Item = usize> + Clone {
        (0..self.kinds.len()).filter(move |&column| self.kinds[column] == kind)
    }

    /// Filled cells from the top of a column and from all over it.
    pub fn sample(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        const EACH: usize = 32;
        let count = self.rows.len();
        // Steps of the golden ratio cannot fall in with the period of a day.
        let spread =
            (1..=EACH).map(move |step| ((step as f64 * 0.618_034).fract() * count as f64) as usize);
        let indices = (0..count.min(EACH)).chain(spread.filter(|index| *index >= EACH));
        let cells = indices.map(move |index| self.cell(self.rows[index], column));
        cells.filter(|cell| !is_missing(cell))
    }

    /// A column's name, or its place if it has none, as `columns` takes it.
    pub fn column_name(&self, column: usize) -> String {
        match &*self.headers[column].text {
            "" => format!("#{}", column + 1),
            text => text.to_owned(),
        }
    }

    /// Where a cell is and what it holds, to begin a message with.
    pub fn place(&self, row: u32, column: usize) -> String {
        format!(
            "row {}, column {}: {}",
            self.grid.line(row as usize),
            quoted(&self.column_name(column)),
            quoted(self.cell(row, column))
        )
    }
}

fn clues(headers: &[Header], titles: &[String], grid: &Grid, first_row: usize) -> Vec<String> {
    const MOST: usize = 200;
    let mut clues: Vec<String> = titles.iter().take(MOST).map(|title| key_of(title)).collect();
    for (header, cell) in headers.iter().zip(grid.row(first_row)).take(MOST) {
        clues.push(header.key.clone());
        if header.is("area marketrunid") {
            clues.push(format!("{}={}", header.key, key_of(cell)));
        }
    }
    let unnamed_index =
        matches!(headers, [first, second, ..] if first.text.is_empty() && !second.text.is_empty());
    if unnamed_index && grid.delimiter.is_some() {
        clues.push("^".into());
    }
    clues
}
