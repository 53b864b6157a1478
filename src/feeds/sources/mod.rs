//! A file for each source.

mod aemo;
mod energi_data_service;
mod energy_charts;
mod entsoe;
mod nyiso;
mod octopus;
mod open_meteo;

use super::source::Source;

/// Those that `zones.csv` names.
pub const OF_PRICES: [&dyn Source; 6] = [
    &aemo::Aemo,
    &energi_data_service::EnergiDataService,
    &energy_charts::EnergyCharts,
    &entsoe::Entsoe,
    &nyiso::Nyiso,
    &octopus::Octopus,
];

pub const OF_WEATHER: &dyn Source = &open_meteo::OpenMeteo;
