//! How long a load runs.

use std::fmt;
use std::str::FromStr;

use crate::error::quoted;

const LONGEST_DAYS: f64 = 31.0;
/// Longer spellings come first.
const UNITS: [(&str, f64); 4] = [("d", 86_400.0), ("h", 3600.0), ("min", 60.0), ("m", 60.0)];

/// Elapsed time, whatever the clock does meanwhile.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Duration {
    pub seconds: i64,
}

impl FromStr for Duration {
    type Err = String;

    /// Reads `3h`, `90m`, `1.5h`, `1h30m`, `2d` or `PT1H30M`.
    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.to_lowercase().replace(' ', "");
        let seconds = sum_of_parts(plain.strip_prefix("pt").unwrap_or(&plain));
        let seconds = seconds.filter(|seconds| (60.0..=LONGEST_DAYS * 86_400.0).contains(seconds));
        seconds.map(|seconds| Self { seconds: seconds.round() as i64 }).ok_or_else(|| {
            format!("{} is not from 1m to {LONGEST_DAYS}d: write it as 3h or 90m", quoted(text))
        })
    }
}

fn sum_of_parts(mut text: &str) -> Option<f64> {
    let mut seconds = 0.0;
    while !text.is_empty() {
        let (count, rest) = text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.')?);
        let unit = |&(name, length)| Some((rest.strip_prefix(name)?, length));
        let (rest, length): (&str, f64) = UNITS.iter().find_map(unit)?;
        seconds += count.parse::<f64>().ok()? * length;
        text = rest;
    }
    Some(seconds)
}

impl fmt::Display for Duration {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.seconds / 3600, self.seconds % 3600 / 60) {
            (0, minutes) => write!(f, "{minutes}m"),
            (hours, 0) => write!(f, "{hours}h"),
            (hours, minutes) => write!(f, "{hours}h{minutes}m"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_spellings_are_read_and_others_refused() {
        for text in ["90m", "90 min", "1.5h", "1h30m", "PT1H30M"] {
            assert_eq!(text.parse(), Ok(Duration { seconds: 5400 }), "{text}");
        }
        for text in ["3", "h", "0h", "-1h", "1h30", "1e3h", "32d", "3x", "pt", "１h"] {
            assert!(text.parse::<Duration>().is_err(), "{text}");
        }
    }
}
