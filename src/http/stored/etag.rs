//! Validators, so that a poll of an unchanged answer costs no body.

use axum::http::header::{CACHE_CONTROL, ETAG, IF_NONE_MATCH, VARY};
use axum::http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use sha2::{Digest, Sha256};

use super::cache::Rendered;
use crate::error::{Error, Result};

pub fn of(content: &[u8]) -> Result<HeaderValue> {
    let short = Sha256::digest(content)[..16]
        .iter()
        .fold(0u128, |short, &byte| short << 8 | u128::from(byte));
    format!("\"{short:032x}\"").try_into().map_err(|_| Error::Failed("cannot write an ETag".into()))
}

pub fn validators(etag: &HeaderValue) -> [(HeaderName, HeaderValue); 3] {
    [
        (ETAG, etag.clone()),
        (CACHE_CONTROL, HeaderValue::from_static("no-cache")),
        (VARY, HeaderValue::from_static("accept")),
    ]
}

/// 304, if the request's `headers` say that the client has this answer.
pub fn not_modified(headers: &HeaderMap, etag: &HeaderValue) -> Option<Response> {
    let lists = headers.get_all(IF_NONE_MATCH).into_iter().filter_map(|list| list.to_str().ok());
    let mut tags = lists.flat_map(|list| list.split(',')).map(str::trim);
    let is_known = tags.any(|tag| tag == "*" || tag.trim_start_matches("W/") == etag);
    is_known.then(|| (StatusCode::NOT_MODIFIED, validators(etag)).into_response())
}

/// `response` with an ETag of its body, or 304.
pub async fn validated(response: Response, headers: &HeaderMap) -> Result<Response> {
    let (head, body) = buffered(response).await?;
    let etag = of(&body)?;
    Ok(not_modified(headers, &etag)
        .unwrap_or_else(|| (head, validators(&etag), body).into_response()))
}

pub async fn buffered(response: Response) -> Result<Rendered> {
    let (head, body) = response.into_parts();
    let body = axum::body::to_bytes(body, usize::MAX).await;
    Ok((head.headers, body.map_err(|cause| Error::Failed(cause.to_string()))?))
}
