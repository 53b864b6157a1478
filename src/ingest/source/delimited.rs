//! CSV and its relatives. Unlike a strict parser, this one keeps a stray quote as text and allows
//! spaces around quoted cells, so that one odd title line cannot swallow the table.

use std::borrow::Cow;

use memchr::{memchr, memchr3};

use crate::error::{Error, Result};
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::{Stamp, is_number};
use crate::ingest::grid::Grid;

/// Rows from which the delimiter is chosen.
const SAMPLE_ROWS: usize = 80;
/// Bytes of a date and a value, which is more than the year in a title.
const SHORTEST_ROW: usize = 10;
const SAMPLE_BYTES: usize = 32 << 10;

pub fn split(text: &str, allowance: &Allowance) -> Result<Grid> {
    let text = unwrapped(text);
    let sample = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let mut best = (0, b',');
    for delimiter in *b",;\t| " {
        // Spaces also stand inside dates, so they count only when nothing else does.
        if sample.as_bytes().contains(&delimiter) && (delimiter != b' ' || best.0 == 0) {
            let score = typed_bytes(&split_at(sample, delimiter, SAMPLE_ROWS, allowance)?);
            if score > best.0.max(if delimiter == b' ' { SHORTEST_ROW } else { 0 }) {
                best = (score, delimiter);
            }
        }
    }
    let grid = split_at(&text, best.1, usize::MAX, allowance)?;
    if grid.len() == 1 && grid.width(0) > 24 && grid.row(0).any(|cell| cell.contains(':')) {
        return Err(Error::BadData(
            "the table is all on one line: with curl, send it by --data-binary, as -d drops line ends".into(),
        ));
    }
    Ok(grid)
}

/// The right delimiter is the one that leaves the most text in whole times and numbers.
fn typed_bytes(grid: &Grid) -> usize {
    let cells = (0..grid.len()).filter(|&row| grid.width(row) > 1).flat_map(|row| grid.filled(row));
    cells.filter(|cell| is_number(cell) || Stamp::guess(cell).is_some()).map(str::len).sum()
}

fn split_at(text: &str, delimiter: u8, most_rows: usize, allowance: &Allowance) -> Result<Grid> {
    let mut grid = Grid::new();
    grid.delimiter = Some(delimiter);
    let (mut rest, mut line) = (text, 1);
    while !rest.is_empty() && grid.len() < most_rows {
        let (cell, after) = next_cell(rest, delimiter);
        if delimiter != b' ' || !cell.is_empty() {
            grid.push(&cell);
        }
        rest = after.strip_prefix("\r\n").or(after.get(1..)).unwrap_or_default();
        let continues = after.as_bytes().first() == Some(&delimiter);
        if continues && rest.is_empty() {
            grid.push("");
        }
        if !continues || rest.is_empty() {
            grid.end_row(line, allowance)?;
            line += 1;
        }
    }
    Ok(grid)
}

/// The first cell of `text`, and the text from the delimiter or line end after it.
fn next_cell(text: &str, delimiter: u8) -> (Cow<'_, str>, &str) {
    let unpadded = |text| if delimiter == b' ' { text } else { str::trim_start_matches(text, ' ') };
    if matches!(text.as_bytes(), [b'"' | b' ', ..])
        && let Some((cell, after)) = unquoted(unpadded(text))
        && unpadded(after)
            .bytes()
            .next()
            .is_none_or(|next| [delimiter, b'\n', b'\r'].contains(&next))
    {
        return (cell, unpadded(after));
    }
    let end = memchr3(delimiter, b'\n', b'\r', text.as_bytes()).unwrap_or(text.len());
    (text[..end].into(), &text[end..])
}

/// What the quotes at the start of `text` hold, and the text after them.
fn unquoted(text: &str) -> Option<(Cow<'_, str>, &str)> {
    let inside = text.strip_prefix('"')?;
    let (mut end, mut doubled) = (0, false);
    loop {
        end += memchr(b'"', &inside.as_bytes()[end..])?;
        if !inside[end + 1..].starts_with('"') {
            break;
        }
        (end, doubled) = (end + 2, true);
    }
    let cell = &inside[..end];
    Some((
        if doubled { cell.replace("\"\"", "\"").into() } else { cell.into() },
        &inside[end + 1..],
    ))
}

/// Undoes what a spreadsheet does to a file whose delimiter it missed: it quotes whole lines.
fn unwrapped(text: &str) -> Cow<'_, str> {
    fn inside(line: &str) -> Option<Cow<'_, str>> {
        let (cell, after) = unquoted(line)?;
        after.trim_matches([',', ';', '\t', ' ', '\r', '\n']).is_empty().then_some(cell)
    }
    let line_end = if text.contains('\n') { '\n' } else { '\r' };
    let sample = text.split(line_end).take(SAMPLE_ROWS).filter(|line| !line.trim().is_empty());
    if sample.clone().filter_map(inside).count() * 2 <= sample.count() {
        return text.into();
    }
    let lines = text.split(line_end).map(|line| inside(line).unwrap_or(line.trim_end().into()));
    lines.fold(String::new(), |all, line| all + &line + "\n").into()
}
