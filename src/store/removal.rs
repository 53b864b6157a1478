//! Withdrawing values that should never have been sent.

use std::ops::Range;

use super::days::{self, day_of};
use super::history::series_of;
use super::merge::Entry;
use super::upload::{keep_revisions, note_change, observed_seconds};
use super::{MarketId, Result, Store, markets};
use crate::series::instant;

impl Store {
    /// Removes the values of the series `names` that start in `span`, and gives their number. They
    /// are kept as revisions, unless their series is left empty and goes altogether.
    pub async fn remove_observations(
        &self,
        id: &MarketId,
        names: &[String],
        span: Range<i64>,
    ) -> Result<usize> {
        let _turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = markets::lock(&mut transaction, id).await?;
        let now =
            sqlx::query_scalar("select clock_timestamp()").fetch_one(&mut *transaction).await?;
        let mut count = 0;
        for row in series_of(&mut transaction, market.key).await? {
            if !names.contains(&row.name) {
                continue;
            }
            let all_days = day_of(row.span().start)..=day_of(row.span().end);
            let before = days::read(&mut transaction, row.key, all_days, None, |it| it).await?;
            let (removed, kept): (Vec<Entry>, Vec<Entry>) =
                before.iter().partition(|entry| span.contains(&entry.observation.start));
            if removed.is_empty() {
                continue;
            }
            count += removed.len();
            let Some((first, last)) = kept.first().zip(kept.last()) else {
                let delete = sqlx::query("delete from series where key = $1").bind(row.key);
                delete.execute(&mut *transaction).await?;
                continue;
            };
            days::write_changes(&mut transaction, row.key, &before, &kept).await?;
            keep_revisions(&mut transaction, row.key, &removed, now).await?;
            sqlx::query(
                "update series set first_start = $2, last_end = $3, last_seconds = $4, count = $5,
                     observed_seconds = $6, updated_at = $7
                 where key = $1",
            )
            .bind(row.key)
            .bind(instant(first.observation.start))
            .bind(instant(last.observation.end()))
            .bind(last.observation.resolution.seconds())
            .bind(kept.len() as i64)
            .bind(observed_seconds(&kept))
            .bind(now)
            .execute(&mut *transaction)
            .await?;
        }
        if count > 0 {
            note_change(&mut transaction, &market).await?;
        }
        transaction.commit().await?;
        Ok(count)
    }
}
