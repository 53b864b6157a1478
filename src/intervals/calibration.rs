//! What an interval method has learnt, and the distributions that it puts around a forecast.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::archive::{Archive, Issued};
use super::bootstrap::Bootstrap;
use super::dependence::Dependence;
use super::distribution::Distribution;
use super::lube::Lube;
use super::method::IntervalMethod;
use super::{by_lead, conformal};
use crate::error::Result;
use crate::limits::Budget;
use crate::models::{Fitted, Params, Prediction};
use crate::series::View;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Calibration {
    pub(super) method: Method,
    pub(super) archive: Archive,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Method {
    PointsOnly,
    Conformal,
    Bootstrap(Bootstrap),
    Lube(Box<Lube>),
}

impl Calibration {
    /// One that knows no errors yet. Without a method it gives point forecasts alone.
    pub fn new(
        method: Option<IntervalMethod>,
        view: &View,
        params: &Params,
        seed: u64,
        budget: &Budget,
    ) -> Result<Self> {
        let method = match method {
            None => Method::PointsOnly,
            Some(IntervalMethod::Conformal) => Method::Conformal,
            Some(IntervalMethod::Bootstrap(resampling)) => {
                Method::Bootstrap(Bootstrap::new(resampling, params, seed)?)
            }
            Some(IntervalMethod::Lube) => {
                Method::Lube(Box::new(Lube::train(view, params, seed, budget)?))
            }
        };
        Ok(Self { method, archive: Archive::default() })
    }

    /// The most days of past forecasts that it learns from.
    pub fn memory_days(&self) -> usize {
        match self.method {
            Method::PointsOnly => 0,
            Method::Conformal => conformal::MEMORY_DAYS,
            Method::Bootstrap(_) | Method::Lube(_) => by_lead::MEMORY_DAYS,
        }
    }

    /// Whether it knows the errors of forecasts from the hour of the day at which `view` ends.
    pub fn knows_hour_of(&self, view: &View) -> bool {
        const FEWEST: usize = 3;
        self.archive.issued.iter().filter(|it| it.is_from_hour_of(view)).count() >= FEWEST
    }

    /// Retrains whatever it has that ages on its own schedule, not the model's.
    pub fn refresh(
        &mut self,
        view: &View,
        params: &Params,
        seed: u64,
        budget: &Budget,
    ) -> Result<()> {
        match &mut self.method {
            Method::Lube(lube) => lube.refresh(view, params, seed, budget),
            _ => Ok(()),
        }
    }

    /// The forecast made from `view`, with the size of error that the method expects.
    pub fn assess(&self, view: &View, prediction: &Prediction) -> Issued {
        let values = &prediction.values;
        match &self.method {
            Method::PointsOnly => Issued::new(view, &[], []),
            Method::Conformal => conformal::assess(&self.archive.issued, view, prediction),
            Method::Bootstrap(_) => Issued::new(view, values, [by_lead::unit(view)]),
            Method::Lube(lube) => {
                let unit = by_lead::unit(view);
                Issued::new(view, values, lube.widths(view, values).map(|width| unit * width))
            }
        }
    }

    /// Lets later intervals learn from a forecast, once its outcome is in view.
    pub fn record(&mut self, issued: Issued) {
        self.archive.record(issued, self.memory_days());
    }

    /// Around each of `values`, which were assessed as `issued`. `fitted` is the model of the first
    /// day forecast.
    pub fn distributions(
        &self,
        fitted: &dyn Fitted,
        view: &View,
        values: &[f64],
        issued: &Issued,
    ) -> Vec<Distribution> {
        match &self.method {
            Method::PointsOnly => values.iter().copied().map(Distribution::certain).collect(),
            Method::Conformal => conformal::distributions(&self.archive, view, values, issued),
            Method::Bootstrap(bootstrap) => {
                bootstrap.distributions(&self.archive, fitted, view, values)
            }
            Method::Lube(lube) => lube.distributions(&self.archive, view, values),
        }
    }

    /// How the errors of a forecast's `slots` go together, from the lead `first` on.
    pub fn dependence(
        &self,
        view: &View,
        first: usize,
        slots: &[Distribution],
        seed: u64,
    ) -> Dependence {
        Dependence::learn(&self.archive, view, first, slots, seed)
    }

    /// What it chose from the data.
    pub fn selected(&self) -> Map<String, Value> {
        match &self.method {
            Method::Lube(lube) => lube.selected(),
            _ => Map::new(),
        }
    }
}
