//! A target and its drivers on one timeline.

use super::{Calendar, Driver, Resolution, Series, Timeline, View};
use crate::error::{Error, Result, unknown_name};
use crate::limits::Limits;

/// Days of timeline kept after the last value: the longest lead and horizon, with some to spare.
const DAYS_AHEAD: i64 = 20;

struct Column {
    name: String,
    known_ahead: bool,
    values: Vec<f64>,
}

/// All the data of one forecasting problem. Models never see it whole, only a [`View`].
pub struct Frame {
    timeline: Timeline,
    target_name: String,
    unit: Option<String>,
    /// Ends with the last value.
    target: Vec<f64>,
    drivers: Vec<Column>,
}

impl Frame {
    /// Lays `series` on the grid of `resolution`, by default that of the target's newest value.
    /// The target is by default `price`, else the only series, else `load`.
    pub fn new(
        series: &[Series],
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
        let mut drivers: Vec<Column> = series
            .iter()
            .filter(|other| other.name != target.name && !other.observations.is_empty())
            .map(|driver| Column {
                name: driver.name.clone(),
                known_ahead: driver.known_ahead,
                values: driver.on_grid(first, resolution, timeline.slots()),
            })
            .collect();
        // The order of a file's columns must not change the forecast.
        drivers.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(Self {
            target: target.on_grid(first, resolution, origin),
            target_name: target.name.clone(),
            unit: target.unit.clone(),
            timeline,
            drivers,
        })
    }

    pub fn timeline(&self) -> &Timeline {
        &self.timeline
    }

    pub fn target_name(&self) -> &str {
        &self.target_name
    }

    pub fn unit(&self) -> Option<&str> {
        self.unit.as_deref()
    }

    /// The slot after the target's last value.
    pub fn origin(&self) -> usize {
        self.target.len()
    }

    /// What the target turned out to be.
    pub fn actual(&self, slot: usize) -> Option<f64> {
        self.target.get(slot).copied().filter(|value| !value.is_nan())
    }

    /// The data as it stood at `origin`, with known-ahead drivers up to the slot `known_until`.
    pub fn view(&self, origin: usize, known_until: usize) -> View<'_> {
        let drivers = self.drivers.iter().map(|column| {
            let end = if column.known_ahead { known_until.max(origin) } else { origin };
            Driver::new(&column.name, column.known_ahead, &column.values[..end])
        });
        View {
            timeline: &self.timeline,
            target_name: &self.target_name,
            target: &self.target[..origin],
            drivers: drivers.collect(),
        }
    }
}

/// A few rows spread over decades must not cost the memory of a full grid.
fn check_density(series: &[Series], slots: usize) -> Result<()> {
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
    let clock = super::instant(end).with_timezone(&calendar.timezone).naive_local();
    end - clock.and_utc().timestamp().rem_euclid(resolution.seconds())
}

fn choose_target<'a>(series: &'a [Series], wanted: Option<&str>) -> Result<&'a Series> {
    let named = |name: &str| series.iter().find(|series| series.name == name);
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
