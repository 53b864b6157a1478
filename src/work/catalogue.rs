//! What a user can choose from.

use serde::Serialize;
use serde_json::{Map, Number, Value};
use utoipa::ToSchema;

use super::table::{Cell, Table};
use crate::error::Result;
use crate::forecast::Settings;
use crate::intervals::IntervalMethod;
use crate::models::{MODELS, ModelEntry, ParamDoc, ParamKind};
use crate::options::Options;

#[derive(Serialize, ToSchema)]
pub struct Catalogue {
    models: Vec<ModelDescription>,
    interval_methods: Vec<IntervalMethodDescription>,
}

#[derive(Serialize, ToSchema)]
struct ModelDescription {
    name: &'static str,
    summary: &'static str,
    /// Whether it is used when none is named.
    default: bool,
    /// Days of history it needs, at its default parameters.
    min_days: usize,
    /// Days between refits in a backtest, unless that says otherwise.
    refit_days: usize,
    /// The interval methods that work with it.
    interval_methods: Vec<&'static str>,
    params: Vec<ParamDescription>,
}

#[derive(Serialize, ToSchema)]
struct IntervalMethodDescription {
    name: &'static str,
    summary: &'static str,
    /// Whether it is used when none is named.
    default: bool,
    params: Vec<ParamDescription>,
}

/// A member of the option `params`.
#[derive(Serialize, ToSchema)]
struct ParamDescription {
    name: &'static str,
    /// `integer`, `number`, `string` or `boolean`.
    r#type: &'static str,
    default: Value,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = f64, required = false)]
    min: Option<Number>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = f64, required = false)]
    max: Option<Number>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    choices: Vec<&'static str>,
    description: &'static str,
}

impl Catalogue {
    pub fn new() -> Result<Self> {
        let defaults = Settings::from_options(&Options::default())?;
        let method = |&method: &IntervalMethod| IntervalMethodDescription {
            name: method.name(),
            summary: method.summary(),
            default: defaults.interval_method == Some(method),
            params: method.params().iter().map(describe_param).collect(),
        };
        let models = MODELS.iter().map(|entry| describe_model(entry, &defaults));
        Ok(Self {
            models: models.collect::<Result<_>>()?,
            interval_methods: IntervalMethod::ALL.iter().map(method).collect(),
        })
    }
}

impl Table for Catalogue {
    fn header(&self) -> Vec<String> {
        ["kind", "name", "summary"].map(String::from).into()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        let models = self.models.iter().map(|it| ["model", it.name, it.summary]);
        let methods =
            self.interval_methods.iter().map(|it| ["interval method", it.name, it.summary]);
        models.chain(methods).map(|row| row.map(Cell::Text).into())
    }
}

fn describe_model(entry: &'static ModelEntry, defaults: &Settings) -> Result<ModelDescription> {
    let works_with = |method: &&str| {
        let options = [("model", entry.name), ("interval_method", method)];
        let options = Map::from_iter(options.map(|(name, value)| (name.into(), value.into())));
        Settings::from_options(&options.into()).is_ok()
    };
    let methods = IntervalMethod::ALL.iter().map(|method| method.name());
    let model = defaults.rival(entry)?.model;
    Ok(ModelDescription {
        name: entry.name,
        summary: entry.summary,
        default: entry.name == defaults.entry.name,
        min_days: model.min_days(),
        refit_days: model.refit_days(),
        interval_methods: methods.filter(works_with).collect(),
        params: entry.params.iter().map(describe_param).collect(),
    })
}

fn describe_param(doc: &ParamDoc) -> ParamDescription {
    let (r#type, [min, max], choices) = match doc.kind {
        ParamKind::Integer { min, max, .. } => {
            ("integer", [min, max].map(|end| Some(end.into())), Vec::new())
        }
        ParamKind::Number { min, max, .. } => {
            ("number", [min, max].map(Number::from_f64), Vec::new())
        }
        ParamKind::OneOf(choices) => ("string", [None, None], choices.to_vec()),
        ParamKind::Flag { .. } => ("boolean", [None, None], Vec::new()),
    };
    let (name, description) = (doc.name, doc.help);
    ParamDescription { name, r#type, default: doc.default_value(), min, max, choices, description }
}
