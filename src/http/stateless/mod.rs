//! The routes that need no database.

mod health;

use axum::Json;
use axum::extract::State;
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::answer::Format;
use super::spec::Takes;
use super::upload::Upload;
use super::{AppState, Problem};
use crate::compute::Lane;
use crate::evaluate::BacktestReport;
use crate::forecast::ForecastAnswer;
use crate::ingest::{self, Inspection};
use crate::work::{self, Catalogue, Forecasts, Query};

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(forecast).upload("ForecastRequest", work::FORECAST))
        .routes(routes!(forecasts).upload("ForecastsRequest", work::FORECAST))
        .routes(routes!(backtest).upload("BacktestRequest", work::BACKTEST))
        .routes(routes!(inspect).upload("InspectRequest", work::INSPECT))
        .routes(routes!(models))
        .routes(routes!(health::health))
}

/// Forecast from the end of a history
///
/// Fits a model to the history and forecasts from the end of the target's last value. Later rows
/// carry the drivers that are known ahead. Options go in the query or beside `history`; so does
/// `params`, a JSON object of the parameters that GET /models lists.
#[utoipa::path(post, path = "/forecast", tag = "forecasting", operation_id = "forecast",
    responses((status = 200, description = "The forecast. As CSV, its points.",
        content((ForecastAnswer = "application/json"), (String = "text/csv")))))]
async fn forecast(
    State(state): State<AppState>,
    format: Format,
    upload: Upload,
) -> Result<Response, Problem> {
    let limits = state.limits;
    let answer = state.run(Lane::Forecast, move |budget| {
        let answer = work::forecast(upload.read(work::FORECAST, ingest::read)?, &limits, budget)?;
        format.answer(&answer, &answer)
    });
    answer.await
}

/// Forecast many zones or ids from one file
///
/// The rows name their zone or id in a column, or each has a column of its own. `area` lists those
/// that are wanted. One that fails has its `error`, and the rest go on.
#[utoipa::path(post, path = "/forecasts", tag = "forecasting", operation_id = "forecast_areas",
    responses((status = 200, description = "A forecast for each. As CSV, their points.",
        content((Forecasts = "application/json"), (String = "text/csv")))))]
async fn forecasts(
    State(state): State<AppState>,
    format: Format,
    upload: Upload,
) -> Result<Response, Problem> {
    let limits = state.limits;
    let answer = state.run(Lane::Forecast, move |budget| {
        let all =
            work::forecasts(upload.read(work::FORECAST, ingest::read_areas)?, &limits, budget)?;
        format.answer(&all, &all)
    });
    answer.await
}

/// Score a model on the past
///
/// Walks forward through the history, forecasting each day from what was known before it.
#[utoipa::path(post, path = "/backtest", tag = "forecasting", operation_id = "backtest",
    responses((status = 200, description = "The scores. As CSV, every point.",
        content((BacktestReport = "application/json"), (String = "text/csv")))))]
async fn backtest(
    State(state): State<AppState>,
    format: Format,
    upload: Upload,
) -> Result<Response, Problem> {
    let limits = state.limits;
    let answer = state.run(Lane::Backtest, move |budget| {
        let reading = upload.read(work::BACKTEST, ingest::read)?;
        let report = work::backtest(reading, format != Format::Json, &limits, budget, &|_| ())?;
        format.answer(&report, report.points.as_slice())
    });
    answer.await
}

/// See how a file is read
///
/// Shows the format, time zone, series and values that every other route would read from it.
#[utoipa::path(post, path = "/inspect", tag = "forecasting", operation_id = "inspect",
    responses((status = 200, description = "How it was read. As CSV, a column for each series.",
        content((Inspection = "application/json"), (String = "text/csv")))))]
async fn inspect(
    State(state): State<AppState>,
    format: Format,
    upload: Upload,
) -> Result<Response, Problem> {
    let answer = state.run(Lane::Data, move |_| {
        let inspection = work::inspect(&upload.read(work::INSPECT, ingest::read)?)?;
        format.answer(&inspection, &inspection)
    });
    answer.await
}

/// List the models and interval methods
///
/// With the history each needs, and the defaults and ranges of their parameters.
#[utoipa::path(get, path = "/models", tag = "forecasting", operation_id = "list_models",
    responses((status = 200, description = "The models and interval methods.", body = Catalogue)))]
async fn models(query: Query) -> Result<Json<Catalogue>, Problem> {
    query.options(&[])?;
    Ok(Json(Catalogue::new()?))
}
