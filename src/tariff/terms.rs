//! From the market's price to what a customer pays.

use super::contract::Tariff;
use super::slots::Slot;
use crate::error::{Result, quoted};
use crate::ingest::Unit;
use crate::math::stats::mean;
use crate::options::{Options, bad_option};
use crate::series::Clock;

/// Fees begin and end on multiples of this.
const FEE_STEP: usize = 300;

/// A tariff for one market's prices, in a unit of the customer's choice.
#[derive(Debug, Clone)]
pub struct Terms {
    /// Of the answer, if it is known.
    pub unit: Option<String>,
    conversion: Option<(Unit, Unit)>,
    /// With its amounts in `unit`.
    tariff: Tariff,
    /// Forecasts are taken at this quantile.
    pub quantile: Option<f64>,
}

impl Terms {
    /// For prices that are stored in `own_unit`.
    pub fn from_options(options: &Options, own_unit: Option<&str>) -> Result<Self> {
        Self::new(Tariff::default(), options, own_unit)
    }

    /// As [`Self::from_options`], with `stored` wherever they are silent.
    pub fn new(mut stored: Tariff, options: &Options, own_unit: Option<&str>) -> Result<Self> {
        let stored_unit = stored.unit.clone().or(own_unit.map(str::to_owned));
        let unit = options.get::<String>("unit")?.or(stored_unit.clone());
        let from = |own: Option<&str>| {
            let wanted = unit.as_deref().filter(|&unit| Some(unit) != own);
            wanted
                .map(|wanted| conversion(own, wanted))
                .transpose()
                .map_err(|cause| bad_option("unit", cause))
        };
        let (conversion, of_amounts) = (from(own_unit)?, from(stored_unit.as_deref())?);
        stored.amounts_mut().for_each(|amount| *amount = converted(*amount, of_amounts));
        Ok(Self {
            unit,
            conversion,
            tariff: stored.overridden(options)?,
            quantile: options.number("quantile", 0.0005..=0.9995, "a probability such as 0.9")?,
        })
    }

    /// The terms on which the customer sells.
    pub fn selling(&self) -> Self {
        let buy = self.tariff.sell.clone().unwrap_or_else(|| self.tariff.buy.clone());
        Self { tariff: Tariff { buy, ..Tariff::default() }, ..self.clone() }
    }

    /// What is paid for a market `price` at a time without fees.
    pub fn apply(&self, price: f64) -> f64 {
        self.with_fees(price, 0.0)
    }

    /// `slots` with what is paid in place of the market's prices.
    pub fn paid(&self, slots: &[Slot], clock: &Clock) -> Vec<Slot> {
        let value = |slot: &Slot| match self.tariff.buy.fees[..] {
            [] => self.apply(slot.value),
            _ => self.with_fees(slot.value, self.fees_in(slot, clock)),
        };
        slots.iter().map(|slot| Slot { value: value(slot), ..*slot }).collect()
    }

    /// What is paid in the slot at a position, for any market price. It is quick, and unrounded.
    pub fn payer(&self, slots: &[Slot], clock: &Clock) -> impl Fn(usize, f64) -> f64 + use<'_> {
        let fees: Vec<f64> = slots.iter().map(|slot| self.fees_in(slot, clock)).collect();
        let scale = converted(1.0, self.conversion);
        move |position, price| self.tariff.buy.total(scale * price, fees[position])
    }

    fn with_fees(&self, price: f64, fees: f64) -> f64 {
        let price = converted(price, self.conversion);
        let total = self.tariff.buy.total(price, fees);
        if total == price { price } else { without_noise(total) }
    }

    /// Their mean over the slot.
    fn fees_in(&self, slot: &Slot, clock: &Clock) -> f64 {
        let fees = &self.tariff.buy.fees;
        if fees.is_empty() {
            return 0.0;
        }
        let times = (slot.start..slot.end).step_by(FEE_STEP).map(|time| clock.local(time));
        mean(
            times.map(|time| {
                fees.iter().filter(|fee| fee.holds_at(time)).map(|fee| fee.amount).sum()
            }),
        )
    }
}

fn converted(price: f64, conversion: Option<(Unit, Unit)>) -> f64 {
    conversion.and_then(|(from, to)| rescale(price, from, to)).unwrap_or(price)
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
