//! Values with the time at which they became known.

use std::ops::Range;

use super::observation::Observation;
use super::resolution::Resolution;
use super::spans::Spans;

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

    /// The values that start in `span`.
    pub fn part(&self, span: Range<i64>) -> Option<Self> {
        let step = self.resolution.seconds();
        let index = |time: i64| {
            (time.saturating_sub(self.start).saturating_add(step - 1) / step)
                .clamp(0, self.values.len() as i64)
        };
        let (from, to) = (index(span.start), index(span.end));
        (from < to).then(|| Self {
            start: self.start + from * step,
            values: self.values[from as usize..to as usize].to_vec(),
            ..*self
        })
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
    newest_with_positions(versions).into_iter().map(|(observation, _)| observation).collect()
}

/// As [`newest`], each with the position of its version.
pub fn newest_with_positions(versions: &[Version]) -> Vec<(Observation, usize)> {
    let (mut taken, mut found) = (Spans::default(), Vec::new());
    for (position, version) in versions.iter().enumerate().rev() {
        for free in taken.outside(version.span()) {
            let parts = version
                .overlapping(free.clone())
                .flat_map(|it| it.within(free.clone(), Resolution::Hour));
            found.extend(parts.map(|part| (part, position)));
        }
        taken.insert(version.span());
    }
    found.sort_by_key(|(observation, _)| observation.start);
    found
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
