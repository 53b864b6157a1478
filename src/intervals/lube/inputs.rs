//! The candidate inputs of equation 9: 200 hours of the target and, for a price, of the load.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::math::information::binned;
use crate::math::scaler::Scaler;
use crate::models::{DriverInput, Window, last_days, load_drivers};
use crate::series::View;

const LONGEST_LAG_HOURS: usize = 200;
const LAG_DAYS: usize = LONGEST_LAG_HOURS.div_ceil(24);
/// Days from which the load after the origin is guessed.
const STAND_IN_DAYS: usize = 28;

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Lag {
    /// 0 for the target, 1 for the load.
    source: usize,
    slots: usize,
}

/// The series that lags are taken from, each with its scale.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Sources {
    target_name: String,
    scaler: Scaler,
    load: Option<DriverInput>,
}

/// Every candidate input and the target, one row an hour, oldest first.
pub struct Samples {
    pub lags: Vec<Lag>,
    /// One column for each of `lags`.
    pub inputs: DMatrix<f64>,
    pub targets: Vec<f64>,
    pub binned_inputs: Vec<Vec<u8>>,
    pub binned_targets: Vec<u8>,
}

impl Sources {
    /// The sources in `view`, and their samples over up to `days` days.
    pub fn with_samples(view: &View, days: usize) -> (Self, Samples) {
        let available = Window::days_in(view);
        let lag_days = (available / 3).clamp(1, LAG_DAYS);
        let days = days.min(available.saturating_sub(lag_days)).max(2);
        let window = Window::by_slot(view, days + LAG_DAYS);
        let is_load = view.target_name.contains("load");
        let loads = load_drivers(view).into_iter().filter(|_| !is_load);
        let sources = Self {
            target_name: view.target_name.to_owned(),
            scaler: Scaler::softening(last_days(&window, &window.target, days)),
            load: loads.into_iter().find_map(|driver| DriverInput::new(&window, driver, days)),
        };
        let series = sources.series(&window, &[]);

        // At a finer resolution the cost stays that of hours: lags past the first hour are whole
        // hours, and each hour gives one of its slots as a row, a different one each time.
        let per_hour = view.timeline.resolution().per_hour();
        let hours = 1..=LONGEST_LAG_HOURS.min(24 * lag_days);
        let lag_slots = (1..per_hour).chain(hours.map(|hours| hours * per_hour));
        let lags: Vec<Lag> = (0..series.len())
            .flat_map(|source| lag_slots.clone().map(move |slots| Lag { source, slots }))
            .collect();
        let step_of = |hour: usize| hour * per_hour + (hour + hour / 24) % per_hour;
        let steps: Vec<usize> = (24 * LAG_DAYS..24 * (LAG_DAYS + days)).map(step_of).collect();

        let inputs = rows(&series, &steps, &lags);
        let targets: Vec<f64> = steps.iter().map(|&step| series[0][step]).collect();
        let binned_inputs = inputs.as_slice().chunks(steps.len()).map(binned).collect();
        let binned_targets = binned(&targets);
        (sources, Samples { lags, inputs, targets, binned_inputs, binned_targets })
    }

    /// A row for each slot from the origin, with `values` standing in for the target to come.
    pub fn rows_along(&self, view: &View, values: &[f64], lags: &[Lag]) -> DMatrix<f64> {
        let window = Window::by_slot(view, STAND_IN_DAYS);
        let leads: Vec<usize> = window.leads(values.len()).collect();
        let mut path = Vec::new();
        for (&lead, &value) in leads.iter().zip(values) {
            // Also fills the hour that spring skips.
            path.resize(path.len().max(lead + 1), value);
        }
        let steps: Vec<usize> = leads.iter().map(|lead| window.origin() + lead).collect();
        rows(&self.series(&window, &path), &steps, lags)
    }

    pub fn unscale(&self, scaled: f64) -> f64 {
        self.scaler.unscale(scaled)
    }

    /// As in the paper's Table 1, with `t` counting slots.
    pub fn name(&self, lag: Lag) -> String {
        let load = self.load.as_ref().filter(|_| lag.source == 1);
        format!("{}(t-{})", load.map_or(&self.target_name, |load| &load.name), lag.slots)
    }

    fn series(&self, window: &Window, path: &[f64]) -> Vec<Vec<f64>> {
        let target = self.scaler.scale_all(&[&window.target, path].concat());
        let load = self.load.as_ref().map(|load| load.read(window, path.len()));
        [target].into_iter().chain(load).collect()
    }
}

fn rows(series: &[Vec<f64>], steps: &[usize], lags: &[Lag]) -> DMatrix<f64> {
    DMatrix::from_fn(steps.len(), lags.len(), |row, column| {
        series[lags[column].source][steps[row] - lags[column].slots]
    })
}
