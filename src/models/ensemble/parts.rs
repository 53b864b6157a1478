//! How any number of drivers become the few series that members read: an index, and its parts.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::index::{CalendarEffect, Effect, IndexRegression, Solution};
use super::outlook::Outlook;
use super::panel::Input;

/// Up to this many drivers are each a part, and more are put in as many groups.
const MOST_PARTS: usize = 4;
/// The usual departure of a standardised driver from its last week, which a group is given too.
const GROUP_SWING: f32 = 0.8;
/// Keeps a driver that hardly moves from being magnified without bound.
pub const LEAST_SWING: f32 = 0.05;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Drivers {
    /// Those of the index first.
    pub inputs: Vec<Input>,
    pub parts: Vec<Part>,
    /// None without drivers, and in a model of format 1.
    pub regression: Option<IndexRegression>,
}

/// Drivers that move together, as one series.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Part {
    /// Positions among the inputs, the weightiest first.
    pub members: Vec<usize>,
    pub role: Role,
    pub outlook: Outlook,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Role {
    /// One driver as it is.
    Single,
    /// The bends of the single ones, which only the index needs.
    Bends,
    /// Its members' share of the index.
    Group,
    /// A driver that is only observed, beside an index of those known ahead.
    Observed { swing: f32 },
}

/// How the parts and the index are made, as of one day.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct Weighing {
    pub parts: Vec<Weighed>,
    pub calendar: CalendarEffect,
    /// As in [`Solution`].
    pub worth: f32,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Weighed {
    pub effect: Effect,
    /// Its usual distance from the level of the week before.
    pub swing: f32,
    /// Its factor in the index.
    pub weight: f32,
}

impl Part {
    pub fn new(members: Vec<usize>, role: Role) -> Self {
        Self { members, role, outlook: Outlook::default() }
    }

    /// Splits the inputs of `regression`: each alone if they are few, else into groups around
    /// weighty ones that do not move together.
    pub fn all(regression: &IndexRegression) -> Vec<Self> {
        let strengths = regression.strengths();
        let mut ranked: Vec<usize> = (0..strengths.len()).collect();
        ranked.sort_by(|&a, &b| strengths[b].total_cmp(&strengths[a]));
        if ranked.len() <= MOST_PARTS {
            let singles = ranked.iter().map(|&input| Self::new(vec![input], Role::Single));
            return singles.chain([Self::new(ranked.clone(), Role::Bends)]).collect();
        }
        let (mut seeds, mut covered) = (Vec::new(), vec![0.0f32; ranked.len()]);
        for _ in 0..MOST_PARTS {
            // The next seed is the one that most of the still ungrouped weight moves with.
            let gain = |seed: usize| -> f32 {
                let more =
                    |input: usize| (regression.likeness(seed, input) - covered[input]).max(0.0);
                ranked.iter().map(|&input| strengths[input] * more(input)).sum()
            };
            let gains =
                ranked.iter().filter(|seed| !seeds.contains(*seed)).map(|&seed| (seed, gain(seed)));
            let Some((seed, _)) = gains.max_by(|a, b| a.1.total_cmp(&b.1)) else { break };
            for (input, most) in covered.iter_mut().enumerate() {
                *most = most.max(regression.likeness(seed, input));
            }
            seeds.push(seed);
        }
        let mut groups = vec![Self::new(Vec::new(), Role::Group); seeds.len()];
        for input in ranked {
            let closeness = |group: &usize| {
                regression.likeness(seeds[*group], input) + f32::from(seeds[*group] == input)
            };
            let nearest = (0..seeds.len()).max_by(|a, b| closeness(a).total_cmp(&closeness(b)));
            groups[nearest.unwrap_or(0)].members.push(input);
        }
        groups.retain(|group| !group.members.is_empty());
        groups
    }
}

impl Drivers {
    /// The parts under `solution`.
    pub fn weigh(&self, solution: &Solution) -> Weighing {
        let Some(regression) = &self.regression else { return Weighing::default() };
        let Solution { weights, calendar, worth } = solution;
        let weigh = |Part { members, role, .. }: &Part| {
            let single = vec![(members[0], [1.0, 0.0, 0.0])];
            let whole = members.iter().map(|&input| (input, weights[input]));
            match *role {
                Role::Observed { swing } => Weighed { effect: single, swing, weight: 0.0 },
                Role::Single => {
                    let swing = regression.swing(single.iter().copied()).max(LEAST_SWING);
                    Weighed { effect: single, swing, weight: weights[members[0]][0] }
                }
                Role::Bends => {
                    let effect =
                        whole.map(|(input, [_, above, below])| (input, [0.0, above, below]));
                    Weighed { effect: effect.collect(), swing: 1.0, weight: 1.0 }
                }
                Role::Group => {
                    let weight = regression.swing(whole.clone()).max(1e-4) / GROUP_SWING;
                    let effect =
                        whole.map(|(input, terms)| (input, terms.map(|term| term / weight)));
                    Weighed { effect: effect.collect(), swing: GROUP_SWING, weight }
                }
            }
        };
        Weighing {
            parts: self.parts.iter().map(weigh).collect(),
            calendar: *calendar,
            worth: *worth,
        }
    }

    /// The inputs' names, the weightiest first.
    pub fn names(&self) -> Vec<&str> {
        let strengths =
            self.regression.as_ref().map(IndexRegression::strengths).unwrap_or_default();
        let strength = |input: usize| strengths.get(input).copied().unwrap_or(0.0);
        let mut ranked: Vec<usize> = (0..self.inputs.len()).collect();
        ranked.sort_by(|&a, &b| strength(b).total_cmp(&strength(a)));
        ranked.into_iter().map(|input| self.inputs[input].name.as_str()).collect()
    }

    /// The names in each group of several, by [`Self::group_name`].
    pub fn groups(&self) -> BTreeMap<String, Vec<&str>> {
        let groups =
            self.parts.iter().filter(|part| part.role == Role::Group && part.members.len() > 1);
        let names = |part: &Part| {
            part.members.iter().map(|&input| self.inputs[input].name.as_str()).collect()
        };
        groups.map(|part| (self.group_name(part), names(part))).collect()
    }

    /// What an explanation calls those of a group that it does not name.
    pub fn group_name(&self, part: &Part) -> String {
        format!("others like {}", self.inputs[part.members[0]].name)
    }
}
