//! How far the truth may fall from a point forecast.

mod archive;
mod bootstrap;
mod by_lead;
mod calibration;
mod conformal;
mod dependence;
mod distribution;
mod format1;
mod lube;
mod method;
mod packed;

pub use calibration::Calibration;
pub use dependence::Dependence;
pub use distribution::Distribution;
pub use format1::read_format_1;
pub use method::IntervalMethod;
pub use packed::Packed;
