//! `demo`: the service with a made-up market, fed day by day as a real one would be.

use std::io::{Write, stdout};
use std::time::Duration;

use chrono::{Days, NaiveDate, Utc};
use chrono_tz::Tz;
use serde_json::json;

use super::Outcome;
use super::serve::{ServeArgs, serve_and};
use crate::jobs::backtest_options;
use crate::limits::Limits;
use crate::options::Options;
use crate::series::synthetic::SyntheticMarket;
use crate::series::{Clock, Resolution};
use crate::store::{self, JobKind, MarketId, MarketSettings, Sender, Store, StoreError, Upload};

const ID: &str = "demo";
const NAME: &str = "Demo market (synthetic)";
const TIMEZONE: Tz = Tz::Europe__Berlin;
const HISTORY_DAYS: u64 = 400;
/// The latest days arrive one by one, so that the scorecard has forecasts that were really issued
/// before their outcomes were stored.
const REPLAYED_DAYS: usize = 5;
/// After this long a fit is taken to have no worker, and the rest arrives without waiting.
const FIT_PATIENCE: Duration = Duration::from_secs(60);
const FEED_INTERVAL: Duration = Duration::from_secs(900);

pub fn demo(args: ServeArgs) -> Outcome {
    serve_and(args, async |store, address| {
        let id: MarketId = ID.parse()?;
        create(&store, &id).await?;
        catch_up(&store, &id).await?;
        backtest_once(&store, &id).await?;
        let _ = writeln!(stdout(), "The synthetic market is at http://{address}/#/markets/{ID}");
        loop {
            tokio::time::sleep(FEED_INTERVAL).await;
            if let Err(cause) = catch_up(&store, &id).await {
                tracing::warn!("the demo market got no new data: {cause}");
            }
        }
    })
}

async fn create(store: &Store, id: &MarketId) -> store::Result<()> {
    match store.market(id).await {
        Err(StoreError::NotFound(_)) => {
            let mut options = Options::default();
            options.or_default("name", NAME);
            options.or_default("timezone", TIMEZONE.name());
            store.put_market(id, &MarketSettings::from_options(ID, options)?).await.map(drop)
        }
        found => found.map(drop),
    }
}

/// Stores the days up to today that the market lacks. Those it has come out the same again.
async fn catch_up(store: &Store, id: &MarketId) -> store::Result<()> {
    let market = store.market_status(id).await?;
    if market.settings.name != NAME {
        return Err(StoreError::Conflict(format!(
            "a market `{ID}` exists that is not the synthetic one, and is left as it is: \
             give the demo a --data-dir of its own"
        )));
    }
    let today = date_of(Utc::now().timestamp());
    let stored = market.series.iter().find(|series| series.name == "price");
    let first_day =
        stored.map_or(today - Days::new(HISTORY_DAYS), |price| date_of(price.start.timestamp()));
    let days_before = |date: NaiveDate| (date - first_day).num_days().max(0) as usize;
    let had = stored.map_or(0, |price| days_before(date_of(price.end.timestamp())));
    let wanted = days_before(today) + 1;
    let mut has_worker = true;
    for days in (had + 1).max(wanted.saturating_sub(REPLAYED_DAYS))..=wanted {
        let synthetic = SyntheticMarket {
            first_day,
            days,
            days_ahead: 1,
            resolution: Resolution::Hour,
            timezone: TIMEZONE,
            seed: 0,
        };
        let sender = Sender::User { declares_known_ahead: false };
        let upload = Upload { series: synthetic.series(), sender };
        store.add_observations(id, upload, &Limits::default()).await?;
        if has_worker {
            let fitted = tokio::time::timeout(FIT_PATIENCE, retrain(store, id)).await;
            has_worker = fitted.ok().transpose()?.is_some();
        }
    }
    Ok(())
}

async fn retrain(store: &Store, id: &MarketId) -> store::Result<()> {
    let job = store.request_retraining(id).await?;
    while store.job(job).await?.finished_at.is_none() {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    Ok(())
}

async fn backtest_once(store: &Store, id: &MarketId) -> store::Result<()> {
    if store.jobs(id, Some(JobKind::Backtest), 1).await?.is_empty() {
        let mut given = Options::default();
        given.or_default("compare", json!(["naive", "naive-week"]));
        let options = backtest_options(&store.market(id).await?, given)?;
        store.queue_backtest(id, &options, u32::MAX).await?;
    }
    Ok(())
}

fn date_of(time: i64) -> NaiveDate {
    Clock::of(TIMEZONE).date(time)
}
