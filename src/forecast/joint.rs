//! What only a whole forecast can tell: joint paths, and each day's mean and extremes.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::bands::{Bands, Estimate};
use crate::error::{Error, Result};
use crate::options::OptionKind::{Integer, OneOf};
use crate::options::{OptionDoc, Options};

pub const JOINT_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "paths",
        Integer,
        "Joint paths over the horizon, at most 10000. A backtest scores them. Default: none.",
    ),
    OptionDoc::new(
        "summary",
        OneOf(&["day"]),
        "Add each day's mean, lowest and highest value, and their spread. Default: none.",
    ),
];

const MOST_PATHS: u64 = 10_000;
/// Of all paths in one answer: about 40 MB of JSON.
const MOST_VALUES: usize = 2_000_000;

/// The joint results that an answer shows.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Joint {
    pub paths: usize,
    pub by_day: bool,
}

/// One market day of a forecast.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DaySummary {
    pub date: NaiveDate,
    /// False if the forecast covers only a part of the day, which the figures are then of.
    pub whole: bool,
    pub mean: Estimate,
    pub min: Estimate,
    pub max: Estimate,
    /// The highest value less the lowest.
    pub spread: Estimate,
}

impl Joint {
    /// The fewest paths that anything is read from.
    pub const ENOUGH_PATHS: usize = 200;

    pub fn from_options(options: &Options) -> Result<Self> {
        let by_day = options.with("summary", |text| {
            text.eq_ignore_ascii_case("day").then_some(()).ok_or("the only summary is `day`")
        })?;
        Ok(Self {
            paths: options.integer("paths", 0..=MOST_PATHS)?.unwrap_or(0) as usize,
            by_day: by_day.is_some(),
        })
    }

    pub fn check_size(self, slots: usize) -> Result<()> {
        if self.paths * slots <= MOST_VALUES {
            return Ok(());
        }
        Err(Error::OverLimit(format!(
            "{} paths of {slots} points pass the limit of {MOST_VALUES} values: ask for at most {} \
             paths, or a shorter horizon",
            self.paths,
            MOST_VALUES / slots
        )))
    }
}

impl DaySummary {
    /// `paths` are of that day alone. It has intervals even where the points have none.
    pub fn new<'a>(
        date: NaiveDate,
        whole: bool,
        paths: impl Iterator<Item = &'a [f64]>,
        bands: &Bands,
    ) -> Self {
        let figures: Vec<[f64; 4]> = paths.map(figures_of).collect();
        let levels = if bands.levels.is_empty() { &Bands::usual().levels } else { &bands.levels };
        let [mean, min, max, spread] = std::array::from_fn(|kind| {
            Estimate::of(figures.iter().map(|it| it[kind]).collect(), levels)
        });
        Self { date, whole, mean, min, max, spread }
    }
}

/// The mean, the lowest, the highest, and the spread.
pub fn figures_of(values: &[f64]) -> [f64; 4] {
    let (low, high) =
        values.iter().fold((f64::MAX, f64::MIN), |(low, high), &it| (low.min(it), high.max(it)));
    [(values.iter().sum::<f64>() / values.len() as f64).clamp(low, high), low, high, high - low]
}
