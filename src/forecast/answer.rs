//! A forecast as it is kept, and as it is answered.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use crate::error::{Result, quoted};
use crate::intervals::Distribution;
use crate::models::Explanation;
use crate::notice::Notices;
use crate::options::{Options, bad_option};
use crate::series::{Resolution, Season, instant};

/// A whole forecast, from which any levels and quantiles can be read.
#[derive(Debug, Clone, PartialEq)]
pub struct Forecast {
    pub target: String,
    pub unit: Option<String>,
    pub timezone: chrono_tz::Tz,
    pub resolution: Resolution,
    /// In epoch seconds.
    pub origin: i64,
    pub model: ModelReport,
    /// One for each slot from the origin.
    pub slots: Vec<Distribution>,
    /// One for each slot, or none.
    pub explanations: Vec<Explanation>,
    pub warnings: Notices,
}

impl Forecast {
    /// When the slot at `index` starts, in epoch seconds.
    pub fn start(&self, index: usize) -> i64 {
        self.origin + index as i64 * self.resolution.seconds()
    }

    pub fn answer(&self, bands: &Bands) -> ForecastAnswer {
        let point = |(index, slot)| Point {
            explanation: self.explanations.get(index).cloned(),
            ..Point::new(self.start(index), self.resolution, slot, bands)
        };
        ForecastAnswer {
            target: self.target.clone(),
            unit: self.unit.clone(),
            timezone: self.timezone.name().to_owned(),
            resolution: self.resolution,
            origin: instant(self.origin),
            model: self.model.clone(),
            points: self.slots.iter().enumerate().map(point).collect(),
            notices: self.warnings.clone(),
        }
    }
}

/// The intervals and quantiles that an answer shows, each in rising order.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Bands {
    pub levels: Vec<Level>,
    pub quantiles: Vec<f64>,
}

impl Bands {
    pub const DEFAULT_LEVELS: &[f64] = &[50.0, 80.0, 90.0];
    const MOST: usize = 200;

    /// Reads `levels` and `quantiles`.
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

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Forecast)]
pub struct ForecastAnswer {
    pub target: String,
    pub unit: Option<String>,
    pub timezone: String,
    pub resolution: Resolution,
    /// The end of the target's last value.
    pub origin: DateTime<Utc>,
    pub model: ModelReport,
    pub points: Vec<Point>,
    #[serde(flatten)]
    pub notices: Notices,
}

/// The model behind a forecast.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ModelReport {
    pub name: String,
    /// Season of the first day forecast.
    pub season: Season,
    pub interval_method: Option<String>,
    /// The parameters in force, defaults included.
    pub params: Map<String, Value>,
    /// What the fit chose from the data, such as lags or drivers.
    pub selected: Map<String, Value>,
}

/// The forecast for one slot.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = ForecastPoint)]
pub struct Point {
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub value: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub intervals: Vec<Interval>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub quantiles: Vec<Quantile>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub explanation: Option<Explanation>,
}

impl Point {
    pub fn new(start: i64, resolution: Resolution, slot: &Distribution, bands: &Bands) -> Self {
        let interval = |&level: &Level| {
            let (lower, upper) = slot.interval(level.0);
            Interval { level, lower, upper }
        };
        Self {
            start: instant(start),
            end: instant(start + resolution.seconds()),
            value: slot.value(),
            intervals: bands.levels.iter().map(interval).collect(),
            quantiles: bands
                .quantiles
                .iter()
                .map(|&p| Quantile { p, value: slot.quantile(p) })
                .collect(),
            explanation: None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Interval {
    pub level: Level,
    pub lower: f64,
    pub upper: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Quantile {
    /// The probability of an outcome at or below `value`.
    pub p: f64,
    pub value: f64,
}
