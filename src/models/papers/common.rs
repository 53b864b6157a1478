//! Parameters and limits that the papers' methods have in common.

use crate::error::{Error, Result};
use crate::math::elm::Activation;
use crate::math::scaler::Scaler;
use crate::math::wavelet::{Transform, Wavelet};
use crate::models::{ParamDoc, Params};

/// Each method takes its paper's window where the history allows, and makes do with this.
pub const MIN_DAYS: usize = 7;

pub const fn days_param(default: usize) -> ParamDoc {
    ParamDoc::integer("days", default, [7, 365], "Days to train on, where there are that many.")
}

pub const ACTIVATION: ParamDoc =
    ParamDoc::one_of("activation", Activation::NAMES, "The hidden units' function.");

pub const SOFTEN_SPIKES: ParamDoc = ParamDoc::flag(
    "soften_spikes",
    true,
    "Compress values far outside the usual range before fitting. False scales linearly, as the paper does.",
);

/// The first of `choices` is the default.
pub const fn wavelet_param(choices: &'static [&'static str]) -> ParamDoc {
    ParamDoc::one_of("wavelet", choices, "The Daubechies wavelet. `haar` is `db1`.")
}

pub fn activation(params: &Params) -> Result<Activation> {
    Activation::named(params.choice("activation")?).ok_or_else(|| undeclared("activation"))
}

/// Reads `wavelet` and `level`.
pub fn transform(params: &Params) -> Result<Transform> {
    let wavelet = Wavelet::named(params.choice("wavelet")?).ok_or_else(|| undeclared("wavelet"))?;
    Ok(Transform { wavelet, level: params.integer("level")? })
}

/// How to scale the target, given a sample of it.
pub type Scaling = fn(&[f64]) -> Scaler;

pub fn scaling(params: &Params) -> Result<Scaling> {
    Ok(if params.flag("soften_spikes")? { Scaler::softening } else { Scaler::linear })
}

/// Keeps a scaled forecast near the training range, so that feeding it back cannot blow up.
pub fn bounded(scaled: f64) -> f64 {
    scaled.clamp(-1.5, 1.5)
}

fn undeclared(name: &str) -> Error {
    Error::Failed(format!("a declared choice of `{name}` is not implemented"))
}
