//! How markets stand: the age of their data and the state of their models.

use std::collections::HashMap;

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::types::Json;
use utoipa::ToSchema;

use super::database::Store;
use super::error::{Result, StoreError};
use super::feeds::feed_notices;
use super::forecasts::{overdue, stale_reasons};
use super::market::{Market, MarketId, MarketSettings};
use super::observations::{SeriesRow, resolution_of};
use crate::error::quoted;
use crate::forecast::Settings;
use crate::notice::{Code, Notices};
use crate::series::{Habit, Resolution, instant};

/// A market's settings, with `resolution` and `unit` taken from the data unless they are set.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[schema(as = Market)]
pub struct MarketStatus {
    pub id: String,
    #[serde(flatten)]
    pub settings: MarketSettings,
    pub created_at: DateTime<Utc>,
    /// The state of the default target; `empty` without one.
    pub status: TargetState,
    /// The end of the default target's last value, unless that was set aside as misplaced.
    pub data_until: Option<DateTime<Utc>>,
    /// Seconds since `data_until`. Negative while published prices reach into the future.
    pub data_age_seconds: Option<i64>,
    pub series: Vec<SeriesStatus>,
    /// The series that are forecast, the default first.
    pub targets: Vec<TargetStatus>,
    /// Those of the default target's newest forecast, of series that are overdue, and of its feeds.
    #[serde(flatten)]
    pub notices: Notices,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct SeriesStatus {
    pub name: String,
    pub unit: Option<String>,
    pub known_ahead: bool,
    /// Of the newest value.
    pub resolution: Resolution,
    pub count: i64,
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    /// When an upload last changed it.
    pub updated_at: DateTime<Utc>,
    /// By when it has nearly always reached further. Null until it has arrived live on three days.
    pub due_at: Option<DateTime<Utc>>,
    /// How far past its arrival it usually reaches.
    pub usual_reach_seconds: Option<i64>,
}

#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct TargetStatus {
    pub target: String,
    pub status: TargetState,
    /// Why the latest fit failed, or cannot be made.
    pub error: Option<String>,
    /// Of the model that is serving.
    pub trained_at: Option<DateTime<Utc>>,
    pub fit_seconds: Option<f64>,
    /// Of the newest forecast.
    pub issued_at: Option<DateTime<Utc>>,
    pub stale: Option<bool>,
    /// Fits that succeeded so far.
    pub fits: i64,
    /// Of those, the ones that only updated the stored fit with new days.
    pub updates: i64,
    pub failures: i64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TargetState {
    /// There is nothing to forecast yet.
    Empty,
    TooLittleHistory,
    /// A fit is queued or running.
    Training,
    /// The latest fit failed or was cancelled. An earlier model may still serve.
    Failed,
    Ready,
}

#[derive(sqlx::FromRow)]
struct TargetRow {
    market: i64,
    target: String,
    attempted_version: i64,
    error: Option<String>,
    too_little_history: bool,
    fits: i64,
    updates: i64,
    failures: i64,
    trained_at: Option<DateTime<Utc>>,
    fit_seconds: Option<f64>,
    issued_at: Option<DateTime<Utc>>,
    origin: Option<DateTime<Utc>>,
    issued_version: Option<i64>,
    description: Option<Json<Notices>>,
    habits: Option<Json<Vec<Habit>>>,
}

impl Store {
    pub async fn market_status(&self, id: &MarketId) -> Result<MarketStatus> {
        self.statuses(Some(id)).await?.pop().ok_or_else(|| id.not_found())
    }

    /// In order of id.
    pub async fn market_statuses(&self) -> Result<Vec<MarketStatus>> {
        self.statuses(None).await
    }

