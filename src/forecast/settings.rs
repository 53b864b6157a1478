//! A forecast's options, parsed and checked.

use std::sync::Arc;

use chrono_tz::Tz;

use super::Span;
use crate::error::Result;
use crate::intervals::IntervalMethod;
use crate::limits::Limits;
use crate::models::{DEFAULT_MODEL, Model, ModelEntry, Params, find_model};
use crate::options::OptionKind::{Flag, Integer, NumberList, Object, OneOf, Text};
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::{Calendar, Frame, Hemisphere, Series};

/// What [`frame_from`] and [`Settings`] read.
pub const FORECAST_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "target",
        Text,
        "The series to forecast. Default: `price`, else the only series, else `load`.",
    ),
    OptionDoc::new(
        "holidays",
        Text,
        "Country or region whose public holidays count, such as `DE`, `US` or `AU-NSW`. Default: none.",
    ),
    OptionDoc::new(
        "hemisphere",
        OneOf(&["north", "south"]),
        "Decides the seasons. Default: the time zone's.",
    ),
    OptionDoc::new(
        "horizon",
        Text,
        "`Nh`: hours from the origin. `Nd`: to the end of the Nth whole market day. At most `8d`. Default: `1d`.",
    ),
    OptionDoc::new(
        "model",
        Text,
        "One of the models that GET /models lists. Default: `elm-ensemble`.",
    ),
    OptionDoc::new(
        "interval_method",
        Text,
        "One of the interval methods that GET /models lists. Default: `conformal`.",
    ),
    OptionDoc::new(
        "params",
        Object,
        "Parameters of the model and the interval method, as a JSON object.",
    ),
    OptionDoc::new("seed", Integer, "Seed of all random choices. Default: 0."),
    OptionDoc::new(
        "explain",
        Flag,
        "Give each member's value and weight, and what each group of inputs contributed. Default: false.",
    ),
];

/// What [`super::Bands`] reads.
pub const BAND_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new("levels", NumberList, "Central intervals, in percent. Default: `50,80,90`."),
    OptionDoc::new("quantiles", NumberList, "Probabilities, such as `0.1,0.5,0.9`. Default: none."),
];

/// Lays `series` out as the options `target`, `resolution`, `holidays` and `hemisphere` ask.
pub fn frame_from(
    series: &[Series],
    timezone: Tz,
    options: &Options,
    limits: &Limits,
) -> Result<Frame> {
    let calendar = Calendar {
        timezone,
        holidays: options.get("holidays")?,
        hemisphere: options.get("hemisphere")?.unwrap_or(Hemisphere::of(timezone)),
    };
    let target: Option<String> = options.get("target")?;
    Frame::new(series, target.as_deref(), options.get("resolution")?, calendar, limits)
}

/// How to forecast, whatever the data.
#[derive(Clone)]
pub struct Settings {
    pub entry: &'static ModelEntry,
    pub model: Arc<dyn Model>,
    /// None gives point forecasts alone.
    pub interval_method: Option<IntervalMethod>,
    /// Of the model and the interval method, defaults included.
    pub params: Params,
    pub horizon: Span,
    pub seed: u64,
    pub explain: bool,
}

impl Settings {
    pub fn from_options(options: &Options) -> Result<Self> {
        let entry = options.with("model", find_model)?.unwrap_or(DEFAULT_MODEL);
        let method = options.get("interval_method")?.unwrap_or(IntervalMethod::Conformal);
        let given = options.object("params")?.unwrap_or_default();
        let params = Params::check(&[entry.params, method.params()].concat(), &given)?;
        let model = (entry.build)(&params)?;
        if matches!(method, IntervalMethod::Bootstrap(_)) && !model.has_weights() {
            let cause = format!(
                "{} resamples the residuals of a fit, and the model {} fits nothing: \
                 set model=elm, or use interval_method=conformal",
                method.name(),
                entry.name
            );
            return Err(bad_option("interval_method", cause));
        }
        Ok(Self {
            entry,
            model: model.into(),
            interval_method: Some(method),
            params,
            horizon: options.with("horizon", Span::parse_horizon)?.unwrap_or(Span::Days(1)),
            seed: options.integer("seed", 0..=u64::MAX)?.unwrap_or(0),
            explain: options.flag("explain")?,
        })
    }

    /// The same horizon and seed for another model, at its defaults and without intervals.
    pub fn rival(&self, entry: &'static ModelEntry) -> Result<Self> {
        let params = Params::check(entry.params, &Default::default())?;
        let model = (entry.build)(&params)?.into();
        Ok(Self { entry, model, params, interval_method: None, explain: false, ..*self })
    }
}
