//! Laying an upload over what is stored, where the two may differ in resolution.

use chrono::{DateTime, Utc};

use crate::series::{Observation, Spans, Version};

/// What became of the uploaded values.
#[derive(Debug, Clone, Copy, Default, PartialEq, serde::Serialize, utoipa::ToSchema)]
pub struct Counts {
    /// Values for times that had none.
    pub inserted: usize,
    /// Values that replaced others, which are kept as revisions.
    pub updated: usize,
    pub unchanged: usize,
}

/// A stored value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub observation: Observation,
    pub arrived_at: DateTime<Utc>,
    /// If the upload said so.
    pub issued_at: Option<DateTime<Utc>>,
}

impl Entry {
    pub fn known_at(&self) -> DateTime<Utc> {
        self.issued_at.unwrap_or(self.arrived_at)
    }
}

#[derive(Debug, Default)]
pub struct Merged {
    /// In time order, without overlaps.
    pub entries: Vec<Entry>,
    /// Stored values that made way, and uploaded ones that are older than those stored.
    pub replaced: Vec<Entry>,
    /// One for each uploaded value.
    pub counts: Counts,
    /// Whether any value replaced a finer one.
    pub coarsened: bool,
}

/// Each of `upload` replaces what it overlaps in `stored`, unless it says that it was issued
/// earlier. Both are in time order.
pub fn merge(stored: &[Entry], upload: &[Entry]) -> Merged {
    let mut merged = Merged::default();
    let mut is_replaced = vec![false; stored.len()];
    let mut news: Vec<Observation> = Vec::new();
    for &entry in upload {
        let Entry { observation, issued_at, .. } = entry;
        let overlapped = overlapping(stored, &observation);
        let olds = &stored[overlapped.clone()];
        let is_older = issued_at.is_some_and(|time| olds.iter().any(|old| old.known_at() > time));
        let is_same = says_the_same(olds, &observation);
        match (is_older || is_same, olds.is_empty()) {
            (true, _) => merged.counts.unchanged += 1,
            (_, true) => merged.counts.inserted += 1,
            (_, false) => merged.counts.updated += 1,
        }
        // The same value from a later issue is kept too, so that no issue in between can replace it.
        let is_reissue = issued_at.is_some() && matches!(olds, [old] if old.issued_at != issued_at);
        if is_older || (is_same && !is_reissue) {
            merged.replaced.extend(is_older.then_some(entry));
            continue;
        }
        let is_finer = |old: &Entry| old.observation.resolution < observation.resolution;
        merged.coarsened |= stored[overlapped.clone()].iter().any(is_finer);
        is_replaced[overlapped].fill(true);
        news.push(observation);
        merged.entries.push(entry);
    }
    for (&old, is_replaced) in stored.iter().zip(is_replaced) {
        if is_replaced {
            merged.replaced.push(old);
            let rest = uncovered(&old.observation, &news).into_iter();
            merged.entries.extend(rest.map(|observation| Entry { observation, ..old }));
        } else {
            merged.entries.push(old);
        }
    }

    merged.entries.sort_by_key(|entry| entry.observation.start);
    merged
}

/// What a feed's `versions` add to `stored`. A correction is issued `now`, and never replaces a
/// value that a user has sent.
pub fn news(stored: &[Entry], versions: &[Version], now: i64) -> Vec<Version> {
    let is_correction = |new: &Observation, olds: &[Entry]| {
        let in_cents = |old: &Entry| Observation {
            value: (old.observation.value * 100.0).round() / 100.0,
            ..old.observation
        };
        olds.iter().all(|old| old.issued_at.is_some())
            && !says_the_same(olds, new)
            && !matches!(olds, [old] if in_cents(old) == *new)
    };
    let mut all = Vec::new();
    for version in versions {
        let (mut fresh, mut corrected) = (Vec::new(), Vec::new());
        for new in version.observations() {
            match &stored[overlapping(stored, &new)] {
                [] => fresh.push(new),
                olds if is_correction(&new, olds) => corrected.push(new),
                _ => {}
            }
        }
        all.extend(Version::runs(version.issued_at, &fresh).chain(Version::runs(now, &corrected)));
    }
    all
}

