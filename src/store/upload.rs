//! Storing an upload: one transaction for its values, their revisions and the retraining job.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::PgConnection;
use uuid::Uuid;

use super::days::{self, day_of};
use super::history::{SeriesRow, series_of};
use super::jobs::{Haste, queue_retraining};
use super::merge::{Entry, Merged, merge};
use super::settings::label;
use super::{Market, MarketId, Result, Store, markets};
use crate::error::Error;
use crate::ingest::convert_unit;
use crate::limits::Limits;
use crate::notice::{Code, Notice, Notices};
use crate::series::{ALL_TIME, Series, instant, rfc3339};

pub struct Upload {
    pub series: Vec<Series>,
    /// Whether the user listed the known-ahead series. If not, one that was stays so.
    pub declares_known_ahead: bool,
}

/// What became of the uploaded values.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, utoipa::ToSchema)]
pub struct Counts {
    /// Values for times that had none.
    pub inserted: usize,
    /// Values that replaced others, which are kept as revisions.
    pub updated: usize,
    pub unchanged: usize,
}

#[derive(Debug, Default)]
pub struct Accepted {
    pub counts: Counts,
    /// The retraining that is queued, if anything changed.
    pub job: Option<Uuid>,
    pub notices: Notices,
}

impl Store {
    /// Stores all of `upload` or nothing.
    pub async fn add_observations(
        &self,
        id: &MarketId,
        mut upload: Upload,
        limits: &Limits,
    ) -> Result<Accepted> {
        upload.series.retain(|series| !series.observations.is_empty());
        let _turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = markets::lock(&mut transaction, id).await?;
        let stored = series_of(&mut transaction, market.key).await?;
        check(&stored, &upload.series, limits)?;
        // Taken under the lock, so that arrival times rise in the order of the writes.
        let now =
            sqlx::query_scalar("select clock_timestamp()").fetch_one(&mut *transaction).await?;

        let (mut accepted, mut changed) = (Accepted::default(), false);
        for mut series in upload.series {
            let row = stored.iter().find(|row| row.name == series.name);
            conform(&mut series, row, &market, upload.declares_known_ahead)?;
            changed |= row
                .is_none_or(|row| row.unit != series.unit || row.known_ahead != series.known_ahead);
            changed |= write(&mut transaction, &market, series, now, &mut accepted).await?;
        }
        if !changed {
            transaction.rollback().await?;
            return Ok(accepted);
        }
        accepted.job = note_change(&mut transaction, &market).await?;
        if accepted.job.is_none() {
            let cure = "nothing is forecast until the market has a series named `price` or `load`: \
                        name one with `columns`";
            accepted.notices.push(Notice::warning(Code::NoForecast, cure));
        }
        transaction.commit().await?;
        Ok(accepted)
    }
}

/// Holds the market as it would become against the limits.
fn check(stored: &[SeriesRow], upload: &[Series], limits: &Limits) -> Result<()> {
    let mut names: Vec<String> = stored.iter().map(|row| row.name.clone()).collect();
    for series in upload {
        let unstorable = |cause| Error::BadData(format!("{cause}; rename it with `columns`"));
        names.push(label(&series.name).map_err(unstorable)?);
        series.unit.as_deref().map(label).transpose().map_err(Error::BadData)?;
    }
    names.sort();
    names.dedup();
    limits.check_series(names.len())?;
    let stored_times = stored.iter().flat_map(|row| [row.first_start, row.last_end]);
    let new_times = upload.iter().filter_map(Series::span).flat_map(|span| [span.start, span.end]);
    let times: Vec<i64> = stored_times.map(|time| time.timestamp()).chain(new_times).collect();
    if let Some(&time) = times.iter().find(|time| !ALL_TIME.contains(time)) {
        let time = rfc3339(time);
        return Err(
            Error::BadData(format!("the time {time} cannot be stored: check its year")).into()
        );
    }
    if let Some((&first, &last)) = times.iter().min().zip(times.iter().max()) {
        limits.check_span(first, last)?;
    }
    Ok(())
}

/// Records that the locked market's data has changed, and queues retraining if it has a target.
pub(super) async fn note_change(
    connection: &mut PgConnection,
    market: &Market,
) -> Result<Option<Uuid>> {
    let series = series_of(connection, market.key).await?;
    let has = |name: &&str| series.iter().any(|row| row.name == *name);
    let targets: Vec<&str> = match series.as_slice() {
        [only] if !only.known_ahead => vec![&only.name],
        _ => ["price", "load"].into_iter().filter(has).collect(),
    };
    let update = sqlx::query(
        "with dropped as (delete from targets where market = $1 and target <> all($2))
         update markets set version = version + 1, data_version = version + 1, targets = $2
         where key = $1",
    );
    update.bind(market.key).bind(&targets).execute(&mut *connection).await?;
    if targets.is_empty() {
        return Ok(None);
    }
    queue_retraining(connection, market.key, Haste::AfterBurst).await.map(Some)
}

