//! The ensemble's parameters.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::models::{ParamDoc, Params};

pub const PARAMS: &[ParamDoc] = &[
    ParamDoc::integer("members", 4, [1, 12], "Members of the ensemble."),
    ParamDoc::integer(
        "hidden",
        400,
        [0, 2000],
        "Hidden units of a daily member. A pooled one has three quarters as many, and short histories get fewer.",
    ),
    ParamDoc::number("ridge", 1.0, [0.05, 100.0], "Factor on every member's ridge penalty."),
    ParamDoc::integer("window_days", 1456, [14, 3660], "Days of history to fit on."),
    ParamDoc::number("half_life_days", 450.0, [14.0, 100_000.0], "Age at which a day counts half."),
    ParamDoc::number(
        "season_weight",
        3.3,
        [1.0, 10.0],
        "How much more the days of the forecast's season count.",
    ),
    ParamDoc::flag(
        "analogues",
        true,
        "Use the last two weeks' values at like driver levels as an input.",
    ),
    ParamDoc::flag(
        "guided",
        true,
        "Draw hidden weights along the directions that a pilot fit found to matter.",
    ),
    ParamDoc::flag(
        "robust",
        true,
        "Weigh down badly missed rows, so that spikes do not steer the fit.",
    ),
];

/// The checked parameters.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Recipe {
    pub members: usize,
    pub hidden: usize,
    pub ridge: f32,
    pub window_days: usize,
    pub half_life_days: f32,
    pub season_weight: f32,
    pub analogues: bool,
    pub guided: bool,
    pub robust: bool,
}

impl Recipe {
    pub fn new(params: &Params) -> Result<Self> {
        Ok(Self {
            members: params.integer("members")?,
            hidden: params.integer("hidden")?,
            ridge: params.number("ridge")? as f32,
            window_days: params.integer("window_days")?,
            half_life_days: params.number("half_life_days")? as f32,
            season_weight: params.number("season_weight")? as f32,
            analogues: params.flag("analogues")?,
            guided: params.flag("guided")?,
            robust: params.flag("robust")?,
        })
    }

    /// The weight of a day. Over a year the weights average two thirds, whatever the season's share.
    pub fn weight(&self, in_season: bool) -> f32 {
        let off_season = 2.0 / 3.0 / (0.75 + 0.25 * self.season_weight);
        off_season * if in_season { self.season_weight } else { 1.0 }
    }
}
