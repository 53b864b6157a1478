//! A forecast as it is kept, and as it is answered.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use utoipa::ToSchema;

use super::bands::{Bands, Interval, Level};
use super::joint::{DaySummary, Joint};
use crate::intervals::{Dependence, Distribution};
use crate::models::Explanation;
use crate::notice::Notices;
use crate::series::{Clock, Resolution, Season, instant};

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
    pub dependence: Dependence,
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
            paths: Vec::new(),
            days: Vec::new(),
            notices: self.warnings.clone(),
        }
    }

    /// As [`Self::answer`], with what `joint` asks for.
    pub fn joint_answer(&self, bands: &Bands, joint: Joint) -> ForecastAnswer {
        let draw = |count| self.dependence.paths(&self.slots, self.resolution, count);
        let mut answer = self.answer(bands);
        if joint.paths > 0 {
            answer.paths = draw(joint.paths);
        }
        if joint.by_day {
            let more = (joint.paths < Joint::ENOUGH_PATHS).then(|| draw(Joint::ENOUGH_PATHS));
            answer.days = self.days(more.as_ref().unwrap_or(&answer.paths), bands);
        }
        answer
    }

    fn days(&self, paths: &[Vec<f64>], bands: &Bands) -> Vec<DaySummary> {
        let clock = Clock::of(self.timezone);
        let dates: Vec<_> =
            (0..self.slots.len()).map(|index| clock.date(self.start(index))).collect();
        let mut first = 0;
        let summary = |day: &[chrono::NaiveDate]| {
            let slots = first..first + day.len();
            first = slots.end;
            let outside = [self.start(slots.start) - 1, self.start(slots.end)];
            let whole = outside.into_iter().all(|time| clock.date(time) != day[0]);
            DaySummary::new(day[0], whole, paths.iter().map(|path| &path[slots.clone()]), bands)
        };
        dates.chunk_by(|a, b| a == b).map(summary).collect()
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
    /// With `paths`: that many lists, each with a value for every point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub paths: Vec<Vec<f64>>,
    /// With `summary=day`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub days: Vec<DaySummary>,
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
    /// The median.
    pub value: f64,
    /// The mean, which spikes lift above the median. A backtest of the first release has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected: Option<f64>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub intervals: Vec<Interval>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub quantiles: Vec<Quantile>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub probabilities: Vec<Probability>,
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
            expected: Some(slot.mean()),
            intervals: bands.levels.iter().map(interval).collect(),
            quantiles: bands
                .quantiles
                .iter()
                .map(|&p| Quantile { p, value: slot.quantile(p) })
                .collect(),
            probabilities: (bands.thresholds.iter())
                .map(|&threshold| Probability { threshold, above: slot.above(threshold) })
                .collect(),
            explanation: None,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Quantile {
    /// The probability of an outcome at or below `value`.
    pub p: f64,
    pub value: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Probability {
    pub threshold: f64,
    /// The chance of an outcome above `threshold`, from 0 to 1.
    pub above: f64,
}
