//! JSON read one level at a time, so that a large body never becomes a tree of values.

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::Value;
use serde_json::value::RawValue;

use crate::error::{Error, Result};
use crate::ingest::allowance::Allowance;

/// A value that is known to be well formed, still as text.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(transparent)]
pub struct Json<'a>(#[serde(borrow)] &'a RawValue);

pub type Entries<'a> = Vec<(Cow<'a, str>, Json<'a>)>;

/// Whether `text` opens like JSON, and not like a table whose first name is `[time]`.
pub fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    let opens_value = |c: char| "[]{\"-".contains(c) || c.is_ascii_digit();
    text.starts_with('{')
        || text.starts_with("//") && text.trim_end().ends_with(['}', ']'])
        || text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(opens_value))
}

/// Checks depth and size, and turns the `NaN` that Python writes into `null`.
pub fn checked<'a>(text: &'a str, allowance: &Allowance) -> Result<Cow<'a, str>> {
    let bytes = text.as_bytes();
    let (mut repaired, mut copied) = (String::new(), 0);
    let (mut at, mut depth, mut values) = (0, 0usize, 0);
    while let Some(byte) = bytes.get(at) {
        match byte {
            b'"' => loop {
                at += 1;
                match bytes.get(at) {
                    Some(b'\\') => at += 1,
                    Some(b'"') | None => break,
                    Some(_) => {}
                }
            },
            b'[' | b'{' => {
                depth += 1;
                allowance.check_nesting(depth, "the JSON")?;
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' | b'\n' => values += 1,
            b'N' if bytes[at..].starts_with(b"NaN") => {
                repaired.extend([&text[copied..at], "null"]);
                copied = at + 3;
                at += 2;
            }
            _ => {}
        }
        at += 1;
    }
    allowance.lay_out(values * size_of::<Json>())?;
    Ok(if copied == 0 { text.into() } else { (repaired + &text[copied..]).into() })
}

/// The one value of a JSON text, or the many of JSON Lines.
pub fn documents(text: &str) -> Result<Vec<Json<'_>>> {
    let values = serde_json::Deserializer::from_str(text).into_iter::<Json>();
    let check = |value: serde_json::Result<_>| match value.map_err(malformed)? {
        value if Json::is_container(value) => Ok(value),
        _ => Err(Error::BadData("the JSON is followed by stray text: remove it".into())),
    };
    values.map(check).collect()
}

fn malformed(cause: serde_json::Error) -> Error {
    Error::BadData(format!("the JSON is malformed: {cause}"))
}

impl<'a> Json<'a> {
    pub fn is_list(self) -> bool {
        self.0.get().starts_with('[')
    }

    pub fn is_text(self) -> bool {
        self.0.get().starts_with('"')
    }

    pub fn is_container(self) -> bool {
        self.0.get().starts_with(['[', '{'])
    }

    pub fn is(self, other: Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }

    /// Bytes of text.
    pub fn len(self) -> usize {
        self.0.get().len()
    }

    /// None, unless it is a list.
    pub fn items(self) -> Result<Vec<Self>> {
        if self.is_list() { self.parse() } else { Ok(Vec::new()) }
    }

    /// None, unless it is an object.
    pub fn entries(self) -> Result<Entries<'a>> {
        if !self.0.get().starts_with('{') {
            return Ok(Vec::new());
        }
        let mut reader = serde_json::Deserializer::from_str(self.0.get());
        reader.deserialize_map(InOrder).map_err(malformed)
    }

    pub fn holds_containers(self) -> Result<bool> {
        Ok(self.entries()?.iter().any(|(_, value)| value.is_container()))
    }

    /// The sorted keys of a list's first record.
    pub fn keys_of_first(self) -> Result<Vec<Cow<'a, str>>> {
        let entries = self.items()?.first().map_or(Ok(Vec::new()), |first| first.entries())?;
        let mut keys: Vec<_> = entries.into_iter().map(|(key, _)| key).collect();
        keys.sort();
        Ok(keys)
    }

    /// As a cell: a string's content, nothing for null, and anything else as it is written.
    pub fn text(self) -> Result<Cow<'a, str>> {
        match self.0.get() {
            "null" => Ok("".into()),
            raw if raw.starts_with('"') => Ok(self.parse::<Text>()?.0),
            raw => Ok(raw.into()),
        }
    }

    pub fn to_value(self) -> Result<Value> {
        self.parse()
    }

    fn parse<T: Deserialize<'a>>(self) -> Result<T> {
        serde_json::from_str(self.0.get()).map_err(malformed)
    }
}

#[derive(Deserialize)]
#[serde(transparent)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

struct InOrder;

impl<'a> Visitor<'a> for InOrder {
    type Value = Entries<'a>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<M: MapAccess<'a>>(self, mut map: M) -> Result<Self::Value, M::Error> {
        let mut entries = Vec::new();
        while let Some((Text(key), value)) = map.next_entry()? {
            entries.push((key, value));
        }
        Ok(entries)
    }
}
