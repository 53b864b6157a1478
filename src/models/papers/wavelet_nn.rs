//! PM5 of Aggarwal et al. (2008), sections 6.4, 6.5 and 7.2: a small network for each hour of the
//! day, whose inputs are the regression's and the wavelet bands of the newest day.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::by_time_of_day::{
    ByTimeOfDay, CUTOFF_DAYS, DAY_TYPES, DAYS, FittedByTimeOfDay, Learner, Learnt,
};
use super::common;
use crate::error::Result;
use crate::math::mlp::{Mlp, Momentum, Shape, Transfer};
use crate::math::random::stream;
use crate::math::scaler::Scaler;
use crate::models::{Model, ModelEntry, ParamDoc, Params, Task, load};

pub const ENTRY: ModelEntry = ModelEntry {
    name: "wavelet-nn",
    summary: "A small network for each hour, on time-domain and wavelet inputs (Aggarwal et al. 2008).",
    params: &[
        DAYS,
        CUTOFF_DAYS,
        common::wavelet_param(&["db2", "haar", "db1", "db3", "db4"]),
        ParamDoc::integer("level", 3, [0, 7], "Levels of decomposition. 0 leaves the bands out."),
        ParamDoc::integer("hidden", 4, [1, 16], "Hidden units of each network."),
        ParamDoc::number("learning_rate", 0.1, [0.001, 1.0], "Step size of gradient descent."),
        ParamDoc::number("momentum", 0.6, [0.0, 0.99], "Share of each step that the next repeats."),
        ParamDoc::number(
            "performance_ratio",
            0.8,
            [0.1, 1.0],
            "Weight of the squared errors in the cost; the rest is on the squared weights.",
        ),
        ParamDoc::number(
            "goal",
            0.0,
            [0.0, 1.0],
            "A cost at which training stops before it converges. The paper has 0.05.",
        ),
        ParamDoc::integer("epochs", 30_000, [1, 30_000], "The most epochs of training."),
        DAY_TYPES,
        common::SOFTEN_SPIKES,
    ],
    build,
    load: load::<FittedByTimeOfDay<HourNetwork>>,
};

fn build(params: &Params) -> Result<Box<dyn Model>> {
    let trainer = Momentum {
        learning_rate: params.number("learning_rate")?,
        momentum: params.number("momentum")?,
        performance_ratio: params.number("performance_ratio")?,
        goal: params.number("goal")?,
        epochs: params.integer("epochs")?,
    };
    let transform = Some(common::transform(params)?).filter(|transform| transform.level > 0);
    ByTimeOfDay::build(
        params,
        transform,
        Backpropagation { hidden: params.integer("hidden")?, trainer },
    )
}

struct Backpropagation {
    hidden: usize,
    trainer: Momentum,
}

#[derive(Serialize, Deserialize)]
struct HourNetwork {
    input_scalers: Vec<Scaler>,
    target_scaler: Scaler,
    network: Mlp,
}

impl Learner for Backpropagation {
    type Learnt = HourNetwork;

    fn learn(
        &self,
        mut rows: DMatrix<f64>,
        targets: &[f64],
        number: usize,
        task: &Task,
    ) -> Result<HourNetwork> {
        let scale_in_place = |column: &mut [f64]| {
            let scaler = Scaler::linear(column);
            column.iter_mut().for_each(|value| *value = scaler.scale(*value));
            scaler
        };
        let input_scalers =
            rows.as_mut_slice().chunks_mut(targets.len()).map(scale_in_place).collect();
        let target_scaler = Scaler::linear(targets);
        let shape =
            Shape { inputs: rows.ncols(), hidden: self.hidden, transfer: Transfer::LogSigmoid };
        let mut network = Mlp::random(shape, &mut stream(task.seed, number));
        // A flat target needs no network, and its cost would sink toward zero for every epoch.
        if targets.iter().any(|&target| target != targets[0]) {
            self.trainer.train(
                &mut network,
                &rows,
                &target_scaler.scale_all(targets),
                task.budget,
            )?;
        }
        Ok(HourNetwork { input_scalers, target_scaler, network })
    }
}

impl Learnt for HourNetwork {
    const HOURLY: bool = true;
    /// The weight penalty lets it take more inputs than a regression could.
    const DAYS_PER_INPUT: usize = 1;

    fn predict(&self, row: &[f64]) -> f64 {
        let scaled = DMatrix::from_fn(1, row.len(), |_, i| self.input_scalers[i].scale(row[i]));
        self.target_scaler.unscale(self.network.outputs(&scaled)[0])
    }
}
