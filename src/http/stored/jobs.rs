//! Retraining on request, and following or cancelling any job.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use axum::http::header::LOCATION;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::params::{Conflict, JobId, MarketPath, limit};
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::options::{OptionDoc, OptionKind};
use crate::store::{Job, JobKind, MarketId};
use crate::work::Query;

pub(super) const LIST_OPTIONS: &[&[OptionDoc]] =
    &[&[OptionDoc::new("limit", OptionKind::Integer, "How many, from 1 to 1000. Default: 100.")]];

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(retrain))
        .routes(routes!(list).query(LIST_OPTIONS))
        .routes(routes!(get, cancel))
}

#[derive(Serialize, ToSchema)]
struct JobList {
    /// The newest first.
    jobs: Vec<Job>,
}

/// 202, pointing at where `job` can be followed.
pub(super) fn accepted(collection: &str, job: Job) -> Response {
    let location = [(LOCATION, format!("/{collection}/{}", job.id))];
    (StatusCode::ACCEPTED, location, Json(job)).into_response()
}

pub(super) async fn newest_jobs(
    state: &AppState,
    id: &MarketId,
    kind: Option<JobKind>,
    query: &Query,
) -> Result<Vec<Job>, Problem> {
    let limit = limit(&query.options(LIST_OPTIONS)?, 100, 1000)?;
    Ok(state.stored.store.jobs(id, kind, limit).await?)
}

/// Retrain now
///
/// If retraining is queued already, that job is the answer.
#[utoipa::path(post, path = "/markets/{id}/retrain", tag = "jobs", operation_id = "retrain",
    params(MarketPath),
    responses((status = 202, description = "It is queued.", body = Job),
        Conflict))]
async fn retrain(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Response, Problem> {
    query.options(&[])?;
    let store = &state.stored.store;
    Ok(accepted("jobs", store.job(store.request_retraining(&id).await?).await?))
}

/// List a market's jobs
#[utoipa::path(get, path = "/markets/{id}/jobs", tag = "jobs", operation_id = "list_jobs",
    params(MarketPath),
    responses((status = 200, description = "Retraining and backtests.", body = JobList)))]
async fn list(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<JobList>, Problem> {
    Ok(Json(JobList { jobs: newest_jobs(&state, &id, None, &query).await? }))
}

/// Get a job
#[utoipa::path(get, path = "/jobs/{id}", tag = "jobs", operation_id = "get_job", params(JobId),
    responses((status = 200, description = "Its status and progress.", body = Job)))]
async fn get(State(state): State<AppState>, id: JobId, query: Query) -> Result<Json<Job>, Problem> {
    query.options(&[])?;
    Ok(Json(state.stored.store.job(id.0).await?))
}

/// Cancel a job
///
/// A job that has succeeded or failed answers 409.
#[utoipa::path(delete, path = "/jobs/{id}", tag = "jobs", operation_id = "cancel_job",
    params(JobId),
    responses((status = 200, description = "It is cancelled, and stores nothing.", body = Job),
        Conflict))]
async fn cancel(
    State(state): State<AppState>,
    id: JobId,
    query: Query,
) -> Result<Json<Job>, Problem> {
    query.options(&[])?;
    Ok(Json(state.stored.store.cancel_job(id.0).await?))
}
