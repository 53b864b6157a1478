//! Withdrawing values that should never have been sent.

use std::ops::Range;

use super::days::{self, day_of};
use super::merge::Entry;
use super::replaced::{self, deliveries};
use super::summary::{observed_seconds, series_of};
use crate::series::instant;
use crate::store::database::Store;
use crate::store::error::Result;
use crate::store::market::{self, MarketId};

impl Store {
    /// Removes the values of the series `names` that start in `span`, and gives their number. They
    /// are kept as revisions.
    pub async fn remove_observations(
        &self,
        id: &MarketId,
        names: &[String],
        span: Range<i64>,
    ) -> Result<usize> {
        let turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = market::lock(&mut transaction, id).await?;
        let now =
            sqlx::query_scalar("select clock_timestamp()").fetch_one(&mut *transaction).await?;
        let (mut count, mut of_drivers) = (0, false);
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
            of_drivers |= row.is_known_ahead(&market);
            // A series that is left empty keeps its row, for the sake of its revisions.
            let left = if kept.is_empty() { &removed } else { &kept };
            let (first, last) = (left[0], left[left.len() - 1]);
            days::write_changes(&mut transaction, row.key, &before, &kept).await?;
            replaced::keep(&mut transaction, row.key, false, deliveries(&removed), now).await?;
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
            self.note_change(&mut transaction, &market, of_drivers).await?;
        }
        transaction.commit().await?;
        drop(turn);
        self.refresh_readers().await.map(|()| count)
    }
}
