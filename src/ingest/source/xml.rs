//! XML as a grid: an ENTSO-E document, an HTML or Excel 2003 table, or a list of records.

use std::collections::{BTreeMap, HashMap};

use super::element::{Element, parse};
use super::entsoe;
use super::origin::Source;
use crate::error::Result;
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::{Stamp, key_of, matches};
use crate::ingest::grid::Grid;

/// Fields that tell when or where all the records within their element are.
const SHARED_FIELDS: &str = "*date *day *hour *location *zonename *area";

pub fn open(text: &str, allowance: &Allowance) -> Result<Source> {
    let document = parse(text, allowance)?;
    if document.children.iter().any(|root| root.name.to_lowercase().ends_with("_marketdocument")) {
        return entsoe::open(&document.children, allowance);
    }
    let mut grid = Grid::new();
    let rows = document.walk().filter(|row| ["tr", "TR", "Row"].contains(&&*row.name));
    for (index, row) in rows.enumerate() {
        let text_of = |cell: &Element| cell.walk().map(|part| &*part.text).collect::<String>();
        grid.push_row(row.children.iter().map(text_of), index + 1, allowance)?;
    }
    if grid.len() > 0 {
        return Ok(Source::new(grid, "xml"));
    }
    Ok(Source { headed: true, ..Source::new(records(&document, allowance)?, "xml") })
}

/// A record's own fields, then those of the elements around it.
type Record<'a> = Vec<&'a Element>;

/// The commonest kind of element that holds only plain values, one to a row.
fn records(document: &Element, allowance: &Allowance) -> Result<Grid> {
    let mut kinds = BTreeMap::new();
    gather(document, &[], &mut kinds, allowance)?;
    let records = kinds.into_values().max_by_key(Vec::len).unwrap_or_default();
    let mut grid = Grid::new();
    let mut columns: HashMap<&str, usize> = HashMap::new();
    for field in records.iter().flatten() {
        let next = columns.len();
        if *columns.entry(&field.name).or_insert(next) == next {
            grid.push(&field.name);
        }
    }
    grid.end_row(0, allowance)?;
    for (index, record) in records.iter().enumerate() {
        let mut cells = vec![""; columns.len()];
        record.iter().rev().for_each(|field| cells[columns[&*field.name]] = &field.text);
        grid.push_row(cells, index + 1, allowance)?;
    }
    Ok(grid)
}

/// Adds the records within `element` by their kind. One without a date gets the `shared` fields.
fn gather<'a>(
    element: &'a Element,
    shared: &[&'a Element],
    kinds: &mut BTreeMap<&'a str, Vec<Record<'a>>>,
    allowance: &Allowance,
) -> Result<()> {
    const MOST_SHARED: usize = 8;
    let (fields, within): (Record, Record) =
        element.children.iter().partition(|it| it.children.is_empty());
    if within.is_empty() && fields.len() > 1 {
        let is_date =
            |field: &&Element| Stamp::guess(field.text.trim()).is_some_and(|it| it.day.is_some());
        let shared = if fields.iter().any(is_date) { &[] } else { shared };
        allowance.lay_out(size_of_val(shared))?;
        kinds.entry(&element.name).or_default().push([&fields, shared].concat());
        return Ok(());
    }
    let own = fields.into_iter().filter(|field| matches(&key_of(&field.name), SHARED_FIELDS));
    let shared: Record = own.chain(shared.iter().copied()).take(MOST_SHARED).collect();
    within.into_iter().try_for_each(|child| gather(child, &shared, kinds, allowance))
}
