//! Bytes to series.
//!
//! [`source`] turns any file into grids of text. [`table`] finds the header and rows in a grid, and
//! [`formats`] its operator. [`extract`] reads a table's [`time`] and the columns that [`roles`]
//! names, and [`merge`] joins the tables of an upload.

mod allowance;
mod areas;
mod cell;
mod extract;
mod fields;
mod formats;
mod grid;
mod inspection;
mod merge;
mod names;
mod notices;
mod reading;
mod roles;
mod settings;
mod source;
mod table;
mod time;
mod unit;

pub use areas::read_areas;
pub use inspection::{InspectedSeries, Inspection};
pub use reading::{File, Reader, Reading, read, read_with};
pub use settings::{Fallback, READ_OPTIONS};
pub use source::members;
pub use unit::{Unit, convert_unit};
