//! The members' recent out-of-sample forecasts, and the weights that follow from them.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::hours::{Hours, before};

/// Days of record behind one blend.
pub const RECORD_DAYS: usize = 84;
const HALF_LIFE_DAYS: f32 = 21.0;
/// A member's weight is its error to the power of minus this.
const SHARPNESS: f32 = 6.0;
/// Days of record from which that holds in full.
const FULL_TRUST_DAYS: f32 = 28.0;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct RecordedDay {
    pub date: NaiveDate,
    /// One for each member, made the day before.
    pub forecasts: Vec<Hours>,
    /// NaN for gaps.
    pub observed: Hours,
}

/// How to turn the members' forecasts into one.
#[derive(Debug, Clone)]
pub struct Blend {
    /// They add up to one.
    pub weights: Vec<f32>,
}

impl Blend {
    /// From the days of `record`, which is in time order, that came before `today`.
    pub fn new(record: &[RecordedDay], members: usize, today: NaiveDate) -> Self {
        let record = before(record, record.partition_point(|day| day.date < today), RECORD_DAYS);
        let mut losses = vec![1e-6; members];
        for day in record {
            let weight = (-((today - day.date).num_days() as f32) / HALF_LIFE_DAYS).exp2();
            for (loss, forecast) in losses.iter_mut().zip(&day.forecasts) {
                let errors =
                    forecast.iter().zip(day.observed).map(|(value, actual)| (value - actual).abs());
                *loss += weight * errors.filter(|error| !error.is_nan()).sum::<f32>();
            }
        }
        // A few days say little about which member is best.
        let sharpness = SHARPNESS * (record.len() as f32 / FULL_TRUST_DAYS).min(1.0);
        let least = losses.iter().copied().fold(f32::MAX, f32::min);
        let shares = losses.iter().map(|loss| (least / loss).powf(sharpness));
        let total: f32 = shares.clone().sum();
        Self { weights: shares.map(|share| share / total).collect() }
    }

    pub fn mix(&self, forecasts: &[Hours]) -> Hours {
        let mut mixed = [0.0; 24];
        for (forecast, weight) in forecasts.iter().zip(&self.weights) {
            mixed = std::array::from_fn(|hour| mixed[hour] + weight * forecast[hour]);
        }
        mixed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_follow_earlier_errors_and_never_later_ones() {
        let first = NaiveDate::from_ymd_opt(2025, 1, 1).unwrap();
        let errors = |day: usize| if day < 30 { [1.0, 2.0] } else { [50.0, 0.0] };
        let record: Vec<RecordedDay> = (first.iter_days().zip(0..40))
            .map(|(date, day)| RecordedDay {
                date,
                forecasts: errors(day).map(|error| [error; 24]).into(),
                observed: [0.0; 24],
            })
            .collect();
        let weights = Blend::new(&record, 2, record[30].date).weights;
        assert!((weights[0] - 64.0 / 65.0).abs() < 1e-5, "{weights:?}");
    }
}
