//! A backtest's answer: scores overall, by season, hour and lead, and beside other models.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use chrono::{DateTime, NaiveDate, Timelike, Utc};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::days::Sample;
use super::metrics::{grouped, mae, periods};
use super::paths::{ChanceScore, PathReport, ScoredDay};
use super::significance::giacomini_white;
use super::trading::{BatteryReport, Samples};
use super::{
    Backtest, IntervalScore, Metrics, Scored, TestResult, diebold_mariano, interval_score,
};
use crate::battery::Specification;
use crate::forecast::{Level, ModelReport, Point, Span};
use crate::intervals::Distribution;
use crate::notice::Notices;
use crate::series::{Frame, Resolution, Season, Timeline, instant};

/// What a walk produced.
#[derive(Default)]
pub(super) struct Outcome {
    pub scored: Vec<Scored>,
    /// Each rival's value for every scored point.
    pub rivals: Vec<Vec<f64>>,
    /// The same of the model `naive`.
    pub naive: Vec<f64>,
    /// Empty unless paths are scored.
    pub days: Vec<ScoredDay>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct BacktestReport {
    pub target: String,
    pub unit: Option<String>,
    pub timezone: String,
    pub resolution: Resolution,
    /// The model as it stood at the last origin.
    pub model: ModelReport,
    pub from: NaiveDate,
    pub to: NaiveDate,
    pub horizon: String,
    pub step: String,
    pub lead: String,
    /// The time on the market's clock at which each forecast was made; null for its origin.
    #[serde(default)]
    pub issue_time: Option<String>,
    pub refit_days: usize,
    /// Forecasts scored.
    pub origins: usize,
    pub metrics: Metrics,
    pub intervals: Vec<IntervalScore>,
    pub by_season: Vec<SeasonScores>,
    pub by_hour: Vec<HourScores>,
    pub by_lead: Vec<LeadScores>,
    pub by_lead_day: Vec<LeadDayScores>,
    pub compare: Vec<Comparison>,
    /// With `paths` or `summary`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub paths: Option<PathReport>,
    /// One for each of `thresholds`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub chances: Vec<ChanceScore>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub battery: Option<BatteryReport>,
    /// Empty unless `points` is set.
    pub points: Vec<BacktestPoint>,
    #[serde(flatten)]
    pub notices: Notices,
}

/// The scores of a set of forecasts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Scores {
    pub metrics: Metrics,
    pub intervals: Vec<IntervalScore>,
}

impl Scores {
    /// `scored` must not be empty.
    pub fn of(scored: &[&Scored], levels: &[Level]) -> Self {
        Self {
            metrics: Metrics::of(scored),
            intervals: levels.iter().map(|&level| interval_score(scored, level)).collect(),
        }
    }

