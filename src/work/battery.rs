//! A battery's schedule from a file.

use chrono::Utc;
use serde::Serialize;

use super::table::{Cell, Table};
use crate::battery::{BATTERY_OPTIONS, LEVEL_OPTIONS, Specification};
use crate::error::{Error, Result};
use crate::forecast::{Bands, FORECAST_OPTIONS, LEVELS, Settings, frame_from};
use crate::ingest::{READ_OPTIONS, Reading};
use crate::limits::{Budget, Limits};
use crate::notice::Notices;
use crate::options::OptionDoc;
use crate::screen::keep_published;
use crate::tariff::{
    CHARGE_OPTIONS, LIST_OPTIONS, Outlook, Quote, SELL, Schedule, SchedulePoint, Terms, span_from,
};

pub const BATTERY: &[&[OptionDoc]] = &[
    BATTERY_OPTIONS,
    LEVEL_OPTIONS,
    LIST_OPTIONS,
    CHARGE_OPTIONS,
    &[SELL, LEVELS],
    FORECAST_OPTIONS,
    READ_OPTIONS,
];

#[derive(Serialize)]
pub struct FileSchedule {
    #[serde(flatten)]
    pub schedule: Schedule,
    pub unit: Option<String>,
    pub timezone: &'static str,
    #[serde(flatten)]
    pub notices: Notices,
}

/// It starts now, or where the prices end if that is earlier.
pub fn battery(reading: Reading, limits: &Limits, budget: &Budget) -> Result<FileSchedule> {
    let Reading { mut series, timezone, options, mut warnings, .. } = reading;
    let (battery, settings) =
        (Specification::from_options(&options)?, Settings::from_options(&options)?);
    let levels = Bands::from_options(&options, Bands::DEFAULT_LEVELS)?.levels;
    let frame = frame_from(&series, timezone, &options, limits)?;
    series.retain(|series| series.name == frame.target_name() && series.is_price());
    let mut published = series.pop().ok_or_else(|| {
        Error::BadData(format!(
            "a battery trades on prices, and `{}` is none: name the price with `columns`",
            frame.target_name()
        ))
    })?;
    let (timeline, terms) =
        (frame.timeline(), Terms::from_options(&options, published.unit.as_deref())?);
    let origin = timeline.time(frame.origin());
    let span = span_from(&options, timezone, origin.min(Utc::now().timestamp()))?;
    let forecast = (span.end > origin)
        .then(|| crate::forecast::forecast(&frame, &settings, budget))
        .transpose()?;
    warnings.extend(forecast.iter().flat_map(|it| it.warnings.list()).cloned());
    if settings.screen {
        warnings.extend(keep_published(&mut published, true, timeline.calendar(), limits));
    }
    let unit = terms.unit.clone();
    let outlook = Outlook { published, forecast, stand_ins: Vec::new(), timezone };
    let quote = Quote {
        outlook,
        terms,
        span,
        starts_now: options.value("from").is_none(),
        resolution: timeline.resolution(),
    };
    let schedule = Schedule::best(&quote, battery, &levels)?.ok_or_else(|| {
        Error::BadData(
            "no price is known from `from` to `to`: choose other times, or a longer `horizon`"
                .into(),
        )
    })?;
    Ok(FileSchedule { schedule, unit, timezone: timezone.name(), notices: warnings })
}

impl Table for [SchedulePoint] {
    fn header(&self) -> Vec<String> {
        ["start", "end", "price", "sell_price", "source", "charge", "discharge", "stored"]
            .map(String::from)
            .into()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.iter().map(|it| {
            let mut cells = vec![Cell::Time(it.start), Cell::Time(it.end)];
            cells.extend([
                Cell::Number(it.price),
                Cell::Number(it.sell_price),
                Cell::Text(it.source.as_str()),
            ]);
            cells.extend([it.charge, it.discharge, it.stored].map(Cell::Number));
            cells
        })
    }
}
