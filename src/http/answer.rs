//! JSON, CSV or Parquet, as the client asks.

use std::convert::Infallible;

use axum::extract::FromRequestParts;
use axum::http::header::{ACCEPT, CONTENT_TYPE, VARY};
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::error::{Error, Result};
use crate::work::{Table, to_parquet};

pub const PARQUET: &str = "application/vnd.apache.parquet";

/// What the `Accept` header prefers. JSON unless it prefers another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Format {
    Json,
    Csv,
    Parquet,
}

impl Format {
    /// `whole` as JSON, or else `table`. A large answer belongs on the compute pool.
    pub fn answer(self, whole: &impl Serialize, table: &(impl Table + ?Sized)) -> Result<Response> {
        let (kind, bytes) = match self {
            Self::Json => ("application/json", to_json(whole)?),
            Self::Csv => ("text/csv; charset=utf-8", table.to_csv()?),
            Self::Parquet => (PARQUET, to_parquet(table)?),
        };
        Ok(([(CONTENT_TYPE, kind), (VARY, "accept")], bytes).into_response())
    }

    fn preferred(accept: &str) -> Self {
        let accept = accept.to_lowercase();
        // The closest match gives a type its quality, and wins a tie.
        let rank = |patterns: [&str; 3]| {
            let found =
                |(distance, pattern): (i8, _)| Some((quality(&accept, pattern)?, -distance));
            (0..).zip(patterns).find_map(found).filter(|(quality, _)| *quality > 0.0)
        };
        let ranks = [
            (Self::Parquet, rank([PARQUET, "application/x-parquet", "application/parquet"])),
            (Self::Csv, rank(["text/csv", "text/*", "*/*"])),
        ];
        let json = (Self::Json, rank(["application/json", "application/*", "*/*"]));
        ranks.into_iter().fold(json, |best, next| if next.1 > best.1 { next } else { best }).0
    }
}

fn quality(accept: &str, pattern: &str) -> Option<f32> {
    accept.split(',').find_map(|range| {
        let mut parts = range.split(';').map(str::trim);
        let matches = parts.next() == Some(pattern);
        matches.then(|| parts.find_map(|part| part.strip_prefix("q=")?.parse().ok()).unwrap_or(1.0))
    })
}

pub fn to_json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value).map_err(|cause| Error::Failed(format!("cannot write JSON: {cause}")))
}

impl<S: Sync> FromRequestParts<S> for Format {
    type Rejection = Infallible;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Infallible> {
        let accept = parts.headers.get(ACCEPT).and_then(|accept| accept.to_str().ok());
        Ok(accept.map_or(Self::Json, Self::preferred))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn csv_is_sent_only_to_those_who_prefer_it() {
        for accept in ["text/csv", "Text/CSV; charset=utf-8", "text/csv, */*", "text/*"] {
            assert_eq!(Format::preferred(accept), Format::Csv, "{accept}");
        }
        for accept in ["*/*", "text/html", "text/csv;q=0", "text/csv;q=0.5, application/json"] {
            assert_eq!(Format::preferred(accept), Format::Json, "{accept}");
        }
    }
}
