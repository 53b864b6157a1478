//! What an answer shows of each distribution.

use serde::{Deserialize, Serialize, Serializer};
use utoipa::ToSchema;

use crate::error::{Result, quoted};
use crate::math::stats::interpolate;
use crate::options::OptionKind::NumberList;
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::Observation;

pub const LEVELS: OptionDoc =
    OptionDoc::new("levels", NumberList, "Central intervals, in percent. Default: `50,80,90`.");

/// What [`Bands`] reads.
pub const BAND_OPTIONS: &[OptionDoc] = &[
    LEVELS,
    OptionDoc::new("quantiles", NumberList, "Probabilities, such as `0.1,0.5,0.9`. Default: none."),
    OptionDoc::new(
        "thresholds",
        NumberList,
        "Values to give the chance of exceeding, such as `0,300`. Default: none.",
    ),
];

/// The intervals, quantiles and chances that an answer shows, each in rising order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bands {
    pub levels: Vec<Level>,
    pub quantiles: Vec<f64>,
    pub thresholds: Vec<f64>,
}

impl Bands {
    pub const DEFAULT_LEVELS: &[f64] = &[50.0, 80.0, 90.0];
    const MOST: usize = 200;

    pub fn usual() -> Self {
        Self {
            levels: Self::DEFAULT_LEVELS.iter().copied().map(Level).collect(),
            ..Self::default()
        }
    }

    /// Numbers that each point has beside its value.
    pub fn count(&self) -> usize {
        2 * self.levels.len() + self.quantiles.len() + self.thresholds.len()
    }

    pub fn from_options(options: &Options, default_levels: &[f64]) -> Result<Self> {
        let numbers =
            |name: &str, [min, max]: [f64; 2], example: &str| -> Result<Option<Vec<f64>>> {
                let parse = |text: &str| {
                    let number = text.parse().ok().filter(|number| (min..=max).contains(number));
                    number.ok_or_else(|| {
                        format!("{} is not from {min} to {max}: give {example}", quoted(text))
                    })
                };
                let Some(mut numbers) = options.list(name, parse)? else { return Ok(None) };
                numbers.sort_by(f64::total_cmp);
                numbers.dedup();
                if numbers.len() > Self::MOST {
                    return Err(bad_option(name, format!("the limit is {} values", Self::MOST)));
                }
                Ok(Some(numbers))
            };
        let levels = numbers("levels", [1.0, 99.9], "percentages such as 80,90")?;
        let quantiles = numbers("quantiles", [0.0005, 0.9995], "probabilities such as 0.1,0.9")?;
        Ok(Self {
            levels: levels
                .as_deref()
                .unwrap_or(default_levels)
                .iter()
                .copied()
                .map(Level)
                .collect(),
            quantiles: quantiles.unwrap_or_default(),
            thresholds: numbers(
                "thresholds",
                [-Observation::LARGEST, Observation::LARGEST],
                "values such as 0,300",
            )?
            .unwrap_or_default(),
        })
    }
}

/// The share of outcomes that an interval should hold, in percent.
#[derive(Debug, Clone, Copy, PartialEq, PartialOrd, Deserialize, ToSchema)]
pub struct Level(pub f64);

impl Serialize for Level {
    /// `90`, not `90.0`: clients use levels as keys.
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        if self.0.fract() == 0.0 {
            serializer.serialize_u64(self.0 as u64)
        } else {
            serializer.serialize_f64(self.0)
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Interval {
    pub level: Level,
    pub lower: f64,
    pub upper: f64,
}

/// A figure of a whole path, such as a day's mean.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Estimate {
    /// The median.
    pub value: f64,
    pub intervals: Vec<Interval>,
}

impl Estimate {
    /// From the figure on each path.
    pub fn of(mut figures: Vec<f64>, levels: &[Level]) -> Self {
        figures.sort_unstable_by(f64::total_cmp);
        let at = |percent: f64| {
            interpolate(&figures, percent / 100.0 * (figures.len() + 1) as f64 - 1.0)
        };
        let interval = |&level: &Level| Interval {
            level,
            lower: at(50.0 - level.0 / 2.0),
            upper: at(50.0 + level.0 / 2.0),
        };
        Self { value: at(50.0), intervals: levels.iter().map(interval).collect() }
    }
}
