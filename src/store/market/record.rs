//! A market's row.

use std::str::FromStr;

use chrono::{DateTime, Utc};
use sqlx::PgConnection;
use sqlx::postgres::PgRow;
use sqlx::types::Json;
use sqlx::{FromRow, Row};

use super::settings::{MarketSettings, label};
use crate::error::{Error, quoted};
use crate::store::database::Store;
use crate::store::error::{Result, StoreError};

/// The name of a market in URLs: any short text without control characters.
#[derive(Debug, Clone, PartialEq)]
pub struct MarketId(String);

impl MarketId {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub(in crate::store) fn not_found(&self) -> StoreError {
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
    pub(in crate::store) key: i64,
    pub id: String,
    pub settings: MarketSettings,
    pub version: i64,
    /// The version at the last change to the data.
    pub data_version: i64,
    /// Names of the series that are forecast, the default first.
    pub targets: Vec<String>,
    pub created_at: DateTime<Utc>,
    /// When a fit from scratch was last asked for.
    pub refit_asked_at: DateTime<Utc>,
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
            refit_asked_at: row.try_get("refit_asked_at")?,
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
}

async fn find(connection: &mut PgConnection, id: &MarketId) -> Result<Market> {
    let select = sqlx::query_as("select * from markets where id = $1").bind(id.as_str());
    select.fetch_optional(connection).await?.ok_or_else(|| id.not_found())
}

/// The market, held against other writers until the transaction ends.
pub async fn lock(connection: &mut PgConnection, id: &MarketId) -> Result<Market> {
    let select = sqlx::query_as("select * from markets where id = $1 for update").bind(id.as_str());
    select.fetch_optional(connection).await?.ok_or_else(|| id.not_found())
}
