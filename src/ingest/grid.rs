//! Rows of text cells: what every kind of file is turned into before it is understood.

use super::allowance::Allowance;
use crate::error::{Error, Result};

/// As many columns as a spreadsheet has.
pub const WIDEST: usize = 16_384;
const LONGEST_CELL: usize = 1_000;

/// Trimmed cells in one buffer. Blank rows are left out.
#[derive(Debug)]
pub struct Grid {
    text: String,
    /// Where each cell starts in `text`, and where the last one ends.
    bounds: Vec<u32>,
    /// The first cell of each row, and of the row being filled.
    rows: Vec<u32>,
    /// Each row's number as the user sees it.
    lines: Vec<u32>,
    /// What separated the cells, if the file was delimited text.
    pub delimiter: Option<u8>,
}

impl Grid {
    pub fn new() -> Self {
        Self {
            text: String::new(),
            bounds: vec![0],
            rows: vec![0],
            lines: Vec::new(),
            delimiter: None,
        }
    }

    pub fn push(&mut self, cell: &str) {
        if self.open_cells() <= WIDEST {
            let cell = trim(cell);
            self.text.push_str(&cell[..cell.floor_char_boundary(LONGEST_CELL)]);
            self.bounds.push(self.text.len() as u32);
        }
    }

    /// Cells in the row being filled.
    pub fn open_cells(&self) -> usize {
        self.bounds.len() - 1 - self.rows[self.len()] as usize
    }

    pub fn end_row(&mut self, line: usize, allowance: &Allowance) -> Result<()> {
        let (first, cells) = (self.rows[self.len()] as usize, self.open_cells());
        if cells > WIDEST || u32::try_from(self.text.len().max(self.bounds.len())).is_err() {
            return Err(Error::OverLimit(format!(
                "row {line} passes the table size limit of {WIDEST} columns and 4 GB: send less"
            )));
        }
        let bytes = self.text.len() - self.bounds[first] as usize;
        if bytes == 0 {
            self.bounds.truncate(first + 1);
            return allowance.lay_out(cells);
        }
        self.rows.push(self.bounds.len() as u32 - 1);
        self.lines.push(line as u32);
        allowance.lay_out(bytes + 4 * cells + 8)
    }

    pub fn push_row(
        &mut self,
        cells: impl IntoIterator<Item: AsRef<str>>,
        line: usize,
        allowance: &Allowance,
    ) -> Result<()> {
        cells.into_iter().for_each(|cell| self.push(cell.as_ref()));
        self.end_row(line, allowance)
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    pub fn width(&self, row: usize) -> usize {
        (self.rows[row + 1] - self.rows[row]) as usize
    }

    /// Empty past the end of the row.
    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let cell = self.rows[row] as usize + column;
        &self.text[self.bounds[cell] as usize..self.bounds[cell + 1] as usize]
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }

    /// The cells of `row` that are not empty.
    pub fn filled(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        self.row(row).filter(|cell| !cell.is_empty())
    }
}

fn trim(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || "\u{feff}\u{200b}\u{1a}".contains(c)),
    }
}
