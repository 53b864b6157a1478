//! Creating, changing and deleting markets, and passing changes on to the markets that read them.

use sqlx::PgConnection;
use sqlx::types::Json;

use super::database::Store;
use super::error::{Result, StoreError};
use super::feeds::set_zone;
use super::market::{Market, MarketId, MarketSettings};
use super::queue::Haste;
use crate::error::quoted;
use crate::ingest::convert_unit;
use crate::series::{Observation, Resolution, Series};

impl Store {
    /// Creates the market or replaces its settings. True if it is new.
    pub async fn put_market(&self, id: &MarketId, settings: &MarketSettings) -> Result<bool> {
        let turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        // The update changes nothing. It locks and returns the row, even one just committed.
        let row = sqlx::query(
            "insert into markets (id, settings) values ($1, $2)
             on conflict (id) do update set id = excluded.id
             returning *, xmax = 0 as created",
        );
        let row = row.bind(id.as_str()).bind(Json(settings)).fetch_one(&mut *transaction).await?;
        let is_new = sqlx::Row::try_get(&row, "created")?;
        self.set_settings(&mut transaction, &sqlx::FromRow::from_row(&row)?, settings).await?;
        transaction.commit().await?;
        drop(turn);
        self.refresh_readers().await.map(|()| is_new)
    }

    /// Replaces the market's settings with what `change` makes of them.
    pub async fn change_market(
        &self,
        id: &MarketId,
        change: impl FnOnce(&MarketSettings) -> crate::error::Result<MarketSettings>,
    ) -> Result<()> {
        let turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = super::market::lock(&mut transaction, id).await?;
        self.set_settings(&mut transaction, &market, &change(&market.settings)?).await?;
        transaction.commit().await?;
        drop(turn);
        self.refresh_readers().await
    }

    async fn set_settings(
        &self,
        connection: &mut PgConnection,
        market: &Market,
        settings: &MarketSettings,
    ) -> Result<()> {
        let retrain = !market.settings.forecasts_like(settings);
        set_zone(connection, market, settings.zone()).await?;
        if let Some((series, unit)) = settings.unit_series() {
            label_series(connection, market, series, unit).await?;
        }
        sqlx::query("update markets set settings = $2, version = version + $3 where key = $1")
            .bind(market.key)
            .bind(Json(settings))
            .bind(i64::from(retrain))
            .execute(&mut *connection)
            .await?;
        if retrain && !market.targets.is_empty() {
            self.queue_retraining(connection, market.key, Haste::AfterBurst).await?;
        }
        if market.settings.known_ahead != settings.known_ahead {
            tell_readers(connection, &market.id).await?;
        }
        Ok(())
    }

    /// Deletes the market with all that belongs to it. Its running jobs notice, and stop.
    pub async fn delete_market(&self, id: &MarketId) -> Result<()> {
        let turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let delete = sqlx::query("delete from markets where id = $1").bind(id.as_str());
        if delete.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Err(id.not_found());
        }
        tell_readers(&mut transaction, id.as_str()).await?;
        transaction.commit().await?;
        drop(turn);
        self.refresh_readers().await
    }

    /// Queues retraining for the markets that [`tell_readers`] has listed, locking one at a time.
    pub async fn refresh_readers(&self) -> Result<()> {
        let select = sqlx::query_scalar("select distinct market from pending_refreshes");
        let readers: Vec<i64> = select.fetch_all(&self.pool).await?;
        for reader in readers {
            let _turn = self.writers.acquire().await;
            let mut transaction = self.pool.begin().await?;
            let lock = sqlx::query("select from markets where key = $1 for update");
            lock.bind(reader).execute(&mut *transaction).await?;
            let update = sqlx::query_scalar(
                "with taken as (delete from pending_refreshes where market = $1 returning market)
                 update markets set version = version + 1, data_version = version + 1
                 where key in (select market from taken) returning targets <> '{}'",
            );
            if update.bind(reader).fetch_optional(&mut *transaction).await? == Some(true) {
                self.queue_retraining(&mut transaction, reader, Haste::AfterBurst).await?;
            }
            transaction.commit().await?;
        }
        Ok(())
    }
}

/// Lists the markets that take drivers from `source`, for [`Store::refresh_readers`].
pub async fn tell_readers(connection: &mut PgConnection, source: &str) -> Result<()> {
    let insert = sqlx::query(
        "insert into pending_refreshes
         select key from markets where settings -> 'drivers_from' ? $1 and id <> $1",
    );
    insert.bind(source).execute(connection).await?;
    Ok(())
}

/// Gives a stored series its unit, unless that would change what its values mean.
async fn label_series(
    connection: &mut PgConnection,
    market: &Market,
    name: &str,
    unit: &str,
) -> Result<()> {
    let select =
        sqlx::query_scalar("select unit from series where market = $1 and name = $2 and count > 0");
    let stored: Option<Option<String>> =
        select.bind(market.key).bind(name).fetch_optional(&mut *connection).await?;
    if let Some(stored) = stored.flatten().filter(|stored| !same_unit(stored, unit)) {
        return Err(StoreError::Conflict(format!(
            "`{name}` is stored in {}, so the market's `unit` cannot become {}: keep the unit, \
             or delete the market and upload again",
            quoted(&stored),
            quoted(unit)
        )));
    }
    let update = sqlx::query("update series set unit = $3 where market = $1 and name = $2");
    update.bind(market.key).bind(name).bind(unit).execute(connection).await?;
    Ok(())
}

fn same_unit(stored: &str, wanted: &str) -> bool {
    let one = Observation { start: 0, resolution: Resolution::Hour, value: 1.0 };
    let mut probe = Series { unit: Some(stored.to_owned()), ..Series::new("price", vec![one]) };
    convert_unit(&mut probe, wanted).is_ok() && probe.observations == [one]
}
