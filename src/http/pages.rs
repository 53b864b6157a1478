//! The dashboard's shell. It holds nobody's data, so it needs no key.

use std::sync::LazyLock;

use axum::Router;
use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE, HeaderName};
use axum::response::{Html, IntoResponse, Response};
use axum::routing::get;

use super::{AppState, Problem};
use crate::error::quoted;
use crate::web::dashboard;

/// A browser must not mix the files of two releases.
const FRESH: [(HeaderName, &str); 1] = [(CACHE_CONTROL, "no-cache")];

static SAMPLE: LazyLock<String> = LazyLock::new(|| super::sample::market().to_string());

pub fn routes() -> Router<AppState> {
    Router::new()
        .route("/", get((FRESH, Html(dashboard::PAGE))))
        .route("/favicon.ico", get(async || file("icon.svg")))
        .route(
            "/assets/synthetic-market.json",
            get(async || ([(CONTENT_TYPE, "application/json")], SAMPLE.as_str())),
        )
        .route("/assets/{file}", get(async |Path(name): Path<String>| file(&name)))
}

fn file(name: &str) -> Result<Response, Problem> {
    let missing = || Problem::not_found(format!("the dashboard has no {}", quoted(name)));
    let (kind, text) = dashboard::file(name).ok_or_else(missing)?;
    Ok((FRESH, [(CONTENT_TYPE, kind)], text).into_response())
}
