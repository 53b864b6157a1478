//! The routes that need the database.

mod archive;
mod backtests;
mod cache;
mod etag;
mod feeds;
mod forecast;
mod jobs;
mod markets;
mod metrics;
mod observations;
mod params;
mod prices;
mod report;

use std::sync::Arc;

use axum::extract::{Request, State};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::telemetry::Traffic;
use super::{AppState, Problem};
use crate::feeds::Access;
use crate::store::{Store, StoreError};

/// Seconds after which a database or a first fit is worth asking for again.
const RETRY_SECONDS: u32 = 1;
const QUEUE_RETRY_SECONDS: u32 = 10;

/// What the stored routes share.
#[derive(Clone)]
pub struct Stored {
    pub store: Store,
    pub(super) traffic: Traffic,
    rendered: Arc<cache::Cache>,
    /// Turns at holding a whole archive in memory.
    scorecards: Arc<tokio::sync::Semaphore>,
    max_queued_jobs: u32,
    access: Arc<Access>,
}

impl Stored {
    pub fn new(store: Store, max_queued_jobs: u32, access: Access) -> Self {
        Self {
            store,
            traffic: Traffic::default(),
            rendered: Arc::default(),
            scorecards: Arc::new(tokio::sync::Semaphore::new(2)),
            max_queued_jobs,
            access: Arc::new(access),
        }
    }
}

pub fn routes(stored: &Stored) -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .merge(markets::routes())
        .routes(routes!(feeds::feeds))
        .merge(observations::routes())
        .merge(forecast::routes())
        .merge(archive::routes())
        .merge(jobs::routes())
        .merge(backtests::routes())
        .merge(prices::routes())
        .routes(routes!(report::report))
        .routes(routes!(metrics::ready))
        .route_layer(from_fn_with_state(stored.store.clone(), need_database))
        .routes(routes!(metrics::metrics))
        .routes(routes!(feeds::zones))
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        match error {
            StoreError::Unavailable(_) | StoreError::Full(_) | StoreError::Pending(_) => {
                Self::unavailable(error, RETRY_SECONDS)
            }
            StoreError::NotFound(_) => Self::not_found(error),
            StoreError::Conflict(_) => Self::conflict(error),
            StoreError::QueueFull(_) => Self::unavailable(error, QUEUE_RETRY_SECONDS),
            StoreError::Core(error) => error.into(),
        }
    }
}

/// Answers 503 while the database is down, and when it goes down under a request.
async fn need_database(
    State(store): State<Store>,
    request: Request,
    next: Next,
) -> Result<Response, Problem> {
    store.available().await?;
    Ok(store.while_up(next.run(request)).await?)
}
