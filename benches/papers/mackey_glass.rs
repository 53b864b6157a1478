//! Chen's section IV: the ELM of the `elm` model, on a chaotic series.

use elmcast::math::elm::{Activation, HiddenLayer, best_width};
use elmcast::math::random::stream;
use elmcast::math::scaler::Scaler;
use elmcast::math::stats::mean;
use nalgebra::DMatrix;

const WINDOWS: usize = 50;
const TRAINING_ROWS: usize = 500;
const TEST_ROWS: usize = 100;
const INPUTS: usize = 4;
const WIDEST: usize = 60;

/// Equations 13 to 15.
fn series(length: usize) -> Vec<f64> {
    let mut x: Vec<f64> = vec![1.2; 18];
    for i in 17..length {
        x.push(0.2 * x[i - 17] / (1.0 + x[i - 17].powi(10)) + 0.9 * x[i]);
    }
    x
}

/// The test MAE, MAPE and RMSE `ahead` steps ahead, over 50 moving windows.
pub fn errors(ahead: usize) -> [f64; 3] {
    let span = INPUTS + TRAINING_ROWS + TEST_ROWS + 2 * ahead;
    let series = series(WINDOWS * TEST_ROWS + span);
    let mut pairs: Vec<(f64, f64)> = Vec::new();
    for window in 0..WINDOWS {
        let x = &series[window * TEST_ROWS..];
        let target = |row: usize| x[row + INPUTS - 1 + ahead];
        let targets: Vec<f64> = (0..TRAINING_ROWS).map(target).collect();
        let scaler = Scaler::linear(&targets);
        let inputs = DMatrix::from_fn(TRAINING_ROWS, INPUTS, |row, i| scaler.scale(x[row + i]));
        let layer =
            |units| HiddenLayer::random(INPUTS, units, Activation::Sigmoid, &mut stream(0, window));
        let layer = layer(best_width(&layer(WIDEST).outputs(&inputs), &targets));
        let weights = layer.train(&inputs, &targets);
        let forecast = |row: usize| layer.predict(&scaler.scale_all(&x[row..][..INPUTS]), &weights);
        let test_rows = (TRAINING_ROWS + ahead..).take(TEST_ROWS);
        pairs.extend(test_rows.map(|row| (forecast(row) - target(row), target(row))));
    }
    [
        mean(pairs.iter().map(|(error, _)| error.abs())),
        100.0 * mean(pairs.iter().map(|(error, actual)| error.abs() / actual)),
        mean(pairs.iter().map(|(error, _)| error * error)).sqrt(),
    ]
}
