//! The worker: a graphile_worker for each kind of job, so that none waits for another.

use std::error::Error;
use std::time::Duration;

use clap::value_parser;
use graphile_worker::{TaskHandler, WorkerOptions};
use sqlx::PgPool;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;

use super::runner::Runner;
use super::tasks::{BacktestTask, FeedTask, RetrainTask};
use crate::compute::Compute;
use crate::feeds::Access;
use crate::fetch::Client;
use crate::limits::Limits;
use crate::store::{self, Store};

/// Only a delayed job waits for this: any other is announced.
const POLL_INTERVAL: Duration = Duration::from_millis(250);
const HEARTBEAT: Duration = Duration::from_secs(2);
/// A worker that is silent this long loses its jobs. If it was only slow, its claims lapse.
const PRESUMED_DEAD: Duration = Duration::from_secs(10);
const LONGEST_UPKEEP_INTERVAL: Duration = Duration::from_secs(60);

#[derive(Debug, Clone, clap::Args)]
pub struct WorkerArgs {
    /// Seconds after which a market is fitted from scratch. In between, new data updates its fit
    #[arg(long, env = "ELMCAST_RETRAIN_SECONDS", value_name = "SECONDS")]
    #[arg(default_value_t = 86_400, value_parser = value_parser!(u32).range(1..))]
    retrain_seconds: u32,
    /// Days that issued forecasts, finished jobs and backtest reports are kept
    #[arg(long, env = "ELMCAST_RETENTION_DAYS", value_name = "DAYS", default_value_t = 400)]
    retention_days: u16,
}

/// Runs jobs until `stop`, through any outage of the database. Jobs under way are handed back.
pub async fn work(
    store: Store,
    compute: Compute,
    limits: Limits,
    access: Access,
    args: WorkerArgs,
    stop: CancellationToken,
) {
    let pool = store.queue_pool();
    let client = Client::new(access, compute.clone());
    let runner = Runner { store, compute, client, limits, stop };
    tokio::join!(
        keep_working::<RetrainTask>(&runner, &pool, 2),
        keep_working::<BacktestTask>(&runner, &pool, 1),
        keep_working::<FeedTask>(&runner, &pool, 4),
        runner.stop.run_until_cancelled(keep_feeding(&runner.store)),
        runner.stop.run_until_cancelled(keep_order(&runner.store, &args)),
    );
}

/// A graphile_worker gives up at the first query that fails, so each outage takes a new one.
async fn keep_working<T: TaskHandler>(runner: &Runner, pool: &PgPool, at_once: usize) {
    let Runner { store, stop, .. } = runner;
    while stop.run_until_cancelled(store.ready()).await.is_some() && !stop.is_cancelled() {
        if let Err(cause) = work_until_failure::<T>(runner, pool, at_once).await {
            tracing::warn!(kind = T::IDENTIFIER, %cause, "the worker lost the job queue");
            stop.run_until_cancelled(sleep(POLL_INTERVAL)).await;
        }
    }
}

async fn work_until_failure<T: TaskHandler>(
    runner: &Runner,
    pool: &PgPool,
    at_once: usize,
) -> Result<(), Box<dyn Error + Send + Sync>> {
    let worker = WorkerOptions::default()
        .pg_pool(pool.clone())
        .schema(runner.store.queue_schema())
        .define_job::<T>()
        .add_extension(runner.clone())
        .concurrency(at_once)
        .poll_interval(POLL_INTERVAL)
        .heartbeat_interval(HEARTBEAT)
        .sweep_interval(HEARTBEAT)
        .sweep_threshold(PRESUMED_DEAD)
        .recovery_delay(Duration::ZERO)
        .listen_os_shutdown_signals(false)
        .shutdown_signal(runner.stop.clone().cancelled_owned())
        .shutdown_grace_period(HEARTBEAT)
        .shutdown_interrupted_job_retry_delay(Duration::ZERO)
        .init()
        .await?;
    Ok(worker.run().await?)
}

async fn keep_feeding(store: &Store) {
    let mut is_renewed = false;
    loop {
        store.ready().await;
        is_renewed = is_renewed || store.renew_feeds().await.is_ok();
        if let Err(cause) = store.queue_due_feeds().await {
            tracing::debug!(%cause, "no feed could be queued");
        }
        sleep(POLL_INTERVAL).await;
    }
}

async fn keep_order(store: &Store, args: &WorkerArgs) {
    let retrain_interval = Duration::from_secs(args.retrain_seconds.into());
    let retention = Duration::from_secs(u64::from(args.retention_days) * 86_400);
    loop {
        store.ready().await;
        let round: store::Result<()> = async {
            store.redeliver_lost_jobs().await?;
            store.refresh_readers().await?;
            store.queue_due_retraining(retrain_interval).await?;
            store.expire(retention).await
        }
        .await;
        if let Err(cause) = round {
            tracing::warn!(%cause, "a round of upkeep failed");
        }
        sleep((retrain_interval / 4).min(LONGEST_UPKEEP_INTERVAL)).await;
    }
}
