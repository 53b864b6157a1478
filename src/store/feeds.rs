//! A market's feeds, and each source's ledger. Their time is the database's, which all workers share.

use chrono::{DateTime, Utc};
use sqlx::PgConnection;
use sqlx::types::Json;

use super::database::Store;
use super::error::{Result, StoreError};
use super::market::{Market, MarketId};
use crate::feeds::{Access, Feed, FeedStatus, Ledger, Memory, Purpose, Step, Zone};
use crate::notice::Notice;
use crate::series::instant;

/// The name of its task in the queue.
pub const FEED_TASK: &str = "feed";

/// A feed whose turn it is.
pub struct DueFeed {
    pub market: MarketId,
    pub feed: Feed,
    /// The source in whose queue it stood, or nothing before its first run.
    pub source: String,
    /// In epoch seconds.
    pub now: i64,
}

#[derive(sqlx::FromRow)]
struct Row {
    market_id: String,
    zone: String,
    product: String,
    memory: Json<Memory>,
    source: String,
    next_run: Option<DateTime<Utc>>,
    now: DateTime<Utc>,
}

impl Row {
    fn feed(&self) -> Option<Feed> {
        Feed::of(&self.zone, &self.product, self.memory.0.clone())
    }
}

impl Store {
    /// Has every feed that is due delivered once. A named queue runs one job at a time, so a source
    /// gets one request at a time, from however many workers.
    pub async fn queue_due_feeds(&self) -> Result<()> {
        let add = sqlx::query(self.on_queue(
            "with due as (
                 select * from feeds f where next_run <= elmcast_feed_time()
                     and not exists (select from {queue}.jobs g where g.key = 'feed-' || f.key)
                 order by next_run for update skip locked)
             select ({queue}.add_job(
                 identifier => $1, payload => json_build_object('key', key), job_key => 'feed-' || key,
                 job_key_mode => 'unsafe_dedupe', queue_name => 'feed-' || nullif(source, ''),
                 priority => (is_history::int * 2 + (product <> 'price')::int)::smallint)).id
             from due",
        ));
        add.bind(FEED_TASK).execute(&self.pool).await?;
        Ok(())
    }

    /// Has feeds that found no source look again, as this process may have a token for one, and
    /// adds those that a later table of zones gives a market.
    pub async fn renew_feeds(&self) -> Result<()> {
        let select = sqlx::query_as("select * from markets where settings ->> 'zone' is not null");
        let markets: Vec<Market> = select.fetch_all(&self.pool).await?;
        for market in markets {
            let mut transaction = self.pool.begin().await?;
            let lock = sqlx::query_as("select * from markets where key = $1 for update");
            let locked: Option<Market> =
                lock.bind(market.key).fetch_optional(&mut *transaction).await?;
            if let Some((market, zone)) =
                locked.as_ref().and_then(|it| Some((it, it.settings.zone()?)))
            {
                add_feeds(&mut transaction, market, zone).await?;
            }
            transaction.commit().await?;
        }
        Ok(())
    }

    pub async fn due_feed(&self, key: i64) -> Result<Option<DueFeed>> {
        let select = sqlx::query_as(
            "select feeds.*, id as market_id, elmcast_feed_time() as now
             from feeds join markets on markets.key = market
             where feeds.key = $1 and next_run <= elmcast_feed_time()",
        );
        let Some(row): Option<Row> = select.bind(key).fetch_optional(&self.pool).await? else {
            return Ok(None);
        };
        let Some(feed) = row.feed() else {
            // It is of a later release, whose worker will wake it.
            let rest = sqlx::query("update feeds set next_run = null where key = $1");
            return Ok(rest.bind(key).execute(&self.pool).await.map(|_| None)?);
        };
        let (market, now) = (row.market_id.parse()?, row.now.timestamp());
        Ok(Some(DueFeed { market, feed, source: row.source, now }))
    }

    /// `next` is its next step and when that can be made, in epoch seconds.
    pub async fn save_feed(
        &self,
        key: i64,
        feed: &Feed,
        next: Option<(i64, Step)>,
        notices: &[Notice],
    ) -> Result<()> {
        sqlx::query(
            "update feeds set memory = $2, next_run = $3, source = $4, is_history = $5, notices = $6
             where key = $1",
        )
        .bind(key)
        .bind(Json(&feed.memory))
        .bind(next.as_ref().map(|(at, _)| instant(*at)))
        .bind(next.as_ref().map_or("", |(_, step)| step.source().id()))
        .bind(next.as_ref().is_some_and(|(_, step)| step.order.purpose == Purpose::History))
        .bind(Json(notices))
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    /// Gives `change` the source's ledger and the time, and keeps what it makes of the ledger.
    pub async fn with_ledger<T>(
        &self,
        source: &str,
        change: impl FnOnce(&mut Ledger, i64) -> T,
    ) -> Result<T> {
        let mut transaction = self.pool.begin().await?;
        let lock = sqlx::query_as(
            "insert into source_ledgers (source) values ($1)
             on conflict (source) do update set source = $1 returning ledger, elmcast_feed_time()",
        );
        let (Json(mut ledger), now): (Json<Ledger>, DateTime<Utc>) =
            lock.bind(source).fetch_one(&mut *transaction).await?;
        let before = ledger.clone();
        let outcome = change(&mut ledger, now.timestamp());
        if ledger == before {
            return Ok(transaction.rollback().await.map(|()| outcome)?);
        }
        let update = sqlx::query("update source_ledgers set ledger = $2 where source = $1");
        update.bind(source).bind(Json(ledger)).execute(&mut *transaction).await?;
        Ok(transaction.commit().await.map(|()| outcome)?)
    }

    /// Those of one market or of all, each with its market's id.
    pub async fn feed_statuses(
        &self,
        only: Option<&Market>,
        access: &Access,
    ) -> Result<Vec<(String, FeedStatus)>> {
        let select = sqlx::query_as(
            "select feeds.*, id as market_id, now() from feeds join markets on markets.key = market
             where market = coalesce($1, market) order by feeds.key",
        );
        let rows: Vec<Row> = select.bind(only.map(|it| it.key)).fetch_all(&self.pool).await?;
        let statuses = |row: &Row| {
            let next = row.next_run.map(|at| (&*row.source, at));
            let all = row.feed().map(|feed| feed.statuses(access, next)).unwrap_or_default();
            Vec::from_iter(all.into_iter().map(|status| (row.market_id.clone(), status)))
        };
        Ok(rows.iter().flat_map(statuses).collect())
    }

    pub async fn zones_in_use(&self) -> Result<Vec<&'static Zone>> {
        let select = sqlx::query_scalar("select distinct zone from feeds order by zone");
        let ids: Vec<String> = select.fetch_all(&self.pool).await?;
        Ok(ids.iter().flat_map(|id| Zone::find(id)).collect())
    }
}

