//! One table to pieces of series.

use chrono_tz::Tz;
use rayon::prelude::*;

use super::allowance::Allowance;
use super::cell::DateOrder;
use super::fields::{self, Field};
use super::grid::WIDEST;
use super::names::picked;
use super::roles::Roles;
use super::settings::{Settings, ask, listed};
use super::table::{self, Kind, Table};
use super::time::{Layout, Slots};
use crate::error::{Error, Result, quoted};
use crate::notice::{Code, Notice};
use crate::series::Observation;

const COLUMNS_A_THREAD: usize = 8;

/// A table, with those of its rows that are to be read.
pub type Rows<'a> = (&'a Table, &'a [u32]);

/// What one table holds of one series.
pub struct Part {
    pub name: String,
    pub header: String,
    pub unit: Option<String>,
    pub area: Option<String>,
    pub sheet: Option<String>,
    /// In time order, with any duplicates in the order of their rows.
    pub observations: Vec<Observation>,
    /// When each was issued; empty if the table does not say.
    pub issued: Vec<i64>,
}

#[derive(Default)]
pub struct Extract {
    pub parts: Vec<Part>,
    /// The market's zone, if the table tells.
    pub zone: Option<Tz>,
    pub has_local_offsets: bool,
    date_order: Option<DateOrder>,
    area: Option<String>,
    area_matched: bool,
    /// The names in the `columns` option that found their column.
    asked_for: Vec<String>,
    notices: Vec<Notice>,
}