fn overlapping(stored: &[Entry], new: &Observation) -> std::ops::Range<usize> {
    stored.partition_point(|old| old.observation.end() <= new.start)
        ..stored.partition_point(|old| old.observation.start < new.end())
}

/// Whether `new` repeats a stored value, or is only the mean of finer ones, which say more.
fn says_the_same(overlapped: &[Entry], new: &Observation) -> bool {
    let olds = || overlapped.iter().map(|entry| entry.observation);
    let inside = olds().all(|old| new.start <= old.start && old.end() <= new.end());
    let seconds: i64 = olds().map(|old| old.resolution.seconds()).sum();
    if !inside || seconds != new.resolution.seconds() {
        return false;
    }
    let share = |old: &Observation| old.resolution.seconds() as f64 / seconds as f64;
    let mean: f64 = olds().map(|old| old.value * share(&old)).sum();
    // A change of unit disturbs the last digits, and published means are rounded.
    let rounding = if overlapped.len() == 1 {
        0.0
    } else {
        last_place(olds().chain([*new])).max(1e-4 * mean.abs())
    };
    (mean - new.value).abs() <= rounding + 1e-14 * mean.abs()
}

/// What rounding both the parts and their mean can do: one unit of the last decimal that any of
/// `values` has, and at most a hundredth.
fn last_place(values: impl Iterator<Item = Observation> + Clone) -> f64 {
    let is_whole = |value: f64| (value - value.round()).abs() < 1e-6;
    let mut units = (2..=6).map(|places| 10f64.powi(-places));
    units.find(|unit| values.clone().all(|it| is_whole(it.value / unit))).unwrap_or(0.0)
}

/// The parts of `old` that none of `news` covers. They keep its value, in slots no coarser than
/// those of the values that cut it.
fn uncovered(old: &Observation, news: &[Observation]) -> Vec<Observation> {
    let cutting = &news[Observation::overlapping(news, old.start..old.end())];
    let finest = cutting.iter().map(|new| new.resolution).min().unwrap_or(old.resolution);
    let cuts: Spans = cutting.iter().map(|new| new.start..new.end()).collect();
    cuts.outside(old.start..old.end())
        .into_iter()
        .flat_map(|part| old.within(part, finest))
        .collect()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::series::{Resolution, Series};

    fn scattered(rng: &mut ChaCha8Rng) -> Vec<Observation> {
        let mut start = 0;
        let next = |_| {
            let resolution = Resolution::ALL[rng.random_range(0..4)];
            start += 300 * rng.random_range(0..4) + resolution.seconds();
            Observation { start: start - resolution.seconds(), resolution, value: rng.random() }
        };
        (0..12).map(next).collect()
    }

    fn by_five_minutes(observations: Vec<Observation>) -> Vec<f64> {
        Series::new("price", observations).on_grid(0, Resolution::Minutes5, 200)
    }

    #[test]
    fn every_moment_keeps_its_newest_value_whatever_the_resolutions() {
        let (mut rng, now) = (ChaCha8Rng::seed_from_u64(1), DateTime::UNIX_EPOCH);
        for _ in 0..300 {
            let (old, new) = (scattered(&mut rng), scattered(&mut rng));
            let sent = |all: &[Observation]| {
                Vec::from_iter(all.iter().map(|&observation| Entry {
                    observation,
                    arrived_at: now,
                    issued_at: None,
                }))
            };
            let entries = merge(&sent(&old), &sent(&new)).entries;
            assert_eq!(merge(&entries, &sent(&new)).counts.unchanged, new.len());

            let merged: Vec<_> = entries.iter().map(|entry| entry.observation).collect();
            assert!(merged.windows(2).all(|pair| pair[0].end() <= pair[1].start));
            let [old, new, merged] = [old, new, merged].map(by_five_minutes);
            for slot in 0..merged.len() {
                let expected = if new[slot].is_nan() { old[slot] } else { new[slot] };
                assert_eq!(merged[slot].to_bits(), expected.to_bits());
            }
        }
    }
}
