//! The commands that keep running.

mod database;
mod logging;

use std::net::SocketAddr;

use tokio_util::sync::CancellationToken;

use super::Outcome;
use super::limits::LimitArgs;
use super::zones::{self, ZoneArgs};
use crate::compute::{Compute, ComputeArgs};
use crate::feeds::Access;
use crate::http::stored::Stored;
use crate::http::{self, AppState, HttpArgs};
use crate::jobs::{self, WorkerArgs};
use crate::store::Store;
use database::{Database, DatabaseArgs};
use logging::LogArgs;

#[derive(clap::Args)]
pub struct ServeArgs {
    #[command(flatten)]
    zones: ZoneArgs,
    #[command(flatten)]
    http: HttpArgs,
    /// Serve the API alone, and leave jobs to `elmcast worker`
    #[arg(long, env = "ELMCAST_NO_WORKER", value_parser = clap::builder::FalseyValueParser::new())]
    no_worker: bool,
    /// Stored backtests that may wait for a worker; more get 503
    #[arg(long, env = "ELMCAST_MAX_QUEUED_JOBS", value_name = "N", default_value_t = 100)]
    max_queued_jobs: u32,
    #[command(flatten)]
    work: WorkArgs,
}

#[derive(clap::Args)]
pub struct WorkArgs {
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    worker: WorkerArgs,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    log: LogArgs,
    #[command(flatten)]
    access: Access,
}

pub fn serve(args: ServeArgs) -> Outcome {
    serve_and(args, async |_, _| Ok(()))
}

/// Serves, and runs `once_ready` as soon as the database is. A failure of that is only logged.
#[tokio::main]
pub async fn serve_and(
    args: ServeArgs,
    once_ready: impl AsyncFnOnce(Store, SocketAddr) -> Outcome,
) -> Outcome {
    let WorkArgs { database, worker, compute, limits, log, access } = args.work;
    let zones = args.zones.zones((!args.no_worker).then_some(&access))?;
    log.start();
    let stop = stop_on_signal()?;
    let listener = http::bind(&args.http).await?;
    let address = listener.local_addr()?;
    let database = Database::open(database)?;
    let (store, compute, limits) =
        (database.store.clone(), Compute::new(&compute), limits.limits());
    let stored = Stored::new(store.clone(), args.max_queued_jobs, access.clone());
    let state = AppState::new(args.http, compute.clone(), limits, stored);
    tracing::info!("listening on http://{address}");

    let work = jobs::work(store.clone(), compute, limits, access.clone(), worker, stop.clone());
    let working = (!args.no_worker).then(|| tokio::spawn(work));
    let preparing = async {
        store.ready().await;
        let steps = async {
            zones::create_markets(&store, &zones).await?;
            zones::announce(&store, &access).await?;
            once_ready(store, address).await
        };
        if let Err(cause) = steps.await {
            tracing::error!("{cause}");
        }
    };
    let ((), _, outcome) = tokio::join!(
        http::serve(listener, state, stop.cancelled()),
        stop.run_until_cancelled(preparing),
        until_stopped(&database.store, &stop)
    );
    if let Some(working) = working {
        wind_down(working).await;
    }
    database.close().await;
    outcome
}

#[tokio::main]
pub async fn work(
    WorkArgs { database, worker, compute, limits, log, access }: WorkArgs,
) -> Outcome {
    log.start();
    let stop = stop_on_signal()?;
    let database = Database::join(database)?;
    let (store, compute) = (database.store.clone(), Compute::new(&compute));
    let work =
        jobs::work(store.clone(), compute, limits.limits(), access.clone(), worker, stop.clone());
    let working = tokio::spawn(work);
    let announcing = async {
        store.ready().await;
        zones::announce(&store, &access).await.ok();
    };
    let (_, outcome) =
        tokio::join!(stop.run_until_cancelled(announcing), until_stopped(&store, &stop));
    wind_down(working).await;
    database.close().await;
    outcome
}

/// Waits for `stop`, or stops with the reason why the database must not be used.
async fn until_stopped(store: &Store, stop: &CancellationToken) -> Outcome {
    let Some(cause) = stop.run_until_cancelled(store.refusal()).await else { return Ok(()) };
    stop.cancel();
    Err(cause.into())
}

/// Without its database a worker cannot hand jobs back, and others will take them anyway.
async fn wind_down(working: tokio::task::JoinHandle<()>) {
    tokio::time::timeout(std::time::Duration::from_secs(3), working).await.ok();
}

/// A token that Ctrl-C or SIGTERM cancels.
fn stop_on_signal() -> std::io::Result<CancellationToken> {
    #[cfg(unix)]
    let asked = {
        use tokio::signal::unix::{SignalKind, signal};
        let mut interrupt = signal(SignalKind::interrupt())?;
        let mut terminate = signal(SignalKind::terminate())?;
        async move {
            tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} }
        }
    };
    #[cfg(not(unix))]
    let asked = async { drop(tokio::signal::ctrl_c().await) };
    let stop = CancellationToken::new();
    let guard = stop.clone().drop_guard();
    tokio::spawn(async move {
        asked.await;
        tracing::info!("shutting down");
        drop(guard);
    });
    Ok(stop)
}
