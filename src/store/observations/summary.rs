//! The rows of `series`, which sum up a series' values.

use std::ops::Range;

use chrono::{DateTime, Utc};
use sqlx::PgConnection;

use super::merge::Entry;
use crate::store::error::Result;
use crate::store::market::Market;

#[derive(Debug, Clone, sqlx::FromRow)]
pub struct SeriesRow {
    pub key: i64,
    pub market: i64,
    pub name: String,
    pub unit: Option<String>,
    pub known_ahead: bool,
    pub first_start: DateTime<Utc>,
    pub last_end: DateTime<Utc>,
    pub last_seconds: i32,
    pub count: i64,
    pub observed_seconds: i64,
    pub updated_at: DateTime<Utc>,
}

impl SeriesRow {
    pub fn span(&self) -> Range<i64> {
        self.first_start.timestamp()..self.last_end.timestamp()
    }

    pub fn is_known_ahead(&self, market: &Market) -> bool {
        self.known_ahead || market.settings.known_ahead.contains(&self.name)
    }
}

/// Those that have values, in the order in which they first arrived.
pub async fn series_of(connection: &mut PgConnection, market: i64) -> Result<Vec<SeriesRow>> {
    let select =
        sqlx::query_as("select * from series where market = $1 and count > 0 order by key");
    Ok(select.bind(market).fetch_all(connection).await?)
}

pub fn observed_seconds(entries: &[Entry]) -> i64 {
    entries.iter().map(|entry| entry.observation.resolution.seconds()).sum()
}
