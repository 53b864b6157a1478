//! A customer's tariff, as options give it and as a market stores it.

use serde::{Deserialize, Serialize};

use super::fee::{Fee, LARGEST_AMOUNT};
use crate::error::{Error, Result};
use crate::options::OptionKind::{Flag, Number, Object, Text};
use crate::options::{OptionDoc, Options, bad_option};

pub const UNIT: OptionDoc = OptionDoc::new(
    "unit",
    Text,
    "The market's currency or its cents, per MWh or kWh, such as `ct/kWh`. Default: the stored tariff's, else the market's.",
);
pub const CHARGE_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new("surcharge", Number, "Added to each price, in `unit`. Default: 0."),
    OptionDoc::new(
        "fees",
        Text,
        r#"Added at certain times, as a JSON list such as `[{"amount": 4, "from": "07:00", "to": "22:00", "weekdays": ["mon"], "months": [1]}]`. Default: none."#,
    ),
    OptionDoc::new("vat", Number, "Percent, from 0 to 100, added after those. Default: 0."),
    OptionDoc::new(
        "vat_on_negative",
        Flag,
        "Whether a negative market price bears VAT too. Default: true.",
    ),
    OptionDoc::new(
        "factor",
        Number,
        "The market price is first multiplied by this; 0 makes a fixed tariff. Default: 1.",
    ),
];
pub const SELL: OptionDoc = OptionDoc::new(
    "sell",
    Object,
    r#"The tariff for selling, such as `{"factor": 0, "surcharge": 8}`. `{}` is the bare market price. Default: as for buying."#,
);

/// What is not set takes its default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Tariff {
    /// Of its amounts.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<String>,
    #[serde(flatten)]
    pub buy: Charges,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sell: Option<Charges>,
}

/// (factor × price + surcharge + fees) × (1 + vat / 100).
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Charges {
    pub factor: f64,
    pub surcharge: f64,
    pub fees: Vec<Fee>,
    pub vat: f64,
    pub vat_on_negative: bool,
}

impl Default for Charges {
    fn default() -> Self {
        Self { factor: 1.0, surcharge: 0.0, fees: Vec::new(), vat: 0.0, vat_on_negative: true }
    }
}

impl Tariff {
    /// The option `name`, a JSON object.
    pub fn from_setting(options: &Options, name: &str) -> Result<Option<Self>> {
        options.nested(name, &[&[UNIT, SELL], CHARGE_OPTIONS], |own| {
            own.get::<crate::ingest::Unit>("unit")?
                .is_none_or(|unit| unit.is_price())
                .then_some(())
                .ok_or_else(not_a_price)?;
            Self { unit: own.get("unit")?, ..Self::default() }.overridden(own)
        })
    }

    /// With what `options` give in place of its own.
    pub(super) fn overridden(self, options: &Options) -> Result<Self> {
        let sell =
            options.nested("sell", &[CHARGE_OPTIONS], |own| Charges::default().overridden(own))?;
        Ok(Self { buy: self.buy.overridden(options)?, sell: sell.or(self.sell), ..self })
    }

    pub(super) fn amounts_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let both = std::iter::once(&mut self.buy).chain(&mut self.sell);
        both.flat_map(|it| it.fees.iter_mut().map(|fee| &mut fee.amount).chain([&mut it.surcharge]))
    }
}

impl Charges {
    fn overridden(self, options: &Options) -> Result<Self> {
        let surcharge = options.number(
            "surcharge",
            -LARGEST_AMOUNT..=LARGEST_AMOUNT,
            "an amount such as 0.18",
        )?;
        Ok(Self {
            factor: options
                .number("factor", 0.0..=100.0, "a factor such as 0.97")?
                .unwrap_or(self.factor),
            surcharge: surcharge.unwrap_or(self.surcharge),
            fees: options.with("fees", Fee::parse_all)?.unwrap_or(self.fees),
            vat: options.number("vat", 0.0..=100.0, "a percentage such as 19")?.unwrap_or(self.vat),
            vat_on_negative: options.flag_or("vat_on_negative", self.vat_on_negative)?,
        })
    }

    /// For a market `price` in the tariff's unit, at a time with these `fees`.
    pub(super) fn total(&self, price: f64, fees: f64) -> f64 {
        let energy = self.factor * price;
        let untaxed = if self.vat_on_negative { 0.0 } else { energy.min(0.0) };
        (energy - untaxed + self.surcharge + fees) * (1.0 + self.vat / 100.0) + untaxed
    }
}

fn not_a_price() -> Error {
    bad_option("unit", "it is no price: use one like ct/kWh")
}
