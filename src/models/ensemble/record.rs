//! The members' recent out-of-sample forecasts, and the blend that follows from them.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

use super::{Hours, average, knob};

/// Days of record behind one blend.
pub const RECORD_DAYS: usize = 100;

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
    /// Lasting bias, for any day.
    pub bias: Hours,
    /// What the last days' errors say about the next one.
    pub carry_over: Hours,
}

impl Blend {
    /// From the days of `record`, which is in time order, that came before `today`.
    pub fn new(record: &[RecordedDay], members: usize, today: NaiveDate) -> Self {
        let record =
            super::before(record, record.partition_point(|day| day.date < today), RECORD_DAYS);
        let age = |day: &RecordedDay| (today - day.date).num_days() as f32 - 1.0;
        let mut losses = vec![1e-6; members];
        for day in record {
            let weight = (-age(day) / 21.0).exp2();
            for (loss, forecast) in losses.iter_mut().zip(&day.forecasts) {
                *loss += weight * average(&errors(day, forecast).map(f32::abs));
            }
        }
        // A few days say little about which member is best.
        let sharpness = knob("pw", 6.0) * (record.len() as f32 / 28.0).min(1.0);
        let least = losses.iter().copied().fold(f32::MAX, f32::min);
        let mut weights: Vec<f32> =
            losses.iter().map(|loss| (least / loss).powf(sharpness)).collect();
        let total: f32 = weights.iter().sum();
        weights.iter_mut().for_each(|weight| *weight /= total);

        let mut blend = Self { weights, bias: [0.0; 24], carry_over: [0.0; 24] };
        let mut usual_error: Option<f32> = None;
        for day in record {
            let errors = errors(day, &blend.mix(&day.forecasts));
            let size = average(&errors.map(f32::abs));
            let cap = 1.5
                * *usual_error
                    .insert(usual_error.map_or(size, |usual| usual + 0.05 * (size - usual)));
            blend.learn(&errors.map(|error| error.max(-cap).min(cap)), age(day));
        }
        blend
    }

    pub fn mix(&self, forecasts: &[Hours]) -> Hours {
        let mut mixed = [0.0; 24];
        for (forecast, weight) in forecasts.iter().zip(&self.weights) {
            mixed = std::array::from_fn(|hour| mixed[hour] + weight * forecast[hour]);
        }
        mixed
    }

    /// Errors in the day's shape last for weeks; errors in its level fade within days.
    fn learn(&mut self, errors: &Hours, age: f32) {
        let share =
            |half_life: f32| std::f32::consts::LN_2 / half_life * (-(age + 0.5) / half_life).exp2();
        let (slow, fast, level) =
            (knob("bs", 0.5) * share(40.0), knob("bf", 0.15) * share(3.0), average(errors));
        let mut overnight = if age == 0.0 { knob("bo", 0.15) * errors[23] } else { 0.0 };
        for ((bias, carry_over), error) in
            self.bias.iter_mut().zip(&mut self.carry_over).zip(errors)
        {
            *bias += slow * (error - knob("bl", 0.6) * level);
            *carry_over += fast * error + overnight;
            overnight *= 0.78;
        }
    }
}

/// Actual less forecast; zero for gaps.
fn errors(day: &RecordedDay, forecast: &Hours) -> Hours {
    std::array::from_fn(|hour| {
        if day.observed[hour].is_nan() { 0.0 } else { day.observed[hour] - forecast[hour] }
    })
}
