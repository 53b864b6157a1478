//! Bytes to series.

use chrono::DateTime;
use chrono_tz::Tz;

use crate::error::{Error, Result};
use crate::limits::Limits;
use crate::options::{OptionDoc, OptionKind, Options};
use crate::series::{Observation, Resolution, Series, parse_timezone};

/// The options that steer reading.
pub const READ_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "timezone",
        OptionKind::Text,
        "IANA name of the market's time zone. Default: the file's own, else UTC.",
    ),
    OptionDoc::new(
        "known_ahead",
        OptionKind::TextList,
        "Drivers published before delivery, besides those whose names end in `_forecast`.",
    ),
    OptionDoc::new("unit", OptionKind::Text, "Unit of the target, such as `EUR/MWh`."),
    OptionDoc::new(
        "resolution",
        OptionKind::OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
        "Length of a slot. Default: the data's.",
    ),
];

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
    let resolution =
        step.and_then(Resolution::from_seconds).ok_or_else(|| bad(&"times are on no grid"))?;
    for (row, &start) in rows.iter().zip(&starts) {
        for (series, cell) in
            series.iter_mut().zip(row.iter().skip(1)).filter(|(_, cell)| !cell.is_empty())
        {
            let value = cell.parse().map_err(|cause| bad(&cause))?;
            series.observations.push(Observation { start, resolution, value });
        }
    }
    let timezone = options.with("timezone", parse_timezone)?.unwrap_or(Tz::UTC);
    Ok(Reading { format: "csv".into(), timezone, series, warnings: Vec::new(), options })
}
