//! The one way to a forecast, shared by HTTP handlers, jobs, the command line and backtests.

mod answer;
mod bounds;
mod forecaster;
mod horizon;
mod issue;
mod lineage;
pub mod notices;
mod rehearsal;
mod settings;

pub use answer::{Bands, Forecast, ForecastAnswer, Level, ModelReport, Point};
pub use bounds::HardBounds;
pub use forecaster::{FORMAT_VERSION, Forecaster, StoredModel, forecast, moment_for};
pub use horizon::Span;
pub use issue::{Baseline, Fill, Issue};
pub use lineage::{Lineage, frozen_days};
pub use rehearsal::Schedule;
pub use settings::{BAND_OPTIONS, CAP, FLOOR, FORECAST_OPTIONS, SCREEN, Settings, frame_from};
