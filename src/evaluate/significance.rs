//! Whether a difference in scores could be chance.

use serde::{Deserialize, Serialize};
use statrs::function::erf::erfc;

use crate::math::stats::mean;

/// A test's outcome. When it cannot be made, both numbers are null and `undefined` says why.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct TestResult {
    pub statistic: Option<f64>,
    pub p_value: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub undefined: Option<String>,
}

impl TestResult {
    fn new(statistic: f64, p_value: f64) -> Self {
        if !statistic.is_finite() {
            return Self::undefined("the difference in loss never varies");
        }
        Self { statistic: Some(statistic), p_value: Some(p_value), undefined: None }
    }

    fn undefined(reason: &str) -> Self {
        Self { statistic: None, p_value: None, undefined: Some(reason.to_owned()) }
    }
}

/// Diebold-Mariano, one-sided: a small p-value says that the mean of `gains` (each day's rival
/// loss less own loss) is above zero. Forecasts that reach `days_ahead` days share errors that
/// far apart, which the variance allows for with Bartlett's weights.
pub fn diebold_mariano(gains: &[f64], days_ahead: usize) -> TestResult {
    if gains.len() < 2 {
        return TestResult::undefined("it needs at least 2 days");
    }
    let (count, centre) = (gains.len() as f64, mean(gains.iter().copied()));
    let covariance = |lag: usize| {
        gains
            .iter()
            .zip(gains.iter().skip(lag))
            .map(|(a, b)| (a - centre) * (b - centre))
            .sum::<f64>()
            / count
    };
    let shared: f64 =
        (1..days_ahead).map(|lag| (1.0 - lag as f64 / days_ahead as f64) * covariance(lag)).sum();
    let statistic = centre / ((covariance(0) + 2.0 * shared) / count).sqrt();
    TestResult::new(statistic, normal_tail(statistic))
}

/// Giacomini-White: whether a constant and the last known gain predict the next one. One-sided
/// as in Lago et al. (2021): the statistic takes the sign of the mean gain.
pub fn giacomini_white(gains: &[f64], days_ahead: usize) -> TestResult {
    if gains.len() < days_ahead + 3 {
        return TestResult::undefined(&format!("it needs at least {} days", days_ahead + 3));
    }
    let moments: Vec<[f64; 2]> =
        gains.iter().zip(&gains[days_ahead..]).map(|(known, &gain)| [gain, known * gain]).collect();
    let count = moments.len() as f64;
    let covariance = |i: usize, j: usize| -> f64 {
        let lagged = |lag: usize| -> f64 {
            moments
                .iter()
                .zip(moments.iter().skip(lag))
                .map(|(a, b)| a[i] * b[j] + a[j] * b[i])
                .sum()
        };
        let shared: f64 =
            (1..days_ahead).map(|lag| (1.0 - lag as f64 / days_ahead as f64) * lagged(lag)).sum();
        (lagged(0) / 2.0 + shared) / count
    };
    let [first, second] = [0, 1].map(|i| mean(moments.iter().map(|moment| moment[i])));
    let (a, b, c) = (covariance(0, 0), covariance(0, 1), covariance(1, 1));
    let wald = count * (c * first * first - 2.0 * b * first * second + a * second * second)
        / (a * c - b * b);
    let statistic = wald * first.signum();
    // The tail of chi-squared with two degrees of freedom.
    TestResult::new(statistic, (-statistic.max(0.0) / 2.0).exp())
}

/// Kupiec's likelihood ratio for `missed` misses in `count`, where a share `alpha` was promised.
pub fn kupiec(missed: usize, count: usize, alpha: f64) -> TestResult {
    let term = |seen: usize, promised: f64| {
        let seen = seen as f64;
        if seen > 0.0 { seen * (seen / (count as f64 * promised)).ln() } else { 0.0 }
    };
    let statistic = (2.0 * (term(missed, alpha) + term(count - missed, 1.0 - alpha))).max(0.0);
    TestResult::new(statistic, 2.0 * normal_tail(statistic.sqrt()))
}

fn normal_tail(z: f64) -> f64 {
    erfc(z / std::f64::consts::SQRT_2) / 2.0
}
