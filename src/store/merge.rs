//! Laying an upload over what is stored, where the two may differ in resolution.

use chrono::{DateTime, Utc};

use super::Counts;
use crate::series::{Observation, Resolution};

/// A stored value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Entry {
    pub observation: Observation,
    pub arrived_at: DateTime<Utc>,
}

#[derive(Debug, Default)]
pub struct Merged {
    /// In time order, without overlaps.
    pub entries: Vec<Entry>,
    pub replaced: Vec<Entry>,
    /// One for each uploaded value.
    pub counts: Counts,
    /// Whether any value replaced a finer one.
    pub coarsened: bool,
}

/// Each of `upload` replaces what it overlaps in `stored`. Both are in time order.
pub fn merge(stored: &[Entry], upload: &[Observation], now: DateTime<Utc>) -> Merged {
    let mut merged = Merged::default();
    let mut is_replaced = vec![false; stored.len()];
    let mut news: Vec<Observation> = Vec::new();
    for &observation in upload {
        let overlapped = stored.partition_point(|old| old.observation.end() <= observation.start)
            ..stored.partition_point(|old| old.observation.start < observation.end());
        if says_the_same(&stored[overlapped.clone()], &observation) {
            merged.counts.unchanged += 1;
            continue;
        }
        if overlapped.is_empty() {
            merged.counts.inserted += 1;
        } else {
            merged.counts.updated += 1;
        }
        let is_finer = |old: &Entry| old.observation.resolution < observation.resolution;
        merged.coarsened |= stored[overlapped.clone()].iter().any(is_finer);
        is_replaced[overlapped].fill(true);
        news.push(observation);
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
    merged.entries.extend(news.iter().map(|&observation| Entry { observation, arrived_at: now }));
    merged.entries.sort_by_key(|entry| entry.observation.start);
    merged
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
    let tolerance = if overlapped.len() == 1 { 1e-14 } else { 1e-4 };
    (mean - new.value).abs() <= tolerance * mean.abs()
}

/// The parts of `old` that none of `news` covers. They keep its value, in slots no coarser than
/// those of the values that cut it.
fn uncovered(old: &Observation, news: &[Observation]) -> Vec<Observation> {
    let cutting = &news[news.partition_point(|new| new.end() <= old.start)
        ..news.partition_point(|new| new.start < old.end())];
    let finest = cutting.iter().map(|new| new.resolution).min().unwrap_or(old.resolution);
    let cuts = cutting.iter().map(|new| new.start..new.end());
    let mut parts = Vec::new();
    let mut start = old.start;
    for cut in cuts.chain(std::iter::once(old.end()..old.end())) {
        let fits =
            |start: i64, part: Resolution| part <= finest && start + part.seconds() <= cut.start;
        while let Some(resolution) = Resolution::ALL.into_iter().rfind(|&part| fits(start, part)) {
            parts.push(Observation { start, resolution, value: old.value });
            start += resolution.seconds();
        }
        start = cut.end;
    }
    parts
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::series::Series;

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
            let entries = merge(&merge(&[], &old, now).entries, &new, now).entries;
            assert_eq!(merge(&entries, &new, now).counts.unchanged, new.len());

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
