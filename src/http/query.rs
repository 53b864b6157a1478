//! Options from the query string, and from a JSON object in the body.

use std::convert::Infallible;

use axum::extract::{FromRequest, FromRequestParts, Request};
use axum::http::StatusCode;
use axum::http::request::Parts;
use serde_json::{Map, Value};

use super::{AppState, Problem};
use crate::error::{Error, Result};
use crate::options::{OptionDoc, Options};
use crate::work::Query;

impl<S: Sync> FromRequestParts<S> for Query {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        Ok(Self::of(parts.uri.query()))
    }
}

/// A body that is a JSON object of options, whatever its content type, or is empty.
pub struct JsonOptions {
    query: Query,
    pub body: Map<String, Value>,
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
        let query = Query::of(request.uri().query());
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
