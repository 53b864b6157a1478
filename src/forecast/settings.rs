//! A forecast's options, parsed and checked.

use std::borrow::Cow;
use std::sync::Arc;

use chrono_tz::Tz;

use super::bounds::HardBounds;
use super::horizon::Span;
use crate::error::Result;
use crate::intervals::IntervalMethod;
use crate::limits::Limits;
use crate::models::{DEFAULT_MODEL, Model, ModelEntry, Params, find_model};
use crate::options::OptionKind::{Flag, Integer, Number, Object, OneOf, Text};
use crate::options::{OptionDoc, Options, bad_option};
use crate::screen::set_aside_misplaced;
use crate::series::{Calendar, Frame, Hemisphere, Series, parse_time};

pub const SCREEN: OptionDoc = OptionDoc::new(
    "screen",
    Flag,
    "Set aside values that the series' own past speaks against. Default: true.",
);
pub const FLOOR: OptionDoc = OptionDoc::new(
    "floor",
    Number,
    "The lowest that the target can be. Default: 0 for a load or output that has never been negative.",
);
pub const CAP: OptionDoc =
    OptionDoc::new("cap", Number, "The highest that the target can be. Default: none.");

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
        "`Nm`, `Nh`: minutes or hours from the origin. `Nd`: to the end of the Nth whole market day. At most `8d`. Default: `1d`.",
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
    OptionDoc::new(
        "as_of",
        Text,
        "Use only versions issued at or before this time, such as `2025-01-31T12:00:00Z`. Default: the newest.",
    ),
    SCREEN,
    FLOOR,
    CAP,
];

/// Lays `series` out as the options `target`, `resolution`, `holidays`, `hemisphere`, `as_of` and
/// `screen` ask.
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
    let as_of = options.with("as_of", |text| parse_time(text, timezone))?;
    let mut series: Vec<Cow<Series>> = series.iter().map(Cow::Borrowed).collect();
    let mut notices = Vec::new();
    for series in &mut series {
        if let Some(as_of) = as_of.filter(|_| !series.versions.is_empty()) {
            series.to_mut().cut_to_issues_by(as_of);
        }
        if options.flag_or("screen", true)? {
            notices.extend(set_aside_misplaced(series));
        }
    }
    let series: Vec<&Series> = series.iter().map(AsRef::as_ref).collect();
    let mut frame =
        Frame::new(&series, target.as_deref(), options.get("resolution")?, calendar, limits)?;
    frame.notices = notices;
    Ok(frame)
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
    pub screen: bool,
    pub bounds: HardBounds,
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
            screen: options.flag_or("screen", true)?,
            bounds: HardBounds::from_options(options)?,
        })
    }

    /// The same horizon and seed for another model, at its defaults and without intervals.
    pub fn rival(&self, entry: &'static ModelEntry) -> Result<Self> {
        let params = Params::check(entry.params, &Default::default())?;
        let model = (entry.build)(&params)?.into();
        Ok(Self { entry, model, params, interval_method: None, explain: false, ..*self })
    }
}
