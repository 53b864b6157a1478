//! A target and its drivers on one timeline.

use rayon::prelude::*;

use super::dated::Dated;
use super::{Calendar, Driver, Resolution, Series, Timeline, View};
use crate::error::{Error, Result, unknown_name};
use crate::limits::Limits;
use crate::notice::Notice;

/// Days of timeline kept after the last value: the longest lead and horizon, with some to spare.
const DAYS_AHEAD: i64 = 20;

/// A series on a frame's timeline.
pub struct Column {
    pub name: String,
    pub known_ahead: bool,
    pub is_price: bool,
    /// The newest, one a slot; gaps are NaN. The target's end with its last value.
    pub values: Vec<f64>,
    pub dated: Option<Dated>,
}

/// When a forecast is made, and how far it may see.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Moment {
    /// The first slot to forecast.
    pub origin: usize,
    /// The slot at which known-ahead drivers are cut.
    pub known_until: usize,
    /// The issue time, in epoch seconds. Later versions do not exist yet.
    pub as_of: i64,
}

impl Moment {
    /// The slot at which `column` is cut.
    pub fn end_of(&self, column: &Column) -> usize {
        if column.known_ahead { self.known_until.max(self.origin) } else { self.origin }
    }
}

/// All the data of one forecasting problem. Models never see it whole, only a [`View`].
pub struct Frame {
    timeline: Timeline,
    unit: Option<String>,
    /// The target, then the drivers in order of name.
    columns: Vec<Column>,
    /// What was found before the series were laid out.
    pub notices: Vec<Notice>,
    /// Drivers whose habits are known, so that ending early is not enough to count as stopped.
    pub punctual: Vec<String>,
}

impl Frame {
    /// Lays `series` on the grid of `resolution`, by default that of the target's newest value.
    pub fn new(
        series: &[&Series],
        target: Option<&str>,
        resolution: Option<Resolution>,
        calendar: Calendar,
        limits: &Limits,
    ) -> Result<Self> {
        limits.check_series(series.len())?;
        let target = choose_target(series, target)?;
        let (Some(span), Some(own_resolution)) = (target.span(), target.resolution()) else {
            return Err(Error::TooLittleHistory(format!(
                "the series `{}` has no values: send its history",
                target.name
            )));
        };
        limits.check_span(span.start, span.end)?;
        let resolution = resolution.unwrap_or(own_resolution);
        let step = resolution.seconds();
        let end = grid_end(span.end, resolution, own_resolution, &calendar);
        let start = end - (end - span.start + step - 1).div_euclid(step).max(1) * step;
        check_density(series, ((end - start) / step) as usize)?;
        let timeline = Timeline::covering(start..end + DAYS_AHEAD * 86_400, resolution, calendar);
        let first = timeline.time(0);
        let origin = ((end - first) / step) as usize;
        let mut drivers: Vec<&Series> = (series.iter().copied())
            .filter(|other| other.name != target.name && !other.observations.is_empty())
            .collect();
        // The order of a file's columns must not change the forecast.
        drivers.sort_by_key(|driver| &driver.name);
        let column = |series: &Series| {
            let is_driver = series.name != target.name;
            let slots = if is_driver { timeline.slots() } else { origin };
            let dated = || Dated::new(series.versions.clone(), &timeline);
            Column {
                name: series.name.clone(),
                known_ahead: is_driver && series.known_ahead,
                is_price: series.is_price(),
                values: series.on_grid(first, resolution, slots),
                dated: (!series.versions.is_empty()).then(dated),
            }
        };
        let columns = rayon::iter::once(target).chain(drivers).map(column).collect();
        Ok(Self {
            unit: target.unit.clone(),
            timeline,
            columns,
            notices: Vec::new(),
            punctual: Vec::new(),
        })
    }

