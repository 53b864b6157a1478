//! Options as a query string or a command line gives them.

use serde_json::{Map, Value};

use crate::error::Result;
use crate::options::{OptionDoc, OptionKind, Options};

/// Options as names and texts, before they are checked.
#[derive(Default)]
pub struct Query(Vec<(String, String)>);

impl Query {
    /// Of a URL's query string.
    pub fn of(query: Option<&str>) -> Self {
        Self(form_urlencoded::parse(query.unwrap_or_default().as_bytes()).into_owned().collect())
    }

    pub fn push(&mut self, name: String, text: String) {
        self.0.push((name, text));
    }

    /// Refuses any option that `known` does not declare. A list may be given by repeating its
    /// name, as generated clients do.
    pub fn options(&self, known: &[&[OptionDoc]]) -> Result<Options> {
        let is_list = |name: &str| {
            let doc = known.iter().copied().flatten().find(|doc| doc.name == name);
            doc.is_some_and(|doc| matches!(doc.kind, OptionKind::TextList | OptionKind::NumberList))
        };
        let mut options = Options::default();
        let mut lists = Map::new();
        for (name, text) in &self.0 {
            if !is_list(name) {
                options.add(name, text.as_str().into())?;
            } else if let Value::String(list) = lists.entry(name).or_insert("".into()) {
                list.push_str(if list.is_empty() { "" } else { "," });
                list.push_str(text);
            }
        }
        options.merge(lists.into())?;
        options.refuse_unknown(known)?;
        Ok(options)
    }
}
