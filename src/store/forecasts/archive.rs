//! Reading the archive of issued forecasts.

use std::ops::Range;

use chrono::{DateTime, Utc};
use sqlx::Row;

use super::row::{Issued, issued_from};
use crate::evaluate::{Listed, Pick, Record};
use crate::forecast::Forecast;
use crate::series::instant;
use crate::store::database::Store;
use crate::store::error::Result;
use crate::store::market::Market;

impl Store {
    /// Forecasts with their origins in `origins` and ids below `before`, the newest first. The
    /// page ends at `most` forecasts or slots; its last id is given if more follow.
    pub async fn archive(
        &self,
        market: &Market,
        target: &str,
        origins: Range<i64>,
        before: Option<i64>,
        (most_forecasts, most_slots): (usize, usize),
    ) -> Result<(Vec<Issued>, Option<i64>)> {
        let select = sqlx::query_as(
            "select key, (extract(epoch from ends_at - origin) / seconds)::int from forecasts
             where market = $1 and target = $2 and origin >= $3 and origin < $4 and key < $5
             order by key desc limit $6",
        );
        let select = select.bind(market.key).bind(target);
        let select = select.bind(instant(origins.start)).bind(instant(origins.end));
        let select = select.bind(before.unwrap_or(i64::MAX)).bind(most_forecasts as i64 + 1);
        let sizes: Vec<(i64, i32)> = select.fetch_all(&self.pool).await?;
        let within_slots = sizes.iter().scan(0, |slots, &(id, size)| {
            let has_room = *slots < most_slots;
            *slots += size as usize;
            has_room.then_some(id)
        });
        let ids: Vec<i64> = within_slots.take(most_forecasts).collect();
        let select = sqlx::query("select * from forecasts where key = any($1) order by key desc");
        let rows = select.bind(&ids).fetch_all(&self.pool).await?;
        let next = ids.last().copied().filter(|_| ids.len() < sizes.len());
        Ok((rows.iter().map(issued_from).collect::<Result<_>>()?, next))
    }

    /// All forecasts that reach into `span`, without their content.
    pub async fn listed(
        &self,
        market: &Market,
        target: &str,
        span: &Range<i64>,
    ) -> Result<Vec<Listed>> {
        let select = sqlx::query_as::<_, (i64, DateTime<Utc>, DateTime<Utc>, DateTime<Utc>)>(
            "select key, origin, ends_at, issued_at + interval '999999 microseconds' from forecasts
         where market = $1 and target = $2 and ends_at > $3 and origin < $4",
        );
        let select =
            select.bind(market.key).bind(target).bind(instant(span.start)).bind(instant(span.end));
        let rows = select.fetch_all(&self.pool).await?.into_iter();
        Ok(rows
            .map(|(id, origin, end, issued_at)| Listed {
                id,
                origin: origin.timestamp(),
                end: end.timestamp(),
                issued_at: issued_at.timestamp(),
            })
            .collect())
    }

    /// Adds the forecasts of `picks` to `record` in their order, until it is full.
    pub async fn fill_record(&self, record: &mut Record, picks: &[Pick]) -> Result<()> {
        const FORECASTS_A_QUERY: usize = 100;
        for picks in picks.chunks(FORECASTS_A_QUERY) {
            let select = sqlx::query(
                "select * from unnest($1::bigint[]) with ordinality as wanted (key, place) join forecasts using (key) order by place",
            );
            for row in select
                .bind(Vec::from_iter(picks.iter().map(|pick| pick.id)))
                .fetch_all(&self.pool)
                .await?
            {
                if record.is_full() {
                    return Ok(());
                }
                let pick = &picks[row.try_get::<i64, _>("place")? as usize - 1];
                record.add(issued_from(&row)?.issue, pick, !row.try_get::<bool, _>("may_thin")?);
            }
        }
        Ok(())
    }

    /// For each of `times`, the last forecast from the latest origin that covers it, if there is one.
    pub async fn covering(
        &self,
        market: &Market,
        target: &str,
        times: &[i64],
    ) -> Result<Vec<Forecast>> {
        let select = sqlx::query(
        "select distinct on (origin) f.* from unnest($3::timestamptz[]) as times (time), lateral (
             select * from forecasts where market = $1 and target = $2 and ends_at > time
               and origin between time - interval '10 days' and time
             order by origin desc, key desc limit 1) as f
         order by origin",
    );
        let select = select
            .bind(market.key)
            .bind(target)
            .bind(Vec::from_iter(times.iter().copied().map(instant)));
        select
            .fetch_all(&self.pool)
            .await?
            .iter()
            .map(|row| Ok(issued_from(row)?.issue.forecast))
            .collect()
    }

    /// The origins of the last days' forecasts, in epoch seconds.
    pub async fn recent_origins(&self, market: &Market, target: &str) -> Result<Vec<i64>> {
        let select = sqlx::query_scalar(
            "select distinct extract(epoch from f.origin)::bigint
         from targets t join forecasts newest on newest.key = t.forecast
         join forecasts f on (f.market, f.target) = (t.market, t.target)
         where t.market = $1 and t.target = $2 and f.origin > newest.origin - interval '3 days'",
        );
        Ok(select.bind(market.key).bind(target).fetch_all(&self.pool).await?)
    }
}
