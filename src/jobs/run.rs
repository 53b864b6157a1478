//! What all jobs share: the claim, progress, cancelling, and being handed back.

use std::fmt;
use std::time::{Duration, Instant};

use graphile_worker::{IntoTaskHandlerResult, TaskHandler, WorkerContext};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tracing::Instrument;
use uuid::Uuid;

use super::{backtest, retrain};
use crate::compute::Compute;
use crate::limits::Limits;
use crate::store::{Claim, JobKind, Result, Store, StoreError};

/// Also how long a cancelled job may go on.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

/// The share of a job that is done.
pub type Progress = watch::Sender<f64>;

#[derive(Clone)]
pub struct Runner {
    pub store: Store,
    pub compute: Compute,
    pub limits: Limits,
    pub stop: CancellationToken,
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").finish_non_exhaustive()
    }
}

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

/// An error here has the queue deliver the job again, so only an outage gives one.
async fn handle(
    context: WorkerContext,
    kind: JobKind,
    id: Uuid,
) -> std::result::Result<(), String> {
    let runner: &Runner = context.get_ext().ok_or("the worker has no runner")?;
    let span = tracing::info_span!("job", job_id = %id, kind = kind.as_str());
    let outcome = runner.store.while_up(runner.run(kind, id)).instrument(span).await;
    outcome.flatten().map_err(|cause| cause.to_string())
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
                None => self.store.hand_back(&claim).await?,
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
        let Some(history) = self.store.history(claim).await? else { return Ok(()) };
        match kind {
            JobKind::Retrain => retrain::run(self, claim, history, progress).await,
            JobKind::Backtest => backtest::run(self, claim, history, progress).await,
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
