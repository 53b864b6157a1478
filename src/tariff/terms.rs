//! From the market's price to what a customer pays.

use std::ops::RangeInclusive;

use crate::error::{Result, quoted};
use crate::ingest::Unit;
use crate::options::{Options, bad_option};

/// (price + surcharge) × (1 + vat / 100), in a unit of the customer's choice.
#[derive(Debug, Clone)]
pub struct Terms {
    /// Of the answer, if it is known.
    pub unit: Option<String>,
    conversion: Option<(Unit, Unit)>,
    surcharge: f64,
    vat: f64,
    /// Forecasts are taken at this quantile, and otherwise at their median.
    pub quantile: Option<f64>,
}

impl Terms {
    /// Reads `unit`, `surcharge`, `vat` and `quantile`, for prices that are stored in `own_unit`.
    pub fn from_options(options: &Options, own_unit: Option<&str>) -> Result<Self> {
        let number = |name, range: RangeInclusive<f64>, example: &str| {
            options.with(name, |text| {
                text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                    let (min, max) = (range.start(), range.end());
                    format!("{} is not a number from {min} to {max}: give {example}", quoted(text))
                })
            })
        };
        let wanted = options.get::<String>("unit")?.filter(|unit| Some(&**unit) != own_unit);
        let conversion = wanted.as_deref().map(|wanted| conversion(own_unit, wanted)).transpose();
        Ok(Self {
            conversion: conversion.map_err(|cause| bad_option("unit", cause))?,
            unit: wanted.or(own_unit.map(str::to_owned)),
            surcharge: number("surcharge", -1e9..=1e9, "an amount such as 0.18")?.unwrap_or(0.0),
            vat: number("vat", 0.0..=100.0, "a percentage such as 19")?.unwrap_or(0.0),
            quantile: number("quantile", 0.0005..=0.9995, "a probability such as 0.9")?,
        })
    }

    pub fn apply(&self, price: f64) -> f64 {
        let converted = self.conversion.and_then(|(from, to)| rescale(price, from, to));
        let price = converted.unwrap_or(price);
        if self.surcharge == 0.0 && self.vat == 0.0 {
            return price;
        }
        without_noise((price + self.surcharge) * (1.0 + self.vat / 100.0))
    }
}

/// The length of the slot matters to loads alone.
fn rescale(price: f64, from: Unit, to: Unit) -> Option<f64> {
    from.convert(price, 3600, to)
}

fn conversion(own: Option<&str>, wanted: &str) -> Result<(Unit, Unit), String> {
    let to: Unit = wanted.parse()?;
    let from = own.and_then(|own| own.parse().ok()).ok_or(
        "the market's prices have no unit to convert from: give it one such as EUR/MWh, \
         with PUT /markets/{id}",
    )?;
    rescale(1.0, from, to).map(|_| (from, to)).ok_or_else(|| {
        format!(
            "prices in {from} cannot be given in {}: use the market's own currency or its cents, \
             per MWh or kWh",
            quoted(wanted)
        )
    })
}

/// A unit that has prices in `own_unit` at the scale of whole euros or dollars per kWh.
pub fn whole_currency_per_kwh(own_unit: Option<&str>) -> String {
    // One currency for each kind of cent that `Unit` knows.
    const WITH_CENTS: [&str; 6] = ["EUR", "USD", "SEK", "GBP", "CHF", "PLN"];
    let own = own_unit.and_then(|unit| unit.parse::<Unit>().ok()).map(|unit| unit.to_string());
    let own_money = own.as_deref().and_then(|unit| unit.split('/').next()).unwrap_or("EUR");
    let per_kwh = |money| format!("{money}/kWh");
    let mut units = WITH_CENTS.into_iter().map(per_kwh);
    units.find(|unit| conversion(own_unit, unit).is_ok()).unwrap_or_else(|| per_kwh(own_money))
}

/// Twelve significant digits, so that 0.287028 does not show as 0.28702800000000003.
pub(super) fn without_noise(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_currency_and_its_cents_come_to_whole_units_per_kwh() {
        let cases = [("EUR/MWh", 0.05), ("DKK/MWh", 0.05), ("CZK/MWh", 0.05), ("$/MWh", 0.05)];
        let cents = ["ct/kWh", "øre/kWh", "p/kWh", "Rp/kWh", "gr/kWh"].map(|unit| (unit, 0.5));
        for (own, expected) in cases.into_iter().chain(cents) {
            let mut options = Options::default();
            options.or_default("unit", whole_currency_per_kwh(Some(own)));
            assert_eq!(Terms::from_options(&options, Some(own)).unwrap().apply(50.0), expected);
        }
    }
}
