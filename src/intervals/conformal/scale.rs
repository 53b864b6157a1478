//! How large a forecast's errors are likely to be, slot by slot.

use serde::{Deserialize, Serialize};

use super::Issued;
use crate::math::stats::{WeightedMean, mean, median};
use crate::models::Prediction;
use crate::series::View;
use crate::series::knob;

/// Earlier forecasts that a scale draws on.
const PEERS: usize = 120;

/// What was expected of one lead day.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Outlook {
    /// Its mean absolute error, going by recent ones.
    size: f32,
    /// Means of the two signs of a hard day: members that disagree, and a far move from the last.
    signs: [f32; 2],
}

/// The forecast with its scales, from the errors of `archive` that `view` knows.
pub fn assess(archive: &[Issued], view: &View, prediction: &Prediction) -> Issued {
    let resolution = view.timeline.resolution();
    let (per_day, per_hour) = (resolution.per_day(), resolution.per_hour());
    let slots = prediction.values.len();
    let days = ((slots + per_day / 2) / per_day).max(1);
    let time_of_day = view.timeline.slot_of_day(view.origin());
    let recent = Recent::of(view);
    let past = Past::gather(
        peers(archive, time_of_day, per_day),
        view,
        days,
        slots.div_ceil(per_hour),
        &recent,
    );

    let mut issued = Issued {
        origin: view.timeline.time(view.origin()),
        time_of_day,
        values: prediction.values.iter().map(|&value| value as f32).collect(),
        scales: Vec::with_capacity(slots),
        days: vec![Outlook { size: 0.0, signs: [0.0; 2] }; days],
    };
    let signs = |lead: usize| {
        [
            prediction.disagreement.get(lead).copied().unwrap_or(0.0),
            (prediction.values[lead] - recent.level).abs(),
        ]
    };
    let [latest, usual] = past.first_day_sizes.map(|size| size.shrunk_to(recent.change, 0.05));
    for day in 0..days {
        let leads = issued.leads_of(day, per_day);
        let growth = past.days[day].growth(day);
        let fresh = f64::from(knob("fr", 0.5)) / (1.0 + f64::from(knob("fd", 0.1)) * day as f64);
        let size = growth * (fresh * latest + (1.0 - fresh) * usual);
        let mean_signs = [0, 1].map(|sign| mean(leads.clone().map(|lead| signs(lead)[sign])));
        let usual_signs =
            [0, 1].map(|sign| past.days[day].signs[sign].shrunk_to(mean_signs[sign], 1.0));
        issued.days[day] = Outlook { size: size as f32, signs: mean_signs.map(|sign| sign as f32) };
        issued.scales.extend(leads.map(|lead| {
            let [disagreement, movement] = [0, 1].map(|sign| {
                if usual_signs[sign] > recent.floor {
                    (signs(lead)[sign] / usual_signs[sign]).min(8.0)
                } else {
                    1.0
                }
            });
            let profile = past.hours[lead / per_hour]
                .shrunk_to(1.0, f64::from(knob("ps", 3.0)))
                .powf(f64::from(knob("pe", 0.7)));
            let (a, b) = (f64::from(knob("sa", 0.25)), f64::from(knob("sb", 0.2)));
            (size * profile * (1.0 - a - b + a * disagreement + b * movement)).max(recent.floor)
                as f32
        }));
    }
    issued
}

/// The latest forecasts made at the time of day nearest to `time_of_day`, newest first.
fn peers(archive: &[Issued], time_of_day: usize, per_day: usize) -> impl Iterator<Item = &Issued> {
    let apart = move |issued: &Issued| {
        let slots = issued.time_of_day.abs_diff(time_of_day);
        slots.min(per_day.saturating_sub(slots))
    };
    // A clock change shifts a single origin, so the nearest few must not decide alone.
    let mut distances: Vec<usize> = archive.iter().map(apart).collect();
    let alike = distances.iter().filter(|&&distance| distance == 0).count();
    distances.sort_unstable();
    let nearest = if alike > 0 && archive.len() < 100 {
        0
    } else {
        distances.get(2).or(distances.last()).copied().unwrap_or(0)
    };
    archive.iter().rev().filter(move |issued| apart(issued) <= nearest).take(PEERS)
}

/// What the target's own last week says, whatever the model.
struct Recent {
    /// The median of the last day.
    level: f64,
    /// The usual change from one day to the next: the scale until there are errors to go by.
    change: f64,
    /// A scale too small to matter, which keeps ratios finite on a flat series.
    floor: f64,
}

