//! The interval methods that a user can name.

use std::str::FromStr;

use super::bootstrap::{self, Resampling};
use super::lube;
use crate::error::unknown_name;
use crate::models::ParamDoc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IntervalMethod {
    Conformal,
    Bootstrap(Resampling),
    Lube,
}

impl IntervalMethod {
    pub const ALL: &[Self] = &[
        Self::Conformal,
        Self::Bootstrap(Resampling::Residual),
        Self::Bootstrap(Resampling::Wild),
        Self::Lube,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Conformal => "conformal",
            Self::Bootstrap(Resampling::Residual) => "bootstrap",
            Self::Bootstrap(Resampling::Wild) => "wild-bootstrap",
            Self::Lube => "lube",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Conformal => {
                "Quantiles of the model's own scaled out-of-sample errors, for each lead time."
            }
            Self::Bootstrap(Resampling::Residual) => {
                "Refits `elm` on resampled residuals (Chen et al. 2012); resamples another fitted model's recent errors."
            }
            Self::Bootstrap(Resampling::Wild) => {
                "As `bootstrap`, with each residual kept in place and given a random sign (Chen et al. 2012)."
            }
            Self::Lube => {
                "A network that outputs both bounds, trained by particle swarm (Keynia and Bahrampour 2017)."
            }
        }
    }

    /// Given in `params`, beside the model's.
    pub fn params(self) -> &'static [ParamDoc] {
        match self {
            Self::Conformal => &[],
            Self::Bootstrap(_) => bootstrap::PARAMS,
            Self::Lube => lube::PARAMS,
        }
    }
}

impl FromStr for IntervalMethod {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .iter()
            .copied()
            .find(|method| method.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| {
                let names: Vec<_> = Self::ALL.iter().map(|method| method.name()).collect();
                unknown_name("interval method", text, &names)
            })
    }
}
