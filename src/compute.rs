//! The bounded blocking pool, where all numeric work and parsing runs.
//!
//! Work is sorted into lanes, each with a few seats, so that no kind can starve another. A seat is
//! a rayon pool of its own: were tasks to share one, a thread waiting inside a short task could
//! steal a long one and bury the short one under it. The operating system shares out the cores.

use std::any::Any;
use std::num::NonZeroUsize;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use rayon::{ThreadPool, ThreadPoolBuilder};
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

use crate::error::{Error, Result};
use crate::limits::Budget;

#[derive(Debug, Clone, clap::Args)]
pub struct Threads {
    /// Threads that one computation may use. Answers do not depend on it [default: one a core]
    #[arg(long, env = "ELMCAST_THREADS", value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl Threads {
    fn count(&self) -> usize {
        self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, usize::from)
    }

    pub fn pool(&self) -> Result<ThreadPool> {
        ThreadPoolBuilder::new()
            .num_threads(self.count())
            .thread_name(|_| "compute".into())
            .build()
            .map_err(|cause| Error::Failed(format!("cannot start compute threads: {cause}")))
    }
}

#[derive(Debug, Clone, clap::Args)]
pub struct ComputeArgs {
    #[command(flatten)]
    threads: Threads,
    /// Requests of one kind that may wait for their turn to compute; more get 503
    #[arg(long, env = "ELMCAST_MAX_QUEUE", value_name = "N", default_value_t = 64)]
    max_queue: u16,
    /// Seconds that one request may compute. Jobs have no such limit
    #[arg(
        long,
        env = "ELMCAST_MAX_COMPUTE_SECONDS",
        value_name = "SECONDS",
        default_value_t = 300
    )]
    max_compute_seconds: u32,
}

/// A kind of work, which waits only for its own kind.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lane {
    /// Requests that only parse an upload or write a large answer.
    Data,
    Forecast,
    Backtest,
    FeedJob,
    RetrainingJob,
    BacktestJob,
}

const LANES: usize = Lane::BacktestJob as usize + 1;

#[derive(Debug, thiserror::Error)]
#[error(
    "the queue limit of {0} waiting requests is reached (ELMCAST_MAX_QUEUE): try again shortly"
)]
pub struct QueueFull(u16);

/// A handle on the pool. Clones share it.
#[derive(Clone)]
pub struct Compute(Arc<Shared>);

struct Shared {
    args: ComputeArgs,
    lanes: [Places; LANES],
    /// Seats are built when first needed, and kept.
    idle: Mutex<Vec<Arc<ThreadPool>>>,
}

struct Places {
    seats: Arc<Semaphore>,
    /// For requests, whether seated or waiting.
    tickets: Arc<Semaphore>,
}

impl Compute {
    /// For a command, which makes no requests wait.
    pub fn on(threads: &Threads) -> Self {
        Self::new(&ComputeArgs { threads: threads.clone(), max_queue: 0, max_compute_seconds: 0 })
    }

    pub fn new(args: &ComputeArgs) -> Self {
        let seats = (args.threads.count() / 2).clamp(2, 4);
        let lanes = std::array::from_fn(|_| Places {
            seats: Arc::new(Semaphore::new(seats)),
            tickets: Arc::new(Semaphore::new(seats + usize::from(args.max_queue))),
        });
        Self(Arc::new(Shared { args: args.clone(), lanes, idle: Mutex::default() }))
    }

