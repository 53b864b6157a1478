//! Values with the time at which they became known.

use std::collections::BTreeMap;
use std::ops::Range;

use super::observation::Observation;
use super::resolution::Resolution;

/// An unbroken run of values that were issued together.
#[derive(Debug, Clone, PartialEq)]
pub struct Version {
    /// In epoch seconds, or [`Version::UNDATED`].
    pub issued_at: i64,
    /// Of the first value, in epoch seconds.
    pub start: i64,
    pub resolution: Resolution,
    pub values: Vec<f64>,
}

impl Version {
    /// The issue time of values that state none. Any dated version replaces them.
    pub const UNDATED: i64 = i64::MIN;

    /// `observations`, which are in time order, cut at every gap and change of resolution.
    pub fn runs(issued_at: i64, observations: &[Observation]) -> impl Iterator<Item = Self> {
        let runs = observations.chunk_by(|a, b| a.end() == b.start && a.resolution == b.resolution);
        runs.map(move |run| Self {
            issued_at,
            start: run[0].start,
            resolution: run[0].resolution,
            values: run.iter().map(|observation| observation.value).collect(),
        })
    }

    pub fn is_dated(&self) -> bool {
        self.issued_at != Self::UNDATED
    }

    pub fn span(&self) -> Range<i64> {
        self.start..self.start + self.values.len() as i64 * self.resolution.seconds()
    }

    pub fn observations(&self) -> impl Iterator<Item = Observation> {
        self.overlapping(self.span())
    }

    /// The values that lie in `span`, wholly or in part.
    pub fn overlapping(&self, span: Range<i64>) -> impl Iterator<Item = Observation> {
        let step = self.resolution.seconds();
        let index = |time: i64| {
            (time.saturating_sub(self.start) / step).clamp(0, self.values.len() as i64) as usize
        };
        (index(span.start)..index(span.end.saturating_add(step - 1))).map(move |index| {
            Observation {
                start: self.start + index as i64 * step,
                resolution: self.resolution,
                value: self.values[index],
            }
        })
    }
}

/// For every moment the value of the last of `versions` that has one, in time order.
pub fn newest(versions: &[Version]) -> Vec<Observation> {
    // The stretches that later versions have taken, as ends by their starts.
    let mut taken = BTreeMap::<i64, i64>::new();
    let mut observations = Vec::new();
    for version in versions.iter().rev() {
        let span = version.span();
        let touching = taken.range(..=span.end).rev().take_while(|(_, end)| **end >= span.start);
        let touching: Vec<Range<i64>> = touching.map(|(&start, &end)| start..end).collect();
        let (mut whole, mut free_from) = (span.clone(), span.start);
        for stretch in touching.into_iter().rev().chain(std::iter::once(span.end..span.end)) {
            let free = free_from..stretch.start;
            for observation in version.overlapping(free.clone()) {
                observations.extend(observation.within(free.clone(), Resolution::Hour));
            }
            free_from = free_from.max(stretch.end);
            whole = whole.start.min(stretch.start)..whole.end.max(stretch.end);
            taken.remove(&stretch.start);
        }
        taken.insert(whole.start, whole.end);
    }
    observations.sort_by_key(|observation| observation.start);
    observations
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_chacha::ChaCha8Rng;

    use super::*;
    use crate::series::Series;

    #[test]
    fn every_moment_gets_its_last_issued_value_whatever_the_resolutions() {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let cells = |all| Series::new("", all).on_grid(0, Resolution::Minutes5, 200);
        for _ in 0..300 {
            let version = |issued_at| Version {
                issued_at,
                start: 300 * rng.random_range(0..100),
                resolution: Resolution::ALL[rng.random_range(0..4)],
                values: (0..rng.random_range(1..6)).map(|_| rng.random()).collect(),
            };
            let versions: Vec<Version> = (0..8).map(version).collect();
            let mut expected = vec![f64::NAN; 200];
            for version in &versions {
                let known = expected.iter_mut().zip(cells(version.observations().collect()));
                known.filter(|(_, value)| !value.is_nan()).for_each(|(cell, value)| *cell = value);
            }
            let merged = newest(&versions);
            assert!(merged.windows(2).all(|pair| pair[0].end() <= pair[1].start));
            assert!(cells(merged).iter().zip(expected).all(|(a, b)| a.to_bits() == b.to_bits()));
        }
    }
}
