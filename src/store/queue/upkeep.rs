//! What keeps an unattended database in order. Any number of workers may do it at once.

use std::time::Duration;

use super::jobs::{Haste, JobKind};
use crate::store::database::Store;
use crate::store::error::Result;

/// Unfinished jobs of one kind.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct QueueDepth {
    pub kind: JobKind,
    pub queued: i64,
    pub running: i64,
    pub longest_wait_seconds: f64,
}

impl Store {
    /// Queues a fit from scratch for every market that has had none asked for for `interval`.
    pub async fn queue_due_retraining(&self, interval: Duration) -> Result<()> {
        loop {
            let mut transaction = self.pool.begin().await?;
            let due = sqlx::query_scalar(
                "select key from markets
                 where targets <> '{}' and refit_asked_at < now() - make_interval(secs => $1)
                 limit 1 for update skip locked",
            );
            let due = due.bind(interval.as_secs_f64()).fetch_optional(&mut *transaction).await?;
            let Some(market) = due else { return Ok(()) };
            self.queue_refit(&mut transaction, market).await?;
            transaction.commit().await?;
        }
    }

    /// Deletes forecasts and finished jobs older than `retention`, but no target's newest forecast.
    pub async fn expire(&self, retention: Duration) -> Result<()> {
        let statements = [
            "delete from forecasts where issued_at < now() - make_interval(secs => $1)
             and not exists (select from targets where forecast = key)",
            "delete from jobs where finished_at < now() - make_interval(secs => $1)",
        ];
        for statement in statements {
            sqlx::query(statement).bind(retention.as_secs_f64()).execute(&self.pool).await?;
        }
        Ok(())
    }

    /// Drops deliveries that the queue has given up on, and renews those of unfinished jobs.
    pub async fn redeliver_lost_jobs(&self) -> Result<()> {
        let given_up = sqlx::query(self.on_queue(
            "select from {queue}.complete_jobs(array(
                 select id from {queue}.jobs
                 where attempts >= max_attempts and locked_at is null
                   and task_identifier in ('retrain', 'backtest', 'feed')))",
        ));
        given_up.execute(&self.pool).await?;
        let mut transaction = self.pool.begin().await?;
        let lost = sqlx::query_scalar(self.on_queue(
            "select id from jobs j where status in ('queued', 'running')
             and not exists (select from {queue}.jobs g where g.key = j.id::text)
             for update skip locked",
        ));
        for id in lost.fetch_all(&mut *transaction).await? {
            self.deliver(&mut transaction, id, Haste::Now).await?;
        }
        Ok(transaction.commit().await?)
    }

    pub async fn queue_depths(&self) -> Result<Vec<QueueDepth>> {
        let select = sqlx::query_as(
            "select kinds.kind,
                    count(*) filter (where status = 'queued') as queued,
                    count(*) filter (where status = 'running') as running,
                    coalesce(extract(epoch from
                        now() - min(created_at) filter (where status = 'queued')), 0)::float8
                        as longest_wait_seconds
             from (values ('retrain'), ('backtest')) as kinds (kind)
             left join jobs on jobs.kind = kinds.kind and status in ('queued', 'running')
             group by kinds.kind",
        );
        Ok(select.fetch_all(&self.pool).await?)
    }
}