    /// Runs a job's work, however long the wait and the work. Dropping the future cancels the
    /// budget, and a panic becomes [`Error::Failed`].
    pub async fn run<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Budget) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let seat = self.seat(lane).await?;
        let budget = Budget::default();
        let _cancel = CancelOnDrop(budget.clone());
        let (sender, receiver) = oneshot::channel();
        let span = tracing::Span::current();
        // The seat stays taken until the work has really stopped, even if nobody waits for it.
        Arc::clone(&seat.pool).spawn(move || {
            let outcome = catch_unwind(AssertUnwindSafe(|| span.in_scope(|| work(&budget))));
            drop(seat);
            let _ = sender.send(outcome.unwrap_or_else(|panic| Err(panicked(&*panic))));
        });
        receiver.await.unwrap_or(Err(Error::Cancelled))
    }

    /// As [`Self::run`], for a request: within the queue limit and the compute limit.
    pub async fn try_run<T: Send + 'static>(
        &self,
        lane: Lane,
        work: impl FnOnce(&Budget) -> Result<T> + Send + 'static,
    ) -> Result<Result<T>, QueueFull> {
        let Shared { args, lanes, .. } = &*self.0;
        let ticket = lanes[lane as usize].tickets.try_acquire();
        let _ticket = ticket.map_err(|_| QueueFull(args.max_queue))?;
        let allowed = Duration::from_secs(args.max_compute_seconds.into());
        Ok(self.run(lane, move |budget| work(&budget.clone().lasting(allowed))).await)
    }

    async fn seat(&self, lane: Lane) -> Result<Seat> {
        let seats = Arc::clone(&self.0.lanes[lane as usize].seats);
        let _permit = seats.acquire_owned().await.map_err(|_| Error::Cancelled)?;
        let idle = self.0.idle.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let pool = match idle {
            Some(pool) => pool,
            None => Arc::new(self.0.args.threads.pool()?),
        };
        Ok(Seat { pool, home: self.clone(), _permit })
    }
}

struct Seat {
    pool: Arc<ThreadPool>,
    home: Compute,
    _permit: OwnedSemaphorePermit,
}

impl Drop for Seat {
    fn drop(&mut self) {
        let mut idle = self.home.0.idle.lock().unwrap_or_else(PoisonError::into_inner);
        idle.push(Arc::clone(&self.pool));
    }
}

struct CancelOnDrop(Budget);

impl Drop for CancelOnDrop {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

/// A caught panic as an error.
pub fn panicked(panic: &(dyn Any + Send)) -> Error {
    let text = panic.downcast_ref::<String>().map(String::as_str);
    let message = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no message");
    Error::Failed(format!("a fault in elmcast stopped the work ({message}): please report it"))
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use rayon::prelude::*;

    use super::*;

    fn two_threads(max_queue: u16) -> Compute {
        let threads = Threads { threads: NonZeroUsize::new(2) };
        Compute::new(&ComputeArgs { threads, max_queue, max_compute_seconds: 60 })
    }

    /// Keeps every thread of its seat busy until it is cancelled.
    fn endless(budget: &Budget) -> Result<()> {
        (0..8).into_par_iter().try_for_each(|_| {
            loop {
                budget.check()?;
                std::thread::sleep(Duration::from_millis(2));
            }
        })
    }

    #[tokio::test]
    async fn a_panic_fails_its_own_work_alone() {
        let compute = two_threads(0);
        for _ in 0..3 {
            let fit = |_: &Budget| Ok(rayon::join(|| 1, || panic!("singular")).0);
            let outcome = compute.run(Lane::Forecast, fit).await;
            assert!(matches!(outcome, Err(Error::Failed(cause)) if cause.contains("singular")));
        }
        assert_eq!(compute.run(Lane::Forecast, |_| Ok(7)).await, Ok(7));
    }

    #[tokio::test]
    async fn a_full_lane_refuses_requests_holds_up_no_other_and_is_freed_by_dropping() {
        let compute = two_threads(1);
        let mut long: Vec<_> =
            (0..3).map(|_| Box::pin(compute.try_run(Lane::Backtest, endless))).collect();
        assert!(long.iter_mut().all(|work| work.now_or_never().is_none()));

        assert!(compute.try_run(Lane::Backtest, |_| Ok(())).await.is_err());
        assert_eq!(compute.run(Lane::RetrainingJob, |_| Ok(1)).await, Ok(1));
        drop(long);
        assert_eq!(compute.run(Lane::Backtest, |_| Ok(2)).await, Ok(2));
    }
}
