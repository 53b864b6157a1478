//! One table to pieces of series.

use chrono_tz::Tz;

use super::cell::{DateOrder, Header, unit_in};
use super::formats::Others;
use super::grid::WIDEST;
use super::roles::{self, Field, Roles};
use super::settings::{Settings, ask, listed};
use super::source::located;
use super::table::{self, Group, Kind, Table};
use super::time::{Layout, Slots};
use super::unit::Unit;
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::series::Observation;

/// Numbers that describe a row without measuring anything.
const NOT_SERIES: &str = "unnamed* index row no nr year month day hour minute week weekday dayofweek \
    version* revision* sequence position resolution*";

/// What one table holds of one series.
pub struct Part {
    pub name: String,
    pub header: String,
    pub unit: Option<String>,
    pub area: Option<String>,
    /// In time order, with any duplicates in the order of their rows.
    pub observations: Vec<Observation>,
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
    warnings: Vec<String>,
}

pub fn all(
    tables: Vec<Table>,
    settings: &Settings,
    limits: &Limits,
    warnings: &mut Vec<String>,
) -> Result<Vec<Extract>> {
    let read = |table: &Table, settings: &Settings| {
        one(table, settings, limits).map_err(|error| located(error, &table.origin))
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
                return Err(unknown_column(&tables, settings, |text| is_anywhere(&tables, text))
                    .unwrap_or(error));
            }
            result => result?,
        };
        warnings.append(&mut extract.warnings);
        extracts.push(extract);
    }
    let was_found = |text: &str| {
        let names =
            settings.columns.iter().filter(|(_, given)| given == text).map(|(name, _)| name);
        names
            .into_iter()
            .all(|name| extracts.iter().any(|extract| extract.asked_for.contains(name)))
    };
    if let Some(error) = unknown_column(&tables, settings, was_found) {
        return Err(error);
    }
    keep_wanted_area(&mut extracts, settings, warnings)?;
    Ok(extracts)
}

fn is_anywhere(tables: &[Table], text: &str) -> bool {
    let is_long = |table: &Table| table.columns(Kind::Text).next().is_some();
    tables.iter().any(|table| {
        is_long(table) || !roles::picked(text, table.headers.iter().enumerate()).is_empty()
    })
}

fn unknown_column(
    tables: &[Table],
    settings: &Settings,
    found: impl Fn(&str) -> bool,
) -> Option<Error> {
    let (name, text) = settings.columns.iter().find(|(_, text)| !found(text))?;
    let names = tables
        .iter()
        .take(8)
        .flat_map(|table| (0..table.headers.len()).map(|column| table.column_name(column)));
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
    warnings: &mut Vec<String>,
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
        warnings
            .push(format!("the data names no area {}, so `area` chose nothing", quoted(wanted)));
        return Ok(());
    }
    let detail = format!(
        "there is no area {}: set `area` to {}, or leave it out",
        quoted(wanted),
        listed(&areas)
    );
    Err(ask(detail, "area", areas))
}

fn one(table: &Table, settings: &Settings, limits: &Limits) -> Result<Extract> {
    let layout = Layout::find(table, settings)?;
    let time_columns = layout.columns();
    let selection = table::select(table, &time_columns, settings.area.as_deref())?;
    let columns = value_columns(table, &time_columns, settings)?;
    if selection.groups.len() * columns.len() > WIDEST {
        limits.check_series(selection.groups.len() * columns.len())?;
    }
    let mut fields = Vec::new();
    for group in &selection.groups {
        fields.extend(fields_of(table, group, &columns)?);
    }
    let area = settings.area.as_deref().filter(|_| !selection.matched);
    let mut roles = Roles::assign(&fields, table.format, settings, area)?;
    if roles.named.len() > limits.series && roles.asked_for > 0 {
        roles.named.truncate(roles.asked_for);
    }
    limits.check_series(roles.named.len())?;
    let mut extract = Extract {
        zone: layout.market_zone(table),
        area_matched: selection.matched
            || roles.area_matched
            || area.is_some_and(|area| {
                table.headers.iter().any(|header| {
                    header.text.to_lowercase().ends_with(&format!("|{}", area.to_lowercase()))
                })
            }),
        area: selection.area,
        asked_for: roles.named[..roles.asked_for].iter().map(|(name, _)| name.clone()).collect(),
        warnings: table
            .format
            .warning
            .filter(|_| roles.asked_for == 0)
            .map(Into::into)
            .into_iter()
            .collect(),
        ..Extract::default()
    };
    extract.asked_for.extend(layout.was_asked_for.then(|| "time".into()));
    for (index, group) in selection.groups.iter().enumerate() {
        let named = roles.named.iter().filter(|(_, field)| field / columns.len() == index);
        let named: Vec<_> = named.map(|(name, field)| (name.as_str(), &fields[*field])).collect();
        if !named.is_empty() {
            extract.read_group(table, &layout, &group.rows, &named, settings, limits)?;
        }
    }
    Ok(extract)
}

