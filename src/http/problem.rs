//! Every refusal and failure, as an RFC 9457 problem.

use std::any::Any;
use std::fmt::Display;

use axum::http::header::{CONTENT_TYPE, RETRY_AFTER, WWW_AUTHENTICATE};
use axum::http::{HeaderValue, Method, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use serde::Serialize;

use crate::compute::{QueueFull, panicked};
use crate::error::{Choice, Error, quoted};

pub const PROBLEM_JSON: &str = "application/problem+json";

/// Seconds after which an overloaded service is worth another try.
pub const OVERLOAD_RETRY: u32 = 2;

#[derive(Debug)]
pub struct Problem {
    status: StatusCode,
    detail: String,
    choice: Option<Choice>,
    retry_after: Option<u32>,
}

/// Why a request was refused or failed (RFC 9457).
#[derive(Serialize, utoipa::ToSchema)]
#[schema(as = Problem)]
pub struct ProblemBody {
    /// Always `about:blank`: the status tells the kind.
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// The cause and the cure.
    detail: String,
    /// When the data can be read in several ways, the option that settles it.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    option: Option<String>,
    /// Values of `option` that would work. Empty when any may.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(nullable = false)]
    candidates: Option<Vec<String>>,
}

impl Problem {
    pub fn new(status: StatusCode, detail: impl Display) -> Self {
        Self { status, detail: detail.to_string(), choice: None, retry_after: None }
    }

    pub fn bad_request(detail: impl Display) -> Self {
        Self::new(StatusCode::BAD_REQUEST, detail)
    }

    pub fn not_found(detail: impl Display) -> Self {
        Self::new(StatusCode::NOT_FOUND, detail)
    }

    pub fn conflict(detail: impl Display) -> Self {
        Self::new(StatusCode::CONFLICT, detail)
    }

    /// 503, with `Retry-After`.
    pub fn unavailable(detail: impl Display, retry_after_seconds: u32) -> Self {
        let retry_after = Some(retry_after_seconds);
        Self { retry_after, ..Self::new(StatusCode::SERVICE_UNAVAILABLE, detail) }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        let status = match error {
            Error::BadOption(_) => StatusCode::BAD_REQUEST,
            Error::BadData(_) | Error::TooLittleHistory(_) => StatusCode::UNPROCESSABLE_ENTITY,
            Error::Ambiguous { detail, choice } => {
                let problem = Self::new(StatusCode::UNPROCESSABLE_ENTITY, detail);
                return Self { choice: Some(choice), ..problem };
            }
            Error::OverLimit(_) => StatusCode::PAYLOAD_TOO_LARGE,
            Error::Cancelled => return Self::unavailable(error, OVERLOAD_RETRY),
            Error::Failed(_) => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error)
    }
}

impl From<QueueFull> for Problem {
    fn from(full: QueueFull) -> Self {
        Self::unavailable(full, OVERLOAD_RETRY)
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        if self.status == StatusCode::INTERNAL_SERVER_ERROR {
            tracing::error!(detail = self.detail, "a request failed");
        }
        let (option, candidates) =
            self.choice.map(|choice| (choice.option, choice.candidates)).unzip();
        let body = ProblemBody {
            r#type: "about:blank",
            title: self.status.canonical_reason().unwrap_or("Error"),
            status: self.status.as_u16(),
            detail: self.detail,
            option,
            candidates,
        };
        let retry_after =
            self.retry_after.map(|seconds| [(RETRY_AFTER, HeaderValue::from(seconds))]);
        let challenge =
            (self.status == StatusCode::UNAUTHORIZED).then_some([(WWW_AUTHENTICATE, "Bearer")]);
        let kind = [(CONTENT_TYPE, PROBLEM_JSON)];
        (self.status, retry_after, challenge, kind, axum::Json(body)).into_response()
    }
}

pub async fn no_such_route(uri: Uri) -> Problem {
    Problem::not_found(format!("there is no route {}: /docs lists them", quoted(uri.path())))
}

pub async fn no_such_method(method: Method, uri: Uri) -> Problem {
    let detail = format!(
        "{} does not take {}: the Allow header lists the methods it does",
        quoted(uri.path()),
        quoted(method.as_str())
    );
    Problem::new(StatusCode::METHOD_NOT_ALLOWED, detail)
}

pub fn from_panic(panic: Box<dyn Any + Send>) -> Response {
    Problem::from(panicked(&*panic)).into_response()
}

/// Rewrites the plain-text refusals of axum's own extractors.
pub async fn from_rejection(response: Response) -> Response {
    let kind = response.headers().get(CONTENT_TYPE);
    let is_plain = kind.is_none_or(|kind| kind.as_bytes().starts_with(b"text/plain"));
    let status = response.status();
    if status.as_u16() < 400 || !is_plain {
        return response;
    }
    let text = axum::body::to_bytes(response.into_body(), 4096).await.unwrap_or_default();
    if text.is_empty() {
        return Problem::new(status, status).into_response();
    }
    Problem::new(status, String::from_utf8_lossy(&text)).into_response()
}
