//! What the service tells its operator about requests: an id, a line in the log, and counts.

use std::time::Instant;

use axum::Router;
use axum::extract::{MatchedPath, Request, State};
use axum::http::{HeaderName, HeaderValue, Method};
use axum::middleware::{Next, from_fn_with_state};
use axum::response::Response;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::histogram::Histogram;
use prometheus_client::registry::Registry;
use tracing::Instrument;

use super::AppState;

const REQUEST_ID: HeaderName = HeaderName::from_static("x-request-id");
const SECONDS_BUCKETS: [f64; 12] =
    [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 1.0, 2.5, 10.0, 60.0];

type Labels<const N: usize> = [(&'static str, String); N];

/// Counts of this process's requests. Clones share them.
#[derive(Clone)]
pub struct Traffic {
    requests: Family<Labels<3>, Counter>,
    durations: Family<Labels<2>, Histogram>,
}

impl Default for Traffic {
    fn default() -> Self {
        let durations =
            Family::<_, _, fn() -> _>::new_with_constructor(|| Histogram::new(SECONDS_BUCKETS));
        Self { requests: Family::default(), durations }
    }
}

impl Traffic {
    pub fn register(&self, registry: &mut Registry) {
        registry.register("http_requests", "Requests answered", self.requests.clone());
        let durations = self.durations.clone();
        registry.register("http_request_duration_seconds", "Time to answer", durations);
    }
}

/// The outermost layers: they see every request, refused ones too.
pub fn wrap(router: Router<AppState>, state: &AppState) -> Router<AppState> {
    router.layer(from_fn_with_state(state.stored.traffic.clone(), observe))
}

async fn observe(State(traffic): State<Traffic>, request: Request, next: Next) -> Response {
    let started = Instant::now();
    let id = request_id(&request);
    // Labels take only values that the service chose, so that their number is bounded.
    let route = request.extensions().get().map_or("unmatched", MatchedPath::as_str).to_owned();
    let known = [
        Method::GET,
        Method::HEAD,
        Method::POST,
        Method::PUT,
        Method::PATCH,
        Method::DELETE,
        Method::OPTIONS,
    ];
    let method =
        known.iter().find(|&known| known == request.method()).map_or("other", Method::as_str);
    let uri = request.uri().clone();

    let span = tracing::info_span!("request", request_id = id);
    let mut response = next.run(request).instrument(span).await;
    let (status, seconds) = (response.status().as_u16(), started.elapsed().as_secs_f64());
    tracing::info!(request_id = id, method, path = uri.path(), status, seconds, "answered");

    let labels = [("method", method.to_owned()), ("route", route)];
    traffic.durations.get_or_create(&labels).observe(seconds);
    let [method, route] = labels;
    traffic.requests.get_or_create(&[method, route, ("status", status.to_string())]).inc();
    response.headers_mut().extend(HeaderValue::try_from(id).map(|id| (REQUEST_ID, id)));
    response
}

/// The client's own, if it is fit for a log.
fn request_id(request: &Request) -> String {
    let given = request.headers().get(REQUEST_ID).and_then(|id| id.to_str().ok());
    let given = given.filter(|id| (1..=128).contains(&id.len()));
    given.map_or_else(|| uuid::Uuid::new_v4().to_string(), str::to_owned)
}