    /// The target, then the drivers in order of name.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub fn target_name(&self) -> &str {
        &self.columns[0].name
    }

    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// The slot after the target's last value.
    pub fn origin(&self) -> usize {
        self.columns[0].values.len()
    }

    /// What the target turned out to be.
    pub fn actual(&self, slot: usize) -> Option<f64> {
        self.columns[0].values.get(slot).copied().filter(|value| !value.is_nan())
    }

    /// Days' worth of target values before `moment`'s origin that were known at its issue time.
    pub fn days_known(&self, moment: Moment) -> f64 {
        let (target, timeline) = (&self.columns[0], &self.timeline);
        let count = |values: &[f64]| values.iter().filter(|value| !value.is_nan()).count();
        let known = match &target.dated {
            None => count(&target.values[..moment.origin]),
            Some(dated) => (0..=timeline.day_of(moment.origin))
                .map(|day| {
                    let mut values = dated.known(timeline, day, moment.as_of);
                    values.truncate(moment.origin - timeline.days()[day].slots.start);
                    count(&values)
                })
                .sum(),
        };
        known as f64 / timeline.resolution().per_day() as f64
    }

    /// The view at `moment`, given each column's `values` as they were known then.
    pub fn view<'a>(&'a self, moment: Moment, values: impl Fn(usize) -> &'a [f64]) -> View<'a> {
        let driver = |(position, column): (usize, &'a Column)| {
            let values = &values(position)[..moment.end_of(column)];
            let driver = Driver::new(&column.name, column.known_ahead, values);
            match &column.dated {
                Some(dated) => driver.dated(dated, &self.timeline, moment.origin, moment.as_of),
                None => driver,
            }
        };
        View {
            timeline: &self.timeline,
            target_name: self.target_name(),
            is_price: self.columns[0].is_price,
            target: &values(0)[..moment.origin],
            drivers: self.columns.iter().enumerate().skip(1).map(driver).collect(),
        }
    }
}

/// A few rows spread over decades must not cost the memory of a full grid.
fn check_density(series: &[&Series], slots: usize) -> Result<()> {
    const ALWAYS_ALLOWED_CELLS: usize = 8_000_000;
    const MOST_CELLS_A_VALUE: usize = 24;
    let values: usize = series.iter().map(|series| series.observations.len()).sum();
    let cells = slots * series.len();
    if cells <= ALWAYS_ALLOWED_CELLS.max(MOST_CELLS_A_VALUE * values) {
        return Ok(());
    }
    Err(Error::OverLimit(format!(
        "{values} values would need a grid of {cells} cells, past the limit of \
         {MOST_CELLS_A_VALUE} cells a value: look for a mistyped year, or use a coarser `resolution`"
    )))
}

/// The end of the last whole slot. Averaging to a coarser grid follows the market's clock.
fn grid_end(end: i64, resolution: Resolution, own: Resolution, calendar: &Calendar) -> i64 {
    if resolution <= own {
        return end;
    }
    end - (end + calendar.clock().offset(end)).rem_euclid(resolution.seconds())
}

/// The series that is `wanted`; by default `price`, else the only one, else `load`.
fn choose_target<'a>(series: &[&'a Series], wanted: Option<&str>) -> Result<&'a Series> {
    let named = |name: &str| series.iter().copied().find(|series| series.name == name);
    let names: Vec<&str> = series.iter().map(|series| series.name.as_str()).collect();
    match (wanted, series) {
        (_, []) => Err(Error::TooLittleHistory("there are no values: send some history".into())),
        (Some(name), _) => named(name)
            .or_else(|| named(&name.to_lowercase()))
            .ok_or_else(|| Error::BadData(unknown_name("`target` series", name, &names))),
        (None, [only]) => Ok(only),
        (None, _) => named("price").or_else(|| named("load")).ok_or_else(|| Error::Ambiguous {
            detail: format!(
                "no series is named price: set `target` to one of {}",
                names.join(", ")
            ),
            choice: crate::error::Choice {
                option: "target".into(),
                candidates: names.iter().map(ToString::to_string).collect(),
            },
        }),
    }
}
