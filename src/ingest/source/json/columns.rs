//! The cells of a JSON document, on their way to a grid.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::error::{Error, Result, quoted};
use crate::ingest::allowance::Allowance;
use crate::ingest::grid::{Grid, WIDEST};

pub const LONGEST_NAME: usize = 200;

/// Cells gathered by column name, since rows need not share their keys.
pub struct Columns<'a> {
    pub allowance: &'a Allowance<'a>,
    pub names: HashMap<String, usize>,
    pub cells: Vec<Vec<Cow<'a, str>>>,
    /// Rows that are complete.
    pub rows: usize,
    /// Single values on the way to the table.
    pub facts: Vec<(String, String)>,
}

impl<'a> Columns<'a> {
    /// Gives the rows from `first` on a `text` in the column `name`, where they have none.
    pub fn label(&mut self, name: &str, first: usize, text: Cow<'a, str>) -> Result<()> {
        for row in first..self.rows {
            let cell = self.names.get(name).and_then(|&column| self.cells[column].get(row));
            if cell.is_none_or(|cell| cell.is_empty()) {
                self.allowance.lay_out(text.len())?;
                self.put(name, row, text.clone())?;
            }
        }
        Ok(())
    }

    pub fn put(&mut self, name: &str, row: usize, cell: Cow<'a, str>) -> Result<()> {
        let name = &name[..name.floor_char_boundary(LONGEST_NAME)];
        let column = self.names.get(name).copied().unwrap_or(self.cells.len());
        if column == self.cells.len() {
            if column == WIDEST {
                self.allowance.limits.check_series(WIDEST)?;
            }
            self.allowance.lay_out(name.len())?;
            self.names.insert(name.to_owned(), column);
            self.cells.push(Vec::new());
        }
        let cells = &mut self.cells[column];
        if cells.len() <= row {
            self.allowance.lay_out((row + 1 - cells.len()) * size_of::<Cow<str>>())?;
            cells.resize(row + 1, Cow::Borrowed(""));
        } else if !cells[row].is_empty() && cells[row] != cell {
            return Err(Error::BadData(format!(
                "row {} has {} twice, as {} and {}: keep one",
                row + 1,
                quoted(name),
                quoted(&cells[row]),
                quoted(&cell)
            )));
        }
        cells[row] = cell;
        Ok(())
    }

    pub fn into_grid(self, with_names: bool) -> Result<Grid> {
        let mut grid = Grid::new();
        if with_names {
            let mut names: Vec<_> = self.names.iter().collect();
            names.sort_by_key(|(_, column)| **column);
            let shown = |name: &'_ String| {
                if name.starts_with('\0') { String::new() } else { name.clone() }
            };
            grid.push_row(names.into_iter().map(|(name, _)| shown(name)), 0, self.allowance)?;
        }
        for row in 0..self.cells.iter().map(Vec::len).max().unwrap_or(0) {
            let cells = self.cells.iter().map(|cells| cells.get(row).map_or("", |cell| cell));
            grid.push_row(cells, row + 1, self.allowance)?;
        }
        Ok(grid)
    }
}
