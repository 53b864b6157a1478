//! Series as they were published, before they share a grid.

use std::ops::Range;

use chrono::{DateTime, SecondsFormat, Utc};

use super::Resolution;

/// One published value. A missing value has no observation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Observation {
    /// Start of the interval, in epoch seconds.
    pub start: i64,
    pub resolution: Resolution,
    /// Finite, and no larger in size than [`Observation::LARGEST`].
    pub value: f64,
}

impl Observation {
    /// Far beyond any price or load, and small enough that squares and sums stay finite in `f32`.
    pub const LARGEST: f64 = 1e15;

    pub fn end(&self) -> i64 {
        self.start + self.resolution.seconds()
    }
}

/// A named series. Its resolution may change along the way.
#[derive(Debug, Clone, PartialEq)]
pub struct Series {
    pub name: String,
    pub unit: Option<String>,
    /// Whether values for times after the origin were published before it.
    pub known_ahead: bool,
    /// In time order, without overlaps.
    pub observations: Vec<Observation>,
}

impl Series {
    /// A series without a unit, known ahead if its name says so.
    pub fn new(name: &str, observations: Vec<Observation>) -> Self {
        Self {
            name: name.to_owned(),
            unit: None,
            known_ahead: is_named_known_ahead(name),
            observations,
        }
    }

    /// From the start of the first value to the end of the last, in epoch seconds.
    pub fn span(&self) -> Option<Range<i64>> {
        Some(self.observations.first()?.start..self.observations.last()?.end())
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

/// Epoch seconds as a time, clamped to what the calendar can hold.
pub fn instant(seconds: i64) -> DateTime<Utc> {
    let beyond = if seconds < 0 { DateTime::<Utc>::MIN_UTC } else { DateTime::<Utc>::MAX_UTC };
    DateTime::from_timestamp(seconds, 0).unwrap_or(beyond)
}

/// Epoch seconds as RFC 3339 with `Z`.
pub fn rfc3339(seconds: i64) -> String {
    instant(seconds).to_rfc3339_opts(SecondsFormat::Secs, true)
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
