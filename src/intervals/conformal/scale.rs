//! How large a forecast's errors are likely to be, slot by slot: the size of recent errors, times
//! their growth with lead and their profile over the day, times any signs of a hard day.

use crate::intervals::archive::{Expectation, Issued, volatility};
use crate::math::stats::{WeightedMean, mean, median};
use crate::models::Prediction;
use crate::series::View;

/// Earlier forecasts that a scale draws on.
const PEERS: usize = 100;

/// Half-lives, in forecasts, of the means that a scale is made of.
const LATEST: f64 = 3.0;
const RECENT: f64 = 8.0;
const USUAL: f64 = 28.0;

/// What may mark a slot as harder than usual: members that disagree, a far move from the last
/// day's level, and unrest in the last hours.
type Signs = [f64; 3];

/// How much each sign raises the scale when it is twice its usual size.
const SIGN_WEIGHTS: Signs = [0.15, 0.12, 0.25];
/// Hours in which the unrest of the last ones fades to a third.
const UNREST_HOURS: f64 = 2.0;
/// A sign or an error counts as at most this many times its usual size.
const MOST_TIMES_USUAL: f64 = 8.0;
/// The profile over the day is noisy, so it counts to this power; the ratios make up the rest.
const PROFILE_POWER: f64 = 0.7;
/// The share of an unknown driver's effect that is error; its own past foretells the rest.
const BLIND_SHARE: f64 = 0.6;
/// The least and the most that knowing more or fewer drivers than usual may do to a scale.
const BLIND_FACTORS: [f64; 2] = [0.7, 3.0];
/// One spike must not widen weeks of intervals, so an error counts as at most this many scales.
const MOST_SCALES: f32 = 4.0;
/// The weight of the latest errors in the first day's size, and how fast it falls with each lead day.
const LATEST_WEIGHT: f64 = 0.5;
const LATEST_FADE: f64 = 0.3;
/// Until errors show otherwise, they grow with the lead day to this power.
const GROWTH_POWER: f64 = 0.3;
/// The weight of a later lead day's own recent errors, beside those grown from the first day's.
const OWN_WEIGHT: f64 = 0.35;

/// The forecast with its scales, from the errors of `archive` that `view` knows.
pub fn assess(archive: &[Issued], view: &View, prediction: &Prediction) -> Issued {
    let resolution = view.timeline.resolution();
    let (per_day, per_hour) = (resolution.per_day(), resolution.per_hour());
    let slots = prediction.values.len();
    let mut issued = Issued::new(view, &prediction.values, []);
    issued.days = vec![Expectation::default(); ((slots + per_day / 2) / per_day).max(1)];
    let lately = Lately::of(view);
    let past = Past::gather(peers(archive, issued.time_of_day, per_day), view, &issued, &lately);
    let signs = |lead: usize| -> Signs {
        let disagreement = prediction.disagreement.get(lead).copied().unwrap_or(0.0);
        [disagreement, (prediction.values[lead] - lately.level).abs(), lately.unrest]
    };
    let blindness = |lead: usize| prediction.blindness.get(lead).copied().unwrap_or(0.0);
    for day in 0..issued.days.len() {
        let leads = issued.leads_of(day, per_day);
        let size = past.size(day, &lately);
        let mean_signs = [0, 1, 2].map(|sign| mean(leads.clone().map(|lead| signs(lead)[sign])));
        let usual_signs =
            [0, 1, 2].map(|sign| past.days[day].signs[sign].shrunk_to(mean_signs[sign], 1.0));
        let mean_blindness = mean(leads.clone().map(blindness));
        let usual_blindness = past.days[day].blindness.get().unwrap_or(mean_blindness);
        issued.days[day] = Expectation {
            size: size as f32,
            signs: mean_signs.map(|sign| sign as f32),
            blindness: mean_blindness as f32,
        };
        issued.scales.extend(leads.map(|lead| {
            let [disagreement, movement, unrest] = [0, 1, 2].map(|sign| {
                let usual = usual_signs[sign];
                let times = if usual > lately.floor { signs(lead)[sign] / usual } else { 1.0 };
                SIGN_WEIGHTS[sign] * (times.min(MOST_TIMES_USUAL) - 1.0)
            });
            let hour = lead / per_hour;
            let hardness = (1.0 + disagreement + movement)
                * (1.0 + unrest * (hour as f64 / -UNREST_HOURS).exp());
            let [now, usual] = [blindness(lead), usual_blindness].map(|it| 1.0 + BLIND_SHARE * it);
            let blind = (now / usual).sqrt().clamp(BLIND_FACTORS[0], BLIND_FACTORS[1]);
            let profile = past.hours[hour].shrunk_to(1.0, 2.0).powf(PROFILE_POWER);
            (size * profile * hardness * blind * within_first_hour(lead, per_hour))
                .max(lately.floor) as f32
        }));
    }
    issued
}

/// How a slot's error compares with that of its hour, which in the first one grows slot by slot.
fn within_first_hour(lead: usize, per_hour: usize) -> f64 {
    let share = (2 * lead + 1) as f64 / per_hour as f64;
    if lead < per_hour { share.powf(GROWTH_POWER) } else { 1.0 }
}

/// The latest forecasts made at the same time of day, or failing that near it, newest first.
fn peers(archive: &[Issued], time_of_day: usize, per_day: usize) -> impl Iterator<Item = &Issued> {
    let apart = move |issued: &Issued| {
        let slots = issued.time_of_day.abs_diff(time_of_day);
        slots.min(per_day.saturating_sub(slots))
    };
    // A clock change can shift an origin or two, which are too few to go by.
    let enough =
        |within: &usize| archive.iter().filter(|issued| apart(issued) <= *within).nth(2).is_some();
    let within = [0, per_day / 24, per_day / 8].into_iter().find(enough).unwrap_or(per_day);
    archive.iter().rev().filter(move |issued| apart(issued) <= within).take(PEERS)
}

