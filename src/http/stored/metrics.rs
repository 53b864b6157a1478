//! Readiness, and Prometheus metrics.

use std::sync::atomic::AtomicU64;

use axum::Json;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::response::{IntoResponse, Response};
use chrono::Utc;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::{Metric, Registry};
use serde::Serialize;

use crate::error::Error;
use crate::feeds::{Access, FeedStatus};
use crate::http::problem::{PROBLEM_JSON, ProblemBody};
use crate::http::{AppState, Problem};
use crate::notice::Severity;
use crate::store::{self, MarketStatus, QueueDepth, Store};

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Labels = Vec<(&'static str, String)>;
type Gauges = Family<Labels, Gauge<f64, AtomicU64>>;
type Counters = Family<Labels, Counter>;

#[derive(Serialize, utoipa::ToSchema)]
pub struct Readiness {
    /// Always `ready`.
    status: &'static str,
}

/// Check that the database answers
#[utoipa::path(get, path = "/readyz", tag = "service", operation_id = "check_readiness",
    responses((status = 200, description = "The stored routes can serve.", body = Readiness),
        (status = 503, description = "The database is down.", body = ProblemBody,
            content_type = PROBLEM_JSON)))]
pub async fn ready(State(state): State<AppState>) -> Result<Json<Readiness>, Problem> {
    state.stored.store.ping().await?;
    Ok(Json(Readiness { status: "ready" }))
}

/// Get metrics for Prometheus
///
/// Requests are this process's. The rest is read from the database, so it covers every worker.
#[utoipa::path(get, path = "/metrics", tag = "service", operation_id = "get_metrics",
    responses((status = 200, description = "The metrics.", body = String,
        content_type = "application/openmetrics-text")))]
pub async fn metrics(State(state): State<AppState>) -> Result<Response, Problem> {
    let store = &state.stored.store;
    let found = store.while_up(read(store, &state.stored.access)).await.flatten();
    let mut registry = Registry::with_prefix("elmcast");
    state.stored.traffic.register(&mut registry);
    let up = ConstGauge::new(i64::from(found.is_ok()));
    registry.register("database_up", "Whether the database answers", up);
    if let Ok((queues, markets, feeds)) = found {
        register_feeds(&mut registry, &feeds);
        register_queues(&mut registry, &queues);
        register_markets(&mut registry, &markets);
    }
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &registry)
        .map_err(|cause| Error::Failed(format!("cannot write the metrics: {cause}")))?;
    Ok(([(CONTENT_TYPE, OPEN_METRICS)], text).into_response())
}

type Feeds = Vec<(String, FeedStatus)>;

async fn read(
    store: &Store,
    access: &Access,
) -> store::Result<(Vec<QueueDepth>, Vec<MarketStatus>, Feeds)> {
    let feeds = store.feed_statuses(None, access).await?;
    Ok((store.queue_depths().await?, store.market_statuses().await?, feeds))
}

fn family<M: Metric + Clone + Default>(registry: &mut Registry, name: &str, help: &str) -> M {
    let family = M::default();
    registry.register(name, help, family.clone());
    family
}

fn register_queues(registry: &mut Registry, queues: &[QueueDepth]) {
    let queued: Gauges = family(registry, "jobs_queued", "Jobs that wait for a worker");
    let running: Gauges = family(registry, "jobs_running", "Jobs under way");
    let wait: Gauges = family(registry, "queue_wait_seconds", "Age of the oldest queued job");
    for queue in queues {
        let labels = vec![("kind", queue.kind.as_str().to_owned())];
        queued.get_or_create(&labels).set(queue.queued as f64);
        running.get_or_create(&labels).set(queue.running as f64);
        wait.get_or_create(&labels).set(queue.longest_wait_seconds);
    }
}

fn register_feeds(registry: &mut Registry, feeds: &Feeds) {
    let failing: Gauges =
        family(registry, "feed_failing", "Whether a source's last request failed");
    let age: Gauges = family(registry, "feed_success_age_seconds", "Time since a source answered");
    let backfilled: Gauges =
        family(registry, "feed_backfilled", "Share of the history that is fetched");
    for (market, feed) in feeds {
        let labels = [("market", &**market), ("source", feed.source), ("product", feed.product)];
        let labels = labels.map(|(name, value)| (name, value.to_owned())).to_vec();
        failing.get_or_create(&labels).set(feed.last_error.is_some().into());
        backfilled.get_or_create(&labels).set(feed.backfilled);
        if let Some(time) = feed.last_success {
            age.get_or_create(&labels).set((Utc::now() - time).num_seconds() as f64);
        }
    }
}

fn register_markets(registry: &mut Registry, markets: &[MarketStatus]) {
    let age: Gauges = family(registry, "data_age_seconds", "Time since the last value's end");
    let fit: Gauges = family(registry, "fit_seconds", "Duration of the last good fit");
    let stale: Gauges = family(registry, "forecast_stale", "Whether the newest forecast is stale");
    let fits: Counters = family(registry, "fits", "Fits that succeeded");
    let failures: Counters = family(registry, "fit_failures", "Fits that failed");
    let notices: Gauges =
        family(registry, "notices", "Series that a warning is about, by its code");
    for market in markets {
        let labels = |name, value: &str| vec![("market", market.id.clone()), (name, value.into())];
        for notice in market.notices.list().iter().filter(|it| it.severity == Severity::Warning) {
            let code = serde_json::json!(notice.code);
            notices
                .get_or_create(&labels("code", code.as_str().unwrap_or_default()))
                .inc_by(notice.series.len().max(1) as f64);
        }
        for series in &market.series {
            let is_default = market.targets.first().is_some_and(|it| it.target == series.name);
            let end = market.data_until.filter(|_| is_default).unwrap_or(series.end);
            let seconds = (Utc::now() - end).num_seconds() as f64;
            age.get_or_create(&labels("series", &series.name)).set(seconds);
        }
        for target in &market.targets {
            let labels = labels("target", &target.target);
            if let Some((seconds, is_stale)) = target.fit_seconds.zip(target.stale) {
                fit.get_or_create(&labels).set(seconds);
                stale.get_or_create(&labels).set(is_stale.into());
            }
            fits.get_or_create(&labels).inc_by(target.fits.unsigned_abs());
            failures.get_or_create(&labels).inc_by(target.failures.unsigned_abs());
        }
    }
}
