//! Backtests on stored markets.

use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use axum::response::{IntoResponse, Response};
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::jobs::{LIST_OPTIONS, accepted, newest_jobs};
use super::params::{CURSOR, Conflict, JobId, MarketPath, limit, linked};
use crate::compute::Lane;
use crate::evaluate::{BacktestPoint, BacktestReport};
use crate::http::answer::Format;
use crate::http::query::JsonOptions;
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::jobs::{STORED_BACKTEST_OPTIONS, backtest_options};
use crate::notice::{Code, Notice};
use crate::options::{OptionDoc, OptionKind, Options};
use crate::store::{Job, JobKind, MarketId};
use crate::work::Query;

const POINTS_A_PAGE: u32 = 100_000;
const POINT_OPTIONS: &[&[OptionDoc]] = &[&[
    OptionDoc::new("limit", OptionKind::Integer, "Points a page, from 1 to the default, 100000."),
    CURSOR,
]];

pub fn routes() -> OpenApiRouter<AppState> {
    let example = json!({"horizon": "1d", "compare": ["naive"]});
    OpenApiRouter::new()
        .routes(routes!(start).json("StoredBacktestRequest", STORED_BACKTEST_OPTIONS, &[], example))
        .routes(routes!(list).query(LIST_OPTIONS))
        .routes(routes!(get))
        .routes(routes!(points).query(POINT_OPTIONS))
}

#[derive(Serialize, ToSchema)]
struct BacktestList {
    /// The newest first, without their reports.
    backtests: Vec<Job>,
}

#[derive(Serialize, ToSchema)]
struct StoredBacktest {
    #[serde(flatten)]
    job: Job,
    /// Null until it has succeeded.
    report: Option<BacktestReport>,
}

#[derive(Serialize, ToSchema)]
struct BacktestPointPage {
    points: Vec<BacktestPoint>,
    /// The `cursor` of the next page. Null on the last.
    next: Option<String>,
}

/// Start a backtest
///
/// Options that are left out come from the market, but `horizon` is `1d`. Its `id` is also a job's,
/// so DELETE /jobs/{id} cancels it.
#[utoipa::path(post, path = "/markets/{id}/backtests", tag = "jobs",
    operation_id = "start_backtest", params(MarketPath),
    responses((status = 202, description = "It is queued.", body = Job),
        Conflict))]
async fn start(
    State(state): State<AppState>,
    id: MarketId,
    body: JsonOptions,
) -> Result<Response, Problem> {
    let store = &state.stored.store;
    let given = body.options(STORED_BACKTEST_OPTIONS)?;
    let options = backtest_options(&store.market(&id).await?, given)?;
    let job = store.queue_backtest(&id, &options, state.stored.max_queued_jobs).await?;
    Ok(accepted("backtests", store.job(job).await?))
}

/// List a market's backtests
#[utoipa::path(get, path = "/markets/{id}/backtests", tag = "jobs",
    operation_id = "list_backtests", params(MarketPath),
    responses((status = 200, description = "Finished or not.", body = BacktestList)))]
async fn list(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<BacktestList>, Problem> {
    let backtests = newest_jobs(&state, &id, Some(JobKind::Backtest), &query).await?;
    Ok(Json(BacktestList { backtests }))
}

/// Get a backtest's progress, and then its report
#[utoipa::path(get, path = "/backtests/{id}", tag = "jobs", operation_id = "get_backtest",
    params(JobId),
    responses((status = 200, description = "The backtest.", body = StoredBacktest)))]
async fn get(State(state): State<AppState>, id: JobId, query: Query) -> Result<Response, Problem> {
    query.options(&[])?;
    let (job, mut report) = state.stored.store.backtest(id.0).await?;
    let Some(with_points) = report.as_mut().filter(|_| wants_points(&job)) else {
        return Ok(Json(StoredBacktest { job, report }).into_response());
    };
    let page = state.stored.store.backtest_points(id.0, 0, POINTS_A_PAGE).await?;
    with_points.points = page.points;
    if page.next.is_some() {
        let cut = format!("only the first {POINTS_A_PAGE} points are here: /points has them all");
        with_points.notices.push(Notice::info(Code::LeftOut, cut));
    }
    state.run(Lane::Data, |_| Ok(Json(StoredBacktest { job, report }).into_response())).await
}

fn wants_points(job: &Job) -> bool {
    Options::from(job.options.clone()).flag("points") == Ok(true)
}

/// List a backtest's forecasts beside what happened
///
/// Until the backtest has succeeded the answer is 409.
#[utoipa::path(get, path = "/backtests/{id}/points", tag = "jobs",
    operation_id = "list_backtest_points", params(JobId),
    responses((status = 200, description = "By origin, then by start.",
        content((BacktestPointPage = "application/json"), (String = "text/csv"))),
        Conflict))]
async fn points(
    State(state): State<AppState>,
    id: JobId,
    format: Format,
    uri: Uri,
) -> Result<Response, Problem> {
    let options = Query::of(uri.query()).options(POINT_OPTIONS)?;
    let first = options.integer("cursor", 0..=u64::MAX)?.unwrap_or(0);
    let limit = limit(&options, POINTS_A_PAGE, POINTS_A_PAGE)?;
    state.stored.store.finished_backtest(id.0).await?;
    let page = state.stored.store.backtest_points(id.0, first, limit).await?;
    let page = BacktestPointPage { points: page.points, next: page.next.map(|it| it.to_string()) };
    let write = move |_: &_| {
        Ok(linked(format.answer(&page, page.points.as_slice())?, &uri, page.next.as_deref()))
    };
    state.run(Lane::Data, write).await
}
