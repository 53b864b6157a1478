//! Bytes to series.
//!
//! [`source`] turns any file into grids of text. [`table`] finds the header and rows in a grid, and
//! [`formats`] its operator. [`extract`] reads a table's [`time`] and the columns that [`roles`]
//! names, and [`merge`] joins the tables of an upload.

mod allowance;
mod cell;
mod extract;
mod fields;
mod formats;
mod grid;
mod inspection;
mod merge;
mod roles;
mod settings;
mod source;
mod table;
mod time;
mod unit;
mod warnings;

use std::collections::BTreeMap;

use chrono_tz::Tz;

use self::allowance::Allowance;
use self::cell::slug;
use self::merge::Column;
use self::settings::Settings;
use self::source::Source;
use crate::error::{Result, quoted, unknown_name};
use crate::limits::Limits;
use crate::options::{OptionDoc, OptionKind, Options, bad_option};
use crate::series::{Resolution, Series};

pub use inspection::{InspectedSeries, Inspection};
pub use unit::{Unit, convert_unit};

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

/// One uploaded file.
#[derive(Debug, Clone)]
pub struct File {
    pub name: Option<String>,
    pub bytes: bytes::Bytes,
}

/// What an upload holds.
#[derive(Debug, Clone)]
pub struct Reading {
    /// Such as `csv` or `entsoe-xml`.
    pub format: String,
    /// The option, else the file's own zone, else UTC.
    pub timezone: Tz,
    /// The price first, then the load. Each has at least one value.
    pub series: Vec<Series>,
    /// For each series, the column it was read from.
    pub columns: BTreeMap<String, String>,
    pub warnings: Vec<String>,
    /// The options given, with those that stood beside `history` in a JSON body.
    pub options: Options,
}

/// Reads `files` as one history. Any option that `known` does not declare is refused.
pub fn read(
    files: &[File],
    options: Options,
    known: &[&[OptionDoc]],
    limits: &Limits,
) -> Result<Reading> {
    read_with(files, options, known, limits, Fallback::default())
}

/// [`read`], for a market whose zone and resolution are known.
pub fn read_with(
    files: &[File],
    mut options: Options,
    known: &[&[OptionDoc]],
    limits: &Limits,
    fallback: Fallback,
) -> Result<Reading> {
    options.refuse_unknown(known)?;
    let allowance = Allowance::new(limits, files.iter().map(|file| file.bytes.len()).sum());
    let mut sources = open(files, &allowance)?;
    for source in &mut sources {
        options.merge(std::mem::take(&mut source.options))?;
    }
    options.refuse_unknown(known)?;
    let settings = Settings::parse(&options, fallback)?;
    let mut warnings = Vec::new();
    let tables = table::find_all(sources, &settings, &allowance, &mut warnings)?;
    let format = tables.first().map(table::Table::format_name).unwrap_or_default();
    let extracts = extract::all(tables, &settings, &allowance, &mut warnings)?;
    let own_zone = extracts.iter().find_map(|extract| extract.zone);
    let timezone = settings.timezone.or(own_zone).or(fallback.timezone);
    if timezone.is_none() && extracts.iter().any(|extract| extract.has_local_offsets) {
        warnings.push(warnings::LOCAL_OFFSETS.into());
    }
    let parts = extracts.into_iter().flat_map(|extract| extract.parts).collect();
    let mut columns = merge::merge(parts, &settings, limits, &mut warnings)?;
    apply_series_options(&mut columns, &settings, &mut options)?;
    warnings.extend(columns.iter().flat_map(|column| warnings::about(&column.series)));
    warnings::shorten(&mut warnings);
    columns.retain(|column| !column.series.observations.is_empty());
    let headers = columns.iter().map(|column| (column.series.name.clone(), column.header.clone()));
    Ok(Reading {
        format,
        timezone: timezone.unwrap_or(Tz::UTC),
        columns: headers.collect(),
        series: columns.into_iter().map(|column| column.series).collect(),
        warnings,
        options,
    })
}

fn open(files: &[File], allowance: &Allowance) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let name = match &file.name {
            _ if files.len() == 1 => String::new(),
            Some(name) => quoted(name),
            None => format!("file {}", index + 1),
        };
        sources.extend(source::named(source::open(&file.bytes, 0, allowance), &name)?);
    }
    Ok(sources)
}

/// Applies `known_ahead`, `target` and `unit`, which may call a series by its name or its column.
fn apply_series_options(
    columns: &mut [Column],
    settings: &Settings,
    options: &mut Options,
) -> Result<()> {
    let find = |columns: &[Column], given: &str| {
        let given = slug(given);
        let by_name = columns.iter().position(|column| column.series.name == given);
        by_name.or_else(|| columns.iter().position(|column| slug(&column.header) == given))
    };
    for name in &settings.known_ahead {
        let names: Vec<&str> = columns.iter().map(|column| &*column.series.name).collect();
        let unknown = || bad_option("known_ahead", unknown_name("series", name, &names));
        columns[find(columns, name).ok_or_else(unknown)?].series.known_ahead = true;
    }
    if columns.iter().any(|column| column.series.name == "price" && column.series.span().is_none())
    {
        // Left out for being empty, the price must not be replaced by another target unasked.
        options.or_default("target", "price");
    }
    let named_target = settings.target.as_deref().and_then(|name| find(columns, name));
    if let Some(target) = named_target {
        let mut map = options.as_map().clone();
        map.insert("target".into(), columns[target].series.name.clone().into());
        *options = map.into();
    }
    // The price, or failing that the load, comes first.
    match (columns.get_mut(named_target.unwrap_or(0)), &settings.unit) {
        (Some(target), Some(unit)) => convert_unit(&mut target.series, unit),
        _ => Ok(()),
    }
}