impl Recent {
    fn of(view: &View) -> Self {
        let per_day = view.timeline.resolution().per_day();
        let end = view.target.iter().rposition(|value| !value.is_nan()).map_or(0, |last| last + 1);
        let last = |days: usize| &view.target[end.saturating_sub(days * per_day)..end];
        let level = median(last(1).iter().copied().filter(|value| !value.is_nan()));
        let level = if level.is_nan() { 0.0 } else { level };
        let week = last(8);
        let changes = week.iter().zip(week.iter().skip(per_day)).map(|(a, b)| (a - b).abs());
        let change = mean(changes.filter(|change| !change.is_nan()).map(f64::sqrt)).powi(2);
        let swing =
            || mean(week.iter().filter(|value| !value.is_nan()).map(|value| (value - level).abs()));
        let floor = 1e-6 * level.abs() + 1e-9;
        Self { level, change: if change.is_nan() { swing() } else { change }.max(floor), floor }
    }
}

/// Fading means of earlier forecasts' errors.
struct Past {
    /// The first lead day's mean absolute error, lately and usually.
    first_day_sizes: [WeightedMean; 2],
    days: Vec<PastDay>,
    /// For each hour of lead, the absolute error over the day's expected size.
    hours: Vec<WeightedMean>,
}

#[derive(Clone, Default)]
struct PastDay {
    /// This lead day's error and the first one's, each over the first one's expected size.
    own: WeightedMean,
    first: WeightedMean,
    signs: [WeightedMean; 2],
}

impl PastDay {
    /// How much larger errors are on this lead day than on the first.
    fn growth(&self, day: usize) -> f64 {
        let prior = (1.0 + day as f64).powf(0.3);
        (self.own.shrunk_to(prior, 4.0) / self.first.shrunk_to(1.0, 4.0)).max(1.0)
    }
}

impl Past {
    fn gather<'a>(
        peers: impl Iterator<Item = &'a Issued>,
        view: &View,
        days: usize,
        hours: usize,
        recent: &Recent,
    ) -> Self {
        let resolution = view.timeline.resolution();
        let mut past = Self {
            first_day_sizes: Default::default(),
            days: vec![PastDay::default(); days],
            hours: vec![WeightedMean::default(); hours],
        };
        let mut errors = Vec::new();
        // Age counts forecasts with an outcome, not days, so that a gap does not empty the memory.
        let mut age = 0.0;
        for peer in peers {
            // One spike must not widen weeks of intervals, but a new regime must get through.
            let cap = |scale: f32| (knob("cap", 6.0) * scale).max(recent.change as f32);
            errors.clear();
            errors.extend(
                peer.errors(view)
                    .zip(&peer.scales)
                    .map(|(error, &scale)| f64::from(error.abs().clamp(0.0, cap(scale)))),
            );
            let mean_error = |day: usize| {
                let leads = peer.leads_of(day, resolution.per_day());
                mean(
                    errors
                        .get(leads)
                        .unwrap_or_default()
                        .iter()
                        .copied()
                        .filter(|error| !error.is_nan()),
                )
            };
            let first = mean_error(0);
            if first.is_nan() {
                continue;
            }
            let fade = |half_life: f32| (-age / f64::from(half_life)).exp2();
            let (slow, signs_weight) = (fade(knob("ph", 45.0)), fade(knob("sh", 14.0)));
            past.first_day_sizes[0].add(first, fade(knob("h1", 3.0)));
            past.first_day_sizes[1].add(first, fade(knob("h2", 21.0)));
            let relative =
                |error: f64, day: usize| (error / f64::from(peer.days[day].size)).clamp(0.0, 8.0);
            for (day, (summary, outlook)) in past.days.iter_mut().zip(&peer.days).enumerate() {
                summary
                    .signs
                    .iter_mut()
                    .zip(outlook.signs)
                    .for_each(|(mean, sign)| mean.add(f64::from(sign), signs_weight));
                let own = mean_error(day);
                if !own.is_nan() {
                    summary.own.add(relative(own, 0), slow);
                    summary.first.add(relative(first, 0), slow);
                }
            }
            for (hour, (profile, errors)) in
                past.hours.iter_mut().zip(errors.chunks(resolution.per_hour())).enumerate()
            {
                let day = (hour / 24).min(peer.days.len() - 1);
                profile.add(relative(mean(errors.iter().copied()), day), slow);
            }
            age += 1.0;
        }
        past
    }
}
