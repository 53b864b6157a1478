use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::error::quoted;

/// In seconds. A market's day may be an hour longer or shorter.
pub const DAY: i64 = 24 * HOUR;
pub const HOUR: i64 = 3600;

/// The length of one market slot. Finer sorts first.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
)]
pub enum Resolution {
    #[serde(rename = "PT5M")]
    Minutes5,
    #[serde(rename = "PT15M")]
    Minutes15,
    #[serde(rename = "PT30M")]
    Minutes30,
    #[serde(rename = "PT1H", alias = "PT60M")]
    Hour,
}

impl Resolution {
    pub const ALL: [Self; 4] = [Self::Minutes5, Self::Minutes15, Self::Minutes30, Self::Hour];

    pub const fn seconds(self) -> i64 {
        match self {
            Self::Minutes5 => 300,
            Self::Minutes15 => 900,
            Self::Minutes30 => 1800,
            Self::Hour => 3600,
        }
    }

    pub fn from_seconds(seconds: i64) -> Option<Self> {
        Self::ALL.into_iter().find(|r| r.seconds() == seconds)
    }

    pub const fn per_hour(self) -> usize {
        (3600 / self.seconds()) as usize
    }

    /// Slots in a day of 24 hours.
    pub const fn per_day(self) -> usize {
        24 * self.per_hour()
    }

    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Minutes5 => "PT5M",
            Self::Minutes15 => "PT15M",
            Self::Minutes30 => "PT30M",
            Self::Hour => "PT1H",
        }
    }
}

impl fmt::Display for Resolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl FromStr for Resolution {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if text.eq_ignore_ascii_case("PT60M") {
            return Ok(Self::Hour);
        }
        Self::ALL.into_iter().find(|r| r.as_str().eq_ignore_ascii_case(text)).ok_or_else(|| {
            format!("{} is no resolution: use PT5M, PT15M, PT30M or PT1H", quoted(text))
        })
    }
}
