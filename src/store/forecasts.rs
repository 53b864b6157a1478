//! The archive of issued forecasts, and the newest of each target.

use std::ops::Range;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use futures_util::TryStreamExt;
use serde::{Deserialize, Serialize};
use sqlx::postgres::PgRow;
use sqlx::types::Json;
use sqlx::{PgConnection, Row};

use super::days::resolution_of;
use super::error::{damaged, json_text};
use super::settings::parse_stale_after;
use super::{Market, MarketId, Result, Store, StoreError};
use crate::forecast::{Forecast, ModelReport, Span};
use crate::intervals::Distribution;
use crate::models::{decode, encode};
use crate::notice::Notices;
use crate::series::{Calendar, Timeline, instant};

/// Version of the bytes in `forecasts.slots`.
const SLOTS_FORMAT: i32 = 1;

/// What the naive models forecast for a slot, from the same origin.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Baseline {
    pub yesterday: f64,
    pub last_week: f64,
}

/// A forecast with a baseline for each of its slots.
#[derive(Debug, Clone)]
pub struct Issue {
    pub forecast: Forecast,
    pub baselines: Vec<Baseline>,
}

impl Issue {
    /// Drops the slots beyond `horizon`. False if the forecast ends before it does.
    pub fn cut_to(&mut self, horizon: Span) -> bool {
        let Forecast { origin, resolution, timezone, slots, .. } = &mut self.forecast;
        let reach = *origin + horizon.seconds() + 48 * 3600;
        let timeline = Timeline::covering(*origin..reach, *resolution, Calendar::new(*timezone));
        let first = timeline.slot_at(*origin).unwrap_or_default();
        let wanted = horizon.horizon_end(&timeline, first) - first;
        slots.truncate(wanted);
        self.baselines.truncate(wanted);
        slots.len() == wanted
    }
}

/// An issue as the archive has it.
#[derive(Debug, Clone)]
pub struct Issued {
    pub issued_at: DateTime<Utc>,
    pub issue: Issue,
}

#[derive(Serialize, Deserialize)]
struct Description {
    unit: Option<String>,
    timezone: Tz,
    model: ModelReport,
    #[serde(flatten)]
    warnings: Notices,
}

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
    pub issued_at: DateTime<Utc>,
    origin: DateTime<Utc>,
    outdated: bool,
    stale_after: String,
}

impl Newest {
    pub fn stale_reasons(&self) -> Vec<StaleReason> {
        stale_reasons(self.outdated, self.origin, &self.stale_after)
    }
}

pub(super) fn stale_reasons(
    outdated: bool,
    origin: DateTime<Utc>,
    stale_after: &str,
) -> Vec<StaleReason> {
    let allowed = parse_stale_after(stale_after).map_or(0, Span::seconds);
    let overdue = (Utc::now() - origin).num_seconds() >= allowed;
    let reasons = [(outdated, StaleReason::Outdated), (overdue, StaleReason::NoRecentData)];
    reasons.into_iter().filter_map(|(holds, reason)| holds.then_some(reason)).collect()
}

impl Store {
    /// The newest forecast of `target`, or of the default one. It takes a single small query.
    pub async fn newest(&self, id: &MarketId, target: Option<&str>) -> Result<Newest> {
        let select = sqlx::query_as(
            "select f.key as id, issued_at, origin, f.version < m.version as outdated,
                    settings->>'stale_after' as stale_after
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

    /// The last forecast issued from each origin, of those that reach into `span`. They come
    /// latest origin first, for as long as `take` wants more.
    pub(super) async fn visit_final_issues(
        &self,
        market: &Market,
        target: &str,
        span: Range<i64>,
        mut take: impl FnMut(Issue) -> bool,
    ) -> Result<()> {
        const ORIGINS_A_QUERY: i64 = 100;
        let mut before = span.end;
        loop {
            let select = sqlx::query(
                "select distinct on (origin) * from forecasts
                 where market = $1 and target = $2 and ends_at > $3 and origin < $4
                 order by origin desc, key desc limit $5",
            );
            let select = select.bind(market.key).bind(target).bind(instant(span.start));
            let mut rows = select.bind(instant(before)).bind(ORIGINS_A_QUERY).fetch(&self.pool);
            let mut seen = 0;
            while let Some(row) = rows.try_next().await? {
                let issue = issued_from(&row)?.issue;
                (before, seen) = (issue.forecast.origin, seen + 1);
                if !take(issue) {
                    return Ok(());
                }
            }
            if seen < ORIGINS_A_QUERY {
                return Ok(());
            }
        }
    }
}

/// Archives `issue` as made from this version of `market`, and makes it the newest.
pub(super) async fn publish(
    connection: &mut PgConnection,
    market: &Market,
    Issue { forecast, baselines }: &Issue,
) -> Result<()> {
    let description = Description {
        unit: forecast.unit.clone(),
        timezone: forecast.timezone,
        model: forecast.model.clone(),
        warnings: forecast.warnings.clone(),
    };
    sqlx::query(
        "with issued as (
             insert into forecasts (market, target, version, origin, ends_at, issued_at, seconds,
                                    description, format, slots)
             values ($1, $2, $3, $4, $5, clock_timestamp(), $6, $7::json, $8, $9) returning key)
         update targets set forecast = issued.key, explanations = $10::json
         from issued where market = $1 and target = $2",
    )
    .bind(market.key)
    .bind(&forecast.target)
    .bind(market.version)
    .bind(instant(forecast.origin))
    .bind(instant(forecast.start(forecast.slots.len())))
    .bind(forecast.resolution.seconds())
    .bind(json_text(&description)?)
    .bind(SLOTS_FORMAT)
    .bind(encode(&(&forecast.slots, baselines))?)
    .bind(json_text(&forecast.explanations)?)
    .execute(connection)
    .await?;
    Ok(())
}

fn issued_from(row: &PgRow) -> Result<Issued> {
    let format: i32 = row.try_get("format")?;
    if format != SLOTS_FORMAT {
        return Err(damaged("forecast", format_args!("it has format {format}")));
    }
    let (slots, baselines): (Vec<Distribution>, Vec<Baseline>) = decode(row.try_get("slots")?)?;
    let Json(Description { unit, timezone, model, warnings }) = row.try_get("description")?;
    let forecast = Forecast {
        target: row.try_get("target")?,
        unit,
        timezone,
        resolution: resolution_of(row.try_get::<i32, _>("seconds")?)?,
        origin: row.try_get::<DateTime<Utc>, _>("origin")?.timestamp(),
        model,
        slots,
        explanations: Vec::new(),
        warnings,
    };
    Ok(Issued { issued_at: row.try_get("issued_at")?, issue: Issue { forecast, baselines } })
}
