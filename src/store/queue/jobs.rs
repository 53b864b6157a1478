//! The life of a job. graphile_worker delivers it at least once; a claim makes it count once.

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::{Map, Value};
use sqlx::PgConnection;
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::store::database::Store;
use crate::store::error::{Result, StoreError};
use crate::store::market::{self, MarketId};

/// A job that has outlived this many workers is probably what kills them.
const MOST_INTERRUPTIONS: i32 = 10;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum JobKind {
    Retrain,
    Backtest,
}

impl JobKind {
    /// Also the name of its task in the queue.
    pub const fn as_str(self) -> &'static str {
        match self {
            Self::Retrain => "retrain",
            Self::Backtest => "backtest",
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "lowercase")]
#[sqlx(type_name = "text", rename_all = "lowercase")]
pub enum JobStatus {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Job {
    pub id: Uuid,
    pub kind: JobKind,
    #[sqlx(rename = "market_id")]
    pub market: String,
    pub status: JobStatus,
    /// The share done, from 0 to 1.
    pub progress: f64,
    /// Why it failed, or waits for another try.
    pub error: Option<String>,
    /// A backtest's options, with the market's settings filled in.
    #[sqlx(json)]
    pub options: Map<String, Value>,
    pub created_at: DateTime<Utc>,
    pub started_at: Option<DateTime<Utc>>,
    pub finished_at: Option<DateTime<Utc>>,
}

/// The right to run a job. It lapses when the job is cancelled or given to another worker.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Claim {
    pub id: Uuid,
    #[sqlx(json)]
    pub options: Map<String, Value>,
    pub(in crate::store) market: i64,
    claim: Uuid,
    interruptions: i32,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Haste {
    Now,
    /// Once uploads have paused for half a second, or have gone on for ten.
    AfterBurst,
    /// In five seconds.
    AfterTrouble,
}

impl Store {
    pub async fn job(&self, id: Uuid) -> Result<Job> {
        let select = sqlx::query_as(
            "select jobs.*, markets.id as market_id
             from jobs join markets on markets.key = market where jobs.id = $1",
        );
        select.bind(id).fetch_optional(&self.pool).await?.ok_or_else(|| {
            StoreError::NotFound(format!(
                "there is no job {id}: it may have expired, or gone with its market"
            ))
        })
    }

    /// A market's newest jobs, of one kind or of all.
    pub async fn jobs(&self, id: &MarketId, kind: Option<JobKind>, limit: u32) -> Result<Vec<Job>> {
        let market = self.market(id).await?;
        let select = sqlx::query_as(
            "select *, $2 as market_id from jobs where market = $1 and kind = coalesce($3, kind)
             order by created_at desc limit $4",
        );
        let select = select.bind(market.key).bind(market.id).bind(kind).bind(i64::from(limit));
        Ok(select.fetch_all(&self.pool).await?)
    }

    /// Queues retraining from scratch, or hurries the one that is queued.
    pub async fn request_retraining(&self, id: &MarketId) -> Result<Uuid> {
        let _turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = market::lock(&mut transaction, id).await?;
        market.target(None)?;
        let job = self.queue_refit(&mut transaction, market.key).await?;
        transaction.commit().await?;
        Ok(job)
    }

    pub(super) async fn queue_refit(
        &self,
        connection: &mut PgConnection,
        market: i64,
    ) -> Result<Uuid> {
        let ask =
            sqlx::query("update markets set refit_asked_at = clock_timestamp() where key = $1");
        ask.bind(market).execute(&mut *connection).await?;
        self.queue_retraining(connection, market, Haste::Now).await
    }

    pub async fn cancel_job(&self, id: Uuid) -> Result<Job> {
        let cancel = sqlx::query(
            "update jobs set status = 'cancelled', finished_at = clock_timestamp()
             where id = $1 and status in ('queued', 'running')",
        );
        cancel.bind(id).execute(&self.pool).await?;
        let job = self.job(id).await?;
        if job.status != JobStatus::Cancelled {
            return Err(StoreError::Conflict(format!(
                "the job {id} has finished, so there is nothing to cancel"
            )));
        }
        Ok(job)
    }

    /// Starts the job, taking it from any earlier run. None if it is finished or gone.
    pub async fn claim(&self, id: Uuid) -> Result<Option<Claim>> {
        let start = sqlx::query_as(
            "update jobs set status = 'running', claim = $2, progress = 0, error = null,
                 started_at = clock_timestamp(),
                 interruptions = interruptions + (status = 'running')::int
             where id = $1 and status in ('queued', 'running') returning *",
        );
        let claim: Option<Claim> =
            start.bind(id).bind(Uuid::new_v4()).fetch_optional(&self.pool).await?;
        if let Some(claim) = claim.as_ref().filter(|it| it.interruptions >= MOST_INTERRUPTIONS) {
            let cause = format!(
                "the job was interrupted {MOST_INTERRUPTIONS} times: \
                 check whether workers run out of memory"
            );
            self.fail(claim, &cause).await?;
            return Ok(None);
        }
        Ok(claim)
    }

