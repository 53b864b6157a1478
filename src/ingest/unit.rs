//! Units of price, power and energy, and conversion between them.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result, quoted};
use crate::series::{Observation, Series};

/// A unit that can be converted. It parses from the usual spellings and displays in one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    quantity: Quantity,
    /// 3 for kilo, 6 for mega, 9 for giga.
    exponent: i32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Quantity {
    Price(Money),
    Power,
    /// Energy delivered in one slot.
    Energy,
}

#[derive(Debug, Clone, Copy, PartialEq)]
struct Money {
    symbol: &'static str,
    /// The currencies that the symbol can stand for, separated by spaces.
    currencies: &'static str,
    hundredths: bool,
}

const CODES: &str = "EUR USD GBP AUD CAD NZD SGD CHF SEK NOK DKK PLN CZK HUF RON BGN RSD HRK TRY \
    UAH ISK MKD BAM MDL GEL RUB JPY CNY KRW INR PHP BRL MXN CLP COP ARS ZAR";
const DOLLARS: &str = "USD AUD CAD NZD SGD";

/// Spellings in lower case, and what they stand for.
const SYMBOLS: &[(&str, Money)] = &[
    ("€ euro euros", Money::whole("EUR", "EUR")),
    ("£", Money::whole("GBP", "GBP")),
    ("us$", Money::whole("USD", "USD")),
    ("a$ au$", Money::whole("AUD", "AUD")),
    ("c$ ca$", Money::whole("CAD", "CAD")),
    ("zł zl", Money::whole("PLN", "PLN")),
    ("$ dollar dollars", Money::whole("$", DOLLARS)),
    ("kr", Money::whole("kr", "SEK NOK DKK ISK")),
    ("ct cts c ¢ cent cents snt", Money::cents("ct", "EUR USD AUD CAD NZD SGD")),
    ("c€ €c €ct ct€ cent€ €cent eurct ceur eurocent eurocents", Money::cents("ct", "EUR")),
    ("öre øre ore", Money::cents("øre", "SEK NOK DKK")),
    ("p pence", Money::cents("p", "GBP")),
    ("rp rappen", Money::cents("Rp", "CHF")),
    ("gr", Money::cents("gr", "PLN")),
];

impl Money {
    const fn whole(symbol: &'static str, currencies: &'static str) -> Self {
        Self { symbol, currencies, hundredths: false }
    }

    const fn cents(symbol: &'static str, currencies: &'static str) -> Self {
        Self { symbol, currencies, hundredths: true }
    }

    fn parse(text: &str) -> Option<Self> {
        let code = CODES.split(' ').find(|code| code.eq_ignore_ascii_case(text));
        code.map(|code| Self::whole(code, code)).or_else(|| {
            let spelt = SYMBOLS.iter().find(|(names, _)| names.split(' ').any(|name| name == text));
            spelt.map(|(_, money)| *money)
        })
    }

    fn may_equal(self, other: Self) -> bool {
        self.currencies.split(' ').any(|code| other.currencies.contains(code))
    }
}

/// The usual symbol of the currency that `text` names.
pub(super) fn currency_named(text: &str) -> Option<&'static str> {
    let money = Money::parse(&text.trim().to_lowercase()).filter(|money| !money.hundredths);
    money.map(|money| money.symbol)
}

/// The unit of a column like `price_kwh`, which may hold euros or cents.
pub(super) const PER_KWH: &str = "per kWh";

/// Whether `from` is half a unit, as in a column `Price (EUR)`, and agrees with the price `to`.
fn is_part_of(from: &str, to: &str) -> bool {
    match (Money::parse(&from.to_lowercase()), to.parse()) {
        (None, Ok(to @ Unit { exponent: 3, .. })) => from == PER_KWH && to.is_price(),
        (Some(from), Ok(Unit { quantity: Quantity::Price(to), .. })) => {
            from.may_equal(to) && from.hundredths == to.hundredths
        }
        _ => false,
    }
}

impl Unit {
    pub fn is_price(self) -> bool {
        matches!(self.quantity, Quantity::Price(_))
    }

    pub fn is_energy(self) -> bool {
        self.quantity == Quantity::Energy
    }