/// Brings `series` to the unit that the market has for it, if it has one yet.
fn conform(
    series: &mut Series,
    row: Option<&SeriesRow>,
    market: &Market,
    declares_known_ahead: bool,
) -> Result<()> {
    series.known_ahead |= !declares_known_ahead && row.is_some_and(|row| row.known_ahead);
    let configured = market.settings.unit_series().filter(|(name, _)| *name == series.name);
    if let Some(unit) = row.and_then(|row| row.unit.as_deref()).or(configured.map(|pair| pair.1)) {
        if series.unit.is_some() {
            convert_unit(series, unit)?;
        }
        series.unit = Some(unit.to_owned());
    }
    Ok(())
}

/// Adds to `accepted`, and says whether any value changed.
async fn write(
    connection: &mut PgConnection,
    market: &Market,
    series: Series,
    now: DateTime<Utc>,
    accepted: &mut Accepted,
) -> Result<bool> {
    let span = series.span().unwrap_or_default();
    let key: i64 = sqlx::query_scalar(
        "insert into series (market, name, unit, known_ahead, first_start, last_end,
                             last_seconds, count, observed_seconds, updated_at)
         values ($1, $2, $3, $4, $5, $5, 0, 0, 0, $6)
         on conflict (market, name) do update set unit = $3, known_ahead = $4
         returning key",
    )
    .bind(market.key)
    .bind(&series.name)
    .bind(&series.unit)
    .bind(series.known_ahead)
    .bind(instant(span.start))
    .bind(now)
    .fetch_one(&mut *connection)
    .await?;

    // A value may reach over midnight, so the days on either side are touched too.
    let touched = day_of(span.start) - 1..=day_of(span.end) + 1;
    let before = days::read(connection, key, touched, None, |entry| entry).await?;
    let merging = move || (merge(&before, &series.observations, now), before);
    let (Merged { entries: after, replaced, counts, coarsened }, before) =
        tokio::task::spawn_blocking(merging).await?;
    accepted.counts.inserted += counts.inserted;
    accepted.counts.updated += counts.updated;
    accepted.counts.unchanged += counts.unchanged;
    if coarsened {
        accepted.notices.push(
            Notice::warning(
                Code::ResolutionChanged,
                format!(
                    "coarser values of `{}` replaced finer ones, which are kept as revisions: \
             if they were meant for single slots, restore the others and set `resolution`",
                    series.name
                ),
            )
            .about(&series.name),
        );
    }
    let changed = counts.inserted + counts.updated > 0;
    let Some(last) = after.last().filter(|_| changed) else { return Ok(false) };
    days::write_changes(connection, key, &before, &after).await?;
    keep_revisions(connection, key, &replaced, now).await?;

    sqlx::query(
        "update series set first_start = least(first_start, $2), last_end = greatest(last_end, $3),
             last_seconds = case when $3 >= last_end then $4 else last_seconds end,
             count = count + $5, observed_seconds = observed_seconds + $6, updated_at = $7
         where key = $1",
    )
    .bind(key)
    .bind(instant(span.start))
    .bind(instant(last.observation.end()))
    .bind(last.observation.resolution.seconds())
    .bind(after.len() as i64 - before.len() as i64)
    .bind(observed_seconds(&after) - observed_seconds(&before))
    .bind(now)
    .execute(connection)
    .await?;
    Ok(true)
}

pub(super) fn observed_seconds(entries: &[Entry]) -> i64 {
    entries.iter().map(|entry| entry.observation.resolution.seconds()).sum()
}

pub(super) async fn keep_revisions(
    connection: &mut PgConnection,
    series: i64,
    replaced: &[Entry],
    now: DateTime<Utc>,
) -> Result<()> {
    const ROWS_A_STATEMENT: usize = 50_000;
    for entries in replaced.chunks(ROWS_A_STATEMENT) {
        let observations = || entries.iter().map(|entry| entry.observation);
        sqlx::query(
            "insert into revisions (series, start, seconds, value, arrived_at, replaced_at)
             select $1, *, $6
             from unnest($2::timestamptz[], $3::smallint[], $4::float8[], $5::timestamptz[])",
        )
        .bind(series)
        .bind(Vec::from_iter(observations().map(|slot| instant(slot.start))))
        .bind(Vec::from_iter(observations().map(|slot| slot.resolution.seconds() as i16)))
        .bind(Vec::from_iter(observations().map(|slot| slot.value)))
        .bind(Vec::from_iter(entries.iter().map(|entry| entry.arrived_at)))
        .bind(now)
        .execute(&mut *connection)
        .await?;
    }
    Ok(())
}
