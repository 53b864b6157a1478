//! The one way to a forecast, shared by HTTP handlers, jobs, the command line and backtests.

mod answer;
mod bands;
mod bounds;
mod forecaster;
mod horizon;
mod issue;
mod joint;
mod lineage;
pub mod notices;
mod rehearsal;
mod settings;

pub use answer::{Forecast, ForecastAnswer, ModelReport, Point};
pub use bands::{BAND_OPTIONS, Bands, Estimate, Interval, LEVELS, Level};
pub use bounds::HardBounds;
pub use forecaster::{FORMAT_VERSION, Forecaster, StoredModel, forecast, moment_for};
pub use horizon::Span;
pub use issue::{Baseline, Fill, Issue};
pub use joint::{DaySummary, JOINT_OPTIONS, Joint, figures_of};
pub use lineage::Lineage;
pub use rehearsal::Schedule;
pub use settings::{CAP, FLOOR, FORECAST_OPTIONS, SCREEN, Settings, frame_from};
