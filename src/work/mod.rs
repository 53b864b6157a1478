//! What the command line and HTTP both do: turn an upload into an answer, and that into a table.

mod areas;
mod battery;
mod catalogue;
mod parquet;
mod query;
mod table;
mod tasks;

pub use areas::{Forecasts, forecasts};
pub use battery::{BATTERY, FileSchedule, battery};
pub use catalogue::Catalogue;
pub use query::Query;
pub use table::{Cell, Table, point_cells, point_header};
pub use tasks::{BACKTEST, FORECAST, INSPECT, backtest, check_forecast, forecast, inspect};

pub use self::parquet::to_parquet;
