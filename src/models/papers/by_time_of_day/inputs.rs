//! The inputs of the paper's Tables 4 and 5, for delivery day D and a cut-off of `c` days.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use crate::math::scaler::Scaler;
use crate::math::wavelet::{EdgeFilter, Transform};
use crate::models::papers::common::Scaling;
use crate::models::papers::drivers::{DriverInput, last_days};
use crate::models::papers::window::Window;

const MOST_DRIVERS: usize = 6;
/// The longest cut-off, the day before it, and the part of a day before the origin.
const LAG_DAYS: usize = 9;
/// Days from which a driver that has run out is guessed.
const STAND_IN_DAYS: usize = 28;

/// Each is read at the time of day that is forecast.
#[derive(Clone, Copy, Serialize, Deserialize)]
enum Input {
    /// The target on D-c (P1).
    Newest,
    /// The target a day before that (P2).
    SecondNewest,
    /// On D if it is known ahead (P4 to P6), else on D-c (P3).
    Driver(usize),
    DeliveryIsDayOff,
    NewestIsDayOff,
    /// A band of the target on D-c, decomposed up to the end of that day.
    Band(usize),
}

#[derive(Serialize, Deserialize)]
pub struct Design {
    scaler: Scaler,
    drivers: Vec<DriverInput>,
    transform: Option<Transform>,
    inputs: Vec<Input>,
}

impl Design {
    /// Takes up to `most` inputs, the likeliest to help first.
    pub fn choose(
        window: &Window,
        days: usize,
        scaling: Scaling,
        day_types: bool,
        transform: Option<Transform>,
        most: usize,
    ) -> Self {
        let mut drivers = DriverInput::ranked(window, days);
        drivers.truncate(MOST_DRIVERS);
        let known_ahead = drivers.partition_point(|driver| driver.ahead);
        let mut inputs = vec![Input::Newest];
        inputs.extend((0..known_ahead).map(Input::Driver));
        if day_types {
            inputs.extend([Input::DeliveryIsDayOff, Input::NewestIsDayOff]);
        }
        inputs.push(Input::SecondNewest);
        inputs.extend((known_ahead..drivers.len()).map(Input::Driver));
        inputs.extend((0..transform.map_or(0, Transform::band_count)).map(Input::Band));
        inputs.truncate(most);
        Self {
            scaler: scaling(last_days(window, &window.target, days)),
            drivers,
            transform,
            inputs,
        }
    }

    /// Days before a step that its inputs can depend on.
    pub fn lead_in_days(transform: Option<Transform>) -> usize {
        LAG_DAYS + transform.map_or(0, Transform::reach).div_ceil(24)
    }

    pub fn days_to_forecast_from(&self) -> usize {
        Self::lead_in_days(self.transform).max(STAND_IN_DAYS)
    }

    pub fn names(&self, cutoff: usize) -> Vec<String> {
        let name = |input: &Input| match *input {
            Input::Newest => format!("target(D-{cutoff})"),
            Input::SecondNewest => format!("target(D-{})", cutoff + 1),
            Input::Driver(index) => match &self.drivers[index] {
                driver if driver.ahead => format!("{}(D)", driver.name),
                driver => format!("{}(D-{cutoff})", driver.name),
            },
            Input::DeliveryIsDayOff => "day_off(D)".to_owned(),
            Input::NewestIsDayOff => format!("day_off(D-{cutoff})"),
            Input::Band(band) => {
                let name = self.transform.map(|transform| transform.band_name(band));
                format!("{}(D-{cutoff})", name.unwrap_or_default())
            }
        };
        self.inputs.iter().map(name).collect()
    }
}

/// A design laid on a window.
pub struct Rows<'a> {
    design: &'a Design,
    window: &'a Window<'a>,
    target: Vec<f64>,
    drivers: Vec<Vec<f64>>,
    /// By steps to the end of the day, then by band.
    filters: Vec<Vec<EdgeFilter>>,
}

impl<'a> Rows<'a> {
    pub fn new(design: &'a Design, window: &'a Window<'a>, ahead: usize) -> Self {
        let filters_of =
            |transform: Transform| (0..window.per_day).map(move |b| transform.filters(b));
        Self {
            design,
            window,
            target: design.scaler.scale_all(&window.target),
            drivers: design.drivers.iter().map(|driver| driver.read(window, ahead)).collect(),
            filters: design.transform.into_iter().flat_map(filters_of).collect(),
        }
    }

    pub fn row(&self, step: usize, cutoff: usize) -> Vec<f64> {
        let per_day = self.window.per_day;
        let newest = step - cutoff * per_day;
        let day_off = |step| {
            let day = self.window.day(step);
            f64::from(day.holiday || day.weekday() >= 5)
        };
        let value = |input: &Input| match *input {
            Input::Newest => self.target[newest],
            Input::SecondNewest => self.target[newest - per_day],
            Input::Driver(index) if self.design.drivers[index].ahead => self.drivers[index][step],
            Input::Driver(index) => self.drivers[index][newest],
            Input::DeliveryIsDayOff => day_off(step),
            Input::NewestIsDayOff => day_off(newest),
            Input::Band(band) => {
                let to_end_of_day = per_day - 1 - self.window.time_of_day(step);
                self.filters[to_end_of_day][band].apply(&self.target[..=newest + to_end_of_day])
            }
        };
        self.design.inputs.iter().map(value).collect()
    }

    /// The rows and scaled targets of `steps`.
    pub fn training(&self, steps: &[usize], cutoff: usize) -> (DMatrix<f64>, Vec<f64>) {
        let entries = steps.iter().flat_map(|&step| self.row(step, cutoff));
        let rows = DMatrix::from_row_iterator(steps.len(), self.design.inputs.len(), entries);
        (rows, steps.iter().map(|&step| self.target[step]).collect())
    }

    /// Takes the scaled forecast of the next step, for later rows to read, and unscales it.
    pub fn push(&mut self, scaled: f64) -> f64 {
        self.target.push(scaled);
        self.design.scaler.unscale(scaled)
    }
}
