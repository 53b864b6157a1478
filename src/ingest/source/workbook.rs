//! Excel workbooks, a grid for each sheet.

use std::io::{Cursor, Read};

use calamine::{Data, Reader, SheetType, Xls, Xlsx};

use super::delimited;
use super::origin::{Origin, Source};
use super::packed::{damaged, without_panic};
use crate::error::Result;
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::as_cell;
use crate::ingest::grid::{Grid, WIDEST};

pub fn open_xlsx(bytes: &[u8], allowance: &Allowance) -> Result<Vec<Source>> {
    let broken = |cause| damaged("xlsx", cause);
    without_panic("xlsx", || {
        let mut book = Xlsx::new(Cursor::new(bytes)).map_err(broken)?;
        let mut sources = Vec::new();
        for sheet in book.sheets_metadata().to_vec() {
            if sheet.typ != SheetType::WorkSheet {
                continue;
            }
            // Many sheets may point at one part, so each pays as if it were the whole file.
            allowance.lay_out(bytes.len())?;
            // Cell by cell, since a range would be allocated at whatever size the sheet claims.
            let mut cells = book.worksheet_cells_reader(&sheet.name).map_err(broken)?;
            let mut filler = Filler::new(allowance);
            while let Some(cell) = cells.next_cell().map_err(broken)? {
                filler.put(cell.get_position(), &cell.get_value().clone().into())?;
            }
            sources.push(filler.finish(sheet.name, "xlsx")?);
        }
        Ok(sources)
    })
}

pub fn open_xls(bytes: &[u8], allowance: &Allowance) -> Result<Vec<Source>> {
    let broken = |cause| damaged("xls", cause);
    without_panic("xls", || {
        pay_for_xls_ranges(bytes, allowance)?;
        let mut book = Xls::new(Cursor::new(bytes)).map_err(broken)?;
        let mut sources = Vec::new();
        for name in book.sheet_names() {
            let range = book.worksheet_range(&name).map_err(broken)?;
            let (top, left) = range.start().unwrap_or_default();
            let mut filler = Filler::new(allowance);
            for (row, column, value) in range.used_cells() {
                filler.put((top + row as u32, left + column as u32), value)?;
            }
            sources.push(filler.finish(name, "xls")?);
        }
        Ok(sources)
    })
}

/// calamine fills the rectangle around an xls sheet's cells, so that is measured beforehand.
fn pay_for_xls_ranges(bytes: &[u8], allowance: &Allowance) -> Result<()> {
    const SHEET: u16 = 0x85;
    const END: u16 = 0x0a;
    const RUN_OF_NUMBERS: u16 = 0xbd;
    const CELLS: [u16; 8] = [0x06, 0xd6, 0xfd, 0x203, 0x204, 0x205, 0x27e, RUN_OF_NUMBERS];
    let broken = |cause| damaged("xls", cause);
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(broken)?;
    let book =
        file.open_stream("Workbook").or_else(|_| file.open_stream("Book")).map_err(broken)?;
    let mut stream = Vec::new();
    book.take(bytes.len() as u64).read_to_end(&mut stream).map_err(broken)?;
    let word = |data: &[u8], at: usize| {
        data.get(at..at + 2).map_or(0, |pair| usize::from(pair[0]) | usize::from(pair[1]) << 8)
    };
    let records_from = |start: usize| {
        let mut rest = stream.get(start..).unwrap_or_default();
        std::iter::from_fn(move || {
            let (record, after) = rest.split_at_checked(4 + word(rest, 2))?;
            rest = after;
            Some((word(record, 0) as u16, &record[4..])).filter(|(kind, _)| *kind != END)
        })
    };
    for (_, sheet) in records_from(0).filter(|(kind, _)| *kind == SHEET) {
        let (mut rows, mut columns, mut read) = (0, 0, 0);
        for (kind, data) in records_from(word(sheet, 0) | word(sheet, 2) << 16) {
            read += 4 + data.len();
            if CELLS.contains(&kind) {
                let run = if kind == RUN_OF_NUMBERS { data.len() / 6 } else { 1 };
                rows = rows.max(word(data, 0) + 1);
                columns = columns.max(word(data, 2) + run);
            }
        }
        // Values and formulas each get a rectangle, and reading a sheet copies it.
        allowance.lay_out(read + rows * columns * 3 * size_of::<Data>())?;
    }
    Ok(())
}

/// Builds a grid from cells that come row by row.
struct Filler<'a> {
    grid: Grid,
    row: u32,
    allowance: &'a Allowance<'a>,
}

impl<'a> Filler<'a> {
    fn new(allowance: &'a Allowance) -> Self {
        Self { grid: Grid::new(), row: 0, allowance }
    }

    fn put(&mut self, (row, column): (u32, u32), value: &Data) -> Result<()> {
        if *value == Data::Empty {
            return self.allowance.lay_out(size_of::<Data>());
        }
        if row != self.row {
            self.grid.end_row(self.row as usize + 1, self.allowance)?;
            self.row = row;
        }
        if (column as usize) < self.grid.open_cells() || column as usize >= WIDEST {
            return Err(damaged("Excel", "cells out of order"));
        }
        (self.grid.open_cells()..column as usize).for_each(|_| self.grid.push(""));
        self.grid.push(&as_text(value));
        Ok(())
    }

    fn finish(mut self, name: String, container: &'static str) -> Result<Source> {
        self.grid.end_row(self.row as usize + 1, self.allowance)?;
        let mut grid = self.grid;
        // A CSV opened with the wrong delimiter has whole lines in the first column.
        if (0..grid.len()).all(|row| grid.width(row) == 1) {
            let lines: Vec<&str> = (0..grid.len()).map(|row| grid.cell(row, 0)).collect();
            grid = delimited::split(&lines.join("\n"), self.allowance)?;
        }
        Ok(Source {
            origin: Origin { sheet: Some(name), ..Origin::default() },
            bundled: true,
            ..Source::new(grid, container)
        })
    }
}

fn as_text(value: &Data) -> String {
    match value {
        Data::Float(number) => as_cell(number),
        Data::DateTime(time) if (0.0..=1.0).contains(&time.as_f64()) => {
            let minutes = (time.as_f64() * 1440.0).round() as u32;
            format!("{:02}:{:02}", minutes / 60, minutes % 60)
        }
        Data::DateTime(time) if time.is_datetime() && (1.0..3e6).contains(&time.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            // Times filled down by adding 1/24 drift by fractions of a second, and get rounded.
            format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}")
        }
        other => other.to_string(),
    }
}
