//! Answers on standard output, and warnings on standard error.

use std::io::{self, IsTerminal, Write};

use serde::Serialize;

use super::Outcome;
use super::flags::reworded;
use crate::notice::{Code, Notices};
use crate::work::{Table, to_parquet};

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Output {
    Table,
    Csv,
    Json,
    Parquet,
}

impl Output {
    /// `whole` as JSON, `table` as CSV or Parquet, or the `summary` for people.
    pub fn print(
        self,
        whole: &impl Serialize,
        table: &(impl Table + ?Sized),
        summary: impl FnOnce() -> String,
    ) -> Outcome {
        let bytes = match self {
            Self::Table => summary().into_bytes(),
            Self::Csv => table.to_csv()?,
            Self::Parquet if io::stdout().is_terminal() => {
                return Err("Parquet is not for a terminal: add `> FILE`".into());
            }
            Self::Parquet => to_parquet(table)?,
            Self::Json => (serde_json::to_string_pretty(whole)? + "\n").into_bytes(),
        };
        let mut out = io::stdout().lock();
        match out.write_all(&bytes).and_then(|()| out.flush()) {
            // A closed pipe means that the reader, such as `head`, has had enough.
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                Err(format!("cannot write the answer: {cause}").into())
            }
            _ => Ok(()),
        }
    }
}

pub fn warn(warnings: impl IntoIterator<Item: AsRef<str>>) {
    for warning in warnings {
        let _ = writeln!(io::stderr(), "warning: {}", printable(&reworded(warning.as_ref())));
    }
}

/// A sentence for each finding, or for each kind where so many would push the answer off the screen.
pub fn in_brief(notices: &Notices) -> Vec<&str> {
    const MOST_SENTENCES: usize = 10;
    if notices.len() <= MOST_SENTENCES {
        return notices.iter().map(String::as_str).collect();
    }
    let findings = notices.list().iter().filter(|notice| notice.code != Code::Attribution);
    findings.map(|notice| notice.message.as_str()).collect()
}

/// Names the sources of the data, with their terms.
pub fn credit(notices: &Notices) {
    for notice in notices.list().iter().filter(|notice| notice.code == Code::Attribution) {
        let _ = writeln!(io::stderr(), "source: {}", notice.message);
    }
}

/// Text from a file must not steer the terminal.
pub fn printable(text: &str) -> String {
    text.replace(char::is_control, " ")
}
