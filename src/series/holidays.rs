//! Public holidays, from a table that `scripts/holidays_table.py` writes and explains.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::str::FromStr;
use std::sync::Arc;

use chrono::{Datelike, NaiveDate};

use crate::error::quoted;

const TABLE: &str = include_str!("holidays.txt");

/// The public holidays of one country or region.
#[derive(Debug, Clone, PartialEq)]
pub struct Holidays {
    code: String,
    /// Days since 1 January of the first year.
    days: Arc<BTreeSet<i32>>,
}

impl Holidays {
    pub const YEARS: RangeInclusive<i32> = 1998..=2070;

    pub fn code(&self) -> &str {
        &self.code
    }

    pub fn contains(&self, date: NaiveDate) -> bool {
        NaiveDate::from_yo_opt(*Self::YEARS.start(), 1).is_some_and(|first| {
            self.days.contains(&(date.num_days_from_ce() - first.num_days_from_ce()))
        })
    }
}

fn rows() -> impl Iterator<Item = (&'static str, &'static str)> {
    TABLE.lines().skip(1).map(|line| line.split_once(' ').unwrap_or((line, "")))
}

fn listed_days(code: &str) -> Option<BTreeSet<i32>> {
    let (_, steps) = rows().find(|row| row.0 == code)?;
    let steps = steps.split(' ').filter_map(|step| step.parse::<i32>().ok());
    let days = steps.scan(0, |day, step| {
        *day += step;
        Some(*day)
    });
    Some(days.collect())
}

impl FromStr for Holidays {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let mut code = text.trim().to_uppercase().replace('_', "-");
        if code == "UK" {
            code = "GB".into();
        }
        let country = code.split('-').next().unwrap_or_default();
        let codes = || rows().map(|row| row.0);
        let Some(mut days) = listed_days(country) else {
            let countries: Vec<_> = codes().filter(|code| !code.contains('-')).collect();
            return Err(format!(
                "no holidays are known for {}: use one of {}",
                quoted(text),
                countries.join(", ")
            ));
        };
        if code != country {
            let Some(differences) = listed_days(&code) else {
                let regions: Vec<_> = codes().filter(|code| code.starts_with(country)).collect();
                return Err(format!(
                    "no holidays are known for {}: use {}",
                    quoted(text),
                    regions.join(", ")
                ));
            };
            days = &days ^ &differences;
        }
        Ok(Self { code, days: Arc::new(days) })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_holiday(code: &str, date: &str) -> bool {
        code.parse::<Holidays>().unwrap().contains(date.parse().unwrap())
    }

    #[test]
    fn movable_and_regional_holidays_are_known() {
        assert!(is_holiday("DE", "2026-04-06"), "Easter Monday");
        assert!(is_holiday("us", "2040-11-22"), "Thanksgiving");
        assert!(is_holiday("CA-ON", "2025-02-17"), "Family Day");
        assert!(is_holiday("AU-VIC", "2025-11-04") && !is_holiday("AU-NSW", "2025-11-04"));
        assert!(is_holiday("DE-BY", "2026-01-06") && !is_holiday("DE", "2026-01-06"));
        assert!(!is_holiday("SE", "2026-02-08"), "an ordinary Sunday");
        assert!(is_holiday("ES", "2002-03-29") && is_holiday("UA", "2026-08-24"), "stand-ins");
    }

    #[test]
    fn an_unknown_region_lists_the_known_ones() {
        assert!("AU-XYZ".parse::<Holidays>().unwrap_err().contains("AU-NSW"));
    }
}
