//! Fitted models, and the outcome of each attempt to renew them.

use std::ops::Range;

use chrono::{DateTime, Utc};
use serde::Serialize;
use serde_json::{Map, Value};
use sqlx::PgConnection;
use sqlx::types::Json;

use super::publication::{Publication, publish};
use crate::error::Error;
use crate::forecast::{Lineage, StoredModel};
use crate::series::{Resolution, Season, instant};
use crate::store::database::Store;
use crate::store::error::{Result, damaged, json_text};
use crate::store::market::{Market, MarketSettings};
use crate::store::queue::{Claim, finish};

/// The models of one target, with all that it takes to forecast from them.
pub struct Fit {
    /// With the resolution filled in.
    pub settings: MarketSettings,
    pub format: i32,
    pub calibration: Vec<u8>,
    pub models: Vec<StoredModel>,
    /// Of the target's values, in epoch seconds.
    pub data: Range<i64>,
    pub seconds: f64,
    /// With the market's `refit_asked_at` when it was made. None if it cannot be updated.
    pub lineage: Option<(Lineage, DateTime<Utc>)>,
    /// Whether it only continues the stored fit. `models` are then those that changed.
    pub is_update: bool,
}

/// What retraining one target came to.
pub struct Attempt {
    pub target: String,
    pub fit: std::result::Result<Fit, Error>,
    /// From the new fit, or failing that from the last good one.
    pub issue: Option<Publication>,
}

/// One season's stored model.
#[derive(Debug, Clone, Serialize, utoipa::ToSchema, sqlx::FromRow)]
#[schema(as = StoredModel)]
pub struct ModelRecord {
    pub target: String,
    #[schema(value_type = Season)]
    pub season: String,
    pub model: String,
    #[schema(value_type = Resolution)]
    pub resolution: String,
    pub trained_at: DateTime<Utc>,
    pub data_from: DateTime<Utc>,
    /// The end of the last value that it learnt from.
    pub data_until: DateTime<Utc>,
    /// What the fit chose from the data.
    #[sqlx(json)]
    pub selected: Map<String, Value>,
    pub bytes: i32,
    /// Of the last fit from scratch, for all four seasons.
    pub fit_seconds: f64,
    /// Why the latest attempt to replace it failed, if it did.
    pub error: Option<String>,
}

impl Store {
    pub async fn models(&self, market: &Market) -> Result<Vec<ModelRecord>> {
        let select = sqlx::query_as(
            "select target, season, settings->>'model' as model,
                    settings->>'resolution' as resolution, trained_at, data_from, data_until,
                    selected, length(bytes) as bytes, fit_seconds, error
             from models join fits using (market, target) join targets using (market, target)
             where market = $1 order by array_position($2, target), array_position($3, season)",
        );
        let seasons = Season::ALL.map(Season::as_str);
        let select = select.bind(market.key).bind(&market.targets).bind(seasons);
        Ok(select.fetch_all(&self.pool).await?)
    }

    /// The last good fit with its models of `seasons`, if there is one and data has changed since
    /// its last forecast.
    pub async fn fit_behind_data(
        &self,
        market: &Market,
        target: &str,
        seasons: &[Season],
    ) -> Result<Option<Fit>> {
        type Row = (
            Json<MarketSettings>,
            i32,
            Vec<u8>,
            DateTime<Utc>,
            DateTime<Utc>,
            f64,
            Option<Json<(Lineage, DateTime<Utc>)>>,
        );
        let mut snapshot = self.snapshot().await?;
        let select = sqlx::query_as::<_, Row>(
            "select settings, fits.format, calibration, data_from, data_until, fit_seconds, lineage
             from fits join targets using (market, target) join forecasts on key = forecast
             where fits.market = $1 and fits.target = $2 and version < $3",
        );
        let select = select.bind(market.key).bind(target).bind(market.data_version);
        let Some((Json(settings), format, calibration, from, until, seconds, lineage)) =
            select.fetch_optional(&mut *snapshot).await?
        else {
            return Ok(None);
        };
        let select = sqlx::query_as::<_, (String, Json<Map<String, Value>>, Vec<u8>)>(
            "select season, selected, bytes from models
             where market = $1 and target = $2 and season = any($3)",
        );
        let mut models = Vec::new();
        for (season, Json(selected), bytes) in select
            .bind(market.key)
            .bind(target)
            .bind(Vec::from_iter(seasons.iter().map(|it| it.as_str())))
            .fetch_all(&mut *snapshot)
            .await?
        {
            let season = season.parse().map_err(|cause| damaged("model", cause))?;
            models.push(StoredModel { season, selected, bytes });
        }
        let data = from.timestamp()..until.timestamp();
        Ok(Some(Fit {
            settings,
            format,
            calibration,
            models,
            data,
            seconds,
            lineage: lineage.map(|it| it.0),
            is_update: false,
        }))
    }

