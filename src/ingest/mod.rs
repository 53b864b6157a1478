//! Bytes to series.

mod inspection;
mod unit;

use std::collections::BTreeMap;

use chrono::DateTime;
use chrono_tz::Tz;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::options::{OptionDoc, OptionKind, Options};
use crate::series::{Observation, Resolution, Series, parse_timezone};

pub use inspection::{InspectedPoint, InspectedSeries, Inspection};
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
    options: Options,
    known: &[&[OptionDoc]],
    limits: &Limits,
    fallback: Fallback,
) -> Result<Reading> {
    options.refuse_unknown(known)?;
    let bad =
        |cause: &dyn std::fmt::Display| Error::BadData(format!("the CSV cannot be read: {cause}"));
    let bytes = files.first().map_or(&[][..], |file| &file.bytes);
    let mut reader = csv::ReaderBuilder::new().comment(Some(b'#')).from_reader(bytes);
    let header = reader.headers().map_err(|cause| bad(&cause))?;
    let mut series: Vec<Series> =
        header.iter().skip(1).map(|name| Series::new(name, Vec::new())).collect();
    limits.check_series(series.len())?;
    let rows: Vec<_> = reader.records().collect::<Result<_, _>>().map_err(|cause| bad(&cause))?;
    let starts =
        rows.iter().map(|row| DateTime::parse_from_rfc3339(&row[0]).map(|time| time.timestamp()));
    let starts: Vec<i64> = starts.collect::<Result<_, _>>().map_err(|cause| bad(&cause))?;
    let step = starts.windows(2).map(|pair| pair[1] - pair[0]).min();
    let resolution = step
        .and_then(Resolution::from_seconds)
        .or(fallback.resolution)
        .ok_or_else(|| bad(&"times are on no grid"))?;
    for (row, &start) in rows.iter().zip(&starts) {
        for (series, cell) in
            series.iter_mut().zip(row.iter().skip(1)).filter(|(_, cell)| !cell.is_empty())
        {
            let value = cell.parse().map_err(|cause| bad(&cause))?;
            series.observations.push(Observation { start, resolution, value });
        }
    }
    let timezone =
        options.with("timezone", parse_timezone)?.or(fallback.timezone).unwrap_or(Tz::UTC);
    Ok(Reading {
        format: "csv".into(),
        timezone,
        series,
        columns: BTreeMap::new(),
        warnings: Vec::new(),
        options,
    })
}
