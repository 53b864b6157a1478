//! The HTTP service: routes, and what every request passes on its way to them.

mod answer;
mod args;
mod body;
mod docs;
mod examples;
mod guard;
mod pages;
mod problem;
mod query;
mod sample;
mod server;
mod spec;
mod stateless;
pub mod stored;
pub mod telemetry;
mod upload;

use std::sync::Arc;

use axum::{Router, middleware};
use tower_http::catch_panic::CatchPanicLayer;
use tower_http::compression::predicate::SizeAbove;
use tower_http::compression::{CompressionLayer, CompressionLevel};

pub use args::HttpArgs;
pub use server::{bind, serve};

use crate::compute::{Compute, Lane};
use crate::error::Result;
use crate::limits::{Budget, Limits};
use problem::Problem;

/// What handlers share.
#[derive(Clone)]
pub struct AppState {
    pub compute: Compute,
    pub limits: Limits,
    pub stored: stored::Stored,
    args: Arc<HttpArgs>,
    intake: body::Intake,
}

impl AppState {
    pub fn new(args: HttpArgs, compute: Compute, limits: Limits, stored: stored::Stored) -> Self {
        Self { compute, limits, stored, intake: body::Intake::new(&args), args: Arc::new(args) }
    }

    /// Runs a request's `work` on the compute pool, or refuses it when the lane's queue is full.
    async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Budget) -> Result<T> + Send + 'static,
    ) -> Result<T, Problem> {
        Ok(self.compute.try_run(lane, work).await??)
    }
}

/// Layers are listed from the inside out.
fn router(state: AppState) -> Router {
    let routes = docs::documented(stateless::routes().merge(stored::routes(&state.stored)))
        .merge(pages::routes())
        .fallback(problem::no_such_route)
        .method_not_allowed_fallback(problem::no_such_method)
        .layer(CatchPanicLayer::custom(problem::from_panic))
        .layer(middleware::map_response(problem::from_rejection))
        .layer(middleware::map_response_with_state(state.intake.clone(), body::hold_answer))
        .layer(
            CompressionLayer::new()
                .quality(CompressionLevel::Fastest)
                .compress_when(SizeAbove::new(1024)),
        );
    telemetry::wrap(guard::wrap(routes, &state.args.guard), &state).with_state(state)
}