    /// Stores what was made from `market` and ends the job, unless the claim has lapsed.
    pub async fn finish_retraining(
        &self,
        claim: &Claim,
        market: &Market,
        attempts: &[Attempt],
        error: Option<&str>,
    ) -> Result<()> {
        let mut transaction = self.pool.begin().await?;
        if !finish(&mut transaction, claim, error).await? {
            return Ok(());
        }
        for attempt in attempts {
            if !record(&mut transaction, market, attempt).await? {
                continue;
            }
            if let Ok(fit) = &attempt.fit {
                store_fit(&mut transaction, market, &attempt.target, fit).await?;
            }
            if let Some(issue) = &attempt.issue {
                publish(&mut transaction, market, issue).await?;
            }
        }
        Ok(transaction.commit().await?)
    }
}

/// False if an attempt on newer data got there first, or the series is no target any more.
async fn record(connection: &mut PgConnection, market: &Market, attempt: &Attempt) -> Result<bool> {
    let error = attempt.fit.as_ref().err();
    let recorded = sqlx::query(
        "insert into targets (market, target, attempted_version, attempted_at, error,
                              too_little_history, fits, failures, updates)
         select key, $2, $3, clock_timestamp(), $4, $5, ($4 is null)::int, ($4 is not null)::int, $6::int
         from markets where key = $1 and $2 = any(targets)
         on conflict (market, target) do update set
             attempted_version = $3, attempted_at = excluded.attempted_at, error = $4,
             too_little_history = $5, fits = targets.fits + excluded.fits,
             failures = targets.failures + excluded.failures,
             updates = targets.updates + excluded.updates
         where targets.attempted_version <= $3",
    )
    .bind(market.key)
    .bind(&attempt.target)
    .bind(market.version)
    .bind(error.map(|error| error.to_string().replace('\0', " ")))
    .bind(matches!(error, Some(Error::TooLittleHistory(_))))
.bind(attempt.fit.as_ref().is_ok_and(|fit| fit.is_update))
    .execute(connection)
    .await?;
    Ok(recorded.rows_affected() > 0)
}

async fn store_fit(
    connection: &mut PgConnection,
    market: &Market,
    target: &str,
    fit: &Fit,
) -> Result<()> {
    sqlx::query(
        "insert into fits (market, target, settings, format, calibration, trained_at,
                           data_from, data_until, fit_seconds, lineage)
         values ($1, $2, $3, $4, $5, clock_timestamp(), $6, $7, $8, $9)
         on conflict (market, target) do update set
             settings = $3, format = $4, calibration = $5, trained_at = excluded.trained_at,
             data_from = $6, data_until = $7, fit_seconds = $8, lineage = $9",
    )
    .bind(market.key)
    .bind(target)
    .bind(Json(&fit.settings))
    .bind(fit.format)
    .bind(&fit.calibration)
    .bind(instant(fit.data.start))
    .bind(instant(fit.data.end))
    .bind(fit.seconds)
    .bind(fit.lineage.as_ref().map(Json))
    .execute(&mut *connection)
    .await?;
    for model in &fit.models {
        let insert = sqlx::query(
            "insert into models values ($1, $2, $3, $4::json, $5)
             on conflict (market, target, season) do update set selected = $4::json, bytes = $5",
        );
        let insert = insert.bind(market.key).bind(target).bind(model.season.as_str());
        insert
            .bind(json_text(&model.selected)?)
            .bind(&model.bytes)
            .execute(&mut *connection)
            .await?;
    }
    Ok(())
}
