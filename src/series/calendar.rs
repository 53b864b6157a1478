//! Where a market is: its time zone, holidays and seasons.

use std::fmt;
use std::str::FromStr;

use chrono::{Datelike, NaiveDate};
use chrono_tz::{TZ_VARIANTS, Tz};
use serde::{Deserialize, Serialize};

use super::clock::Clock;
use super::holidays::Holidays;
use crate::error::{nearest, quoted, unknown_name};

#[derive(Debug, Clone)]
pub struct Calendar {
    pub timezone: Tz,
    pub holidays: Option<Holidays>,
    pub hemisphere: Hemisphere,
}

impl Calendar {
    /// A calendar without holidays, in the zone's own hemisphere.
    pub fn new(timezone: Tz) -> Self {
        Self { timezone, holidays: None, hemisphere: Hemisphere::of(timezone) }
    }

    pub fn clock(&self) -> Clock {
        Clock::of(self.timezone)
    }
}

/// An IANA zone name, in any letter case.
pub fn parse_timezone(name: &str) -> Result<Tz, String> {
    Tz::from_str_insensitive(name.trim()).map_err(|_| {
        let names = || TZ_VARIANTS.iter().map(|zone| zone.name());
        let place = |zone: &'static str| zone.rsplit('/').next().unwrap_or(zone);
        let guess = if name.contains('/') {
            nearest(name, names())
        } else {
            let nearest = nearest(&name.trim().replace(' ', "_"), names().map(place));
            names().find(|&zone| Some(place(zone)) == nearest)
        };
        let guess = guess.unwrap_or("UTC");
        format!("{} is no IANA time zone: did you mean \"{guess}\"?", quoted(name))
    })
}

/// Decides which months are which season.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Hemisphere {
    North,
    South,
}

impl Hemisphere {
    pub fn of(timezone: Tz) -> Self {
        const SOUTHERN: &str = "Australia/ Antarctica/ America/Argentina/ Brazil/ Chile/ NZ \
            Pacific/Auckland Pacific/Chatham Pacific/Fiji Pacific/Noumea Pacific/Port_Moresby \
            America/Sao_Paulo America/Bahia America/Recife America/Cuiaba America/Campo_Grande \
            America/Santiago America/Punta_Arenas America/Buenos_Aires America/Montevideo \
            America/Asuncion America/La_Paz America/Lima Africa/Johannesburg Africa/Windhoek \
            Africa/Maputo Africa/Harare Africa/Lusaka Africa/Gaborone Africa/Luanda Africa/Maseru \
            Africa/Mbabane Indian/Mauritius Indian/Reunion Indian/Antananarivo";
        let name = timezone.name();
        let southern = SOUTHERN
            .split_whitespace()
            .any(|prefix| name == prefix || (prefix.ends_with('/') && name.starts_with(prefix)));
        if southern { Self::South } else { Self::North }
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::North => "north",
            Self::South => "south",
        }
    }
}

impl FromStr for Hemisphere {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "north" | "northern" => Ok(Self::North),
            "south" | "southern" => Ok(Self::South),
            _ => Err(unknown_name("hemisphere", text, &["north", "south"])),
        }
    }
}

/// A meteorological season: three whole months.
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
#[serde(rename_all = "lowercase")]
pub enum Season {
    Winter,
    Spring,
    Summer,
    Autumn,
}

impl Season {
    pub const ALL: [Self; 4] = [Self::Winter, Self::Spring, Self::Summer, Self::Autumn];

    pub fn of(date: NaiveDate, hemisphere: Hemisphere) -> Self {
        let half_year = if hemisphere == Hemisphere::South { 2 } else { 0 };
        Self::ALL[(date.month() as usize % 12 / 3 + half_year) % 4]
    }

    pub fn as_str(self) -> &'static str {
        match self {
            Self::Winter => "winter",
            Self::Spring => "spring",
            Self::Summer => "summer",
            Self::Autumn => "autumn",
        }
    }
}

impl fmt::Display for Season {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.as_str())
    }
}

impl FromStr for Season {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|season| season.as_str() == text)
            .ok_or_else(|| unknown_name("season", text, &Self::ALL.map(Self::as_str)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn december_is_winter_in_berlin_and_summer_in_brisbane() {
        let date = NaiveDate::from_ymd_opt(2025, 12, 1).unwrap();
        assert_eq!(Season::of(date, Hemisphere::of(Tz::Europe__Berlin)), Season::Winter);
        assert_eq!(Season::of(date, Hemisphere::of(Tz::Australia__Brisbane)), Season::Summer);
    }

    #[test]
    fn a_mistyped_zone_gets_the_nearest_name() {
        assert_eq!(parse_timezone("europe/berlin"), Ok(Tz::Europe__Berlin));
        for (typed, meant) in [
            ("Europe/Berln", "Europe/Berlin"),
            ("Berlin", "Europe/Berlin"),
            ("new york", "America/New_York"),
        ] {
            assert!(parse_timezone(typed).unwrap_err().contains(meant), "{typed}");
        }
    }
}