    /// The scores of each group with the same key, in the keys' order.
    pub fn by<K: Ord + Send, Row: Send>(
        scored: &[&Scored],
        levels: &[Level],
        key: impl Fn(&Scored) -> K,
        row: impl Fn(K, Self) -> Row + Sync,
    ) -> Vec<Row> {
        grouped(scored, key)
            .into_par_iter()
            .map(|(key, group)| row(key, Self::of(&group, levels)))
            .collect()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct SeasonScores {
    pub season: Season,
    #[serde(flatten)]
    pub scores: Scores,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct HourScores {
    /// Hour of the market's day, 0 to 23.
    pub hour: u32,
    #[serde(flatten)]
    pub scores: Scores,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LeadScores {
    /// 1 for the first hour after the origin.
    pub lead_hour: i64,
    #[serde(flatten)]
    pub scores: Scores,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LeadDayScores {
    /// 1 for the first whole market day after the origin; 0 for the rest of the origin's own day.
    pub lead_day: i64,
    #[serde(flatten)]
    pub scores: Scores,
}

/// Another model on the same points. Both tests are one-sided, on daily mean absolute errors: a
/// small p-value says that the backtested model is more accurate than this one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Comparison {
    pub model: String,
    pub metrics: Metrics,
    pub diebold_mariano: TestResult,
    pub giacomini_white: TestResult,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct BacktestPoint {
    pub origin: DateTime<Utc>,
    #[serde(flatten)]
    pub point: Point,
    pub actual: f64,
    /// What the model `naive` forecast. It is stored for the report's battery, and is in no answer.
    #[serde(default, skip_serializing)]
    #[schema(ignore)]
    pub naive: Option<f64>,
}

impl<'a> Extend<&'a BacktestPoint> for Samples {
    fn extend<T: IntoIterator<Item = &'a BacktestPoint>>(&mut self, points: T) {
        for BacktestPoint { origin, point, actual, naive } in points {
            let (lower, upper) = point
                .intervals
                .last()
                .map_or((point.value, point.value), |it| (it.lower, it.upper));
            let (origin, start) = (origin.timestamp(), point.start.timestamp());
            self.push(
                Sample { origin, start, forecast: point.value, actual: *actual, lower, upper },
                *naive,
            );
        }
    }
}

impl Outcome {
    fn battery(&self, settings: Specification, timeline: &Timeline) -> BatteryReport {
        let mut samples = Samples::default();
        for (Scored { origin, start, actual, forecast, .. }, &naive) in
            self.scored.iter().zip(&self.naive)
        {
            let (origin, start, actual, forecast) = (*origin, *start, *actual, forecast.value());
            samples.push(
                Sample { origin, start, forecast, actual, lower: forecast, upper: forecast },
                Some(naive),
            );
        }
        let running = samples.running_profits(
            Some(&settings),
            timeline.calendar().timezone,
            timeline.resolution(),
        );
        BatteryReport {
            profits: running.last().map(|last| last.1).unwrap_or_default(),
            days: running.len(),
            settings,
        }
    }
}

impl BacktestReport {
    pub(super) fn new(
        frame: &Frame,
        plan: &Backtest,
        dates: RangeInclusive<NaiveDate>,
        model: ModelReport,
        outcome: Outcome,
        notices: Notices,
    ) -> Self {
        let (calendar, resolution) = (frame.timeline().calendar(), frame.timeline().resolution());
        let clock = calendar.clock();
        let scored: Vec<&Scored> = outcome.scored.iter().collect();
        let levels = &plan.bands.levels;
        let Scores { metrics, intervals } = Scores::of(&scored, levels);
        let days_ahead = (plan.lead.minutes() + plan.settings.horizon.minutes())
            .div_ceil(Span::Days(1).minutes());
        let rivals = plan.rivals.iter().zip(&outcome.rivals);
        let point = |(scored, &naive): (&Scored, &f64)| BacktestPoint {
            naive: Some(naive),
            origin: instant(scored.origin),
            point: Point::new(scored.start, resolution, &scored.forecast, &plan.bands),
            actual: scored.actual,
        };
        Self {
            target: frame.target_name().to_owned(),
            unit: frame.unit().map(str::to_owned),
            timezone: calendar.timezone.name().to_owned(),
            resolution,
            model,
            from: *dates.start(),
            to: *dates.end(),
            horizon: plan.settings.horizon.to_string(),
            step: plan.step.to_string(),
            lead: plan.lead.to_string(),
            issue_time: plan.issue_time.map(|time| time.format("%H:%M").to_string()),
            refit_days: plan.refit_days.unwrap_or(plan.settings.model.refit_days()),
            origins: scored.iter().map(|point| point.origin).collect::<BTreeSet<_>>().len(),
            metrics,
            intervals,
            by_season: Scores::by(
                &scored,
                levels,
                |point| Season::of(point.date, calendar.hemisphere),
                |season, scores| SeasonScores { season, scores },
            ),
            by_hour: Scores::by(
                &scored,
                levels,
                |point| clock.local(point.start).hour(),
                |hour, scores| HourScores { hour, scores },
            ),
            by_lead: Scores::by(
                &scored,
                levels,
                |point| (point.start - point.origin) / 3600 + 1,
                |lead_hour, scores| LeadScores { lead_hour, scores },
            ),
            by_lead_day: Scores::by(
                &scored,
                levels,
                |point| point.lead_day(&clock),
                |lead_day, scores| LeadDayScores { lead_day, scores },
            ),
            compare: rivals
                .map(|(rival, values)| {
                    Comparison::new(rival.entry.name, &scored, values, days_ahead)
                })
                .collect(),
            paths: (plan.paths > 0).then(|| PathReport::new(plan.paths, &outcome.days, levels)),
            chances: (plan.bands.thresholds.par_iter())
                .map(|&threshold| ChanceScore::new(threshold, &outcome.scored))
                .collect(),
            battery: plan.battery.map(|settings| outcome.battery(settings, frame.timeline())),
            points: if plan.points {
                outcome.scored.iter().zip(&outcome.naive).map(point).collect()
            } else {
                Vec::new()
            },
            notices,
        }
    }
}

impl Comparison {
    fn new(model: &str, own: &[&Scored], values: &[f64], days_ahead: usize) -> Self {
        let with_value = |(&point, &value): (&&Scored, &f64)| Scored {
            forecast: Distribution::certain(value),
            ..*point
        };
        let rival: Vec<Scored> = own.iter().zip(values).map(with_value).collect();
        let rival: Vec<&Scored> = rival.iter().collect();
        let days = periods(&rival, 1).into_iter().zip(periods(own, 1));
        let gains: Vec<f64> = days.map(|(rival, own)| mae(&rival) - mae(&own)).collect();
        Self {
            model: model.to_owned(),
            metrics: Metrics::of(&rival).of_points_alone(),
            diebold_mariano: diebold_mariano(&gains, days_ahead),
            giacomini_white: giacomini_white(&gains, days_ahead),
        }
    }
}
