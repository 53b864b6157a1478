//! A made-up market for samples, the demo and tests. None of it is real data.

use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate, NaiveTime};
use chrono_tz::Tz;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::{Calendar, Clock, Observation, Resolution, Series, Timeline};

/// A market whose price follows load less wind and sun, with a drifting fuel cost and rare spikes.
#[derive(Debug, Clone)]
pub struct SyntheticMarket {
    pub first_day: NaiveDate,
    /// Days of `price` and `load`.
    pub days: usize,
    /// Further days of `load_forecast` and `renewables_forecast`.
    pub days_ahead: usize,
    pub resolution: Resolution,
    pub timezone: Tz,
    pub seed: u64,
}

impl SyntheticMarket {
    /// An hourly market on Berlin's clock from 1 January 2025, with drivers for one more day.
    pub fn of_days(days: usize) -> Self {
        Self {
            first_day: NaiveDate::from_yo_opt(2025, 1).unwrap_or_default(),
            days,
            days_ahead: 1,
            resolution: Resolution::Hour,
            timezone: Tz::Europe__Berlin,
            seed: 0,
        }
    }

    /// `price`, `load`, `load_forecast` and `renewables_forecast`.
    pub fn series(&self) -> Vec<Series> {
        let timeline = self.timeline();
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        let step_hours = 1.0 / self.resolution.per_hour() as f64;
        let [mut weather, mut wind, mut fuel, mut mood] = [0.0; 4];
        let mut columns: [Vec<Observation>; 4] = Default::default();
        for (index, day) in timeline.days().iter().take(self.days + self.days_ahead).enumerate() {
            let winter = (TAU * f64::from(day.date.ordinal()) / 365.25).cos();
            let working = [1.0, 1.0, 1.0, 1.0, 0.9, 0.35, 0.0][day.weekday()];
            for slot in day.slots.clone() {
                for (state, hours) in
                    [(&mut weather, 90.0), (&mut wind, 30.0), (&mut fuel, 900.0), (&mut mood, 5.0)]
                {
                    let kept = f64::exp(-step_hours / hours);
                    let shock: f64 = rng.sample(StandardNormal);
                    *state = kept * *state + (1.0 - kept * kept).sqrt() * shock;
                }
                let hour = timeline.slot_of_day(slot) as f64 * step_hours;
                let bump = |at: f64, width: f64| (-((hour - at) / width).powi(2)).exp();
                let activity = bump(9.0, 3.0) + 0.6 * bump(13.5, 3.0) + bump(18.5, 3.0);
                let expected_load = 42_000.0
                    + 4_000.0 * winter
                    + 1_500.0 * weather
                    + (9_000.0 + 9_000.0 * working) * activity;
                let renewables = 30_000.0 / (1.0 + (0.6 - wind).exp())
                    + (15_000.0 - 10_000.0 * winter) * bump(12.5, 3.0);
                let load = expected_load + 500.0 * mood;
                let tightness = (load - renewables - 35_000.0) / 12_000.0;
                let spike =
                    if rng.random_bool(0.002) { rng.random_range(40.0..160.0) } else { 0.0 };
                let price = (80.0 + 8.0 * fuel)
                    * (1.0 + 0.3 * tightness + 0.04 * tightness.powi(3))
                    + 4.0 * mood
                    + spike;
                let values = [
                    (price * 100.0).round() / 100.0,
                    load.round(),
                    expected_load.round(),
                    renewables.round(),
                ];
                let observed_from = if index < self.days { 0 } else { 2 };
                for (column, value) in columns.iter_mut().zip(values).skip(observed_from) {
                    column.push(Observation {
                        start: timeline.time(slot),
                        resolution: self.resolution,
                        value,
                    });
                }
            }
        }
        [
            ("price", "EUR/MWh"),
            ("load", "MW"),
            ("load_forecast", "MW"),
            ("renewables_forecast", "MW"),
        ]
        .into_iter()
        .zip(columns)
        .map(|((name, unit), column)| Series {
            unit: Some(unit.into()),
            ..Series::new(name, column)
        })
        .collect()
    }

    fn timeline(&self) -> Timeline {
        let noon = self.first_day.and_time(NaiveTime::MIN) + chrono::Duration::hours(12);
        let start = Clock::of(self.timezone).time_of(noon);
        let end = start + (self.days + self.days_ahead) as i64 * 86_400;
        Timeline::covering(start..end, self.resolution, Calendar::new(self.timezone))
    }
}
