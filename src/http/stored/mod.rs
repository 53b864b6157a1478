//! The routes that need the database.

use utoipa_axum::router::OpenApiRouter;

use super::AppState;

/// What the stored routes share.
#[derive(Clone)]
pub struct Stored;

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
}