    /// Records progress, and says whether the claim still holds.
    pub async fn report_progress(&self, claim: &Claim, progress: f64) -> Result<bool> {
        let update = sqlx::query(
            "update jobs set progress = $3 where id = $1 and claim = $2 and status = 'running'",
        );
        let update = update.bind(claim.id).bind(claim.claim).bind(progress);
        Ok(update.execute(&self.pool).await?.rows_affected() > 0)
    }

    pub async fn fail(&self, claim: &Claim, cause: &str) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        finish(&mut transaction, claim, Some(cause)).await?;
        Ok(transaction.commit().await?)
    }

    /// Puts a running job back for any worker to start anew: shortly, if `trouble` stopped it.
    pub async fn hand_back(&self, claim: &Claim, trouble: Option<&str>) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        let update = sqlx::query(
            "update jobs set status = 'queued', progress = 0, started_at = null, error = $3
             where id = $1 and claim = $2 and status = 'running'",
        );
        let update = update.bind(claim.id).bind(claim.claim).bind(trouble);
        if update.execute(&mut *transaction).await?.rows_affected() > 0 {
            self.deliver(
                &mut transaction,
                claim.id,
                trouble.map_or(Haste::Now, |_| Haste::AfterTrouble),
            )
            .await?;
        }
        Ok(transaction.commit().await?)
    }

    /// Queues retraining for a market that the transaction has locked, unless some is waiting.
    pub(in crate::store) async fn queue_retraining(
        &self,
        connection: &mut PgConnection,
        market: i64,
        haste: Haste,
    ) -> Result<Uuid> {
        // While this lock holds the job cannot start, so it will see what the transaction wrote.
        let waiting = sqlx::query_scalar(
            "select id from jobs where market = $1 and kind = 'retrain' and status = 'queued'
         limit 1 for update",
        );
        let id = match waiting.bind(market).fetch_optional(&mut *connection).await? {
            Some(id) => id,
            None => create(connection, market, JobKind::Retrain, &Map::new()).await?,
        };
        self.deliver(connection, id, haste).await?;
        Ok(id)
    }

    /// Has graphile_worker deliver the job, in place of any earlier delivery.
    ///
    /// A named queue runs one job at a time, which keeps a market's fits in order. Queues are never
    /// removed and every fetch visits them all, so markets share a fixed number.
    pub(super) async fn deliver(
        &self,
        connection: &mut PgConnection,
        id: Uuid,
        haste: Haste,
    ) -> Result<()> {
        let add = sqlx::query(self.on_queue(
            "select ({queue}.add_job(
             identifier => kind, payload => json_build_object('id', id), job_key => id::text,
             queue_name => case kind when 'retrain' then 'retrain-' || market % 256 end,
             run_at => least(clock_timestamp() + make_interval(secs => $2),
                             created_at + make_interval(secs => $3)))).id
         from jobs where id = $1",
        ));
        let (delay, longest_wait): (f64, f64) = match haste {
            Haste::Now => (0.0, 0.0),
            Haste::AfterBurst => (0.5, 10.0),
            Haste::AfterTrouble => (5.0, 1e9),
        };
        add.bind(id).bind(delay).bind(longest_wait).execute(connection).await?;
        Ok(())
    }

    /// A worker looks for a job only when it is told to, or when it next polls.
    pub async fn wake_workers(&self) -> Result<()> {
        sqlx::query(r#"notify "jobs:insert", '{"count":1}'"#).execute(&self.pool).await?;
        Ok(())
    }
}

pub(super) async fn create(
    connection: &mut PgConnection,
    market: i64,
    kind: JobKind,
    options: &Map<String, Value>,
) -> Result<Uuid> {
    let id = Uuid::new_v4();
    let insert =
        sqlx::query("insert into jobs (id, market, kind, options) values ($1, $2, $3, $4)");
    insert.bind(id).bind(market).bind(kind).bind(Json(options)).execute(connection).await?;
    Ok(id)
}

/// Ends the job in this transaction, with its market locked. False if the claim has lapsed, and
/// then no result may be stored.
pub async fn finish(
    connection: &mut PgConnection,
    claim: &Claim,
    error: Option<&str>,
) -> Result<bool> {
    let lock = sqlx::query("select from markets where key = $1 for update");
    lock.bind(claim.market).execute(&mut *connection).await?;
    let update = sqlx::query(
        "update jobs set finished_at = clock_timestamp(), error = $3,
             status = case when $3 is null then 'succeeded' else 'failed' end,
             progress = case when $3 is null then 1 else progress end
         where id = $1 and claim = $2 and status = 'running'",
    );
    let error = error.map(|text| text.replace('\0', " "));
    let update = update.bind(claim.id).bind(claim.claim).bind(error);
    Ok(update.execute(connection).await?.rows_affected() > 0)
}
