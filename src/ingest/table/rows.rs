//! Long tables: choosing one area's rows, and grouping rows by the series they belong to.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use super::{Kind, Table};
use crate::error::{Error, Result, quoted};
use crate::ingest::cell::{Header, key_of, matches};
use crate::ingest::names::is_plain_measure;
use crate::ingest::settings::{Settings, ask, listed};
use crate::notice::{Code, Notice};

const AREAS: &str = "*area* *zone* zona *region* *node* settlementpoint* *location* hub busname \
    country* market name bzn mapcode";
/// Columns that may say whether a row is what happened.
const STATES: &str = "type periodtype kind status source";
const VARIABLES: &str = "series* variable* metric* measure* parameter* indicator* productiontype";
/// More columns of text than any table needs to say what a row is about.
const MOST_LABELS: usize = 24;

/// The rows of one series in a long table, or all the rows of a wide one.
pub struct Group {
    pub name: Option<String>,
    pub rows: Vec<u32>,
}

pub struct Selection {
    pub groups: Vec<Group>,
    /// The area that all the rows are about, if they say.
    pub area: Option<String>,
    /// Whether the `area` option named something in the rows.
    pub matched: bool,
    pub notice: Option<Notice>,
}

/// Whether a column of numbers labels rows, as `pnode_id` does.
pub fn is_identifier(header: &Header) -> bool {
    header.has("id ptid") || header.is("node zone area pnodeid nodeid locationid intervention")
}

/// The columns that say what a row is about. `time` lists those that say when.
fn labels(table: &Table, time: &[usize]) -> Vec<usize> {
    let identifiers =
        table.columns(Kind::Number).filter(|&column| is_identifier(&table.headers[column]));
    let labels =
        table.columns(Kind::Text).chain(identifiers).filter(|column| !time.contains(column));
    labels.take(MOST_LABELS).collect()
}

/// The one of `labels` that names each row's series, if any, and the rest.
fn variable_and_others(table: &Table, labels: &[usize]) -> (Option<usize>, Vec<usize>) {
    let is_variable = |column: usize| {
        let names_measures = |cell: &str| is_plain_measure(&Header::new(cell));
        table.headers[column].is(VARIABLES) || table.sample(column).any(names_measures)
    };
    let variable = labels.iter().copied().find(|&column| is_variable(column));
    (variable, labels.iter().copied().filter(|&column| Some(column) != variable).collect())
}

/// The rows of each area or id that the table names; none if it names none.
pub fn by_area(table: &Table, time: &[usize]) -> Vec<(String, Vec<u32>)> {
    let (variable, others) = variable_and_others(table, &labels(table, time));
    let same_slot: Vec<usize> = time.iter().copied().chain(variable).collect();
    let is_named =
        |column: &usize| table.headers[*column].is(AREAS) || is_identifier(&table.headers[*column]);
    let column = telling_column(table, &table.rows, &same_slot, &others).or(others
        .iter()
        .copied()
        .chain(variable)
        .find(is_named));
    let groups = column.into_iter().flat_map(|column| grouped(table, &table.rows, column));
    groups.filter_map(|Group { name, rows }| Some((name?, rows))).collect()
}

/// Drops the rows that the operator's format says are no outturn. It is an error if all are.
fn leave_out_never(table: &Table, labels: &[usize], rows: &mut Vec<u32>) -> Result<Option<Notice>> {
    let Some((name, values, what)) = table.format.never else { return Ok(None) };
    let Some(&column) = labels.iter().find(|&&column| table.headers[column].is(name)) else {
        return Ok(None);
    };
    let all = rows.len();
    if !keep_if_any(rows, |row| !matches(&key_of(table.cell(row, column)), values)) {
        return Err(Error::BadData(format!(
            "all the rows are {what}: send others, or set `name` to read these as they are"
        )));
    }
    let message = format!("{} rows were left out, as they are {what}", all - rows.len());
    Ok((rows.len() < all).then(|| Notice::info(Code::LeftOut, message)))
}

/// Drops the rows that continue a series with its forecast.
fn leave_out_forecasts(table: &Table, labels: &[usize], rows: &mut Vec<u32>) -> Option<Notice> {
    let all = rows.len();
    for &column in labels.iter().filter(|&&column| table.headers[column].is(STATES)) {
        let is_forecast =
            |cell: &str| cell.get(..8).is_some_and(|start| start.eq_ignore_ascii_case("forecast"));
        keep_if_any(rows, |row| !is_forecast(table.cell(row, column)));
    }
    let message =
        format!("{} rows were left out, as they are marked as forecasts", all - rows.len());
    (rows.len() < all).then(|| Notice::info(Code::LeftOut, message))
}

