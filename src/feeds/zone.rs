//! The table of bidding zones, and their weather sites.

use std::sync::LazyLock;

use chrono_tz::Tz;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::error::{nearest, quoted};

#[derive(Debug, Deserialize)]
pub struct Zone {
    pub id: String,
    pub name: String,
    pub timezone: Tz,
    pub holidays: String,
    pub unit: String,
    /// `source:code;…`, the preferred first. All have the same auction in the same currency.
    sources: String,
    /// Those that its operator publishes, such as `load solar`.
    forecasts: String,
    sites: String,
}

/// A place whose weather moves prices.
#[derive(Debug, Deserialize)]
pub struct Site {
    pub name: String,
    pub latitude: f64,
    pub longitude: f64,
    pub at_sea: bool,
}

static ZONES: LazyLock<Vec<Zone>> = LazyLock::new(|| rows(include_str!("zones.csv")));
static SITES: LazyLock<Vec<Site>> = LazyLock::new(|| rows(include_str!("sites.csv")));

/// A test makes sure that no row is dropped.
fn rows<T: DeserializeOwned>(table: &str) -> Vec<T> {
    csv::Reader::from_reader(table.as_bytes()).into_deserialize().flatten().collect()
}

impl Zone {
    pub fn all() -> &'static [Self] {
        &ZONES
    }

    /// By its id, in any case and with any punctuation.
    pub fn find(text: &str) -> Result<&'static Self, String> {
        let key = |id: &str| id.replace(|c: char| !c.is_alphanumeric(), "").to_lowercase();
        ZONES.iter().find(|zone| key(&zone.id) == key(text)).ok_or_else(|| {
            let is_meant = |zone: &&Zone| {
                zone.id.to_lowercase().starts_with(&text.to_lowercase())
                    || zone.name.to_lowercase().contains(&text.to_lowercase())
            };
            let ids = || ZONES.iter().map(|zone| &*zone.id);
            let meant = ZONES.iter().find(is_meant).map(|zone| &*zone.id);
            format!(
                "unknown zone {}: did you mean \"{}\"? GET /zones and `elmcast zones` list them",
                quoted(text),
                meant.or(nearest(text, ids())).unwrap_or_default()
            )
        })
    }

    /// Each source of prices, with the zone's code there.
    pub fn codes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.sources.split(';').filter_map(|pair| pair.split_once(':'))
    }

    pub fn has_forecast(&self, kind: &str) -> bool {
        self.forecasts.split(' ').any(|own| own == kind)
    }

    pub fn sites(&self, at_sea: bool) -> Vec<&'static Site> {
        let named =
            self.sites.split(' ').filter_map(|name| SITES.iter().find(|it| it.name == name));
        named.filter(|site| site.at_sea == at_sea).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ingest::Unit;
    use crate::series::{Holidays, Series};

    #[test]
    fn every_row_is_read_and_names_what_exists() {
        assert_eq!(ZONES.len(), include_str!("zones.csv").lines().count() - 1);
        assert_eq!(SITES.len(), include_str!("sites.csv").lines().count() - 1);
        for zone in Zone::all() {
            let sites = zone.sites(true).len() + zone.sites(false).len();
            assert_eq!(sites, zone.sites.split(' ').count(), "{}", zone.id);
            assert!(zone.holidays.parse::<Holidays>().is_ok(), "{}", zone.id);
            assert!(zone.unit.parse().is_ok_and(Unit::is_price), "{}", zone.id);
            assert!(std::ptr::eq(Zone::find(&zone.id.to_lowercase()).unwrap(), zone));
        }
        for site in SITES.iter() {
            assert!(ZONES.iter().any(|zone| zone.sites.contains(&site.name)), "{}", site.name);
            assert!(!Series::new(&site.name, Vec::new()).is_price(), "{}", site.name);
        }
    }

    #[test]
    fn every_eic_code_has_its_check_character() {
        const ALPHABET: &str = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-";
        let codes = ZONES.iter().flat_map(Zone::codes).filter(|(source, _)| *source == "entsoe");
        for (_, code) in codes {
            let values: Vec<usize> = code.chars().map(|c| ALPHABET.find(c).unwrap()).collect();
            let sum: usize = values[..15].iter().zip((2..=16).rev()).map(|(a, b)| a * b).sum();
            assert_eq!(36 - (sum - 1) % 37, values[15], "{code}");
        }
    }

    #[test]
    fn a_country_leads_to_its_zone() {
        for text in ["DE", "germany"] {
            assert!(Zone::find(text).unwrap_err().contains("did you mean \"DE-LU\""));
        }
    }
}
