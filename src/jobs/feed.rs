//! One turn of a feed: at most one step, and the plan for the next.

use super::runner::Runner;
use crate::feeds::{Failure, Feed, HISTORY_SECONDS, Purpose, Step};
use crate::fetch::{Pace, chance};
use crate::series::Series;
use crate::store::{DueFeed, MarketId, Result, Sender, Store, StoreError, Upload};

/// What a failing feed's notice ends with.
const OUTLOOK: &str = "It is tried again, and the last forecast goes on serving";

pub(super) async fn run(runner: &Runner, key: i64) -> Result<()> {
    let Some(DueFeed { market, mut feed, source, now }) = runner.store.due_feed(key).await? else {
        return Ok(());
    };
    let mut next = soonest(runner, &mut feed, now).await?;
    // Only in its source's own queue may a step be made.
    if let Some((_, step)) = next.take_if(|(at, step)| *at <= now && step.source().id() == source) {
        if runner.store.spend(&step).await.is_ok() {
            make(runner, key, &market, &mut feed, &step).await?;
        }
        next = soonest(runner, &mut feed, now).await?;
    }
    let notices = feed.notices(&runner.client.access, OUTLOOK);
    runner.store.save_feed(key, &feed, next, &notices).await
}

/// The step that its source's limits allow first, and when. A short wait for a more wanted one wins.
async fn soonest(runner: &Runner, feed: &mut Feed, now: i64) -> Result<Option<(i64, Step)>> {
    let mut soonest: Option<(i64, Step)> = None;
    for step in feed.steps(HISTORY_SECONDS, &runner.client.access, runner.limits, now) {
        let (is_due, may_wait) = (step.due <= now, step.order.purpose == Purpose::History);
        let mut at = step.due;
        if is_due {
            let room = runner.store.with_ledger(step.source().id(), |ledger, _| {
                ledger.room_at(&step.request.charge, may_wait, now)
            });
            at = room.await?;
        }
        if soonest.as_ref().is_none_or(|(earlier, _)| at < *earlier) {
            soonest = Some((at, step));
        }
        if is_due && at <= now + Step::SHORT_WAIT {
            break;
        }
    }
    Ok(soonest)
}

async fn make(
    runner: &Runner,
    key: i64,
    market: &MarketId,
    feed: &mut Feed,
    step: &Step,
) -> Result<()> {
    let (store, source) = (&runner.store, step.source().id());
    let failure = match runner.client.collect(step, store).await {
        Ok(series) => {
            let harvest = feed.date(step, series);
            let reach = Series::last_end(&harvest.series);
            let sender = Sender::Feed { key, now: step.order.now, is_new_run: harvest.is_new_run };
            let upload = Upload { series: harvest.series, sender };
            match store.add_observations(market, upload, &runner.limits).await {
                Ok(_) | Err(StoreError::NotFound(_)) => {
                    feed.succeeded(step, reach, chance());
                    return Ok(());
                }
                Err(StoreError::Core(cause)) => Failure {
                    cause: format!("its values cannot be stored, as {cause}"),
                    pause: None,
                },
                Err(outage) => return Err(outage),
            }
        }
        Err(failure) => failure,
    };
    let (market, product) = (market.as_str(), feed.product.name());
    tracing::warn!(market, source, product, cause = failure.cause, "a feed failed");
    let pausing = store.with_ledger(source, |ledger, now| {
        // The time is rounded down, and the pause must not be.
        failure.pause.inspect(|seconds| ledger.pause(now + seconds + 1));
        now
    });
    feed.failed(step, &failure, pausing.await?, chance());
    Ok(())
}

impl Pace for Store {
    async fn spend(&self, step: &Step) -> std::result::Result<(), i64> {
        let spending = self.with_ledger(step.source().id(), |ledger, now| {
            ledger.spend(&step.request.charge, now).map_err(|at| at - now)
        });
        spending.await.unwrap_or(Err(i64::MAX))
    }
}
