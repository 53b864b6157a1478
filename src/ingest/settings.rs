//! The reading options, parsed.

use chrono_tz::Tz;
use serde_json::Value;

use super::cell::{DateOrder, Mark, slug};
use crate::error::{Choice, Error, Result, quoted, unknown_name};
use crate::options::{OptionDoc, OptionKind, Options, bad_option};
use crate::series::{Resolution, parse_timezone};

/// The options that steer reading.
pub const READ_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "timezone",
        OptionKind::Text,
        "IANA name of the market's time zone. Needed when times have no offset and the format \
         implies no zone. Default: the file's own, else UTC.",
    ),
    OptionDoc::new(
        "columns",
        OptionKind::Text,
        "Which column is which series, as in `price=Belgien,load_forecast=Prognose`: by its full \
         name, a unique beginning, or `#3` for the third. `time=` names the time column. \
         Default: detected.",
    ),
    OptionDoc::new(
        "name",
        OptionKind::Text,
        "The name of the upload's only series, or its first, such as `solar_forecast`. Default: detected.",
    ),
    OptionDoc::new(
        "prefix",
        OptionKind::Text,
        "Put before the name of every series, so that `fr` makes `fr_load_forecast`.",
    ),
    OptionDoc::new("area", OptionKind::Text, "The zone or node to read from a file with several."),
    OptionDoc::new(
        "time_label",
        OptionKind::OneOf(&["start", "end"]),
        "Whether a time marks the start or the end of its slot. Default: detected, else `start`.",
    ),
    OptionDoc::new(
        "date_order",
        OptionKind::OneOf(&["dmy", "mdy", "ymd"]),
        "How to read a date such as 01/02/2025. Default: detected.",
    ),
    OptionDoc::new(
        "decimal",
        OptionKind::OneOf(&["point", "comma"]),
        "The decimal mark, for numbers such as 1,234. Default: detected.",
    ),
    OptionDoc::new(
        "duplicates",
        OptionKind::OneOf(&["first", "last", "mean"]),
        "What to keep when one time has different values. Default: refuse the data.",
    ),
    OptionDoc::new(
        "sheet",
        OptionKind::Text,
        "The sheet to read from a workbook. Default: every sheet that holds a time series.",
    ),
    OptionDoc::new(
        "known_ahead",
        OptionKind::TextList,
        "Drivers published before delivery, besides those whose names end in `_forecast`.",
    ),
    OptionDoc::new(
        "unit",
        OptionKind::Text,
        "Unit of the target, such as `EUR/MWh`. A file that states another is converted.",
    ),
    OptionDoc::new(
        "resolution",
        OptionKind::OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
        "Length of a slot, for a forecast and for data too short to show it. Default: the data's.",
    ),
];

/// What a stored market knows. It applies only where options and data are silent.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fallback {
    pub timezone: Option<Tz>,
    pub resolution: Option<Resolution>,
}

/// Which end of its slot a time marks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Label {
    Start,
    End,
}

/// What to keep when one time has different values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    First,
    Last,
    Mean,
}

#[derive(Debug, Clone)]
pub struct Settings {
    pub timezone: Option<Tz>,
    pub fallback_timezone: Option<Tz>,
    /// The option, else the stored market's.
    pub resolution: Option<Resolution>,
    /// Series names, each with the text that picks its column.
    pub columns: Vec<(String, String)>,
    pub area: Option<String>,
    pub label: Option<Label>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Mark>,
    pub duplicates: Option<Keep>,
    pub sheet: Option<String>,
    pub known_ahead: Vec<String>,
    pub unit: Option<String>,
    pub target: Option<String>,
    pub name: Option<String>,
    pub prefix: Option<String>,
}

