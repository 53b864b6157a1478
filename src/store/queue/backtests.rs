//! Stored backtests: queueing them, and their reports and points.

use serde_json::{Map, Value};
use sqlx::types::Json;
use uuid::Uuid;

use super::jobs::{Claim, Haste, Job, JobKind, JobStatus, create, finish};
use crate::evaluate::{BacktestPoint, BacktestReport};
use crate::store::database::Store;
use crate::store::error::{Result, StoreError, damaged, json_text};
use crate::store::market::{self, MarketId};

const POINTS_A_ROW: usize = 1000;
/// "elmqueue" in ASCII.
const QUEUE_LOCK: i64 = 0x656c_6d71_7565_7565;

/// It reads back as a [`BacktestPoint`].
#[derive(serde::Serialize)]
struct StoredPoint<'a> {
    #[serde(flatten)]
    point: &'a BacktestPoint,
    naive: Option<f64>,
}

pub struct PointPage {
    pub points: Vec<BacktestPoint>,
    /// Index of the first point after these, if there is one.
    pub next: Option<u64>,
}

impl Store {
    /// Queues a backtest, unless `most_waiting` are waiting already.
    pub async fn queue_backtest(
        &self,
        id: &MarketId,
        options: &Map<String, Value>,
        most_waiting: u32,
    ) -> Result<Uuid> {
        let _turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = market::lock(&mut transaction, id).await?;
        let lock = sqlx::query("select pg_advisory_xact_lock($1)");
        lock.bind(QUEUE_LOCK).execute(&mut *transaction).await?;
        let count = "select count(*) from jobs where status = 'queued' and kind = 'backtest'";
        let waiting: i64 = sqlx::query_scalar(count).fetch_one(&mut *transaction).await?;
        if waiting >= i64::from(most_waiting) {
            return Err(StoreError::QueueFull(format!(
                "the job queue limit of {most_waiting} waiting backtests is reached \
                 (ELMCAST_MAX_QUEUED_JOBS): try again later, or cancel some"
            )));
        }
        let job = create(&mut transaction, market.key, JobKind::Backtest, options).await?;
        self.deliver(&mut transaction, job, Haste::Now).await?;
        transaction.commit().await?;
        Ok(job)
    }

    /// Stores the report and ends the job, unless the claim has lapsed.
    pub async fn finish_backtest(&self, claim: &Claim, mut report: BacktestReport) -> Result<()> {
        let points = std::mem::take(&mut report.points);
        let mut transaction = self.pool.begin().await?;
        if !finish(&mut transaction, claim, None).await? {
            return Ok(());
        }
        let insert = sqlx::query("insert into backtest_reports values ($1, $2::json, $3)");
        let insert = insert.bind(claim.id).bind(json_text(&report)?).bind(points.len() as i64);
        insert.execute(&mut *transaction).await?;
        for (row, points) in points.chunks(POINTS_A_ROW).enumerate() {
            let first = (row * POINTS_A_ROW) as i64;
            let insert = sqlx::query("insert into backtest_points values ($1, $2, $3, $4::json)");
            let insert = insert.bind(claim.id).bind(first).bind(first + points.len() as i64);
            let points = Vec::from_iter(
                points.iter().map(|point| StoredPoint { point, naive: point.naive }),
            );
            insert.bind(json_text(&points)?).execute(&mut *transaction).await?;
        }
        Ok(transaction.commit().await?)
    }

    /// The job, and once it has succeeded its report, without the points.
    pub async fn backtest(&self, id: Uuid) -> Result<(Job, Option<BacktestReport>)> {
        let job = self.job(id).await?;
        if job.kind != JobKind::Backtest {
            return Err(StoreError::NotFound(format!("{id} is no backtest: see /jobs/{id}")));
        }
        if job.status != JobStatus::Succeeded {
            return Ok((job, None));
        }
        let select = sqlx::query_scalar("select report from backtest_reports where job = $1");
        let report: Option<Json<_>> = select.bind(id).fetch_optional(&self.pool).await?;
        Ok((job, report.map(|report| report.0)))
    }

    /// As [`Self::backtest`], but one without a report is an error.
    pub async fn finished_backtest(&self, id: Uuid) -> Result<(Job, BacktestReport)> {
        match self.backtest(id).await? {
            (job, Some(report)) => Ok((job, report)),
            (_, None) => Err(StoreError::Conflict(format!(
                "the backtest has not succeeded, so it has no results: see /backtests/{id}"
            ))),
        }
    }

    /// At most `limit` points from the index `first`, by origin and then by start.
    pub async fn backtest_points(&self, id: Uuid, first: u64, limit: u32) -> Result<PointPage> {
        let first = i64::try_from(first).unwrap_or(i64::MAX);
        let end = first.saturating_add(limit.into());
        let select = sqlx::query_as(
            "select first, point_count, points::text
             from backtest_points join backtest_reports using (job)
             where job = $1 and until > $2 and first < $3 order by first",
        );
        let rows: Vec<(i64, i64, String)> =
            select.bind(id).bind(first).bind(end).fetch_all(&self.pool).await?;
        let next = rows.first().filter(|(_, count, _)| end < *count).map(|_| end as u64);
        let parse = move || -> Result<PointPage> {
            let mut points = Vec::new();
            for (row_first, _, text) in rows {
                let row: Vec<BacktestPoint> =
                    serde_json::from_str(&text).map_err(|cause| damaged("backtest", cause))?;
                points.extend(row.into_iter().skip((first - row_first).max(0) as usize));
            }
            points.truncate(limit as usize);
            Ok(PointPage { points, next })
        };
        tokio::task::spawn_blocking(parse).await?
    }
}