pub fn all(
    tables: &[Rows],
    settings: &Settings,
    allowance: &Allowance,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Extract>> {
    let read = |&(table, rows): &Rows, settings: &Settings| {
        one(table, rows, settings, allowance).map_err(|error| match table.origin.locate(error) {
            Error::BadData(detail) if table.origin.sheet.is_some() && tables.len() > 1 => {
                Error::BadData(format!("{detail}. To read one sheet alone, set `sheet`"))
            }
            other => other,
        })
    };
    let results: Vec<_> = tables.iter().map(|table| read(table, settings)).collect();
    // Of a set of daily files, those past the 12th of a month show how the others write dates.
    let date_order = results.iter().flatten().find_map(|extract| extract.date_order);
    let mut extracts = Vec::new();
    for (table, result) in tables.iter().zip(results) {
        let mut extract = match result {
            Err(Error::Ambiguous { choice, .. })
                if choice.option == "date_order" && date_order.is_some() =>
            {
                read(table, &Settings { date_order, ..settings.clone() })?
            }
            Err(error @ Error::Ambiguous { .. }) => {
                return Err(unknown_column(tables, settings, |text| is_anywhere(tables, text))
                    .unwrap_or(error));
            }
            result => result?,
        };
        notices.append(&mut extract.notices);
        extracts.push(extract);
    }
    let was_found = |text: &str| {
        let names =
            settings.columns.iter().filter(|(_, given)| given == text).map(|(name, _)| name);
        names
            .into_iter()
            .all(|name| extracts.iter().any(|extract| extract.asked_for.contains(name)))
    };
    if let Some(error) = unknown_column(tables, settings, was_found) {
        return Err(error);
    }
    keep_wanted_area(&mut extracts, settings, notices)?;
    Ok(extracts)
}

fn is_anywhere(tables: &[Rows], text: &str) -> bool {
    let is_long = |table: &Table| table.columns(Kind::Text).next().is_some();
    tables.iter().any(|(table, _)| {
        is_long(table) || !picked(text, table.headers.iter().enumerate()).is_empty()
    })
}

fn unknown_column(
    tables: &[Rows],
    settings: &Settings,
    found: impl Fn(&str) -> bool,
) -> Option<Error> {
    let (name, text) = settings.columns.iter().find(|(_, text)| !found(text))?;
    let names = tables
        .iter()
        .take(8)
        .flat_map(|(table, _)| (0..table.headers.len()).map(|column| table.column_name(column)));
    Some(Error::BadOption(format!(
        "option `columns`: there is no column {} to read `{name}` from. The columns are {}",
        quoted(text),
        listed(names)
    )))
}

/// Files about one area each are chosen among like the rows of a long table.
fn keep_wanted_area(
    extracts: &mut Vec<Extract>,
    settings: &Settings,
    notices: &mut Vec<Notice>,
) -> Result<()> {
    let Some(wanted) = &settings.area else { return Ok(()) };
    if extracts.iter().any(|extract| extract.area_matched) {
        extracts.retain(|extract| extract.area_matched || extract.area.is_none());
        return Ok(());
    }
    let mut areas: Vec<&String> =
        extracts.iter().filter_map(|extract| extract.area.as_ref()).collect();
    areas.sort();
    areas.dedup();
    if areas.is_empty() {
        let message = format!("the data names no area {}, so `area` chose nothing", quoted(wanted));
        notices.push(Notice::warning(Code::LeftOut, message));
        return Ok(());
    }
    let detail = format!(
        "there is no area {}: set `area` to {}, or leave it out",
        quoted(wanted),
        listed(&areas)
    );
    Err(ask(detail, "area", areas))
}

fn one(table: &Table, rows: &[u32], settings: &Settings, allowance: &Allowance) -> Result<Extract> {
    let limits = allowance.limits;
    let layout = Layout::find(table, settings)?;
    let time_columns = layout.columns();
    let selection = table::select(table, rows, &time_columns, settings)?;
    let columns = fields::value_columns(table, &time_columns, settings)?;
    if selection.groups.len() * columns.len() > WIDEST {
        limits.check_series(selection.groups.len() * columns.len())?;
    }
    let fields = fields::of_groups(table, &selection.groups, &columns)?;
    let area = settings.area.as_deref().filter(|_| !selection.matched);
    let mut roles = Roles::assign(&fields, table, settings, area)?;
    if roles.named.len() > limits.series && roles.asked_for > 0 {
        roles.named.truncate(roles.asked_for);
    }
    limits.check_series(roles.named.len())?;
    let is_in_header = |area: &str| {
        let ending = format!("|{}", area.to_lowercase());
        table.headers.iter().any(|header| header.text.to_lowercase().ends_with(&ending))
    };
    let assumed = table.format.warning.filter(|_| roles.asked_for == 0);
    let mut extract = Extract {
        zone: layout.market_zone(table),
        area_matched: selection.matched || roles.area_matched || area.is_some_and(is_in_header),
        area: selection.area,
        asked_for: roles.named[..roles.asked_for].iter().map(|(name, _)| name.clone()).collect(),
        notices: assumed
            .map(|it| Notice::info(Code::Assumed, it))
            .into_iter()
            .chain(selection.notice)
            .collect(),
        ..Extract::default()
    };
    extract.asked_for.extend(layout.was_asked_for.then(|| "time".into()));
    for (index, group) in selection.groups.iter().enumerate() {
        let named = roles.named.iter().filter(|(_, field)| field / columns.len() == index);
        let named: Vec<_> = named.map(|(name, field)| (name.as_str(), &fields[*field])).collect();
        if !named.is_empty() {
            extract.read_group(table, &layout, &group.rows, &named, settings, allowance)?;
        }
    }
    Ok(extract)
}

impl Extract {
    fn read_group(
        &mut self,
        table: &Table,
        layout: &Layout,
        rows: &[u32],
        named: &[(&str, &Field)],
        settings: &Settings,
        allowance: &Allowance,
    ) -> Result<()> {
        allowance.lay_out(rows.len() * (named.len() + 4) * size_of::<f64>())?;
        let read = |(_, field): &(_, &Field)| {
            table::read_numbers(table, rows, field.column, settings.decimal)
        };
        // Collected in full, so that the first faulty column is the one that is named.
        let columns: Vec<_> = named.par_iter().with_min_len(COLUMNS_A_THREAD).map(read).collect();
        let (values, units): (Vec<_>, Vec<_>) = columns.into_iter().collect::<Result<_>>()?;
        let slots = Slots::read(table, layout, rows, &values, settings, allowance.limits)?;
        for ((&(name, field), values), unit) in named.iter().zip(values).zip(units) {
            let looks_back =
                field.header.is(table.format.means_before) && !field.header.is("*instant*");
            let (observations, issued) = slots.observations(&values, looks_back);
            self.parts.push(Part {
                name: name.to_owned(),
                header: field.label().to_owned(),
                unit: fields::unit_of(name, field.unit.clone().or(unit), table),
                area: self.area.clone(),
                sheet: table.origin.sheet.clone(),
                observations,
                issued,
            });
        }
        self.date_order = self.date_order.or(slots.date_order);
        self.has_local_offsets |= slots.has_local_offsets;
        self.notices.extend(slots.notices);
        Ok(())
    }
}