/// What the feeds of `markets` have to say, by market.
pub async fn feed_notices(
    connection: &mut PgConnection,
    markets: &[i64],
) -> Result<Vec<(i64, Notice)>> {
    let select = sqlx::query_as(
        "select market, notice from feeds, jsonb_array_elements(notices) as notice
         where market = any($1) order by key",
    );
    let rows: Vec<(i64, Json<Notice>)> = select.bind(markets).fetch_all(connection).await?;
    Ok(rows.into_iter().map(|(market, notice)| (market, notice.0)).collect())
}

/// Gives the locked market the feeds of `zone`, and no others.
pub async fn set_zone(
    connection: &mut PgConnection,
    market: &Market,
    zone: Option<&'static Zone>,
) -> Result<()> {
    let id = zone.map(|zone| &*zone.id);
    if let Some((old, new)) = market.settings.zone.as_deref().zip(id)
        && old != new
        && market.data_version > 0
    {
        return Err(StoreError::Conflict(format!(
            "the market holds data of {old}, so its `zone` cannot become {new}: create another market"
        )));
    }
    let delete = sqlx::query("delete from feeds where market = $1 and zone is distinct from $2");
    delete.bind(market.key).bind(id).execute(&mut *connection).await?;
    match zone {
        Some(zone) => add_feeds(connection, market, zone).await,
        None => Ok(()),
    }
}

async fn add_feeds(
    connection: &mut PgConnection,
    market: &Market,
    zone: &'static Zone,
) -> Result<()> {
    let insert = sqlx::query(
        "insert into feeds (market, zone, product, next_run)
         select $1, $2, unnest($3::text[]), elmcast_feed_time()
         on conflict (market, product) do update set next_run = excluded.next_run
             where feeds.next_run is null",
    );
    let products: Vec<&str> = zone.products().map(|product| product.name()).collect();
    insert.bind(market.key).bind(&zone.id).bind(products).execute(connection).await?;
    Ok(())
}

/// Refuses values of a feed that the locked market no longer has.
pub async fn check_feed(connection: &mut PgConnection, market: &Market, key: i64) -> Result<()> {
    let select = sqlx::query("select from feeds where key = $1 and market = $2");
    let found = select.bind(key).bind(market.key).fetch_optional(connection).await?;
    found.map(drop).ok_or_else(|| StoreError::NotFound("the market's zone has changed".into()))
}
