//! From an upload's files to its series.

use std::collections::BTreeMap;

use chrono_tz::Tz;

use super::allowance::Allowance;
use super::cell::slug;
use super::extract::{self, Rows};
use super::merge::{self, Column};
use super::settings::{Fallback, Settings, ask};
use super::source::{self, Source};
use super::table::{self, Table};
use super::{notices, unit::convert_unit};
use crate::error::{Result, quoted, unknown_name};
use crate::limits::Limits;
use crate::notice::{Notice, Notices};
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::Series;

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
    pub warnings: Notices,
    /// The options given, with those that stood beside `history` in a JSON body.
    pub options: Options,
}

/// [`read`], or another way to read an upload.
pub type Reader<T> = fn(&[File], Options, &[&[OptionDoc]], &Limits) -> Result<T>;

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
    let opened = Opened::new(files, options, known, limits, fallback)?;
    opened.read(&opened.all_rows(), &opened.settings)
}

/// An upload's tables, before any of their cells is read.
pub(super) struct Opened<'a> {
    pub tables: Vec<Table>,
    pub settings: Settings,
    pub allowance: Allowance<'a>,
    options: Options,
    notices: Vec<Notice>,
}

impl<'a> Opened<'a> {
    pub fn new(
        files: &[File],
        mut options: Options,
        known: &[&[OptionDoc]],
        limits: &'a Limits,
        fallback: Fallback,
    ) -> Result<Self> {
        options.refuse_unknown(known)?;
        let allowance = Allowance::new(limits, files.iter().map(|file| file.bytes.len()).sum());
        let mut sources = open(files, &allowance)?;
        for source in &mut sources {
            options.merge(std::mem::take(&mut source.options))?;
        }
        options.refuse_unknown(known)?;
        let settings = Settings::parse(&options, fallback)?;
        let doubt = sources.iter().find_map(|source| Some((source.doubt?, &source.origin)));
        if let Some((doubt, origin)) =
            doubt.filter(|_| settings.name.is_none() && settings.prefix.is_none())
        {
            let detail = format!(
                "{doubt}: send the main day-ahead prices, or set `name` to read these as they are"
            );
            return Err(origin.locate(ask(detail, "name", ["other_price", "price"])));
        }
        let mut notices = Vec::new();
        let tables = table::find_all(sources, &settings, &allowance, &mut notices)?;
        Ok(Self { tables, settings, allowance, options, notices })
    }

    pub fn all_rows(&self) -> Vec<Rows<'_>> {
        self.tables.iter().map(|table| (table, &table.rows[..])).collect()
    }

    pub fn read(&self, rows: &[Rows], settings: &Settings) -> Result<Reading> {
        let (mut found, mut options) = (self.notices.clone(), self.options.clone());
        let extracts = extract::all(rows, settings, &self.allowance, &mut found)?;
        let own_zone = extracts.iter().find_map(|extract| extract.zone);
        let timezone = settings.timezone.or(own_zone).or(settings.fallback_timezone);
        if timezone.is_none() && extracts.iter().any(|extract| extract.has_local_offsets) {
            found.push(notices::local_offsets());
        }
        let parts = extracts.into_iter().flat_map(|extract| extract.parts).collect();
        let mut columns = merge::merge(parts, settings, self.allowance.limits, &mut found)?;
        apply_series_options(&mut columns, settings, &mut options)?;
        found.extend(columns.iter().flat_map(|column| notices::about(&column.series)));
        columns.retain(|column| !column.series.observations.is_empty());
        let headers =
            columns.iter().map(|column| (column.series.name.clone(), column.header.clone()));
        Ok(Reading {
            format: rows.first().map(|(table, _)| table.format_name()).unwrap_or_default(),
            timezone: timezone.unwrap_or(Tz::UTC),
            columns: headers.collect(),
            series: columns.into_iter().map(|column| column.series).collect(),
            warnings: notices::shortened(found),
            options,
        })
    }
}

fn open(files: &[File], allowance: &Allowance) -> Result<Vec<Source>> {
    let mut sources = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let shown = match &file.name {
            _ if files.len() == 1 => String::new(),
            Some(name) => quoted(name),
            None => format!("file {}", index + 1),
        };
        let opened = source::open(&file.bytes, 0, allowance);
        sources.extend(source::named(opened, &shown, file.name.as_deref().unwrap_or_default())?);
    }
    Ok(sources)
}

/// Applies `name` and `prefix`; then `known_ahead`, `target` and `unit`, which may call a series by
/// its old name, its new one, or its column.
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
    let named_before = settings.target.as_deref().and_then(|name| find(columns, name));
    let is_known_ahead =
        |column: &Column| settings.known_ahead.iter().any(|name| slug(name) == column.series.name);
    let listed_before: Vec<String> =
        columns.iter().filter(|it| is_known_ahead(it)).map(|it| it.series.name.clone()).collect();
    for (position, column) in columns.iter_mut().enumerate() {
        let was_listed = is_known_ahead(column);
        let own = settings.name.as_ref().filter(|_| position == 0).unwrap_or(&column.series.name);
        let name = settings.prefix.as_ref().map_or(own.clone(), |prefix| format!("{prefix}_{own}"));
        column.series.known_ahead |= was_listed || Series::new(&name, Vec::new()).known_ahead;
        column.series.name = name;
    }
    if columns.iter().skip(1).any(|other| other.series.name == columns[0].series.name) {
        return Err(bad_option("name", "another column has that name: choose one that is free"));
    }
    for name in settings.known_ahead.iter().filter(|name| !listed_before.contains(&slug(name))) {
        let names: Vec<&str> = columns.iter().map(|column| &*column.series.name).collect();
        let unknown = || bad_option("known_ahead", unknown_name("series", name, &names));
        columns[find(columns, name).ok_or_else(unknown)?].series.known_ahead = true;
    }
    if columns.iter().any(|column| column.series.name == "price" && column.series.span().is_none())
    {
        // Left out for being empty, the price must not be replaced by another target unasked.
        options.or_default("target", "price");
    }
    let named_target = named_before.or_else(|| find(columns, settings.target.as_deref()?));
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
