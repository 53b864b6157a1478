//! WELM as it scores when the series is decomposed once, test days included. Every band then
//! holds a little of the hours after it. This is a fault, rebuilt here to measure it.

use elmcast::math::elm::{Activation, HiddenLayer};
use elmcast::math::lags::by_autocorrelation;
use elmcast::math::random::stream;
use elmcast::math::scaler::Scaler;
use elmcast::math::stats::mean;
use elmcast::math::wavelet::{Transform, Wavelet};
use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::market::{Market, Period};

const TRAINING_HOURS: usize = 49 * 24;
const LONGEST_LAG: usize = 337;
const MEMBERS: usize = 10;

/// The MAPE of forecasts that each run `horizon` hours, with a refit every day.
pub fn mape(market: &Market, period: Period, horizon: usize) -> f64 {
    let frame = &market.0;
    let [first, last] =
        period.map(|date| frame.timeline().day_dated(date.parse().unwrap()).unwrap());
    let errors_of_day = |day: usize| {
        let origin = frame.timeline().days()[day].slots.start;
        let slots = origin - TRAINING_HOURS - LONGEST_LAG..origin + 48;
        let prices: Vec<f64> = slots.map(|slot| frame.actual(slot).unwrap()).collect();
        let actuals = &prices[TRAINING_HOURS + LONGEST_LAG..];
        let forecast = forecast_day(&prices, horizon);
        mean(forecast.iter().zip(actuals).map(|(value, actual)| (value / actual - 1.0).abs()))
    };
    100.0 * mean((first..=last).into_par_iter().map(errors_of_day).collect::<Vec<_>>())
}

fn forecast_day(prices: &[f64], horizon: usize) -> Vec<f64> {
    let training = LONGEST_LAG..LONGEST_LAG + TRAINING_HOURS;
    let scaler = Scaler::softening(&prices[training.clone()]);
    let scaled = scaler.scale_all(prices);
    let lags = by_autocorrelation(&scaled[training.clone()], LONGEST_LAG, 20);
    let bands = Transform { wavelet: Wavelet::Db4, level: 1 }.decompose(&scaled).bands();
    let mut sums = [0.0; 24];
    for (index, band) in bands.iter().enumerate() {
        let band_scaler = Scaler::linear(&band[training.clone()]);
        let band = band_scaler.scale_all(band);
        let inputs = DMatrix::from_fn(TRAINING_HOURS, lags.len(), |row, lag| {
            band[training.start + row - lags[lag]]
        });
        for member in 0..MEMBERS {
            let mut rng = stream(0, 2 * member + index);
            let layer = HiddenLayer::random(lags.len(), 40, Activation::Sigmoid, &mut rng);
            let weights = layer.train(&inputs, &band[training.clone()]);
            let mut known = Vec::new();
            for (hour, sum) in sums.iter_mut().enumerate() {
                if hour % horizon == 0 {
                    known = band[..training.end + hour].to_vec();
                }
                let row: Vec<f64> = lags.iter().map(|lag| known[known.len() - lag]).collect();
                let next = layer.predict(&row, &weights);
                known.push(next);
                *sum += band_scaler.unscale(next) / MEMBERS as f64;
            }
        }
    }
    sums.map(|sum| scaler.unscale(sum)).to_vec()
}
