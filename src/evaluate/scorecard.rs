//! The archive's forecasts beside what then happened.

use std::collections::BTreeSet;
use std::ops::Range;

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::choice::Pick;
use super::coverage::IntervalScore;
use super::metrics::{Metrics, Scored};
use super::report::Scores;
use crate::forecast::{Issue, Level, Span};
use crate::intervals::Distribution;
use crate::notice::{Code, Notice, Notices};
use crate::series::{Clock, Observation, Series, instant};

/// Bounds the memory of one scorecard to about 100 MB.
const MOST_POINTS: usize = 250_000;

/// How the issued forecasts have done. From each origin, a slot counts with the last forecast issued
/// before it began.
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
    /// The last value before each origin, held.
    pub persistence: Option<Metrics>,
    /// 1 less the MAE over that of `naive`: above 0 is better than it.
    pub skill: Option<f64>,
    pub by_lead_day: Vec<LeadDayScore>,
    #[serde(flatten)]
    pub notices: Notices,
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
    actual: Series,
    clock: Clock,
    /// Of the starts of the slots to score.
    span: Range<i64>,
    horizon: Option<Span>,
    scored: Vec<Scored>,
    /// For each of `scored`, what `naive` and `persistence` forecast.
    rivals: Vec<[f64; 2]>,
    /// The starts of those that were forecast late.
    late: Vec<i64>,
    /// Whether any of them is from a release whose `warnings` told of that.
    warns_of_late: bool,
}

impl Record {
    /// `actual` must begin before the earliest origin.
    pub fn new(actual: Series, clock: Clock, span: Range<i64>, horizon: Option<Span>) -> Self {
        let (scored, rivals, late) = (Vec::new(), Vec::new(), Vec::new());
        Self { actual, clock, span, horizon, scored, rivals, late, warns_of_late: false }
    }

    pub fn is_full(&self) -> bool {
        self.scored.len() >= MOST_POINTS
    }

    /// A forecast from the first release adds no sentence to the `warnings` that it had then.
    pub fn add(&mut self, mut issue: Issue, pick: &Pick, is_from_first_release: bool) {
        if let Some(horizon) = self.horizon {
            issue.cut_to(horizon);
        }
        let Issue { forecast, baselines } = issue;
        let (all, step) = (&self.actual.observations, forecast.resolution.seconds());
        let known_until = all.last().map_or(i64::MIN, |last| last.end());
        let end = forecast.start(forecast.slots.len());
        let during = Observation::overlapping(all, forecast.origin..end);
        let last_value = all[..during.start].last().map(|last| last.value);
        let actuals = Series::new("", all[during].to_vec());
        let actuals = actuals.on_grid(forecast.origin, forecast.resolution, forecast.slots.len());
        for (index, (actual, baseline)) in actuals.into_iter().zip(baselines).enumerate() {
            let start = forecast.start(index);
            let is_late = pick.late.iter().any(|late| late.contains(&start));
            let counts = self.span.contains(&start) && (is_late || pick.timely.contains(&start));
            if actual.is_nan() || start + step > known_until || !counts {
                continue;
            }
            self.late.extend(is_late.then_some(start));
            self.warns_of_late |= is_late && !is_from_first_release;
            self.rivals.push([baseline.yesterday, last_value.unwrap_or(baseline.yesterday)]);
            self.scored.push(Scored {
                origin: forecast.origin,
                start,
                date: self.clock.date(start),
                actual,
                forecast: forecast.slots[index].clone(),
                last_week: baseline.last_week,
            });
        }
    }

    pub fn score(self, levels: &[Level]) -> Scorecard {
        let scored: Vec<&Scored> = self.scored.iter().collect();
        let (metrics, intervals) = (!scored.is_empty())
            .then(|| Scores::of(&scored, levels))
            .map(|scores| (scores.metrics, scores.intervals))
            .unzip();
        let [naive, persistence] = [0, 1].map(|rival| self.rival(rival));
        let skill =
            metrics.as_ref().zip(naive.as_ref()).map(|(own, naive)| 1.0 - own.mae / naive.mae);
        let starts = || scored.iter().map(|point| point.start);
        let lead_day = |point: &Scored| point.lead_day(&self.clock);
        Scorecard {
            forecasts: scored.iter().map(|point| point.origin).collect::<BTreeSet<_>>().len(),
            from: starts().min().map(instant),
            to: starts().max().map(instant),
            metrics,
            intervals: intervals.unwrap_or_default(),
            naive,
            persistence,
            skill: skill.filter(|skill| skill.is_finite()),
            by_lead_day: Scores::by(&scored, levels, lead_day, |lead_day, scores| LeadDayScore {
                lead_day,
                scores,
            }),
            notices: self.notices(),
            target: self.actual.name,
            unit: self.actual.unit,
        }
    }

    fn rival(&self, which: usize) -> Option<Metrics> {
        let with_value = |(point, values): (&Scored, &[f64; 2])| Scored {
            forecast: Distribution::certain(values[which]),
            ..*point
        };
        let rival: Vec<Scored> = self.scored.iter().zip(&self.rivals).map(with_value).collect();
        (!rival.is_empty())
            .then(|| Metrics::of(&rival.iter().collect::<Vec<_>>()).of_points_alone())
    }

    fn notices(&self) -> Notices {
        let mut notices = Notices::default();
        if self.scored.is_empty() {
            let cure = "no issued forecast has an outcome yet: scores appear as later data arrives";
            notices.push(Notice::info(Code::NotScored, cure));
        } else if self.is_full() {
            notices.push(Notice::info(Code::NotScored, format!(
                "only the latest forecasts are scored, up to the limit of {MOST_POINTS} values: \
                 narrow `from`, `to` or `horizon`"
            )));
        }
        if let Some((&first, &last)) = self.late.iter().min().zip(self.late.iter().max()) {
            let message = format!(
                "{} of the {} values were forecast after their slot began or after `issue_time`, as \
                 when history is replayed: set live=true to leave them out",
                self.late.len(),
                self.scored.len()
            );
            let step = self.actual.resolution().map_or(0, |it| it.seconds());
            let notice = Notice::warning(Code::LateForecasts, message)
                .about(&self.actual.name)
                .during(first..last + step);
            if self.warns_of_late {
                notices.push(notice)
            } else {
                notices.push_without_sentence(notice)
            }
        }
        notices
    }
}
