//! Options from the query string, and from a JSON object in the body.

use std::convert::Infallible;

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::request::Parts;
use axum::http::{StatusCode, Uri};
use serde_json::{Map, Value};

use super::{AppState, Problem};
use crate::error::{Error, Result};
use crate::options::{OptionDoc, OptionKind, Options};

/// Options as names and texts, before they are checked.
#[derive(Default)]
pub struct Query(Vec<(String, String)>);

impl Query {
    pub fn of(uri: &Uri) -> Self {
        let query = uri.query().unwrap_or_default();
        Self(form_urlencoded::parse(query.as_bytes()).into_owned().collect())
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

impl<S: Sync> FromRequestParts<S> for Query {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(&parts.uri))
    }
}

/// A body that is a JSON object of options, whatever its content type, or is empty.
pub struct JsonOptions {
    query: Query,
    body: Map<String, Value>,
}

impl JsonOptions {
    /// Small enough to parse on the runtime's threads.
    const LARGEST: usize = 64 << 10;

    /// Those of the body and the query. Refuses any that `known` does not declare.
    pub fn options(self, known: &[&[OptionDoc]]) -> Result<Options> {
        let mut options = self.query.options(known)?;
        options.merge(self.body.into())?;
        options.refuse_unknown(known)?;
        Ok(options)
    }
}

impl FromRequest<AppState> for JsonOptions {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &AppState) -> Result<Self, Problem> {
        let query = Query::of(request.uri());
        let bytes = state.intake.receive(request.into_body()).await?;
        if bytes.len() > Self::LARGEST {
            let detail = format!(
                "this route takes options alone, and their limit is {} bytes: send no data here",
                Self::LARGEST
            );
            return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
        }
        let json = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes).trim_ascii();
        let body = serde_json::from_slice(if json.is_empty() { b"{}" } else { json });
        let body = body.map_err(|cause| {
            Error::BadOption(format!("the body must be a JSON object of options: {cause}"))
        })?;
        Ok(Self { query, body })
    }
}
