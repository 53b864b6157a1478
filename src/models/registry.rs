//! Every model that a user can name.

use super::papers::{elm, load_ratio, mlr, nnwt, wavelet_nn, welm};
use super::{ModelEntry, ensemble, naive};
use crate::error::{Result, unknown_name};

pub const DEFAULT_MODEL: &ModelEntry = &ensemble::ENTRY;

pub const MODELS: &[ModelEntry] = &[
    ensemble::ENTRY,
    welm::ENTRY,
    elm::ENTRY,
    wavelet_nn::ENTRY,
    nnwt::ENTRY,
    mlr::ENTRY,
    load_ratio::ENTRY,
    naive::YESTERDAY,
    naive::LAST_WEEK,
    naive::PERSISTENCE,
];

pub fn find_model(name: &str) -> Result<&'static ModelEntry, String> {
    MODELS.iter().find(|entry| entry.name.eq_ignore_ascii_case(name)).ok_or_else(|| {
        let names: Vec<_> = MODELS.iter().map(|entry| entry.name).collect();
        unknown_name("model", name, &names)
    })
}