/// Chooses among `rows` as the option `area` says. `time` lists the columns that say when.
pub fn select(
    table: &Table,
    rows: &[u32],
    time: &[usize],
    settings: &Settings,
) -> Result<Selection> {
    let (labels, mut rows, wanted) = (labels(table, time), rows.to_vec(), settings.area.as_deref());
    let notice = match leave_out_never(table, &labels, &mut rows) {
        Err(_) if settings.name.is_some() => None,
        notice => notice?,
    };
    for (name, values) in table.format.skip {
        if let Some(&column) = labels.iter().find(|&&column| table.headers[column].is(name)) {
            keep_if_any(&mut rows, |row| !matches(&key_of(table.cell(row, column)), values));
        }
    }
    // The option may list a value for each of several columns, unless a value holds the comma.
    let mut narrow = |value: &str| {
        let fits = |column: usize, row: u32| is_area(table.cell(row, column), value);
        // A node may bear the name of the zone it lies in, and is then the one meant.
        let counts = labels
            .iter()
            .map(|&column| (rows.iter().filter(|&&row| fits(column, row)).count(), column));
        let narrowest = counts.filter(|(count, _)| *count > 0).min();
        narrowest.is_some_and(|(_, column)| keep_if_any(&mut rows, |row| fits(column, row)))
    };
    let matched =
        wanted.is_some_and(|wanted| narrow(wanted) || wanted.split(',').take(8).all(&mut narrow));
    let (variable, others) = variable_and_others(table, &labels);
    let same_slot: Vec<usize> = time.iter().copied().chain(variable).collect();
    if let Some(column) = telling_column(table, &rows, &same_slot, &others) {
        let areas = distinct(table, &rows, column);
        let (chosen, preface) = match wanted {
            Some(wanted) if matched => (format!("{wanted},"), String::new()),
            Some(wanted) => (String::new(), format!("there is no area {}: ", quoted(wanted))),
            None => Default::default(),
        };
        let candidates: Vec<String> = areas.iter().map(|area| format!("{chosen}{area}")).collect();
        let detail = format!(
            "{preface}the column {} holds {} different areas, so set `area` to one of {}",
            quoted(&table.column_name(column)),
            areas.len(),
            listed(&candidates)
        );
        return Err(ask(detail, "area", candidates));
    }
    let notice = notice.or_else(|| leave_out_forecasts(table, &others, &mut rows));
    let area = others.iter().find(|&&column| table.headers[column].is(AREAS));
    let area = area.zip(rows.first()).map(|(&column, &row)| table.cell(row, column).to_owned());
    let groups = match variable {
        Some(column) => grouped(table, &rows, column),
        None => vec![Group { name: None, rows }],
    };
    Ok(Selection { groups, area: area.filter(|area| !area.is_empty()), matched, notice })
}

fn keep_if_any(rows: &mut Vec<u32>, keep: impl Fn(u32) -> bool) -> bool {
    let any = rows.iter().any(|&row| keep(row));
    if any {
        rows.retain(|&row| keep(row));
    }
    any
}

/// ENTSO-E writes `BZN|FI` for `FI`.
pub fn is_area(cell: &str, wanted: &str) -> bool {
    let short = cell.rsplit('|').next().unwrap_or(cell);
    [cell, short].iter().any(|name| name.eq_ignore_ascii_case(wanted.trim()))
}

/// The label that best tells apart rows which agree in the `same_slot` columns.
fn telling_column(
    table: &Table,
    rows: &[u32],
    same_slot: &[usize],
    labels: &[usize],
) -> Option<usize> {
    let varies = |&column: &usize| {
        let mut cells =
            rows.iter().map(|&row| table.cell(row, column)).filter(|cell| !cell.is_empty());
        cells.next().is_some_and(|first| cells.any(|cell| !cell.eq_ignore_ascii_case(first)))
    };
    let varying: Vec<usize> = labels.iter().copied().filter(varies).collect();
    let is_named_area = |&column: &usize| table.headers[column].is(AREAS);
    let mut telling: Vec<usize> = varying.iter().copied().filter(is_named_area).collect();
    if telling.is_empty() && !varying.is_empty() {
        let (mut first_at, hashing) = (HashMap::new(), RandomState::new());
        let mut differing = vec![0; varying.len()];
        for &row in rows {
            let mut slot = hashing.build_hasher();
            same_slot.iter().for_each(|&column| table.cell(row, column).hash(&mut slot));
            let first = *first_at.entry(slot.finish()).or_insert(row);
            for (count, &column) in differing.iter_mut().zip(&varying) {
                *count += usize::from(table.cell(row, column) != table.cell(first, column));
            }
        }
        let often = varying.iter().zip(differing).filter(|(_, count)| count * 4 >= rows.len());
        telling.extend(often.map(|(column, _)| *column));
    }
    // Of equally telling columns the first, which is a name rather than a number.
    telling.into_iter().rev().max_by_key(|&column| distinct(table, rows, column).len())
}

fn distinct<'a>(table: &'a Table, rows: &[u32], column: usize) -> Vec<&'a str> {
    let values: HashSet<&str> = rows.iter().map(|&row| table.cell(row, column)).collect();
    let mut values: Vec<&str> = values.into_iter().filter(|value| !value.is_empty()).collect();
    values.sort_unstable();
    values
}

fn grouped(table: &Table, rows: &[u32], column: usize) -> Vec<Group> {
    let (mut groups, mut places) = (Vec::new(), HashMap::new());
    for &row in rows {
        let name = table.cell(row, column);
        let place = *places.entry(name.to_lowercase()).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Group { name: Some(name.to_owned()), rows: Vec::new() });
        }
        groups[place].rows.push(row);
    }
    groups
}
