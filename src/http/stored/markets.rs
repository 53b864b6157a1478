//! Markets, and their models.

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Serialize;
use serde_json::json;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::params::{Conflict, MarketPath};
use crate::http::query::JsonOptions;
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::store::{
    MARKET_OPTIONS, MarketId, MarketSettings, MarketStatus, ModelRecord, Store, TargetStatus,
};
use crate::work::Query;

pub fn routes() -> OpenApiRouter<AppState> {
    let example = json!({"name": "Example (synthetic)", "timezone": "Europe/Berlin", "holidays": "DE", "unit": "EUR/MWh"});
    OpenApiRouter::new()
        .routes(routes!(list))
        .routes(routes!(put).json("MarketRequest", &[MARKET_OPTIONS], &[], example))
        .routes(routes!(patch).json(
            "MarketChanges",
            &[MARKET_OPTIONS],
            &[],
            json!({"horizon": "2d"}),
        ))
        .routes(routes!(get, delete))
        .routes(routes!(models))
}

#[derive(Serialize, ToSchema)]
struct MarketList {
    markets: Vec<MarketStatus>,
}

#[derive(Serialize, ToSchema)]
struct StoredModelList {
    /// One for each target and season.
    models: Vec<ModelRecord>,
    /// How training stands, and why a fit failed.
    targets: Vec<TargetStatus>,
}

/// List the markets, with the age of their data and the state of their models
#[utoipa::path(get, path = "/markets", tag = "markets", operation_id = "list_markets",
    responses((status = 200, description = "All markets, by id.", body = MarketList)))]
async fn list(State(state): State<AppState>, query: Query) -> Result<Json<MarketList>, Problem> {
    query.options(&[])?;
    Ok(Json(MarketList { markets: state.stored.store.market_statuses().await? }))
}

/// Create a market, or replace its settings
///
/// A setting that is left out takes its default. A change that affects forecasts retrains. What GET
/// answers may be sent back as it is.
#[utoipa::path(put, path = "/markets/{id}", tag = "markets", operation_id = "put_market",
    params(MarketPath),
    responses(
        (status = 200, description = "The market is changed.", body = MarketStatus),
        (status = 201, description = "The market is new.", body = MarketStatus),
        Conflict))]
async fn put(
    State(state): State<AppState>,
    id: MarketId,
    mut body: JsonOptions,
) -> Result<(StatusCode, Json<MarketStatus>), Problem> {
    drop_what_get_adds(&mut body, &state.stored.store, &id).await;
    let settings = MarketSettings::from_options(id.as_str(), body.options(&[MARKET_OPTIONS])?)?;
    let created = state.stored.store.put_market(&id, &settings).await?;
    let status = if created { StatusCode::CREATED } else { StatusCode::OK };
    Ok((status, Json(state.stored.store.market_status(&id).await?)))
}

/// Change some of a market's settings
///
/// The others stay. Null sets one back to its default.
#[utoipa::path(patch, path = "/markets/{id}", tag = "markets", operation_id = "change_market",
    params(MarketPath),
    responses((status = 200, description = "The market is changed.", body = MarketStatus),
        Conflict))]
async fn patch(
    State(state): State<AppState>,
    id: MarketId,
    mut body: JsonOptions,
) -> Result<Json<MarketStatus>, Problem> {
    let store = &state.stored.store;
    drop_what_get_adds(&mut body, store, &id).await;
    let changes = body.options(&[MARKET_OPTIONS])?;
    store.change_market(&id, |settings| settings.patched(id.as_str(), &changes)).await?;
    Ok(Json(store.market_status(&id).await?))
}

/// From a body that is a GET's, takes the state, and the settings that only show what the data has.
async fn drop_what_get_adds(options: &mut JsonOptions, store: &Store, id: &MarketId) {
    const STATE: [&str; 9] = [
        "id",
        "created_at",
        "status",
        "data_until",
        "data_age_seconds",
        "series",
        "targets",
        "warnings",
        "notices",
    ];
    let body = &mut options.body;
    if !STATE.iter().any(|name| body.contains_key(*name)) {
        return;
    }
    body.retain(|name, _| !STATE.contains(&name.as_str()));
    if let (Ok(market), Ok(status)) = (store.market(id).await, store.market_status(id).await) {
        let (own, shown) = (json!(market.settings), json!(status.settings));
        body.retain(|name, value| own[name] == shown[name] || *value != shown[name]);
    }
}

/// Get a market
#[utoipa::path(get, path = "/markets/{id}", tag = "markets", operation_id = "get_market",
    params(MarketPath),
    responses((status = 200, description = "Its settings and state.", body = MarketStatus)))]
async fn get(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<MarketStatus>, Problem> {
    query.options(&[])?;
    Ok(Json(state.stored.store.market_status(&id).await?))
}

/// Delete a market, with its data, models, forecasts and jobs
#[utoipa::path(delete, path = "/markets/{id}", tag = "markets", operation_id = "delete_market",
    params(MarketPath),
    responses((status = 204, description = "It is gone.")))]
async fn delete(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<StatusCode, Problem> {
    query.options(&[])?;
    state.stored.store.delete_market(&id).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// List a market's fitted models
#[utoipa::path(get, path = "/markets/{id}/models", tag = "markets",
    operation_id = "list_market_models", params(MarketPath),
    responses((status = 200, description = "The models that serve.", body = StoredModelList)))]
async fn models(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<StoredModelList>, Problem> {
    query.options(&[])?;
    let store = &state.stored.store;
    let targets = store.market_status(&id).await?.targets;
    Ok(Json(StoredModelList { models: store.models(&store.market(&id).await?).await?, targets }))
}
