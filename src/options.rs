//! Options by name, from a query string, a JSON object or flags, on their way to becoming types.
//!
//! Each module declares the options it takes as a slice of [`OptionDoc`]. The check for unknown
//! names, the OpenAPI parameters and the command-line flags are all made from those slices.

use std::fmt::Display;
use std::str::FromStr;

use serde_json::{Map, Value};

use crate::error::{Error, Result, quoted, unknown_name};

/// The shape of an option's value. In a query string lists are comma-separated.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum OptionKind {
    Text,
    OneOf(&'static [&'static str]),
    Date,
    Integer,
    Number,
    Flag,
    TextList,
    NumberList,
    /// A JSON object; in a query string, its text.
    Object,
}

#[derive(Debug, Clone, Copy)]
pub struct OptionDoc {
    pub name: &'static str,
    pub kind: OptionKind,
    /// What it does, and its default.
    pub help: &'static str,
}

impl OptionDoc {
    pub const fn new(name: &'static str, kind: OptionKind, help: &'static str) -> Self {
        Self { name, kind, help }
    }
}

/// Options as the user gave them. Null and empty text count as not given.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Options(Map<String, Value>);

impl From<Map<String, Value>> for Options {
    fn from(map: Map<String, Value>) -> Self {
        Self(map)
    }
}

impl Options {
    pub fn from_query(query: &str) -> Result<Self> {
        let mut options = Self::default();
        for (name, value) in form_urlencoded::parse(query.as_bytes()) {
            options.add(&name, value.into_owned().into())?;
        }
        Ok(options)
    }

    /// Adds an option. Giving it twice with different values is an error.
    pub fn add(&mut self, name: &str, value: Value) -> Result<()> {
        match self.value(name) {
            Some(earlier) if !is_blank(&value) && plain(earlier) != plain(&value) => {
                Err(Error::BadOption(format!(
                    "the option {} is given twice, as {} and {}: give it once, with commas for a list",
                    quoted(name),
                    quoted(&plain(earlier)),
                    quoted(&plain(&value))
                )))
            }
            Some(_) => Ok(()),
            None => {
                self.0.insert(name.to_owned(), value);
                Ok(())
            }
        }
    }

    pub fn merge(&mut self, other: Self) -> Result<()> {
        other.0.into_iter().try_for_each(|(name, value)| self.add(&name, value))
    }

    /// Sets an option unless it is given.
    pub fn or_default(&mut self, name: &str, value: impl Into<Value>) {
        if self.value(name).is_none() {
            self.0.insert(name.to_owned(), value.into());
        }
    }

    pub fn as_map(&self) -> &Map<String, Value> {
        &self.0
    }

    /// Refuses any option that none of `groups` declares.
    pub fn refuse_unknown(&self, groups: &[&[OptionDoc]]) -> Result<()> {
        let known: Vec<&str> = groups.iter().copied().flatten().map(|doc| doc.name).collect();
        match self.0.keys().find(|name| !known.contains(&name.as_str())) {
            Some(name) => Err(Error::BadOption(unknown_name("option", name, &known))),
            None => Ok(()),
        }
    }

    pub fn value(&self, name: &str) -> Option<&Value> {
        self.0.get(name).filter(|value| !is_blank(value))
    }

    /// The option read by `parse`, whose error says what is wrong and what would be right.
    pub fn with<T, E: Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<T>> {
        let parsed = self.value(name).map(|value| parse(plain(value).trim()));
        parsed.transpose().map_err(|cause| bad_option(name, cause))
    }

    pub fn get<T: FromStr<Err: Display>>(&self, name: &str) -> Result<Option<T>> {
        self.with(name, str::parse)
    }

    /// A JSON array or comma-separated text, each item read by `parse`.
    pub fn list<T, E: Display>(
        &self,
        name: &str,
        parse: impl Fn(&str) -> Result<T, E>,
    ) -> Result<Option<Vec<T>>> {
        self.with(name, |text| {
            text.split(',').map(str::trim).filter(|item| !item.is_empty()).map(&parse).collect()
        })
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        self.flag_or(name, false)
    }

    pub fn flag_or(&self, name: &str, default: bool) -> Result<bool> {
        let flag = self.with(name, |text| match text.to_lowercase().as_str() {
            "true" | "1" | "yes" => Ok(true),
            "false" | "0" | "no" => Ok(false),
            _ => Err(format!("{} is neither true nor false", quoted(text))),
        })?;
        Ok(flag.unwrap_or(default))
    }

    /// A whole number within `range`.
    pub fn integer(&self, name: &str, range: std::ops::RangeInclusive<u64>) -> Result<Option<u64>> {
        self.with(name, |text| {
            let whole = text.strip_suffix(".0").unwrap_or(text);
            whole.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                format!(
                    "{} is not a whole number from {} to {}",
                    quoted(text),
                    range.start(),
                    range.end()
                )
            })
        })
    }

    /// A number within `range`. `example` ends the error: "give …".
    pub fn number(
        &self,
        name: &str,
        range: std::ops::RangeInclusive<f64>,
        example: &str,
    ) -> Result<Option<f64>> {
        self.with(name, |text| {
            text.parse().ok().filter(|number| range.contains(number)).ok_or_else(|| {
                let (min, max) = (range.start(), range.end());
                format!("{} is not a number from {min} to {max}: give {example}", quoted(text))
            })
        })
    }

    /// A JSON object of the options in `known`, as `parse` reads them.
    pub fn nested<T>(
        &self,
        name: &str,
        known: &[&[OptionDoc]],
        parse: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let read = |own: Self| own.refuse_unknown(known).and_then(|()| parse(&own));
        self.object(name)?.map(Self).map(read).transpose().map_err(|cause| bad_option(name, cause))
    }

    /// A JSON object, or the text of one.
    pub fn object(&self, name: &str) -> Result<Option<Map<String, Value>>> {
        self.with(name, |text| {
            serde_json::from_str(text).map_err(|_| {
                format!("{} is not a JSON object such as {{\"name\": 1}}", quoted(text))
            })
        })
    }
}

pub fn bad_option(name: &str, cause: impl Display) -> Error {
    Error::BadOption(format!("option `{name}`: {cause}"))
}

fn is_blank(value: &Value) -> bool {
    value.is_null() || value.as_str().is_some_and(|text| text.trim().is_empty())
}

/// A value as a query string would spell it.
fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Array(items) => items.iter().map(plain).collect::<Vec<_>>().join(","),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_list_reads_the_same_from_a_query_and_from_json() {
        let mut options = Options::from_query("levels=80,90").unwrap();
        options.add("levels", json!([80, 90])).unwrap();
        assert_eq!(options.list("levels", str::parse::<u8>), Ok(Some(vec![80, 90])));
        assert!(options.add("levels", json!([50])).unwrap_err().to_string().contains("twice"));
    }

    #[test]
    fn an_unknown_option_gets_the_nearest_name() {
        let known = ["seed", "horizon"].map(|name| OptionDoc::new(name, OptionKind::Text, ""));
        let error = Options::from_query("horizn=1d").unwrap().refuse_unknown(&[&known]);
        assert!(error.unwrap_err().to_string().contains("did you mean \"horizon\""));
    }
}
