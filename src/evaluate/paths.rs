//! How well joint paths describe whole days, and how well chances come true.

use std::collections::BTreeMap;

use rand::seq::SliceRandom;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::metrics::Scored;
use crate::forecast::{Estimate, Level, figures_of};
use crate::math::random;
use crate::math::stats::mean;

/// Each path is held against so many others, which is as good as against all.
const PAIRINGS: usize = 12;
/// The upper ends of the ranges of chance. Rare events need fine ones.
const CHANCE_RANGES: [f64; 7] = [0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0];

/// The record of the paths, each delivery day of each forecast taken as one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PathReport {
    /// Paths in each forecast.
    pub count: usize,
    #[serde(flatten)]
    pub scores: PathScores,
    pub by_lead_day: Vec<LeadDayPathScores>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PathScores {
    /// The CRPS of a whole day, in the target's unit. Less is better.
    pub energy_score: f64,
    /// The same for slots that are drawn independently from the same distributions.
    pub energy_score_independent: f64,
    /// How often each interval held the day's mean.
    pub day_mean: Vec<Coverage>,
    /// How often it held the day's highest value less its lowest.
    pub day_spread: Vec<Coverage>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LeadDayPathScores {
    pub lead_day: i64,
    #[serde(flatten)]
    pub scores: PathScores,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Coverage {
    pub level: Level,
    /// In percent.
    pub picp: f64,
}

/// The record of the chances of a value above one threshold.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ChanceScore {
    pub threshold: f64,
    /// The mean squared distance of the chance from what happened, 0 or 1. Less is better.
    pub brier: f64,
    /// That of always giving the frequency, which only hindsight knows.
    pub brier_of_frequency: f64,
    /// Slots with like chances. In each the frequency should be the chance.
    pub reliability: Vec<Reliability>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Reliability {
    pub count: usize,
    pub chance: f64,
    pub frequency: f64,
}

/// One delivery day of one forecast.
pub(super) struct ScoredDay {
    lead_day: i64,
    /// Of the paths, and of independent slots.
    energy_scores: [f64; 2],
    /// For each level, whether it held the mean and the spread.
    held: Vec<[bool; 2]>,
}

impl ScoredDay {
    /// Each of `paths` has a value for each of `actual`.
    pub fn new(lead_day: i64, mut paths: Vec<Vec<f64>>, actual: &[f64], levels: &[Level]) -> Self {
        let figures: Vec<[f64; 4]> = paths.iter().map(|path| figures_of(path)).collect();
        let [means, spreads] = [0, 3].map(|kind| {
            let intervals =
                Estimate::of(figures.iter().map(|it| it[kind]).collect(), levels).intervals;
            intervals
                .into_iter()
                .map(move |it| (it.lower..=it.upper).contains(&figures_of(actual)[kind]))
        });
        let joint = energy_score(&paths, actual);
        let mut rng = random::stream(0, 0);
        for slot in 0..actual.len() {
            let mut values: Vec<f64> = paths.iter().map(|path| path[slot]).collect();
            values.shuffle(&mut rng);
            paths.iter_mut().zip(values).for_each(|(path, value)| path[slot] = value);
        }
        let held = means.zip(spreads).map(Into::into).collect();
        Self { lead_day, energy_scores: [joint, energy_score(&paths, actual)], held }
    }
}

fn energy_score(paths: &[Vec<f64>], actual: &[f64]) -> f64 {
    let distance =
        |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    let pairs =
        (1..paths.len().min(1 + PAIRINGS)).flat_map(|shift| paths.iter().zip(&paths[shift..]));
    let apart = mean(pairs.map(|(one, other)| distance(one, other))).max(0.0);
    mean(paths.iter().map(|path| distance(path, actual))) - apart / 2.0
}

impl PathReport {
    pub(super) fn new(count: usize, days: &[ScoredDay], levels: &[Level]) -> Self {
        let mut by_lead: BTreeMap<i64, Vec<&ScoredDay>> = BTreeMap::new();
        days.iter().for_each(|day| by_lead.entry(day.lead_day).or_default().push(day));
        let of_lead = |(lead_day, days): (i64, Vec<_>)| LeadDayPathScores {
            lead_day,
            scores: PathScores::of(&days, levels),
        };
        Self {
            count,
            scores: PathScores::of(&days.iter().collect::<Vec<_>>(), levels),
            by_lead_day: by_lead.into_iter().map(of_lead).collect(),
        }
    }
}

impl PathScores {
    fn of(days: &[&ScoredDay], levels: &[Level]) -> Self {
        let [energy_score, energy_score_independent] =
            [0, 1].map(|kind| mean(days.iter().map(|day| day.energy_scores[kind])));
        let [day_mean, day_spread] = [0, 1].map(|kind| {
            let share = |at: usize| mean(days.iter().map(|day| f64::from(day.held[at][kind])));
            levels
                .iter()
                .enumerate()
                .map(|(at, &level)| Coverage { level, picp: 100.0 * share(at) })
                .collect()
        });
        Self { energy_score, energy_score_independent, day_mean, day_spread }
    }
}

impl ChanceScore {
    pub(super) fn new(threshold: f64, scored: &[Scored]) -> Self {
        let outcome =
            |point: &Scored| (point.forecast.above(threshold), f64::from(point.actual > threshold));
        let outcomes: Vec<(f64, f64)> = scored.iter().map(outcome).collect();
        let frequency = mean(outcomes.iter().map(|it| it.1));
        // The ranges are fine at both ends, as an event may be nearly certain.
        let range_of = |chance: f64| {
            let of_rare = |chance: f64| CHANCE_RANGES.partition_point(|&end| end < chance);
            if frequency > 0.5 {
                CHANCE_RANGES.len() - of_rare(1.0 - chance)
            } else {
                of_rare(chance)
            }
        };
        let mut ranges: BTreeMap<usize, Vec<(f64, f64)>> = BTreeMap::new();
        outcomes.iter().for_each(|&it| ranges.entry(range_of(it.0)).or_default().push(it));
        let reliability = |alike: Vec<(f64, f64)>| Reliability {
            count: alike.len(),
            chance: mean(alike.iter().map(|it| it.0)),
            frequency: mean(alike.iter().map(|it| it.1)),
        };
        Self {
            threshold,
            brier: mean(outcomes.iter().map(|(chance, happened)| (chance - happened).powi(2))),
            brier_of_frequency: frequency * (1.0 - frequency),
            reliability: ranges.into_values().map(reliability).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_energy_score_is_that_worked_by_hand() {
        // The paths are 5 and 0 from the outcome, and 5 from each other.
        assert_eq!(energy_score(&[vec![3.0, 4.0], vec![0.0, 0.0]], &[0.0, 0.0]), 2.5 - 2.5);
        assert_eq!(energy_score(&[vec![3.0, 4.0]], &[0.0, 0.0]), 5.0);
    }
}
