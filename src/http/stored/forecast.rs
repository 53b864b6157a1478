//! A market's newest forecast. Reading one never trains.

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::{IntoResponse, Response};
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::cache::Rendered;
use super::etag;
use super::params::{Conflict, HORIZON, MarketPath, TARGET, TooLarge};
use crate::compute::Lane;
use crate::forecast::notices::no_explanation;
use crate::forecast::{BAND_OPTIONS, Bands, ForecastAnswer, JOINT_OPTIONS, Joint, Span};
use crate::http::answer::Format;
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::notice::{Code, Notice};
use crate::options::{OptionDoc, OptionKind, Options, bad_option};
use crate::series::parse_time;
use crate::store::{Issued, MarketId, Newest, StaleReason, Store, label};
use crate::work::Query;

const EXPLAIN: OptionDoc = OptionDoc::new(
    "explain",
    OptionKind::Flag,
    "Give each member's value and weight, and what each group of inputs contributed. Default: false.",
);
const SEED: OptionDoc =
    OptionDoc::new("seed", OptionKind::Integer, "Seed of the paths. Default: the market's.");
const AS_OF: OptionDoc = OptionDoc::new(
    "as_of",
    OptionKind::Text,
    "Give the last forecast issued at or before this time. Default: the newest.",
);
const OPTIONS: &[&[OptionDoc]] =
    &[&[TARGET, HORIZON], BAND_OPTIONS, JOINT_OPTIONS, &[SEED, EXPLAIN, AS_OF]];

/// An answer with fewer numbers is written in about a millisecond, and need not wait for the pool.
const SMALL_ANSWER: usize = 10_000;

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(forecast).query(OPTIONS))
        .routes(routes!(intervals).query(OPTIONS))
}

#[derive(Serialize, ToSchema)]
struct StoredForecast {
    #[serde(flatten)]
    forecast: ForecastAnswer,
    issued_at: DateTime<Utc>,
    /// Whether data has stopped arriving, or a newer forecast is pending.
    stale: bool,
    stale_reasons: Vec<StaleReason>,
}

/// Everything in a request that shapes the answer.
#[derive(Debug)]
struct Shape {
    horizon: Option<Span>,
    bands: Bands,
    joint: Joint,
    seed: Option<u64>,
    explain: bool,
    format: Format,
}

/// Get the newest forecast
///
/// It has intervals only if `levels` asks for them. Before the first fit the answer is 503 with
/// `Retry-After`, and with too little history 409.
#[utoipa::path(get, path = "/markets/{id}/forecast", tag = "markets",
    operation_id = "get_market_forecast", params(MarketPath),
    responses(
        (status = 200, description = "The forecast.", headers(("ETag" = String)),
            content((StoredForecast = "application/json"), (String = "text/csv"))),
        (status = 304, description = "It is still the one that `If-None-Match` names."),
        TooLarge, Conflict))]
async fn forecast(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
    format: Format,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    answer(&state, &id, &query, format, &headers, &[]).await
}

/// Get the newest forecast with its intervals
///
/// Any levels and quantiles may be asked for. Before the first fit the answer is 503 with
/// `Retry-After`, and with too little history 409.
#[utoipa::path(get, path = "/markets/{id}/intervals", tag = "markets",
    operation_id = "get_market_intervals", params(MarketPath),
    responses(
        (status = 200, description = "The forecast.", headers(("ETag" = String)),
            content((StoredForecast = "application/json"), (String = "text/csv"))),
        (status = 304, description = "It is still the one that `If-None-Match` names."),
        TooLarge, Conflict))]
async fn intervals(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
    format: Format,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    answer(&state, &id, &query, format, &headers, Bands::DEFAULT_LEVELS).await
}

async fn answer(
    state: &AppState,
    id: &MarketId,
    query: &Query,
    format: Format,
    headers: &HeaderMap,
    default_levels: &[f64],
) -> Result<Response, Problem> {
    let options = query.options(OPTIONS)?;
    let shape = Shape {
        horizon: options.with("horizon", Span::parse_horizon)?,
        bands: Bands::from_options(&options, default_levels)?,
        joint: Joint::from_options(&options)?,
        seed: options.integer("seed", 0..=u64::MAX)?,
        explain: options.flag("explain")?,
        format,
    };
    let newest = choose(&state.stored.store, id, &options).await?;
    let (stale_reasons, notices) = (newest.stale_reasons(), newest.notices());
    // The same in every process of one release, and different whenever the body is.
    let content =
        (env!("CARGO_PKG_VERSION"), newest.id, newest.issued_at, &stale_reasons, &notices, &shape);
    let etag = etag::of(format!("{content:?}").as_bytes())?;
    if let Some(response) = etag::not_modified(headers, &etag) {
        return Ok(response);
    }
    let validators = etag::validators(&etag);
    if let Some((headers, body)) = state.stored.rendered.get(&etag) {
        return Ok((headers, validators, body).into_response());
    }
    let mut issued = state.stored.store.issued(newest.id, shape.explain).await?;
    issued.issue.forecast.warnings.extend(notices);
    if shape.joint != Joint::default() {
        let forecast = &mut issued.issue.forecast;
        match state.stored.store.dependence(newest.id).await? {
            Some(dependence) => forecast.dependence = dependence,
            None => forecast.warnings.push(Notice::info(
                Code::ModelLimit,
                "only the newest forecast keeps its past errors, so these paths follow a general rule",
            )),
        }
        forecast.dependence.seed = shape.seed.unwrap_or(forecast.dependence.seed);
    }
    let (headers, body) = render(state, issued, stale_reasons, shape).await?;
    state.stored.rendered.insert(etag, (headers.clone(), body.clone()));
    Ok((headers, validators, body).into_response())
}

async fn choose(store: &Store, id: &MarketId, options: &Options) -> Result<Newest, Problem> {
    let target = options.with("target", label)?;
    if options.value("as_of").is_some() {
        let market = store.market(id).await?;
        if let Some(time) =
            options.with("as_of", |text| parse_time(text, market.settings.timezone))?
        {
            return Ok(store
                .newest_as_of(&market, market.target(target.as_deref())?, time)
                .await?);
        }
    }
    Ok(store.newest(id, target.as_deref()).await?)
}

async fn render(
    state: &AppState,
    Issued { issued_at, mut issue, .. }: Issued,
    stale_reasons: Vec<StaleReason>,
    Shape { horizon, bands, joint, explain, format, .. }: Shape,
) -> Result<Rendered, Problem> {
    if let Some(horizon) = horizon.filter(|&horizon| !issue.cut_to(horizon)) {
        let cause = format!(
            "the stored forecast is shorter than {horizon}: ask for less, or raise the market's `horizon`"
        );
        return Err(bad_option("horizon", cause).into());
    }
    let mut forecast = issue.forecast;
    if explain && forecast.explanations.is_empty() {
        forecast.warnings.push(no_explanation(&forecast.model.name));
    }
    joint.check_size(forecast.slots.len())?;
    let numbers = forecast.slots.len() * (2 + bands.count());
    let write = move || {
        let (forecast, stale) = (forecast.joint_answer(&bands, joint), !stale_reasons.is_empty());
        let answer = StoredForecast { forecast, issued_at, stale, stale_reasons };
        format.answer(&answer, &answer.forecast)
    };
    let response = if numbers < SMALL_ANSWER && !explain && joint == Joint::default() {
        write()?
    } else {
        state.run(Lane::Data, |_| write()).await?
    };
    Ok(etag::buffered(response).await?)
}
