//! What the service tells its operator about requests.

use axum::Router;

use super::AppState;

/// The outermost layers: they see every request, refused ones too.
pub fn wrap(router: Router<AppState>, _state: &AppState) -> Router<AppState> {
    router.layer(tower_http::trace::TraceLayer::new_for_http())
}
