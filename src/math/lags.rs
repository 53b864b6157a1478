//! Choosing inputs by linear correlation.

use nalgebra::{DVector, DVectorView};

/// Pearson's coefficient for two samples of one length; zero if either is flat.
pub fn correlation(first: &[f64], second: &[f64]) -> f64 {
    let (first, second) = (centred(first), centred(second));
    finite_or_zero(first.dot(&second) / (first.norm() * second.norm()))
}

/// The sample autocorrelation at lags 0 to `longest`, which must be less than the length.
pub fn autocorrelation(series: &[f64], longest: usize) -> Vec<f64> {
    let centred = centred(series);
    let variance = centred.norm_squared();
    let at = |lag: usize| {
        let pairs = series.len() - lag;
        finite_or_zero(centred.rows(lag, pairs).dot(&centred.rows(0, pairs)) / variance)
    };
    (0..=longest).map(at).collect()
}

/// The `count` candidates with the highest scores, best first. Ties keep their order.
pub fn strongest<T>(scored: impl IntoIterator<Item = (T, f64)>, count: usize) -> Vec<T> {
    let mut scored: Vec<_> = scored.into_iter().collect();
    scored.sort_by(|a, b| b.1.total_cmp(&a.1));
    scored.into_iter().take(count).map(|(candidate, _)| candidate).collect()
}

/// The `count` lags up to `longest` with the highest autocorrelation, in rising order.
pub fn by_autocorrelation(series: &[f64], longest: usize, count: usize) -> Vec<usize> {
    let mut lags =
        strongest(autocorrelation(series, longest).into_iter().enumerate().skip(1), count);
    lags.sort_unstable();
    lags
}

fn centred(values: &[f64]) -> DVector<f64> {
    let values = DVectorView::from_slice(values, values.len());
    values.add_scalar(-values.mean())
}

fn finite_or_zero(ratio: f64) -> f64 {
    if ratio.is_finite() { ratio } else { 0.0 }
}
