//! Parameters of models and interval methods: declared once, checked once.

use serde_json::{Map, Value};

use crate::error::{Error, Result, quoted, unknown_name};
use crate::options::bad_option;

#[derive(Debug, Clone, Copy)]
pub enum ParamKind {
    Integer {
        default: usize,
        min: usize,
        max: usize,
    },
    Number {
        default: f64,
        min: f64,
        max: f64,
    },
    /// The first is the default.
    OneOf(&'static [&'static str]),
    Flag {
        default: bool,
    },
}

#[derive(Debug, Clone, Copy)]
pub struct ParamDoc {
    pub name: &'static str,
    pub kind: ParamKind,
    pub help: &'static str,
}

impl ParamDoc {
    pub const fn integer(
        name: &'static str,
        default: usize,
        [min, max]: [usize; 2],
        help: &'static str,
    ) -> Self {
        Self { name, kind: ParamKind::Integer { default, min, max }, help }
    }

    pub const fn number(
        name: &'static str,
        default: f64,
        [min, max]: [f64; 2],
        help: &'static str,
    ) -> Self {
        Self { name, kind: ParamKind::Number { default, min, max }, help }
    }

    pub const fn one_of(
        name: &'static str,
        choices: &'static [&'static str],
        help: &'static str,
    ) -> Self {
        Self { name, kind: ParamKind::OneOf(choices), help }
    }

    pub const fn flag(name: &'static str, default: bool, help: &'static str) -> Self {
        Self { name, kind: ParamKind::Flag { default }, help }
    }

    pub fn default_value(&self) -> Value {
        match self.kind {
            ParamKind::Integer { default, .. } => default.into(),
            ParamKind::Number { default, .. } => default.into(),
            ParamKind::OneOf(choices) => choices.first().copied().into(),
            ParamKind::Flag { default } => default.into(),
        }
    }

    fn check(&self, given: &Value) -> Result<Value> {
        let within =
            |min: f64, max: f64| given.as_f64().filter(|number| (min..=max).contains(number));
        let (checked, wanted): (Option<Value>, String) = match self.kind {
            ParamKind::Integer { min, max, .. } => (
                within(min as f64, max as f64)
                    .filter(|n| n.fract() == 0.0)
                    .map(|n| (n as u64).into()),
                format!("a whole number from {min} to {max}"),
            ),
            ParamKind::Number { min, max, .. } => {
                (within(min, max).map(Value::from), format!("a number from {min} to {max}"))
            }
            ParamKind::OneOf(choices) => (
                given.as_str().filter(|text| choices.contains(text)).map(Value::from),
                format!("one of {}", choices.join(", ")),
            ),
            ParamKind::Flag { .. } => (given.as_bool().map(Value::from), "true or false".into()),
        };
        checked.ok_or_else(|| {
            let given = given.as_str().map_or_else(|| given.to_string(), str::to_owned);
            bad_option(
                "params",
                format!("`{}` must be {wanted}, not {}", self.name, quoted(&given)),
            )
        })
    }
}

/// A value in range for every declared parameter.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Params(Map<String, Value>);

impl Params {
    /// Checks `given` against `docs`, and fills in the defaults.
    pub fn check(docs: &[ParamDoc], given: &Map<String, Value>) -> Result<Self> {
        let names: Vec<_> = docs.iter().map(|doc| doc.name).collect();
        if let Some(name) = given.keys().find(|name| !names.contains(&name.as_str())) {
            return Err(bad_option("params", unknown_name("parameter", name, &names)));
        }
        let value_of = |doc: &ParamDoc| match given.get(doc.name) {
            None | Some(Value::Null) => Ok(doc.default_value()),
            Some(value) => doc.check(value),
        };
        let values = docs.iter().map(|doc| Ok((doc.name.to_owned(), value_of(doc)?)));
        values.collect::<Result<_>>().map(Self)
    }

    pub fn as_map(&self) -> &Map<String, Value> {
        &self.0
    }

    pub fn integer(&self, name: &str) -> Result<usize> {
        self.read(name, Value::as_u64).map(|number| number as usize)
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        self.read(name, Value::as_f64)
    }

    pub fn choice(&self, name: &str) -> Result<&str> {
        self.read(name, Value::as_str)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.read(name, Value::as_bool)
    }

    fn read<'a, T>(&'a self, name: &str, as_kind: fn(&'a Value) -> Option<T>) -> Result<T> {
        let value = self.0.get(name).and_then(as_kind);
        value.ok_or_else(|| {
            Error::Failed(format!("the parameter `{name}` is not declared as it is read"))
        })
    }
}
