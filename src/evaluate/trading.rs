//! A backtest's battery: on the model's forecast, on `naive`'s, and with perfect foresight.

use chrono::NaiveDate;
use chrono_tz::Tz;
use serde::{Deserialize, Serialize};

use super::battery::{Battery, Trade, Worth};
use super::days::{Day, Sample, by_day};
use crate::battery::Specification;
use crate::series::Resolution;

/// Profits in the price's money, with energy in its unit. Each day starts and ends empty, and is
/// scheduled on the last forecast made before it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Profits {
    /// Scheduled on the forecast, and settled at the actual prices.
    pub profit: f64,
    /// Scheduled on the actual prices.
    pub perfect: f64,
    /// Scheduled on the forecast of the model `naive`.
    pub naive: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct BatteryReport {
    #[serde(flatten)]
    pub profits: Profits,
    /// Those that one forecast covered whole.
    pub days: usize,
    pub settings: Specification,
}

/// A backtest's points in their order.
#[derive(Default)]
pub struct Samples {
    pub own: Vec<Sample>,
    /// The same as `naive` forecast them. Empty for a backtest that was stored without that.
    pub naive: Vec<Sample>,
}

impl Samples {
    pub fn push(&mut self, sample: Sample, naive: Option<f64>) {
        self.own.push(sample);
        self.naive.extend(naive.map(|forecast| Sample { forecast, ..sample }));
    }

    /// The profits up to and including each day that was traded. Without a `battery` it is the
    /// standard one.
    pub fn running_profits(
        &self,
        battery: Option<&Specification>,
        timezone: Tz,
        resolution: Resolution,
    ) -> Vec<(NaiveDate, Profits)> {
        let worth = |samples: &[Sample]| -> (Vec<NaiveDate>, Vec<Worth>) {
            let trade = |it: &Sample| Trade { forecast: it.forecast, actual: it.actual };
            let planned = |day: &Day| Some((day.date, day.ahead?.iter().map(trade).collect()));
            let (dates, trades): (Vec<_>, Vec<Vec<Trade>>) =
                by_day(samples, timezone).iter().filter_map(planned).unzip();
            let own =
                |battery: &Specification| Worth::of_days(&battery.storage(), &trades, resolution);
            (dates, battery.map_or_else(|| Battery::worth(&trades, resolution), own))
        };
        let ((dates, own), (_, naive)) = (worth(&self.own), worth(&self.naive));
        let mut total = Profits::default();
        let add = |(day, own): (usize, &Worth)| {
            total.profit += own.on_forecast;
            total.perfect += own.with_foresight;
            total.naive += naive.get(day).map_or(0.0, |it| it.on_forecast);
            total
        };
        dates.into_iter().zip(own.iter().enumerate().map(add)).collect()
    }
}
