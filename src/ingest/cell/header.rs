//! Column names, in forms that survive a change of case, spacing or punctuation.

use crate::ingest::unit::{Unit, currency_named};

const OPENING: [char; 3] = ['(', '[', '（'];
const CLOSING: [char; 3] = [')', ']', '）'];

#[derive(Debug, Clone, Default)]
pub struct Header {
    /// As written, on one line.
    pub text: String,
    /// Its letters and digits in lower case, for [`matches`].
    pub key: String,
    /// The series name it gives: what stands before any bracket, in snake case.
    pub name: String,
    words: Vec<String>,
}

impl Header {
    pub fn new(text: &str) -> Self {
        let parts = text.split(|c: char| c.is_whitespace() || c.is_control());
        let text = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ");
        let name = slug(text.split(OPENING).next().unwrap_or_default());
        let name = if name.is_empty() { slug(&text) } else { name };
        Self { key: key_of(&text), words: words_of(&text), name, text }
    }

    /// Whether the whole name fits one of the space-separated `patterns`.
    pub fn is(&self, patterns: &str) -> bool {
        matches(&self.key, patterns)
    }

    /// Whether any word of the name fits one of `patterns`.
    pub fn has(&self, patterns: &str) -> bool {
        self.words.iter().any(|word| matches(word, patterns))
    }

    /// Whether every word before any bracket fits one of `patterns`.
    pub fn has_only(&self, patterns: &str) -> bool {
        self.name.split('_').all(|word| matches(word, patterns))
    }

    /// The unit, or failing that the currency, that the name states.
    pub fn unit(&self) -> Option<String> {
        let tail = |count: usize| {
            let words = self.words.get(self.words.len().checked_sub(count)?..)?;
            Some(words.join("_").parse::<Unit>().ok()?.to_string())
        };
        let currency = || {
            let joined = self.key.rsplit_once("price").map(|(_, after)| after);
            let mut endings = self.words.last().map(String::as_str).into_iter().chain(joined);
            endings.find_map(currency_named).map(str::to_owned)
        };
        unit_in(&self.text).or_else(|| [3, 2, 1].into_iter().find_map(tail)).or_else(currency)
    }
}

/// A unit or currency that `text` is, holds in brackets, or holds as a word like `EUR/MWh`.
pub fn unit_in(text: &str) -> Option<String> {
    let bracketed = text.split(OPENING).skip(1).filter_map(|rest| rest.split(CLOSING).next());
    let parts = [text].into_iter().chain(bracketed);
    let mut units = parts.clone().chain(text.split([' ', '_']).filter(|word| word.contains('/')));
    let unit = units.find_map(|part| part.parse::<Unit>().ok()).map(|unit| unit.to_string());
    // A price in an unknown currency keeps its unit as written, so that it is never mixed.
    let is_price = |part: &&str| {
        let lower = part.to_lowercase();
        part.len() < 16 && matches(&lower, "*/mwh */kwh") && !lower.contains("currency")
    };
    let other = || parts.clone().find_map(currency_named).or(parts.clone().skip(1).find(is_price));
    unit.or_else(|| other().map(str::to_owned))
}

pub fn key_of(text: &str) -> String {
    text.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// `Wind Forecast` as `wind_forecast`.
pub fn slug(text: &str) -> String {
    const LONGEST: usize = 100;
    let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let slug = words.collect::<Vec<_>>().join("_").to_lowercase();
    slug[..slug.floor_char_boundary(LONGEST)].to_owned()
}

/// Splits at punctuation and at the humps of `camelCase`, but not of `kWh`.
fn words_of(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut lower_run = 0;
    for c in text.chars() {
        if !c.is_alphanumeric() || (c.is_uppercase() && lower_run > 1) {
            spaced.push(' ');
        }
        if c.is_alphanumeric() {
            spaced.extend(c.to_lowercase());
        }
        lower_run = if c.is_lowercase() { lower_run + 1 } else { 0 };
    }
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// Whether `text` fits one of the space-separated `patterns`, in which `*` stands for anything.
pub fn matches(text: &str, patterns: &str) -> bool {
    patterns.split_ascii_whitespace().any(|pattern| {
        let Some((head, rest)) = pattern.split_once('*') else { return text == pattern };
        let (middle, tail) = rest.rsplit_once('*').unwrap_or(("", rest));
        let inner = text.strip_prefix(head).and_then(|text| text.strip_suffix(tail));
        let after = |text, part| str::split_once(text, part).map(|(_, after)| after);
        inner.and_then(|inner| middle.split('*').try_fold(inner, after)).is_some()
    })
}