/// What the target's own last week says, whatever the model.
struct Lately {
    /// The median of the last day.
    level: f64,
    /// The usual change from one day to the next: the scale until there are errors to go by.
    change: f64,
    /// The mean step from slot to slot over the last three hours.
    unrest: f64,
    /// A scale too small to matter, which keeps ratios finite on a flat series.
    floor: f64,
}

impl Lately {
    fn of(view: &View) -> Self {
        let per_day = view.timeline.resolution().per_day();
        let end = view.target.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
        let last = |slots: usize| &view.target[end.saturating_sub(slots)..end];
        let known = |slots: usize| last(slots).iter().copied().filter(|value| !value.is_nan());
        let steps = last(per_day / 8 + 1).windows(2).map(|pair| (pair[0] - pair[1]).abs());
        let level = if end > 0 { median(known(per_day)) } else { 0.0 };
        let floor = 1e-6 * level.abs() + 1e-9;
        let change = volatility(view, 7);
        let swing = || mean(known(per_day).map(|value| (value - level).abs()));
        Self {
            level,
            change: if change.is_nan() { swing() } else { change }.max(floor),
            unrest: mean(steps.filter(|step| !step.is_nan())).max(0.0),
            floor,
        }
    }
}

/// Fading means of earlier forecasts' absolute errors.
struct Past {
    /// On the first lead day, whose errors are the first to be known.
    latest: WeightedMean,
    usual: WeightedMean,
    days: Vec<PastDay>,
    /// For each hour of lead, the error over the day's expected size.
    hours: Vec<WeightedMean>,
}

#[derive(Clone, Default)]
struct PastDay {
    recent: WeightedMean,
    /// This lead day's error and the first one's, each over the first one's expected size.
    own: WeightedMean,
    first: WeightedMean,
    signs: [WeightedMean; 3],
    blindness: WeightedMean,
}

impl Past {
    fn gather<'a>(
        peers: impl Iterator<Item = &'a Issued>,
        view: &View,
        issued: &Issued,
        lately: &Lately,
    ) -> Self {
        let resolution = view.timeline.resolution();
        let mut past = Self {
            latest: WeightedMean::default(),
            usual: WeightedMean::default(),
            days: vec![PastDay::default(); issued.days.len()],
            hours: vec![
                WeightedMean::default();
                issued.values.len().div_ceil(resolution.per_hour())
            ],
        };
        // The target's own change lets a new regime through the cap.
        let capped = |(error, scale): (f32, &f32)| {
            f64::from(error.abs()).clamp(0.0, f64::from(MOST_SCALES * scale).max(lately.change))
        };
        let fades = [LATEST, RECENT, USUAL].map(|half_life| (-1.0 / half_life).exp2());
        let mut weights = [1.0; 3];
        for peer in peers {
            let errors: Vec<f64> = peer.errors(view).zip(&peer.scales).map(capped).collect();
            let mean_error = |day: usize| {
                let errors =
                    errors.get(peer.leads_of(day, resolution.per_day())).unwrap_or_default();
                mean(errors.iter().copied().filter(|error| !error.is_nan()))
            };
            let first = mean_error(0);
            // Age counts only forecasts with an outcome, so that a gap does not empty the memory.
            if first.is_nan() {
                continue;
            }
            let [latest, recent, usual] = weights;
            weights = [0, 1, 2].map(|memory| weights[memory] * fades[memory]);
            past.latest.add(first, latest);
            past.usual.add(first, usual);
            let relative = |error: f64, day: usize| {
                (error / f64::from(peer.days[day].size)).clamp(0.0, MOST_TIMES_USUAL)
            };
            for (day, (summary, expected)) in past.days.iter_mut().zip(&peer.days).enumerate() {
                for (mean, sign) in summary.signs.iter_mut().zip(expected.signs) {
                    mean.add(f64::from(sign), recent);
                }
                summary.blindness.add(f64::from(expected.blindness), recent);
                let own = mean_error(day);
                if !own.is_nan() {
                    summary.recent.add(own, recent);
                    summary.own.add(relative(own, 0), usual);
                    summary.first.add(relative(first, 0), usual);
                }
            }
            let hours = past.hours.iter_mut().zip(errors.chunks(resolution.per_hour()));
            for (hour, (profile, errors)) in hours.enumerate() {
                let day = (hour / 24).min(peer.days.len() - 1);
                profile.add(relative(mean(errors.iter().copied()), day), usual);
            }
        }
        past
    }

    /// The mean absolute error to expect on a lead day.
    fn size(&self, day: usize, lately: &Lately) -> f64 {
        let [latest, usual] =
            [self.latest, self.usual].map(|size| size.shrunk_to(lately.change, 0.05));
        // The last few days say less about a day that is further off.
        let fresh = LATEST_WEIGHT / (1.0 + LATEST_FADE * day as f64);
        let first_day = fresh * latest + (1.0 - fresh) * usual;
        if day == 0 {
            return first_day;
        }
        let PastDay { recent, own, first, .. } = &self.days[day];
        let growth =
            own.shrunk_to((1.0 + day as f64).powf(GROWTH_POWER), 4.0) / first.shrunk_to(1.0, 4.0);
        let grown = first_day * growth.max(1.0);
        (1.0 - OWN_WEIGHT) * grown + OWN_WEIGHT * recent.shrunk_to(grown, 0.5)
    }
}
