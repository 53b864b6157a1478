//! Creating, changing, finding and deleting markets.

use std::str::FromStr;

use chrono::{DateTime, Utc};
use sqlx::PgConnection;
use sqlx::postgres::PgRow;
use sqlx::types::Json;
use sqlx::{FromRow, Row};

use super::jobs::{Haste, queue_retraining};
use super::settings::label;
use super::{MarketSettings, Result, Store, StoreError};
use crate::error::{Error, quoted};
use crate::ingest::convert_unit;
use crate::series::{Observation, Resolution, Series};

/// The name of a market in URLs: any short text without control characters.
#[derive(Debug, Clone, PartialEq)]
pub struct MarketId(String);

impl MarketId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub(super) fn not_found(&self) -> StoreError {
        StoreError::NotFound(format!(
            "there is no market {}: create it with PUT /markets/{{id}}, or see GET /markets",
            quoted(&self.0)
        ))
    }
}

impl FromStr for MarketId {
    type Err = Error;

    fn from_str(text: &str) -> crate::error::Result<Self> {
        label(text).map(Self).map_err(|cause| Error::BadOption(format!("the market id {cause}")))
    }
}

#[derive(Debug, Clone)]
pub struct Market {
    pub(super) key: i64,
    pub id: String,
    pub settings: MarketSettings,
    pub version: i64,
    /// The version at the last change to the data.
    pub data_version: i64,
    /// Names of the series that are forecast, the default first.
    pub targets: Vec<String>,
    pub created_at: DateTime<Utc>,
}

impl FromRow<'_, PgRow> for Market {
    fn from_row(row: &PgRow) -> sqlx::Result<Self> {
        Ok(Self {
            key: row.try_get("key")?,
            id: row.try_get("id")?,
            settings: row.try_get::<Json<_>, _>("settings")?.0,
            version: row.try_get("version")?,
            data_version: row.try_get("data_version")?,
            targets: row.try_get("targets")?,
            created_at: row.try_get("created_at")?,
        })
    }
}

impl Market {
    /// The target that is `wanted`, or the default one.
    pub fn target<'a>(&'a self, wanted: Option<&'a str>) -> Result<&'a str> {
        let targets = || self.targets.iter().map(String::as_str);
        let found = targets().find(|&name| wanted.is_none_or(|wanted| wanted == name));
        found.ok_or_else(|| match wanted {
            None | Some("price" | "load") => StoreError::Conflict(format!(
                "the market {} has no `{}` history: POST some to its /observations",
                quoted(&self.id),
                wanted.unwrap_or("price")
            )),
            Some(name) => Error::BadOption(format!(
                "option `target`: {} is not forecast here: use price or load",
                quoted(name)
            ))
            .into(),
        })
    }
}

impl Store {
    pub async fn market(&self, id: &MarketId) -> Result<Market> {
        find(&mut *self.pool.acquire().await?, id).await
    }

    /// Creates the market or replaces its settings. True if it is new.
    pub async fn put_market(&self, id: &MarketId, settings: &MarketSettings) -> Result<bool> {
        let _turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        // The update changes nothing. It locks and returns the row, even one just committed.
        let row = sqlx::query(
            "insert into markets (id, settings) values ($1, $2)
             on conflict (id) do update set id = excluded.id
             returning *, xmax = 0 as created",
        );
        let row = row.bind(id.as_str()).bind(Json(settings)).fetch_one(&mut *transaction).await?;
        let market = Market::from_row(&row)?;
        let retrain = !market.settings.forecasts_like(settings);
        if let Some((series, unit)) = settings.unit_series() {
            label_series(&mut transaction, &market, series, unit).await?;
        }
        sqlx::query("update markets set settings = $2, version = version + $3 where key = $1")
            .bind(market.key)
            .bind(Json(settings))
            .bind(i64::from(retrain))
            .execute(&mut *transaction)
            .await?;
        if retrain && !market.targets.is_empty() {
            queue_retraining(&mut transaction, market.key, Haste::AfterBurst).await?;
        }
        transaction.commit().await?;
        Ok(row.try_get("created")?)
    }

    /// Deletes the market with all that belongs to it. Its running jobs notice, and stop.
    pub async fn delete_market(&self, id: &MarketId) -> Result<()> {
        let _turn = self.writers.acquire().await;
        let delete = sqlx::query("delete from markets where id = $1").bind(id.as_str());
        match delete.execute(&self.pool).await?.rows_affected() {
            0 => Err(id.not_found()),
            _ => Ok(()),
        }
    }
}

pub(super) async fn find(connection: &mut PgConnection, id: &MarketId) -> Result<Market> {
    let select = sqlx::query_as("select * from markets where id = $1").bind(id.as_str());
    select.fetch_optional(connection).await?.ok_or_else(|| id.not_found())
}

/// The market, held against other writers until the transaction ends.
pub(super) async fn lock(connection: &mut PgConnection, id: &MarketId) -> Result<Market> {
    let select = sqlx::query_as("select * from markets where id = $1 for update").bind(id.as_str());
    select.fetch_optional(connection).await?.ok_or_else(|| id.not_found())
}

/// Gives a stored series its unit, unless that would change what its values mean.
async fn label_series(
    connection: &mut PgConnection,
    market: &Market,
    name: &str,
    unit: &str,
) -> Result<()> {
    let select = sqlx::query_scalar("select unit from series where market = $1 and name = $2");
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
