//! Whether the process is alive.

use axum::Json;
use serde::Serialize;

#[derive(Serialize, utoipa::ToSchema)]
pub struct Health {
    /// Always `ok`.
    status: &'static str,
    version: &'static str,
}

/// Check that the service is alive
///
/// It answers without the database, and without waiting for computations.
#[utoipa::path(get, path = "/healthz", tag = "service", operation_id = "check_health",
    responses((status = 200, description = "The service is alive.", body = Health)))]
pub async fn health() -> Json<Health> {
    Json(Health { status: "ok", version: env!("CARGO_PKG_VERSION") })
}