fn value_columns(table: &Table, time: &[usize], settings: &Settings) -> Result<Vec<usize>> {
    let asked = settings
        .columns
        .iter()
        .map(|(_, text)| roles::picked(text, table.headers.iter().enumerate()));
    let asked: Vec<usize> = asked.filter(|found| found.len() == 1).flatten().collect();
    let is_numbered = |column: usize| {
        let mut numbers =
            table.rows.iter().take(32).map(|&row| table.cell(row, column).parse::<i64>().ok());
        let first = numbers.next().flatten();
        first.is_some_and(|first| {
            numbers.zip(1..).all(|(number, step)| number == first.checked_add(step))
        })
    };
    let is_value = |&column: &usize| {
        let header = &table.headers[column];
        let expected = asked.contains(&column)
            || roles::is_plain_measure(header)
            || table.format.roles.iter().any(|(_, names)| header.is(names));
        match table.kinds[column] {
            _ if time.contains(&column) => false,
            // Text where numbers are expected is read all the same, to be refused by its row.
            _ if expected => true,
            Kind::Number if header.key.is_empty() => column > 0 || !is_numbered(column),
            Kind::Number => !header.is(NOT_SERIES) && !table::is_identifier(header),
            Kind::Empty => roles::is_measure(header) || header.unit().is_some(),
            _ => false,
        }
    };
    let columns: Vec<usize> = (0..table.headers.len()).filter(is_value).collect();
    if columns.is_empty() {
        return Err(Error::BadData(format!(
            "there is no column of numbers beside the time; the columns are {}. Add one such as \
             `price`, or name it with `columns`",
            listed((0..table.headers.len()).map(|column| table.column_name(column)))
        )));
    }
    Ok(columns)
}

fn fields_of(table: &Table, group: &Group, columns: &[usize]) -> Result<Vec<Field>> {
    let row_unit = table::stated_unit(table, &group.rows, "unit units uom einheit")?;
    let currency = table::stated_unit(table, &group.rows, "currency")?;
    let title_unit = table.titles.iter().find_map(|title| unit_in(title));
    let field = |&column: &usize| {
        let own = &table.headers[column];
        let header = match &group.name {
            Some(name) if columns.len() == 1 => Header::new(name),
            Some(name) => Header::new(&format!("{name} {}", own.text)),
            None => own.clone(),
        };
        // A unit given once for the table is that of its only column, or of its prices.
        let is_alone = columns.len() == 1 || table.format.others == Others::Zones;
        let shared = row_unit.clone().or(title_unit.clone()).filter(|unit| {
            is_alone || header.has("*price*") && unit.parse().is_ok_and(Unit::is_price)
        });
        let mut unit = header.unit().or(own.unit()).or(shared);
        if let Some(currency) = currency.as_ref().filter(|_| is_alone || header.has("*price*")) {
            let per = unit.as_deref().and_then(|unit| unit.split_once('/')).map(|(_, per)| per);
            let per = per.or(own.has("mwh").then_some("MWh"));
            if unit.as_deref().is_none_or(|unit| !unit.starts_with(char::is_lowercase)) {
                unit = Some(per.map_or(currency.clone(), |per| format!("{currency}/{per}")));
            }
        }
        let is_unique =
            || table.headers.iter().take(256).filter(|other| other.text == header.text).count() < 2;
        let usable = !header.text.is_empty() && !header.text.contains('=') && is_unique();
        let selector = if usable { header.text.clone() } else { format!("#{}", column + 1) };
        Field { selector, column, unit, is_empty: table.kinds[column] == Kind::Empty, header }
    };
    Ok(columns.iter().map(field).collect())
}

/// The unit of the series `name`, from what its column states and what its operator implies.
fn unit_of(name: &str, stated: Option<String>, table: &Table) -> Option<String> {
    let format = table.format;
    if name != "price" {
        return stated.or(format.power_unit.filter(|_| name.starts_with("load")).map(Into::into));
    }
    // CAISO's price is called `MW`, and `price_mwh` is no energy.
    match stated.filter(|unit| unit.parse().map_or(true, Unit::is_price)) {
        Some(unit) if unit == "$/MWh" => Some(format.price_unit.map_or(unit, Into::into)),
        Some(currency) if !currency.contains('/') && format.zone.is_some() => {
            Some(currency + "/MWh")
        }
        stated => stated.or(format.price_unit.map(Into::into)),
    }
}

impl Extract {
    fn read_group(
        &mut self,
        table: &Table,
        layout: &Layout,
        rows: &[u32],
        named: &[(&str, &Field)],
        settings: &Settings,
        limits: &Limits,
    ) -> Result<()> {
        let read = |(_, field): &(_, &Field)| {
            table::read_numbers(table, rows, field.column, settings.decimal)
        };
        let (values, units): (Vec<_>, Vec<_>) = named.iter().map(read).collect::<Result<_>>()?;
        let slots = Slots::read(table, layout, rows, &values, settings, limits)?;
        for ((&(name, field), values), unit) in named.iter().zip(values).zip(units) {
            self.parts.push(Part {
                name: name.to_owned(),
                header: if field.header.text.is_empty() {
                    &field.selector
                } else {
                    &field.header.text
                }
                .clone(),
                unit: unit_of(name, field.unit.clone().or(unit), table),
                area: self.area.clone(),
                observations: slots.observations(&values),
            });
        }
        self.date_order = self.date_order.or(slots.date_order);
        self.has_local_offsets |= slots.has_local_offsets;
        self.warnings.extend(slots.warnings);
        Ok(())
    }
}
