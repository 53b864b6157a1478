//! Series as they were published, before they share a grid.

use std::ops::Range;

use super::observation::Observation;
use super::resolution::Resolution;
use super::spans::Spans;
use super::version::{Version, newest};

/// A named series. Its resolution may change along the way.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub name: String,
    pub unit: Option<String>,
    /// Whether values for times after the origin were published before it.
    pub known_ahead: bool,
    /// The newest values, in time order and without overlaps.
    pub observations: Vec<Observation>,
    /// Every value in the order of issue, or none if no value has an issue time.
    pub versions: Vec<Version>,
}

impl Series {
    /// A series without a unit, known ahead if its name says so.
    pub fn new(name: &str, observations: Vec<Observation>) -> Self {
        Self {
            name: name.to_owned(),
            unit: None,
            known_ahead: is_named_known_ahead(name),
            observations,
            versions: Vec::new(),
        }
    }

    /// Replaces its values with `versions`. Of those issued at one time, the last counts.
    pub fn set_versions(&mut self, mut versions: Vec<Version>) {
        versions.sort_by_key(|version| version.issued_at);
        self.observations = newest(&versions);
        self.versions = if versions.iter().any(Version::is_dated) { versions } else { Vec::new() };
    }

    /// Drops the versions issued after `time`.
    pub fn cut_to_issues_by(&mut self, time: i64) {
        let known = self.versions.partition_point(|version| version.issued_at <= time);
        if known < self.versions.len() {
            let mut versions = std::mem::take(&mut self.versions);
            versions.truncate(known);
            self.set_versions(versions);
        }
    }

    /// Every value of every version, with the length of its slot.
    pub fn values_mut(&mut self) -> impl Iterator<Item = (&mut f64, Resolution)> {
        let newest = self.observations.iter_mut().map(|it| (&mut it.value, it.resolution));
        let versions =
            self.versions.iter_mut().flat_map(|Version { values, resolution, .. }| {
                values.iter_mut().map(|value| (value, *resolution))
            });
        newest.chain(versions)
    }

    /// Whether its name or its unit speaks of money.
    pub fn is_price(&self) -> bool {
        const WORDS: [&str; 10] =
            ["pric", "preis", "prix", "precio", "prijs", "spot", "lmp", "rrp", "tariff", "cost"];
        let name = self.name.to_lowercase();
        let is_per_energy = |unit: &String| unit.contains('/') && unit.ends_with("Wh");
        WORDS.iter().any(|word| name.contains(word))
            || self.unit.as_ref().is_some_and(is_per_energy)
    }

    /// From the start of the first value to the end of the last, in epoch seconds.
    pub fn span(&self) -> Option<Range<i64>> {
        Some(self.observations.first()?.start..self.observations.last()?.end())
    }

    /// The end of the last value of any of `all`.
    pub fn last_end(all: &[Self]) -> Option<i64> {
        all.iter().filter_map(Self::span).map(|span| span.end).max()
    }

    /// The times that it has values for.
    pub fn covered(&self) -> Spans {
        let runs = self.observations.chunk_by(|a, b| a.end() == b.start);
        runs.map(|run| run[0].start..run[run.len() - 1].end()).collect()
    }

    /// The resolution of the newest value.
    pub fn resolution(&self) -> Option<Resolution> {
        self.observations.last().map(|last| last.resolution)
    }

    /// Values for `slots` slots from `start`: coarser ones held, finer ones averaged, NaN if none.
    pub fn on_grid(&self, start: i64, resolution: Resolution, slots: usize) -> Vec<f64> {
        let step = resolution.seconds();
        let mut means = vec![f64::NAN; slots];
        let mut seconds_seen = vec![0u16; slots];
        for observation in &self.observations {
            let (from, to) = (observation.start - start, observation.end() - start);
            let last = (to - 1).div_euclid(step).min(slots as i64 - 1);
            for slot in from.div_euclid(step).max(0)..=last {
                let overlap = (to.min((slot + 1) * step) - from.max(slot * step)) as u16;
                let (mean, seen) = (&mut means[slot as usize], &mut seconds_seen[slot as usize]);
                *seen = seen.saturating_add(overlap);
                *mean = if mean.is_nan() {
                    observation.value
                } else {
                    *mean + (observation.value - *mean) * f64::from(overlap) / f64::from(*seen)
                };
            }
        }
        means
    }
}

fn is_named_known_ahead(name: &str) -> bool {
    name.ends_with("_forecast")
}

#[cfg(test)]
mod tests {
    use super::*;
    use Resolution::{Hour, Minutes15};

    fn hour_then_quarters() -> Series {
        let at = |start, resolution, value| Observation { start, resolution, value };
        let quarters = [1.0, 2.0, 3.0, 6.0].into_iter().zip(0..);
        let mut observations = vec![at(0, Hour, 10.0)];
        observations.extend(quarters.map(|(value, i)| at(7200 + 900 * i, Minutes15, value)));
        Series::new("price", observations)
    }

    #[test]
    fn finer_values_are_averaged_and_missing_is_not_zero() {
        let hourly = hour_then_quarters().on_grid(0, Hour, 3);
        assert_eq!((hourly[0], hourly[2]), (10.0, 3.0));
        assert!(hourly[1].is_nan());
    }

    #[test]
    fn coarser_values_are_held() {
        let quarters = hour_then_quarters().on_grid(0, Minutes15, 12);
        assert_eq!(quarters[..4], [10.0; 4]);
        assert_eq!(quarters[8..], [1.0, 2.0, 3.0, 6.0]);
    }
}
