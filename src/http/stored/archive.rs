//! Forecasts as they were issued, and how they have done since.

use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::params::{CURSOR, HORIZON, MarketPath, TARGET, TIME_SPAN, limit, linked, time_span};
use crate::compute::Lane;
use crate::evaluate::{ISSUE_TIME, Record, Scorecard, choose};
use crate::forecast::{BAND_OPTIONS, Bands, ForecastAnswer, LEVELS, Span};
use crate::http::answer::Format;
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::options::{OptionDoc, OptionKind, Options};
use crate::series::{Clock, parse_time_of_day};
use crate::store::{Issued, Market, MarketId, label};
use crate::work::Query;
use crate::work::{Cell, Table, point_cells, point_header};

const LIMIT: OptionDoc = OptionDoc::new(
    "limit",
    OptionKind::Integer,
    "Forecasts a page, from 1 to 1000; fewer if they are large. Default: 100.",
);
const LIVE: OptionDoc = OptionDoc::new(
    "live",
    OptionKind::Flag,
    "Score only forecasts issued before their slot began. Default: false.",
);
const LIST_OPTIONS: &[&[OptionDoc]] =
    &[&[TARGET, HORIZON], BAND_OPTIONS, TIME_SPAN, &[LIMIT, CURSOR]];
const SCORECARD_OPTIONS: &[&[OptionDoc]] =
    &[&[TARGET, HORIZON, LEVELS], TIME_SPAN, &[LIVE, ISSUE_TIME]];

/// A page ends with the forecast that brings it to this many numbers.
const NUMBERS_A_PAGE: usize = 500_000;

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(list).query(LIST_OPTIONS))
        .routes(routes!(scorecard).query(SCORECARD_OPTIONS))
}

#[derive(Serialize, ToSchema)]
struct IssuedForecast {
    issued_at: DateTime<Utc>,
    #[serde(flatten)]
    forecast: ForecastAnswer,
}

#[derive(Serialize, ToSchema)]
struct ForecastPage {
    /// The newest first.
    forecasts: Vec<IssuedForecast>,
    /// The `cursor` of the next page. Null on the last.
    next: Option<String>,
}

/// List forecasts as they were issued
///
/// `from` and `to` choose them by their origins.
#[utoipa::path(get, path = "/markets/{id}/forecasts", tag = "markets",
    operation_id = "list_issued_forecasts", params(MarketPath),
    responses((status = 200, description = "A page of the archive.",
        content((ForecastPage = "application/json"), (String = "text/csv")))))]
async fn list(
    State(state): State<AppState>,
    id: MarketId,
    format: Format,
    uri: Uri,
) -> Result<Response, Problem> {
    let options = Query::of(uri.query()).options(LIST_OPTIONS)?;
    let market = state.stored.store.market(&id).await?;
    let bands = Bands::from_options(&options, Bands::DEFAULT_LEVELS)?;
    let horizon = options.with("horizon", Span::parse_horizon)?;
    let origins = time_span(&options, market.settings.timezone)?;
    let before = options.integer("cursor", 0..=i64::MAX as u64)?.map(|id| id as i64);
    let most_slots = NUMBERS_A_PAGE / (1 + bands.count());
    let page = (limit(&options, 100, 1000)? as usize, most_slots);
    let target = target(&market, &options)?;
    let (issues, next) =
        state.stored.store.archive(&market, &target, origins, before, page).await?;
    let write = move |_: &_| {
        let answer = |Issued { issued_at, mut issue, .. }| {
            if let Some(horizon) = horizon {
                issue.cut_to(horizon);
            }
            IssuedForecast { issued_at, forecast: issue.forecast.answer(&bands) }
        };
        let forecasts = issues.into_iter().map(answer).collect();
        let page = ForecastPage { forecasts, next: next.map(|id| id.to_string()) };
        Ok(linked(format.answer(&page, &page)?, &uri, page.next.as_deref()))
    };
    state.run(Lane::Data, write).await
}

/// Score the issued forecasts against what then happened
///
/// `from` and `to` choose the slots that are scored.
#[utoipa::path(get, path = "/markets/{id}/scorecard", tag = "markets",
    operation_id = "get_scorecard", params(MarketPath),
    responses((status = 200, description = "Errors, coverage and skill.", body = Scorecard)))]
async fn scorecard(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<Scorecard>, Problem> {
    let options = query.options(SCORECARD_OPTIONS)?;
    let market = state.stored.store.market(&id).await?;
    let levels = Bands::from_options(&options, Bands::DEFAULT_LEVELS)?.levels;
    let horizon = options.with("horizon", Span::parse_horizon)?;
    let span = time_span(&options, market.settings.timezone)?;
    let (issue_time, live) =
        (options.with("issue_time", parse_time_of_day)?, options.flag("live")?);
    let (store, target) = (&state.stored.store, target(&market, &options)?);
    let _turn = state.stored.scorecards.acquire().await;
    let listed = store.listed(&market, &target, &span).await?;
    let first = listed.iter().map(|it| it.origin).min().unwrap_or(span.end);
    let actual = store.series(&market, &target, first - 86_400..span.end + 3600).await?;
    let clock = Clock::of(market.settings.timezone);
    let mut record = Record::new(actual, clock.clone(), span, horizon);
    let deadline = move |origin| issue_time.map_or(i64::MAX, |time| clock.last(time, origin));
    let picks = state.run(Lane::Data, move |_| Ok(choose(listed, deadline, live))).await?;
    store.fill_record(&mut record, &picks).await?;
    Ok(Json(state.run(Lane::Data, move |_| Ok(record.score(&levels))).await?))
}

/// A target without data has an empty archive, which is no error.
fn target(market: &Market, options: &Options) -> Result<String, Problem> {
    let given = options.with("target", label)?.or_else(|| market.targets.first().cloned());
    match given.as_deref().unwrap_or("price") {
        usual @ ("price" | "load") => Ok(usual.to_owned()),
        other => Ok(market.target(Some(other))?.to_owned()),
    }
}

impl Table for ForecastPage {
    fn header(&self) -> Vec<String> {
        let first = self.forecasts.first().and_then(|first| first.forecast.points.first());
        ["issued_at", "origin"].map(String::from).into_iter().chain(point_header(first)).collect()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.forecasts.iter().flat_map(|IssuedForecast { issued_at, forecast }| {
            let times = move || [*issued_at, forecast.origin].map(Cell::Time).into_iter();
            forecast.points.iter().map(move |point| times().chain(point_cells(point)).collect())
        })
    }
}
