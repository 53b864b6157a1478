//! Why a forecast is what it is: the members' parts, and Shapley values of groups of inputs.

use rayon::prelude::*;

use super::fitted::{Ensemble, Situation};
use super::hours::{Hours, before, mean_by_hour};
use super::index::add_effect;
use super::parts::{Part, Role};
use crate::models::{Explanation, InputEffect, MemberShare};

const RECENT_VALUES: usize = 0;
const CALENDAR: usize = 1;
const FIRST_PART: usize = 2;
/// Drivers of larger groups that get an effect of their own.
const MOST_NAMED: usize = 5;

pub fn explain(ensemble: &Ensemble, situation: &Situation) -> Vec<Explanation> {
    let parts = ensemble.drivers.parts.iter().enumerate();
    let parts: Vec<(usize, &Part)> = parts.filter(|(_, part)| part.role != Role::Bends).collect();
    let players = FIRST_PART + parts.len();
    // One forecast for each set of players, numbered by a bit a player.
    let forecasts: Vec<Vec<f64>> = (0..1usize << players)
        .into_par_iter()
        .map(|present| {
            let muted = with_only(ensemble, situation, &parts, present);
            ensemble.unfold(&muted, &ensemble.stage).prediction(ensemble, situation).values
        })
        .collect();
    let slots = 0..situation.wanted.len();
    let effect_of = |player: usize| -> Vec<f64> {
        let of_slot = |slot| shapley_value(player, players, |present| forecasts[present][slot]);
        slots.clone().map(of_slot).collect()
    };
    let mut effects = vec![
        ("recent_values".to_owned(), effect_of(RECENT_VALUES)),
        ("calendar".to_owned(), effect_of(CALENDAR)),
    ];
    let shares = (FIRST_PART..).zip(&parts).map(|(player, &(position, part))| {
        (part, shares(ensemble, situation, position, &effect_of(player)))
    });
    effects.extend(name_the_largest(ensemble, shares.collect()));

    let whole = ensemble.unfold(situation, &ensemble.stage);
    let total: f64 = situation.blend.weights.iter().copied().map(f64::from).sum();
    let explain_slot = |(slot, &place): (usize, &usize)| {
        let values = whole.members_at(place, situation).zip(&situation.blend.weights);
        let members: Vec<MemberShare> = (ensemble.members.iter().zip(values).enumerate())
            .map(|(position, (member, (value, &weight)))| MemberShare {
                name: member.name(position),
                value: ensemble.scaler.restore(value),
                weight: f64::from(weight) / total,
            })
            .collect();
        let mixed: f64 = members.iter().map(|member| member.weight * member.value).sum();
        let effect = |(group, effects): &(String, Vec<f64>)| InputEffect {
            group: group.clone(),
            effect: effects[slot],
        };
        Explanation {
            members,
            correction: ensemble.scaler.restore(whole.slots[place]) - mixed,
            baseline: forecasts[0][slot],
            effects: effects.iter().map(effect).collect(),
        }
    };
    situation.wanted.iter().enumerate().map(explain_slot).collect()
}

/// The situation with every player that is not `present` at its usual level.
fn with_only(
    ensemble: &Ensemble,
    situation: &Situation,
    parts: &[(usize, &Part)],
    present: usize,
) -> Situation {
    let absent = |player: usize| present >> player & 1 == 0;
    let (mut muted, today) = (situation.clone(), situation.today());
    let course = &mut muted.course;
    for (_, (_, part)) in (FIRST_PART..).zip(parts).filter(|(player, _)| absent(*player)) {
        part.members
            .iter()
            .for_each(|&input| course.tracks[input] = course.tracks[input].averaged(today));
    }
    if absent(CALENDAR) {
        course.kinds.iter_mut().for_each(|kind| *kind = kind.averaged());
    }
    muted.tables =
        course.tables(&ensemble.drivers, &ensemble.stage.weighing, today..course.kinds.len());
    if absent(RECENT_VALUES) {
        muted.tables.target = muted.tables.target.averaged();
        muted.today_so_far.clear();
    }
    muted
}

/// Divides the `effect` of a part among its members, slot by slot. Each gets its own push on the
/// index at the rate that the part's whole push had, and of what that leaves a share by its size.
fn shares(
    ensemble: &Ensemble,
    situation: &Situation,
    part: usize,
    effect: &[f64],
) -> Vec<Vec<f64>> {
    let today = situation.today();
    let push = |(input, terms): &(usize, _)| -> Vec<f64> {
        let days = &situation.course.tracks[*input].values;
        let mut own: Vec<Hours> = vec![[0.0; 24]; days.len()];
        add_effect(own.as_flattened_mut(), days.as_flattened(), *terms);
        let usual = mean_by_hour(before(&own, today, 28));
        let hours = situation.wanted.iter().map(|place| place / situation.per_hour());
        hours.map(|hour| f64::from(own[today + hour / 24][hour % 24] - usual[hour % 24])).collect()
    };
    let mut pushes: Vec<Vec<f64>> =
        ensemble.stage.weighing.parts[part].effect.iter().map(push).collect();
    let totals: Vec<f64> =
        (0..effect.len()).map(|slot| pushes.iter().map(|push| push[slot]).sum()).collect();
    let product = |other: &[f64]| totals.iter().zip(other).map(|(a, b)| a * b).sum::<f64>();
    let rate = product(effect) / product(&totals).max(1e-9);
    for (slot, (effect, total)) in effect.iter().zip(&totals).enumerate() {
        let size = |push: &Vec<f64>| push[slot].abs() + 1e-9;
        let left = (effect - rate * total) / pushes.iter().map(size).sum::<f64>();
        pushes.iter_mut().for_each(|push| push[slot] = rate * push[slot] + left * size(push));
    }
    pushes
}

/// Each driver that is a part by itself, the few others that moved the forecast most, and the rest
/// of each group.
fn name_the_largest(
    ensemble: &Ensemble,
    parts: Vec<(&Part, Vec<Vec<f64>>)>,
) -> Vec<(String, Vec<f64>)> {
    let size = |share: &Vec<f64>| share.iter().map(|effect| effect.abs()).sum::<f64>();
    let grouped = parts.iter().filter(|(part, _)| part.members.len() > 1);
    let mut sizes: Vec<(usize, f64)> = grouped
        .flat_map(|(part, shares)| part.members.iter().copied().zip(shares.iter().map(size)))
        .collect();
    sizes.sort_by(|a, b| b.1.total_cmp(&a.1));
    sizes.truncate(MOST_NAMED);
    let (mut named, mut rests) = (Vec::new(), Vec::new());
    for (part, shares) in parts {
        let mut rest: Option<Vec<f64>> = None;
        for (input, share) in part.members.iter().zip(shares) {
            if part.members.len() == 1 || sizes.iter().any(|(large, _)| large == input) {
                named.push((ensemble.drivers.inputs[*input].name.clone(), share));
            } else {
                let rest = rest.get_or_insert_with(|| vec![0.0; share.len()]);
                rest.iter_mut().zip(share).for_each(|(rest, effect)| *rest += effect);
            }
        }
        rests.extend(rest.map(|rest| (ensemble.drivers.group_name(part), rest)));
    }
    named.sort_by(|a, b| size(&b.1).total_cmp(&size(&a.1)));
    [named, rests].concat()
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
