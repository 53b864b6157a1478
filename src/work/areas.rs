//! A forecast for each zone or id of one upload.

use std::iter::once;

use rayon::prelude::*;
use serde::Serialize;
use utoipa::ToSchema;

use super::table::{Cell, Table, point_cells, point_header};
use super::tasks::{check_forecast, forecast};
use crate::error::{Error, Result};
use crate::forecast::{ForecastAnswer, Joint};
use crate::ingest::Reading;
use crate::limits::{Budget, Limits};
use crate::options::bad_option;

const MOST_PATHS: usize = 4000;

#[derive(Serialize, ToSchema)]
pub struct Forecasts {
    /// In order of area.
    pub forecasts: Vec<AreaForecast>,
}

#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum AreaForecast {
    Made(Box<MadeForecast>),
    Failed(FailedForecast),
}

#[derive(Serialize, ToSchema)]
pub struct MadeForecast {
    area: String,
    #[serde(flatten)]
    forecast: ForecastAnswer,
}

#[derive(Serialize, ToSchema)]
pub struct FailedForecast {
    area: String,
    /// The cause and the cure.
    error: String,
}

pub fn forecasts(
    areas: Vec<(String, Result<Reading>)>,
    limits: &Limits,
    budget: &Budget,
) -> Result<Forecasts> {
    // A bad option is the fault of the request, not of an area.
    if let Some(reading) = areas.iter().find_map(|(_, reading)| reading.as_ref().ok()) {
        check_forecast(&reading.options)?;
        if Joint::from_options(&reading.options)?.paths * areas.len() > MOST_PATHS {
            let cause = format!(
                "the limit is {MOST_PATHS} for all areas together: ask for fewer, or list some in `area`"
            );
            return Err(bad_option("paths", cause));
        }
    } else if let Some((_, Err(error))) = areas.first() {
        return Err(error.clone());
    }
    let of_area = |(area, reading): (String, Result<Reading>)| {
        let outcome = reading.and_then(|reading| forecast(reading, limits, budget));
        budget.check()?;
        Ok::<_, Error>(match outcome {
            Ok(forecast) => AreaForecast::Made(MadeForecast { area, forecast }.into()),
            Err(error) => AreaForecast::Failed(FailedForecast { area, error: error.to_string() }),
        })
    };
    Ok(Forecasts { forecasts: areas.into_par_iter().map(of_area).collect::<Result<_>>()? })
}

impl Forecasts {
    pub fn made(&self) -> impl Iterator<Item = (&str, &ForecastAnswer)> {
        self.forecasts.iter().filter_map(|one| match one {
            AreaForecast::Made(made) => Some((&*made.area, &made.forecast)),
            AreaForecast::Failed(_) => None,
        })
    }

    pub fn failed(&self) -> impl Iterator<Item = (&str, &str)> {
        self.forecasts.iter().filter_map(|one| match one {
            AreaForecast::Made(_) => None,
            AreaForecast::Failed(failed) => Some((&*failed.area, &*failed.error)),
        })
    }
}

/// An area that failed has one row, with its `error`.
impl Table for Forecasts {
    fn header(&self) -> Vec<String> {
        let first = self.made().next().and_then(|(_, forecast)| forecast.points.first());
        once("area".into()).chain(point_header(first)).chain(once("error".into())).collect()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        let blanks = self.header().len() - 2;
        let made = self.made().flat_map(|(area, forecast)| {
            let row = move |point| {
                once(Cell::Text(area)).chain(point_cells(point)).chain(once(Cell::Text("")))
            };
            forecast.points.iter().map(move |point| row(point).collect())
        });
        made.chain(self.failed().map(move |(area, error)| {
            once(area)
                .chain(std::iter::repeat_n("", blanks))
                .chain(once(error))
                .map(Cell::Text)
                .collect()
        }))
    }
}
