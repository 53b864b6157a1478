//! The OpenAPI document, and Swagger UI to browse it.

use std::sync::Arc;

use axum::extract::Path;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use axum::{Json, Router};
use maud::{DOCTYPE, html};
use utoipa::OpenApi as _;
use utoipa::openapi::header::HeaderBuilder;
use utoipa::openapi::path::Operation;
use utoipa::openapi::schema::Type;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{Content, Object, OpenApi, Ref, RefOr, ResponseBuilder};
use utoipa_axum::router::OpenApiRouter;

use super::answer::PARQUET;
use super::problem::{PROBLEM_JSON, Problem, ProblemBody};
use super::{AppState, examples, guard, spec};
use crate::error::quoted;

const KEY_SCHEME: &str = "api_key";

/// A file of its own, because the content security policy allows no inline script.
const START_SCRIPT: &str = include_str!("../web/swagger.js");

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "elmcast",
        description = "Electricity price and load forecasts with calibrated intervals. Times are \
                       RFC 3339 in UTC, and errors are RFC 9457 problems. If the service has API \
                       keys, send one as a bearer token."
    ),
    components(schemas(ProblemBody))
)]
struct Head;

/// `routes`, with the document that they declare and the page that shows it.
pub fn documented(routes: OpenApiRouter<AppState>) -> Router<AppState> {
    let (router, mut document) =
        OpenApiRouter::with_openapi(Head::openapi()).merge(routes).split_for_parts();
    add_what_layers_do(&mut document);
    let mut document = serde_json::json!(document);
    examples::arrange(&mut document);
    let document = Arc::new(document);
    let script = ([(CONTENT_TYPE, "text/javascript")], START_SCRIPT);
    router
        .route("/openapi.json", get(Json(document)))
        .route("/docs", get(page))
        .route("/docs/", get(page))
        .route("/docs/start.js", get(script))
        .route("/docs/{file}", get(asset))
}

/// Keys and refusals are common to the routes, so none declares them itself.
fn add_what_layers_do(document: &mut OpenApi) {
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    document.components.get_or_insert_default().add_security_scheme(KEY_SCHEME, bearer);
    for (path, operation) in spec::operations(&mut document.paths) {
        add_problem(operation, 403, "The key may only read, or the Host or Origin is foreign.");
        if guard::is_open(path) {
            continue;
        }
        // The empty requirement stands for a service without keys.
        let key = SecurityRequirement::new(KEY_SCHEME, Vec::<String>::new());
        operation.security = Some(vec![key, SecurityRequirement::default()]);
        add_parquet_beside_csv(operation);
        add_problem(operation, 400, "An option is unknown, malformed or out of range.");
        add_problem(operation, 401, "The key is missing or wrong.");
        add_problem(operation, 500, "A fault in elmcast.");
        add_problem(operation, 503, "Overloaded, or not ready to answer this. Try again.");
        if path.contains('{') {
            add_problem(operation, 404, "There is no such thing.");
        }
        if operation.request_body.is_some() {
            add_problem(operation, 408, "The body arrived too slowly.");
            add_problem(operation, 413, "A stated limit was passed.");
            add_problem(operation, 415, "The Content-Encoding is not gzip.");
            add_problem(operation, 422, "The data is unreadable, ambiguous or too short.");
        }
    }
}

fn add_parquet_beside_csv(operation: &mut Operation) {
    if let Some(RefOr::T(answer)) = operation.responses.responses.get_mut("200")
        && answer.content.contains_key("text/csv")
    {
        answer.content.insert(PARQUET.into(), Content::new(Some(spec::binary())).into());
    }
}

fn add_problem(operation: &mut Operation, status: u16, description: &str) {
    let mut response = ResponseBuilder::new()
        .description(description)
        .content(PROBLEM_JSON, Content::new(Some(Ref::from_schema_name("Problem"))));
    if status == 503 {
        let seconds = HeaderBuilder::new().schema(Some(Object::with_type(Type::Integer)));
        response = response.header("Retry-After", seconds.description(Some("Seconds.")).build());
    }
    operation.responses.responses.entry(status.to_string()).or_insert(response.into());
}

async fn page() -> impl IntoResponse {
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "elmcast API" }
                link rel="icon" href="/docs/favicon-32x32.png";
                link rel="stylesheet" href="/docs/swagger-ui.css";
            }
            body {
                div #api {}
                script src="/docs/swagger-ui-bundle.js" {}
                script src="/docs/start.js" {}
            }
        }
    };
    axum::response::Html(page.into_string())
}

async fn asset(Path(name): Path<String>) -> Result<Response, Problem> {
    let config = Arc::new(utoipa_swagger_ui::Config::from("/openapi.json"));
    let file = utoipa_swagger_ui::serve(&name, config).ok().flatten();
    let file =
        file.ok_or_else(|| Problem::not_found(format!("Swagger UI has no {}", quoted(&name))))?;
    let headers = [(CONTENT_TYPE, file.content_type), (CACHE_CONTROL, "max-age=3600".into())];
    Ok((headers, file.bytes).into_response())
}
