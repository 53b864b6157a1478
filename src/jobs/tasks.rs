//! What all jobs share: the claim, progress, cancelling, and being handed back.

use std::time::{Duration, Instant};

use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext};
use serde::{Deserialize, Serialize};
use tracing::Instrument;
use uuid::Uuid;

use super::runner::{Progress, Runner};
use super::{backtest, feed, retrain};
use crate::store::{Claim, FEED_TASK, JobKind, Result, StoreError};

/// Also how long a cancelled job may go on.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Serialize, Deserialize)]
pub struct RetrainTask {
    id: Uuid,
}

impl TaskHandler for RetrainTask {
    const IDENTIFIER: &'static str = JobKind::Retrain.as_str();

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        handle(context, JobKind::Retrain, self.id).await
    }
}

#[derive(Serialize, Deserialize)]
pub struct BacktestTask {
    id: Uuid,
}

impl TaskHandler for BacktestTask {
    const IDENTIFIER: &'static str = JobKind::Backtest.as_str();

    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        handle(context, JobKind::Backtest, self.id).await
    }
}

#[derive(Serialize, Deserialize)]
pub struct FeedTask {
    key: i64,
}

impl TaskHandler for FeedTask {
    const IDENTIFIER: &'static str = FEED_TASK;

    /// It never fails: a feed stays due until a turn is saved, and so is delivered again.
    async fn run(self, context: WorkerContext) -> impl IntoTaskHandlerResult {
        const REST_AFTER_TROUBLE: Duration = Duration::from_secs(5);
        let Some(runner) = context.get_ext::<Runner>() else { return };
        let turn = async {
            if let Err(cause) = runner.store.while_up(feed::run(runner, self.key)).await.flatten() {
                tracing::warn!(%cause, "a feed's turn will be tried again");
                tokio::time::sleep(REST_AFTER_TROUBLE).await;
            }
            runner.store.wake_workers().await.ok();
        };
        runner.stop.run_until_cancelled(turn).await;
    }
}

/// An error here has the queue deliver the job again, so only an outage gives one.
async fn handle(
    context: WorkerContext,
    kind: JobKind,
    id: Uuid,
) -> std::result::Result<(), String> {
    let runner: &Runner = context.get_ext().ok_or("the worker has no runner")?;
    let span = tracing::info_span!("job", job_id = %id, kind = kind.as_str());
    let outcome = runner.store.while_up(runner.run(kind, id)).instrument(span).await;
    let outcome = outcome.flatten().map_err(|cause| cause.to_string());
    outcome.inspect_err(|cause| tracing::warn!(job_id = %id, cause, "the job will be tried again"))
}

impl Runner {
    async fn run(&self, kind: JobKind, id: Uuid) -> Result<()> {
        if let Some(claim) = self.store.claim(id).await? {
            let (started, progress) = (Instant::now(), Progress::new(0.0));
            // Dropping the work cancels its computation and rolls back its transaction.
            let outcome = tokio::select! {
                biased;
                outcome = self.perform(kind, &claim, &progress) => Some(outcome),
                lapsed = self.follow(&claim, &progress) => Some(lapsed),
                () = self.stop.cancelled() => None,
            };
            match outcome {
                None => self.store.hand_back(&claim, None).await?,
                Some(Err(StoreError::Full(cause))) => {
                    self.store.note_full_disk(cause.clone());
                    self.store.hand_back(&claim, Some(&cause)).await?;
                }
                Some(Err(StoreError::Core(cause))) => {
                    tracing::warn!(%cause, "the job failed");
                    self.store.fail(&claim, &cause.to_string()).await?;
                }
                Some(outcome) => outcome?,
            }
            tracing::info!(seconds = started.elapsed().as_secs_f64(), "the job's run ended");
        }
        self.store.wake_workers().await
    }

    async fn perform(&self, kind: JobKind, claim: &Claim, progress: &Progress) -> Result<()> {
        match kind {
            JobKind::Retrain => retrain::run(self, claim, progress).await,
            JobKind::Backtest => backtest::run(self, claim, progress).await,
        }
    }

    /// Records progress until the claim lapses.
    async fn follow(&self, claim: &Claim, progress: &Progress) -> Result<()> {
        loop {
            tokio::time::sleep(PROGRESS_INTERVAL).await;
            // Only a stored result makes it 1.
            let done = progress.borrow().min(0.99);
            if !self.store.report_progress(claim, done).await? {
                return Ok(());
            }
        }
    }
}
