//! The archive's forecasts beside what then happened.

use std::collections::BTreeSet;
use std::ops::Range;

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::{Issue, Market, Result, Store};
use crate::evaluate::{IntervalScore, Metrics, Scored, Scores};
use crate::forecast::{Level, Span};
use crate::intervals::Distribution;
use crate::series::{Clock, Series, instant};

/// Bounds the memory of one scorecard to about 100 MB.
const MOST_POINTS: usize = 250_000;

/// How the issued forecasts have done. Of several from one origin, the last counts.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Scorecard {
    pub target: String,
    pub unit: Option<String>,
    /// Forecasts with at least one outcome.
    pub forecasts: usize,
    /// The start of the first slot scored.
    pub from: Option<DateTime<Utc>>,
    /// The start of the last.
    pub to: Option<DateTime<Utc>>,
    /// Null until some forecast has an outcome.
    pub metrics: Option<Metrics>,
    pub intervals: Vec<IntervalScore>,
    /// `naive`, from the same origins and on the same slots.
    pub naive: Option<Metrics>,
    /// 1 less the MAE over that of `naive`: above 0 is better than it.
    pub skill: Option<f64>,
    pub by_lead_day: Vec<LeadDayScore>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct LeadDayScore {
    /// 1 for the first whole market day after the origin; 0 for the rest of the origin's own day.
    pub lead_day: i64,
    #[serde(flatten)]
    pub scores: Scores,
}

/// Forecast slots that have an outcome, ready to be scored.
pub struct Record {
    market: Market,
    actual: Series,
    scored: Vec<Scored>,
    /// For each of `scored`.
    naive: Vec<f64>,
}

impl Store {
    /// The record of `target` for the slots that start in `span` and within `horizon`.
    pub async fn record(
        &self,
        market: &Market,
        target: &str,
        span: Range<i64>,
        horizon: Option<Span>,
    ) -> Result<Record> {
        let actual = self.series(market, target, span.start..span.end + 3600).await?;
        let mut record =
            Record { market: market.clone(), actual, scored: Vec::new(), naive: Vec::new() };
        let take = |mut issue: Issue| {
            if let Some(horizon) = horizon {
                issue.cut_to(horizon);
            }
            record.add(issue, &span);
            record.scored.len() < MOST_POINTS
        };
        self.visit_final_issues(market, target, span.clone(), take).await?;
        Ok(record)
    }
}

impl Record {
    fn add(&mut self, Issue { forecast, baselines }: Issue, span: &Range<i64>) {
        let (all, step) = (&self.actual.observations, forecast.resolution.seconds());
        let clock = Clock::of(self.market.settings.timezone);
        let known_until = all.last().map_or(i64::MIN, |last| last.end());
        let end = forecast.start(forecast.slots.len());
        let during = all.partition_point(|slot| slot.end() <= forecast.origin)
            ..all.partition_point(|slot| slot.start < end);
        let actuals = Series::new("", all[during].to_vec());
        let actuals = actuals.on_grid(forecast.origin, forecast.resolution, forecast.slots.len());
        for (index, (actual, baseline)) in actuals.into_iter().zip(baselines).enumerate() {
            let start = forecast.start(index);
            if actual.is_nan() || start + step > known_until || !span.contains(&start) {
                continue;
            }
            self.naive.push(baseline.yesterday);
            self.scored.push(Scored {
                origin: forecast.origin,
                start,
                date: clock.date(start),
                actual,
                forecast: forecast.slots[index].clone(),
                last_week: baseline.last_week,
            });
        }
    }

    /// This belongs on the compute pool.
    pub fn score(self, levels: &[Level]) -> Scorecard {
        let scored: Vec<&Scored> = self.scored.iter().collect();
        let (metrics, intervals) = (!scored.is_empty())
            .then(|| Scores::of(&scored, levels))
            .map(|scores| (scores.metrics, scores.intervals))
            .unzip();
        let as_naive = |(point, &value): (&Scored, &f64)| Scored {
            forecast: Distribution::certain(value),
            ..*point
        };
        let naive: Vec<Scored> = self.scored.iter().zip(&self.naive).map(as_naive).collect();
        let naive: Vec<&Scored> = naive.iter().collect();
        let naive = (!naive.is_empty()).then(|| Metrics::of(&naive).of_points_alone());
        let skill =
            metrics.as_ref().zip(naive.as_ref()).map(|(own, naive)| 1.0 - own.mae / naive.mae);
        let clock = Clock::of(self.market.settings.timezone);
        let lead_day = |point: &Scored| point.lead_day(&clock);
        let starts = || scored.iter().map(|point| point.start);
        let warning = match scored.len() {
            0 => Some(
                "no issued forecast has an outcome yet: scores appear as later data arrives".into(),
            ),
            MOST_POINTS.. => Some(format!(
                "only the latest forecasts are scored, up to the limit of {MOST_POINTS} values: \
                 narrow `from`, `to` or `horizon`"
            )),
            _ => None,
        };
        Scorecard {
            forecasts: scored.iter().map(|point| point.origin).collect::<BTreeSet<_>>().len(),
            from: starts().min().map(instant),
            to: starts().max().map(instant),
            metrics,
            intervals: intervals.unwrap_or_default(),
            naive,
            skill: skill.filter(|skill| skill.is_finite()),
            by_lead_day: Scores::by(&scored, levels, lead_day, |lead_day, scores| LeadDayScore {
                lead_day,
                scores,
            }),
            warnings: warning.into_iter().collect(),
            target: self.actual.name,
            unit: self.actual.unit,
        }
    }
}
