//! PM3 of Aggarwal et al. (2008), section 6.3: a least-squares regression for each slot of the day.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::by_time_of_day::{
    ByTimeOfDay, CUTOFF_DAYS, DAY_TYPES, DAYS, FittedByTimeOfDay, Learner, Learnt,
};
use super::common;
use crate::error::Result;
use crate::math::kernels::view;
use crate::math::pseudoinverse::least_squares;
use crate::models::{ModelEntry, Task, load};

pub const ENTRY: ModelEntry = ModelEntry {
    name: "mlr",
    summary: "A linear regression for each slot of the day (Aggarwal et al. 2008).",
    params: &[DAYS, CUTOFF_DAYS, DAY_TYPES, common::SOFTEN_SPIKES],
    build: |params| ByTimeOfDay::build(params, None, LeastSquares),
    load: load::<FittedByTimeOfDay<Coefficients>>,
};

struct LeastSquares;

/// The intercept, then one for each input.
#[derive(Serialize, Deserialize)]
struct Coefficients(Vec<f64>);

impl Learner for LeastSquares {
    type Learnt = Coefficients;

    fn learn(
        &self,
        rows: DMatrix<f64>,
        targets: &[f64],
        _: usize,
        _: &Task,
    ) -> Result<Coefficients> {
        Ok(Coefficients(least_squares(view(&rows.insert_column(0, 1.0)), targets)))
    }
}

impl Learnt for Coefficients {
    const HOURLY: bool = false;
    const DAYS_PER_INPUT: usize = 4;

    fn predict(&self, row: &[f64]) -> f64 {
        self.0.iter().zip([1.0].iter().chain(row)).map(|(weight, input)| weight * input).sum()
    }
}
