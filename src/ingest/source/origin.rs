//! A grid with where it came from.

use std::fmt;

use crate::error::{Error, quoted};
use crate::ingest::grid::Grid;
use crate::notice::Notice;
use crate::options::Options;

/// One grid of an upload, with what is known of it from outside its cells.
#[derive(Debug)]
pub struct Source {
    pub grid: Grid,
    /// `csv`, `json`, `xlsx` and so on.
    pub container: &'static str,
    pub origin: Origin,
    /// Whether it came in an archive or workbook, where notes may lie beside the data.
    pub bundled: bool,
    /// Whether the first row is known to be the header.
    pub headed: bool,
    /// Text around the table, which may name its operator or unit.
    pub titles: Vec<String>,
    /// Single values beside the table, by name, which may tell its clock.
    pub facts: Vec<(String, String)>,
    /// Why its prices are not to be taken for the market's unless the user says so.
    pub doubt: Option<&'static str>,
    pub notices: Vec<Notice>,
    /// What stood beside `history` in a JSON body.
    pub options: Options,
}

impl Source {
    pub(super) fn new(grid: Grid, container: &'static str) -> Self {
        Self {
            grid,
            container,
            origin: Origin::default(),
            bundled: false,
            headed: false,
            titles: Vec::new(),
            facts: Vec::new(),
            doubt: None,
            notices: Vec::new(),
            options: Options::default(),
        }
    }
}

/// Where in an upload something lies.
#[derive(Debug, Clone, Default)]
pub struct Origin {
    /// Quoted names, from the outermost archive inwards. Empty for the only file.
    pub file: String,
    /// The innermost file's own name, if it has one.
    pub file_name: String,
    pub sheet: Option<String>,
}

impl Origin {
    /// Begins the message of `error` with this place.
    pub fn locate(&self, error: Error) -> Error {
        match error {
            _ if self.file.is_empty() && self.sheet.is_none() => error,
            Error::BadData(detail) => Error::BadData(format!("{self}: {detail}")),
            Error::Ambiguous { detail, choice } => {
                Error::Ambiguous { detail: format!("{self}: {detail}"), choice }
            }
            other => other,
        }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let sheet = self.sheet.as_ref().map(|sheet| format!("sheet {}", quoted(sheet)));
        f.write_str(format!("{} {}", self.file, sheet.unwrap_or_default()).trim())
    }
}
