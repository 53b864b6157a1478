//! The zones that have built-in feeds, and how a market's feeds stand.

use axum::Json;
use axum::extract::State;
use serde::Serialize;
use utoipa::ToSchema;

use super::params::MarketPath;
use crate::feeds::{FeedStatus, ZoneList};
use crate::http::{AppState, Problem};
use crate::store::MarketId;
use crate::work::Query;

#[derive(Serialize, ToSchema)]
pub struct FeedList {
    /// One for each source of each product, the preferred first. Empty without a `zone`.
    feeds: Vec<FeedStatus>,
}

/// List the zones whose prices and weather the service can fetch
///
/// PUT a market with one as its `zone`. Nothing is fetched before that.
#[utoipa::path(get, path = "/zones", tag = "markets", operation_id = "list_zones",
    responses((status = 200, description = "All zones.", body = ZoneList)))]
pub async fn zones(State(state): State<AppState>, query: Query) -> Result<Json<ZoneList>, Problem> {
    query.options(&[])?;
    Ok(Json(ZoneList::new(&state.stored.access)))
}

/// List a market's feeds
#[utoipa::path(get, path = "/markets/{id}/feeds", tag = "markets", operation_id = "list_feeds",
    params(MarketPath),
    responses((status = 200, description = "How each stands.", body = FeedList)))]
pub async fn feeds(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<FeedList>, Problem> {
    query.options(&[])?;
    let stored = &state.stored;
    let all =
        stored.store.feed_statuses(Some(&stored.store.market(&id).await?), &stored.access).await?;
    Ok(Json(FeedList { feeds: all.into_iter().map(|(_, status)| status).collect() }))
}