impl Settings {
    pub fn parse(options: &Options, fallback: Fallback) -> Result<Self> {
        let orders = DateOrder::ALL.map(|order| (order.name(), order));
        let keeps = [("first", Keep::First), ("last", Keep::Last), ("mean", Keep::Mean)];
        Ok(Self {
            timezone: options.with("timezone", parse_timezone)?,
            fallback_timezone: fallback.timezone,
            resolution: options.get("resolution")?.or(fallback.resolution),
            columns: columns(options)?,
            area: options.get("area")?,
            label: one_of(options, "time_label", &[("start", Label::Start), ("end", Label::End)])?,
            date_order: one_of(options, "date_order", &orders)?,
            decimal: one_of(options, "decimal", &[("point", Mark::Point), ("comma", Mark::Comma)])?,
            duplicates: one_of(options, "duplicates", &keeps)?,
            sheet: options.get("sheet")?,
            known_ahead: options.list("known_ahead", str::parse)?.unwrap_or_default(),
            unit: options.with("unit", |unit| {
                let fits = unit.len() <= 64 && !unit.contains(char::is_control);
                fits.then(|| unit.to_owned()).ok_or("it is no unit: use one like EUR/MWh")
            })?,
            target: options.get("target")?,
            name: options.with("name", as_name)?,
            prefix: options.with("prefix", as_name)?,
        })
    }

    /// The `columns` option as it would be with `name` read from `column`.
    pub fn columns_with(&self, name: &str, column: &str) -> String {
        let others = self.columns.iter().filter(|(other, _)| other != name);
        let others: String = others.map(|(name, column)| format!("{name}={column},")).collect();
        format!("{others}{name}={column}")
    }
}

fn as_name(text: &str) -> Result<String, String> {
    Some(slug(text))
        .filter(|name| !name.is_empty())
        .ok_or_else(|| format!("{} is no name: use letters and digits", quoted(text)))
}

fn one_of<T: Copy>(options: &Options, name: &str, values: &[(&str, T)]) -> Result<Option<T>> {
    options.with(name, |text| {
        let found = values.iter().find(|(known, _)| known.eq_ignore_ascii_case(text));
        let known: Vec<&str> = values.iter().map(|(known, _)| *known).collect();
        found.map(|(_, value)| *value).ok_or_else(|| unknown_name("value", text, &known))
    })
}

fn columns(options: &Options) -> Result<Vec<(String, String)>> {
    const MOST: usize = 256;
    let Some(text) = options.get::<String>("columns")? else { return Ok(Vec::new()) };
    let mut pairs: Vec<(String, String)> = Vec::new();
    if text.starts_with('{') {
        let entries = options.object("columns")?.unwrap_or_default().into_iter();
        pairs.extend(entries.map(|(name, column)| match column {
            Value::String(column) => (name, column),
            other => (name, other.to_string()),
        }));
    } else {
        for item in text.split(',').filter(|item| !item.trim().is_empty()) {
            match (item.split_once('='), pairs.last_mut()) {
                (Some((name, column)), _) => pairs.push((name.into(), column.into())),
                // A comma with no `=` after it belongs to the column's name.
                (None, Some((_, column))) => column.extend([",", item]),
                (None, None) => pairs.push((String::new(), item.into())),
            }
        }
    }
    let mut checked: Vec<(String, String)> = Vec::new();
    for (name, column) in pairs {
        let (name, column) = (slug(&name), column.trim().to_owned());
        if name.is_empty() || column.is_empty() || checked.len() == MOST {
            let cause = format!("{} is not a list like price=Belgien,load=Last", quoted(&text));
            return Err(bad_option("columns", cause));
        }
        if checked.iter().any(|(earlier, _)| *earlier == name) {
            return Err(bad_option("columns", format!("`{name}` is given twice: give it once")));
        }
        checked.push((name, column));
    }
    Ok(checked)
}

/// Asks the user to set `option` to one of `candidates`.
pub fn ask(detail: String, option: &str, candidates: impl IntoIterator<Item: ToString>) -> Error {
    const MOST: usize = 2_000;
    let candidates = candidates.into_iter().take(MOST).map(|value| value.to_string()).collect();
    Error::Ambiguous { detail, choice: Choice { option: option.into(), candidates } }
}

/// Users' names as a list in a message.
pub fn listed(names: impl IntoIterator<Item: AsRef<str>>) -> String {
    const SHOWN: usize = 40;
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(SHOWN).map(|name| quoted(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}
