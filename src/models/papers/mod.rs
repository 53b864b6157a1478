//! The methods of the papers in `docs/papers.md`, and what they share.

mod by_time_of_day;
mod common;
mod drivers;
pub mod elm;
pub mod load_ratio;
pub mod mlr;
pub mod nnwt;
pub mod wavelet_nn;
pub mod welm;
mod window;

pub use drivers::{DriverInput, last_days, load_drivers};
pub use window::Window;