    /// `value`, of a slot of `seconds`, in the unit `to`. `None` for another currency or quantity.
    pub fn convert(self, value: f64, seconds: i64, to: Self) -> Option<f64> {
        let per_hour = 3600.0 / seconds as f64;
        let scale = self.exponent - to.exponent;
        let (value, exponent) = match (self.quantity, to.quantity) {
            (Quantity::Price(from), Quantity::Price(to)) if from.may_equal(to) => {
                (value, 2 * (i32::from(to.hundredths) - i32::from(from.hundredths)) - scale)
            }
            (Quantity::Price(_), _) | (_, Quantity::Price(_)) => return None,
            (Quantity::Energy, Quantity::Power) => (value * per_hour, scale),
            (Quantity::Power, Quantity::Energy) => (value / per_hour, scale),
            _ => (value, scale),
        };
        Some(shift_decimal_point(value, exponent))
    }
}

/// Shifts the digits as written, so that 0.0912 EUR/kWh is exactly the 91.2 of another upload.
fn shift_decimal_point(value: f64, places: i32) -> f64 {
    if places == 0 { value } else { format!("{value}e{places}").parse().unwrap_or(f64::NAN) }
}

impl FromStr for Unit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let plain = text.to_lowercase().replace(" per ", "/").replace("_per_", "/");
        let plain = plain.replace('_', "/").replace([' ', '\u{a0}', '.'], "");
        let (money, measure) = plain.split_once('/').map_or((None, &*plain), |(a, b)| (Some(a), b));
        let unit = || {
            let (prefix, rest) = measure.split_once('w')?;
            let exponent =
                3 * ["", "k", "m", "g"].iter().position(|known| *known == prefix)? as i32;
            let quantity = match (money, rest) {
                (None, "") => Quantity::Power,
                (None, "h" | "hr") => Quantity::Energy,
                (Some(money), "h" | "hr") => Quantity::Price(Money::parse(money)?),
                _ => return None,
            };
            Some(Self { quantity, exponent })
        };
        unit().ok_or_else(|| {
            format!("{} is no known unit: use one like EUR/MWh, ct/kWh, MW or kWh", quoted(text))
        })
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = ["", "k", "M", "G"][self.exponent as usize / 3];
        match self.quantity {
            Quantity::Price(money) => write!(f, "{}/{prefix}Wh", money.symbol),
            Quantity::Power => write!(f, "{prefix}W"),
            Quantity::Energy => write!(f, "{prefix}Wh"),
        }
    }
}

/// Puts `series` in the unit `to`. A series that states no unit is taken to be in it already.
pub fn convert_unit(series: &mut Series, to: &str) -> Result<()> {
    let differs = |from: &&str| !from.eq_ignore_ascii_case(to) && !is_part_of(from, to);
    if let Some(from) = series.unit.as_deref().filter(differs) {
        let refusal = || {
            Error::BadData(format!(
                "`{}` is in {}, which cannot be converted to {}: only the scale of a unit is \
                 converted, never its currency or kind. Send values in that unit, or complete a partial one with `unit`",
                series.name,
                quoted(from),
                quoted(to)
            ))
        };
        let (from, to) = from.parse::<Unit>().ok().zip(to.parse().ok()).ok_or_else(refusal)?;
        let refusal = refusal();
        for (value, resolution) in series.values_mut() {
            let converted = from.convert(*value, resolution.seconds(), to);
            *value = converted
                .filter(|it| it.abs() <= Observation::LARGEST)
                .ok_or_else(|| refusal.clone())?;
        }
    }
    series.unit = Some(to.to_owned());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(value: f64, from: &str, to: &str) -> Option<f64> {
        from.parse::<Unit>().unwrap().convert(value, 900, to.parse().unwrap())
    }

    #[test]
    fn scales_convert_without_rounding_noise() {
        assert_eq!(convert(0.0912, "€/kWh", "Eur / MWh"), Some(91.2));
        assert_eq!(convert(91.2, "EUR/MWh", "ct/kWh"), Some(9.12));
        assert_eq!(convert(45.5, "öre/kWh", "SEK/MWh"), Some(455.0));
        assert_eq!(convert(3.0, "$/MWHr", "USD/MWh"), Some(3.0));
        assert_eq!(convert(1.5, "GW", "MW"), Some(1500.0));
    }

    #[test]
    fn energy_in_a_quarter_hour_is_a_quarter_of_the_power() {
        assert_eq!(convert(250.0, "kWh", "MW"), Some(1.0));
        assert_eq!(convert(1.0, "MW", "MWh"), Some(0.25));
    }

    #[test]
    fn another_currency_or_quantity_is_not_converted() {
        for from in ["DKK/MWh", "$/MWh", "p/kWh", "MW"] {
            assert_eq!(convert(1.0, from, "EUR/MWh"), None);
        }
    }
}
