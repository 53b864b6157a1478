//! A battery as its owner describes it.

use serde::{Deserialize, Serialize};

use super::problem::Storage;
use crate::error::Result;
use crate::options::OptionKind::Number;
use crate::options::{OptionDoc, Options, bad_option};

pub const BATTERY_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "power",
        Number,
        "The most that it draws or feeds in, in MW or kW as the price is. Default: 1.",
    ),
    OptionDoc::new(
        "energy",
        Number,
        "What it can hold, in MWh or kWh. Default: two hours of `power`.",
    ),
    OptionDoc::new(
        "efficiency",
        Number,
        "Of the round trip, from 0.1 to 1. Its root counts each way. Default: 0.9.",
    ),
    OptionDoc::new("wear", Number, "A cost for each unit of energy sold. Default: 0."),
    OptionDoc::new(
        "cycles",
        Number,
        "The most that it gives out in a market day, in multiples of `energy`. Default: no limit.",
    ),
];
pub const LEVEL_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new("start_energy", Number, "What it holds at the start. Default: 0."),
    OptionDoc::new("end_energy", Number, "The least that it must hold at the end. Default: 0."),
];

const LARGEST: f64 = 1e9;
/// Of `energy` over `power`.
const HOURS: std::ops::RangeInclusive<f64> = 0.01..=1000.0;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
#[schema(as = Battery)]
pub struct Specification {
    pub power: f64,
    pub energy: f64,
    pub efficiency: f64,
    pub start_energy: f64,
    pub end_energy: f64,
    pub wear: f64,
    pub cycles: Option<f64>,
}

impl Specification {
    pub fn from_options(options: &Options) -> Result<Self> {
        let power = options.number("power", 1e-6..=LARGEST, "a power such as 5")?.unwrap_or(1.0);
        let energy = options
            .number("energy", 1e-6..=LARGEST, "an energy such as 10")?
            .unwrap_or(2.0 * power);
        if !HOURS.contains(&(energy / power)) {
            let (least, most) = HOURS.into_inner();
            let cause = format!(
                "the limit is {least} to {most} hours of `power`: give both in kW and kWh, or in MW and MWh"
            );
            return Err(bad_option("energy", cause));
        }
        let level = |name| options.number(name, 0.0..=energy, "an amount within `energy`");
        Ok(Self {
            power,
            energy,
            efficiency: options
                .number("efficiency", 0.1..=1.0, "a share such as 0.9")?
                .unwrap_or(0.9),
            start_energy: level("start_energy")?.unwrap_or(0.0),
            end_energy: level("end_energy")?.unwrap_or(0.0),
            wear: options.number("wear", 0.0..=LARGEST, "a cost such as 5")?.unwrap_or(0.0),
            cycles: options.number("cycles", 0.0..=1000.0, "a count such as 1.5")?,
        })
    }

    pub fn storage(&self) -> Storage {
        let one_way = self.efficiency.sqrt();
        Storage {
            capacity: self.energy,
            rate_in: self.power * one_way,
            rate_out: self.power / one_way,
            kept_in: one_way,
            kept_out: one_way,
            wear: self.wear,
            start: self.start_energy,
            end: [self.end_energy, self.energy],
            daily_out: self.cycles.map_or(f64::INFINITY, |cycles| cycles * self.energy),
        }
    }
}