    /// The error to answer for a target that has no forecast.
    pub(super) async fn why_no_forecast(
        &self,
        id: &MarketId,
        target: Option<&str>,
    ) -> Result<StoreError> {
        let market = self.market(id).await?;
        let target = market.target(target)?;
        let targets = self.market_status(id).await?.targets;
        let found = targets.into_iter().find(|status| status.target == target);
        let found = found.filter(|found| found.status != TargetState::Training);
        Ok(match found.and_then(|found| found.error) {
            Some(error) => StoreError::Conflict(format!("there is no forecast: {error}")),
            None => StoreError::Pending(format!(
                "the first `{target}` model of {} is being fitted: try again shortly. \
                 If this lasts, check that a worker is running",
                quoted(&market.id)
            )),
        })
    }

    async fn statuses(&self, only: Option<&MarketId>) -> Result<Vec<MarketStatus>> {
        let mut snapshot = self.snapshot().await?;
        let select = match only {
            Some(id) => sqlx::query_as("select * from markets where id = $1").bind(id.as_str()),
            None => sqlx::query_as("select * from markets order by id"),
        };
        let markets: Vec<Market> = select.fetch_all(&mut *snapshot).await?;
        let keys: Vec<i64> = markets.iter().map(|market| market.key).collect();
        let select = sqlx::query_as(
            "select * from series where market = any($1) and count > 0 order by key",
        );
        let series: Vec<SeriesRow> = select.bind(&keys).fetch_all(&mut *snapshot).await?;
        let select = sqlx::query_as(
            "select t.market, t.target, attempted_version, error, too_little_history, t.fits,
                    failures, trained_at, fit_seconds, issued_at, origin, version as issued_version,
                    updates, description, habits
             from targets t left join fits using (market, target)
             left join forecasts on key = forecast where t.market = any($1)",
        );
        let targets: Vec<TargetRow> = select.bind(&keys).fetch_all(&mut *snapshot).await?;
        let select = sqlx::query_scalar(
            "select market from jobs where market = any($1)
             and kind = 'retrain' and status in ('queued', 'running') order by market",
        );
        let training: Vec<i64> = select.bind(&keys).fetch_all(&mut *snapshot).await?;

        let of_feeds = grouped(feed_notices(&mut snapshot, &keys).await?, |row| row.0);
        let (series, targets) =
            (grouped(series, |row| row.market), grouped(targets, |row| row.market));
        let status = |market: Market| {
            let series = series.get(&market.key).map_or(&[][..], Vec::as_slice);
            let targets = targets.get(&market.key).map_or(&[][..], Vec::as_slice);
            let training = training.binary_search(&market.key).is_ok();
            let of_feeds = of_feeds.get(&market.key).into_iter().flatten();
            let mut status = market_status(market, series, targets, training)?;
            status.notices.extend(of_feeds.map(|(_, notice)| notice.clone()));
            Ok(status)
        };
        markets.into_iter().map(status).collect()
    }
}

fn grouped<T>(rows: Vec<T>, key: fn(&T) -> i64) -> HashMap<i64, Vec<T>> {
    let mut groups: HashMap<i64, Vec<T>> = HashMap::new();
    rows.into_iter().for_each(|row| groups.entry(key(&row)).or_default().push(row));
    groups
}

fn market_status(
    market: Market,
    series: &[SeriesRow],
    rows: &[TargetRow],
    training: bool,
) -> Result<MarketStatus> {
    let named = |name: &String| series.iter().find(|row| row.name == *name);
    let target = |series: &SeriesRow| {
        let row = rows.iter().find(|row| row.target == series.name);
        target_status(&market, series, row, training)
    };
    let targets: Vec<TargetStatus> = market.targets.iter().filter_map(named).map(target).collect();
    let default = rows.iter().find(|row| market.targets.first() == Some(&row.target));
    let mut notices =
        default.and_then(|row| row.description.as_deref()).cloned().unwrap_or_default();
    let current = default.filter(|row| row.issued_version >= Some(market.data_version));
    let habits = current.and_then(|row| row.habits.as_deref()).map_or(&[][..], Vec::as_slice);
    notices.extend(current.map(|row| overdue(habits, &row.target)).unwrap_or_default());
    let summary = |row: &SeriesRow| -> Result<SeriesStatus> {
        let habit = habits.iter().find(|habit| habit.series == row.name);
        Ok(SeriesStatus {
            name: row.name.clone(),
            unit: row.unit.clone(),
            known_ahead: row.is_known_ahead(&market),
            resolution: resolution_of(row.last_seconds)?,
            count: row.count,
            start: row.first_start,
            end: row.last_end,
            updated_at: row.updated_at,
            due_at: habit.map(|habit| instant(habit.due)),
            usual_reach_seconds: habit.map(|habit| habit.reach),
        })
    };
    let main = market.targets.first().and_then(named).map(summary).transpose()?;
    let series = series.iter().map(summary).collect::<Result<_>>()?;
    // A forecast starts before the end of the data only if screening has set that end aside.
    let is_suspect = |main: &SeriesStatus| {
        notices.list().iter().any(|it| it.code == Code::SuspectValues && it.to >= Some(main.end))
    };
    let true_end = |main: &SeriesStatus| {
        default
            .and_then(|row| row.origin)
            .filter(|_| is_suspect(main))
            .map_or(main.end, |origin| origin.min(main.end))
    };
    let data_until = main.as_ref().map(true_end);
    let mut settings = market.settings;
    if let Some(main) = &main {
        settings.resolution.get_or_insert(main.resolution);
        settings.unit = settings.unit.or(main.unit.clone());
    }
    Ok(MarketStatus {
        id: market.id,
        settings,
        created_at: market.created_at,
        status: targets.first().map_or(TargetState::Empty, |target| target.status),
        data_until,
        data_age_seconds: data_until.map(|end| (Utc::now() - end).num_seconds()),
        notices,
        series,
        targets,
    })
}

fn target_status(
    market: &Market,
    series: &SeriesRow,
    row: Option<&TargetRow>,
    training: bool,
) -> TargetStatus {
    let current = row.filter(|row| row.attempted_version == market.version);
    let (status, error) = match (shortfall(market, series), current) {
        (Some(shortfall), _) => (TargetState::TooLittleHistory, Some(shortfall)),
        _ if training => (TargetState::Training, row.and_then(|row| row.error.clone())),
        (_, Some(TargetRow { error: None, .. })) => (TargetState::Ready, None),
        (_, Some(row)) if row.too_little_history => {
            (TargetState::TooLittleHistory, row.error.clone())
        }
        (_, Some(row)) => (TargetState::Failed, row.error.clone()),
        (_, None) => {
            let cause = "retraining was cancelled or cut short: POST to the market's /retrain";
            (TargetState::Failed, Some(cause.to_owned()))
        }
    };
    let stale = row.and_then(|row| {
        let outdated = row.issued_version? < market.version;
        Some(!stale_reasons(outdated, row.origin?, &market.settings.stale_after).is_empty())
    });
    TargetStatus {
        target: series.name.clone(),
        status,
        error,
        trained_at: row.and_then(|row| row.trained_at),
        fit_seconds: row.and_then(|row| row.fit_seconds),
        issued_at: row.and_then(|row| row.issued_at),
        stale,
        fits: row.map_or(0, |row| row.fits),
        updates: row.map_or(0, |row| row.updates),
        failures: row.map_or(0, |row| row.failures),
    }
}

/// Says so if the series is plainly too short for the model, which needs no fit to find out.
fn shortfall(market: &Market, series: &SeriesRow) -> Option<String> {
    let settings = Settings::from_options(&market.settings.forecast_options()).ok()?;
    let needed = settings.model.min_days();
    let days = series.observed_seconds as f64 / 86_400.0;
    // Finer values with gaps fill whole slots of a coarser grid.
    let averaged =
        market.settings.resolution.is_some_and(|own| own.seconds() > series.last_seconds.into());
    (!averaged && days + 0.05 < needed as f64).then(|| {
        format!(
            "the model {} needs at least {needed} days of `{}` history, and there are {days:.1}: \
             send more",
            settings.entry.name, series.name
        )
    })
}
