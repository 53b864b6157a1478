//! The newest forecast of a target, and whether it can still be relied on.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::Row;
use sqlx::types::Json;

use super::row::{Issued, issued_from};
use crate::forecast::{Fill, Span};
use crate::intervals::Dependence;
use crate::models::decode;
use crate::notice::Notice;
use crate::series::{Habit, instant, rfc3339};
use crate::store::database::Store;
use crate::store::error::{Result, StoreError};
use crate::store::market::{Market, MarketId, parse_stale_after};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, utoipa::ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum StaleReason {
    /// Data or settings have changed since the forecast was made.
    Outdated,
    /// The data ended longer ago than the market's `stale_after`.
    NoRecentData,
}

/// What is known of a target's newest forecast without reading it.
#[derive(Debug, Clone, sqlx::FromRow)]
pub struct Newest {
    pub id: i64,
    target: String,
    pub issued_at: DateTime<Utc>,
    origin: DateTime<Utc>,
    outdated: bool,
    stale_after: String,
    /// Only if a series is overdue.
    habits: Option<Json<Vec<Habit>>>,
    of_feeds: Option<Json<Vec<Vec<Notice>>>>,
}

impl Newest {
    pub fn stale_reasons(&self) -> Vec<StaleReason> {
        stale_reasons(self.outdated, self.origin, &self.stale_after)
    }

    /// What holds now, beside what the forecast itself says: overdue series, and its feeds.
    pub fn notices(&self) -> Vec<Notice> {
        // While newer data waits for its forecast, nobody knows what is still missing.
        let habits = self.habits.iter().filter(|_| !self.outdated);
        let of_feeds = self.of_feeds.iter().flat_map(|all| all.concat());
        habits.flat_map(|habits| overdue(habits, &self.target)).chain(of_feeds).collect()
    }
}

/// A notice for each series that should have arrived by now.
pub fn overdue(habits: &[Habit], target: &str) -> Vec<Notice> {
    habits.iter().filter_map(|habit| habit.notice(Utc::now().timestamp(), target)).collect()
}

pub fn stale_reasons(outdated: bool, origin: DateTime<Utc>, stale_after: &str) -> Vec<StaleReason> {
    let allowed = parse_stale_after(stale_after).map_or(0, Span::seconds);
    let overdue = (Utc::now() - origin).num_seconds() >= allowed;
    let reasons = [(outdated, StaleReason::Outdated), (overdue, StaleReason::NoRecentData)];
    reasons.into_iter().filter_map(|(holds, reason)| holds.then_some(reason)).collect()
}

impl Store {
    /// The newest forecast of `target`, or of the default one. It takes a single small query.
    pub async fn newest(&self, id: &MarketId, target: Option<&str>) -> Result<Newest> {
        let select = sqlx::query_as(
            "select f.key as id, t.target, issued_at, origin, f.version < m.version as outdated,
                    settings->>'stale_after' as stale_after,
                    case when first_due < now() then habits end as habits,
                 (select jsonb_agg(notices order by key) from feeds where market = m.key) as of_feeds
             from markets m
             join targets t on t.market = m.key and t.target = coalesce($2, m.targets[1])
             join forecasts f on f.key = t.forecast
             where m.id = $1",
        );
        match select.bind(id.as_str()).bind(target).fetch_optional(&self.pool).await? {
            Some(newest) => Ok(newest),
            None => Err(self.why_no_forecast(id, target).await?),
        }
    }

    /// A forecast by its id. Only the newest of a target has explanations.
    pub async fn issued(&self, id: i64, explain: bool) -> Result<Issued> {
        let select = sqlx::query(
            "select f.*, case when $2 then explanations end as explanations
             from forecasts f left join targets on forecast = key where key = $1",
        );
        let row = select.bind(id).bind(explain).fetch_optional(&self.pool).await?;
        let row = row.ok_or_else(|| StoreError::NotFound("the market was just deleted".into()))?;
        let mut issued = issued_from(&row)?;
        let explanations: Option<Json<_>> = row.try_get("explanations")?;
        issued.issue.forecast.explanations = explanations.map_or(Vec::new(), |json| json.0);
        Ok(issued)
    }

    /// The last forecast issued at or before `time`, in epoch seconds.
    pub async fn newest_as_of(&self, market: &Market, target: &str, time: i64) -> Result<Newest> {
        let select = sqlx::query_as(
        "select key as id, target, issued_at, origin, version < $4 as outdated, $5 as stale_after,
                null::json as habits,
                 (select jsonb_agg(notices order by key) from feeds where market = $1) as of_feeds
         from forecasts where market = $1 and target = $2 and issued_at <= $3 order by key desc limit 1",
    );
        let select = select.bind(market.key).bind(target).bind(instant(time)).bind(market.version);
        select.bind(&market.settings.stale_after).fetch_optional(&self.pool).await?.ok_or_else(
            || {
                StoreError::Conflict(format!(
                    "no forecast had been issued by {}: give a later `as_of`",
                    rfc3339(time)
                ))
            },
        )
    }

    /// Those of a forecast, while it is the newest.
    pub async fn fills(&self, id: i64) -> Result<Vec<Fill>> {
        Ok(self
            .kept_while_newest("select fills from targets where forecast = $1", id)
            .await?
            .unwrap_or_default())
    }

    pub async fn dependence(&self, id: i64) -> Result<Option<Dependence>> {
        self.kept_while_newest("select dependence from targets where forecast = $1", id).await
    }

    async fn kept_while_newest<T: serde::de::DeserializeOwned>(
        &self,
        select: &'static str,
        id: i64,
    ) -> Result<Option<T>> {
        let bytes: Option<Option<Vec<u8>>> =
            sqlx::query_scalar(select).bind(id).fetch_optional(&self.pool).await?;
        Ok(bytes.flatten().map(|bytes| decode(&bytes)).transpose()?)
    }
}
