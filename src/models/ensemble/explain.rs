//! Why a forecast is what it is: the members' parts, and Shapley values of groups of inputs.

use rayon::prelude::*;

use super::fitted::{Ensemble, Situation};
use crate::models::{Explanation, InputEffect, MemberShare};

const RECENT_VALUES: usize = 0;
const CALENDAR: usize = 1;
const FIRST_DRIVER: usize = 2;

pub fn explain(ensemble: &Ensemble, situation: &Situation) -> Vec<Explanation> {
    let drivers = ensemble.drivers.chosen.iter().map(|driver| driver.name.as_str());
    let groups: Vec<&str> = ["recent_values", "calendar"].into_iter().chain(drivers).collect();
    let outputs = ensemble.outputs();
    // One forecast for each set of groups, numbered by a bit a group.
    let forecasts: Vec<Vec<f64>> = (0..1usize << groups.len())
        .into_par_iter()
        .map(|present| {
            ensemble
                .unfold(&with_only(situation, present), &outputs)
                .prediction(ensemble, situation)
                .values
        })
        .collect();
    let whole = ensemble.unfold(situation, &outputs);
    let explain_slot = |(slot, &place): (usize, &usize)| {
        let values = whole.members_at(place, situation).zip(&situation.blend.weights);
        let members: Vec<MemberShare> = (ensemble.members.iter().zip(values).enumerate())
            .map(|(position, (member, (value, &weight)))| MemberShare {
                name: member.name(position),
                value: ensemble.scaler.restore(value),
                weight: f64::from(weight)
                    / situation.blend.weights.iter().copied().map(f64::from).sum::<f64>(),
            })
            .collect();
        let mixed: f64 = members.iter().map(|member| member.weight * member.value).sum();
        let effect = |(group, name): (usize, &&str)| InputEffect {
            group: (*name).to_owned(),
            effect: shapley_value(group, groups.len(), |present| forecasts[present][slot]),
        };
        Explanation {
            members,
            correction: ensemble.scaler.restore(whole.slots[place]) - mixed,
            baseline: forecasts[0][slot],
            effects: groups.iter().enumerate().map(effect).collect(),
        }
    };
    situation.wanted.iter().enumerate().map(explain_slot).collect()
}

/// The situation with every group that is not `present` at its usual level.
fn with_only(situation: &Situation, present: usize) -> Situation {
    let absent = |group: usize| present >> group & 1 == 0;
    let mut muted = situation.clone();
    let today = muted.tables.target.hours.len();
    if absent(RECENT_VALUES) {
        muted.tables.target = muted.tables.target.averaged();
        muted.today_so_far.clear();
    }
    if absent(CALENDAR) {
        muted.tables.kinds.iter_mut().for_each(|kind| *kind = kind.averaged());
    }
    for (group, driver) in (FIRST_DRIVER..).zip(&mut muted.tables.drivers) {
        if absent(group) {
            *driver = driver.averaged(today);
        }
    }
    muted
}

/// What adding `group` changes, averaged over every order in which the groups could be added.
fn shapley_value(group: usize, groups: usize, value: impl Fn(usize) -> f64) -> f64 {
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let gain = |others: usize| {
        let size = others.count_ones() as usize;
        let orders = factorial(size) * factorial(groups - size - 1) / factorial(groups);
        orders * (value(others | 1 << group) - value(others))
    };
    (0..1usize << groups).filter(|others| others >> group & 1 == 0).map(gain).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_joint_effect_is_shared_equally_and_an_own_effect_is_kept() {
        let value =
            |present: usize| 5.0 * f64::from(present & 1 == 1) + 6.0 * f64::from(present & 6 == 6);
        let shares = [0, 1, 2].map(|group| shapley_value(group, 3, value));
        assert!(
            shares
                .iter()
                .zip([5.0, 3.0, 3.0])
                .all(|(share, expected)| (share - expected).abs() < 1e-12)
        );
    }
}
