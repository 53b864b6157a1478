//! Answers as rows and columns, and their CSV.

use std::fmt;
use std::iter::once;

use chrono::{DateTime, TimeDelta, Utc};

use crate::error::{Error, Result};
use crate::evaluate::BacktestPoint;
use crate::feeds::ZoneList;
use crate::forecast::{ForecastAnswer, Point};
use crate::ingest::Inspection;
use crate::series::rfc3339;

pub enum Cell<'a> {
    Text(&'a str),
    Number(f64),
    Time(DateTime<Utc>),
}

impl fmt::Display for Cell<'_> {
    /// Text that a spreadsheet would run as a formula gets a leading apostrophe.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text(text) if looks_like_formula(text) => write!(f, "'{text}"),
            Self::Text(text) => f.write_str(text),
            Self::Number(number) => write!(f, "{number}"),
            Self::Time(time) => f.write_str(&rfc3339(time.timestamp())),
        }
    }
}

fn looks_like_formula(text: &str) -> bool {
    text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@'])
}

pub trait Table {
    fn header(&self) -> Vec<String>;

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>>;

    fn to_csv(&self) -> Result<Vec<u8>> {
        let failed = |cause: &dyn fmt::Display| Error::Failed(format!("cannot write CSV: {cause}"));
        let names = self.header();
        let mut writer = csv::Writer::from_writer(Vec::new());
        let mut write = |row: Vec<Cell>| {
            writer.write_record(row.iter().map(Cell::to_string)).map_err(|cause| failed(&cause))
        };
        write(names.iter().map(|name| Cell::Text(name)).collect())?;
        self.rows().try_for_each(write)?;
        writer.into_inner().map_err(|cause| failed(&cause))
    }
}

/// Its points, and a column for each path.
impl Table for ForecastAnswer {
    fn header(&self) -> Vec<String> {
        let paths = (1..=self.paths.len()).map(|number| format!("path_{number}"));
        point_header(self.points.first()).chain(paths).collect()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.points.iter().enumerate().map(|(at, point)| {
            point_cells(point).chain(self.paths.iter().map(|path| Cell::Number(path[at]))).collect()
        })
    }
}

impl Table for [BacktestPoint] {
    fn header(&self) -> Vec<String> {
        let point = point_header(self.first().map(|first| &first.point));
        once("origin".into()).chain(point).chain(once("actual".into())).collect()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.iter().map(|BacktestPoint { origin, point, actual, .. }| {
            let cells = once(Cell::Time(*origin)).chain(point_cells(point));
            cells.chain(once(Cell::Number(*actual))).collect()
        })
    }
}

/// A clean file, which reads back as the same values.
impl Table for Inspection {
    fn header(&self) -> Vec<String> {
        once("time".into()).chain(self.series.iter().map(|series| series.name.clone())).collect()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        let step = self.series.iter().map(|series| series.resolution.seconds()).min();
        let step = TimeDelta::seconds(step.unwrap_or(1));
        let mut columns: Vec<_> =
            self.series.iter().map(|series| series.points.iter().peekable()).collect();
        let mut written = DateTime::<Utc>::MIN_UTC;
        std::iter::from_fn(move || {
            let starts = columns.iter_mut().filter_map(|points| Some(points.peek()?.start));
            let time = starts.min()?.max(written);
            written = time + step;
            let cells = columns.iter_mut().map(|points| {
                let value = points.peek().filter(|point| point.start <= time).map(|at| at.value);
                points.next_if(|point| point.end <= written);
                value.map_or(Cell::Text(""), Cell::Number)
            });
            Some(once(Cell::Time(time)).chain(cells).collect())
        })
    }
}

impl Table for ZoneList {
    fn header(&self) -> Vec<String> {
        ["id", "name", "timezone", "unit", "sources", "needs"].map(String::from).into()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.zones.iter().map(|zone| {
            let mut cells =
                Vec::from([zone.id, zone.name, zone.timezone, zone.unit].map(Cell::Text));
            cells.extend([
                Cell::Text(&zone.sources_in_words),
                Cell::Text(zone.needs.unwrap_or_default()),
            ]);
            cells
        })
    }
}

/// The columns of points with the levels, quantiles and chances of `first`.
pub fn point_header(first: Option<&Point>) -> impl Iterator<Item = String> {
    let intervals = first.into_iter().flat_map(|point| &point.intervals);
    let quantiles = first.into_iter().flat_map(|point| &point.quantiles);
    let chances = first.map_or(&[][..], |point| &point.probabilities);
    let bounds = |level: f64| [format!("lower_{level}"), format!("upper_{level}")];
    ["start", "end", "value"]
        .into_iter()
        .map(String::from)
        .chain(intervals.flat_map(move |interval| bounds(interval.level.0)))
        .chain(quantiles.map(|quantile| format!("q_{}", quantile.p)))
        .chain(chances.iter().map(|chance| format!("above_{}", chance.threshold)))
        .chain((!chances.is_empty()).then(|| "expected".into()))
}

pub fn point_cells(point: &Point) -> impl Iterator<Item = Cell<'_>> {
    let numbers = once(point.value)
        .chain(point.intervals.iter().flat_map(|interval| [interval.lower, interval.upper]))
        .chain(point.quantiles.iter().map(|quantile| quantile.value))
        .chain(point.probabilities.iter().map(|chance| chance.above))
        .chain(point.expected.filter(|_| !point.probabilities.is_empty()));
    [point.start, point.end].map(Cell::Time).into_iter().chain(numbers.map(Cell::Number))
}
