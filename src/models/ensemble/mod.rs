//! The default model.

use super::{ModelEntry, naive};

pub const ENTRY: ModelEntry = ModelEntry { name: "elm-ensemble", ..naive::YESTERDAY };
