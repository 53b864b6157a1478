//! How far the truth may fall from a point forecast.

mod conformal;
mod distribution;

use std::str::FromStr;

pub use conformal::Archive;
pub use distribution::Distribution;

use crate::error::unknown_name;
use crate::models::ParamDoc;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IntervalMethod {
    Conformal,
}

impl IntervalMethod {
    pub const ALL: &[Self] = &[Self::Conformal];

    pub fn name(self) -> &'static str {
        match self {
            Self::Conformal => "conformal",
        }
    }

    pub fn summary(self) -> &'static str {
        match self {
            Self::Conformal => {
                "Quantiles of the model's own scaled out-of-sample errors, for each lead time."
            }
        }
    }

    /// Given in `params`, beside the model's.
    pub fn params(self) -> &'static [ParamDoc] {
        match self {
            Self::Conformal => &[],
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
