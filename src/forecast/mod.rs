//! The one way to a forecast, shared by HTTP handlers, jobs, the command line and backtests.

mod answer;
mod calibration;
mod forecaster;
mod horizon;
mod settings;
pub mod warnings;

pub use answer::{Bands, Forecast, ForecastAnswer, Level, ModelReport, Point};
pub use forecaster::{FORMAT_VERSION, Forecaster, Schedule, StoredModel, view_for};

pub use horizon::Span;
pub use settings::{BAND_OPTIONS, FORECAST_OPTIONS, Settings, frame_from};

use crate::error::Result;
use crate::limits::Budget;
use crate::series::Frame;

/// Fits on all of `frame` and forecasts from its end.
pub fn forecast(frame: &Frame, settings: &Settings, budget: &Budget) -> Result<Forecast> {
    let mut forecaster = Forecaster::new(settings.clone());
    let slots = forecaster.next_slots(frame);
    forecaster.prepare(&view_for(frame, &slots), slots.end, &Schedule::default(), budget)?;
    forecaster.forecast(frame, budget)
}
