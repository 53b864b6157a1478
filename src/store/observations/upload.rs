//! Storing an upload: one transaction for its values, their revisions and the retraining job.

use chrono::{DateTime, Utc};
use sqlx::PgConnection;
use uuid::Uuid;

use super::days::{self, day_of};
use super::merge::{Counts, Entry, Merged, merge, news};
use super::replaced::{self, deliveries};
use super::summary::{SeriesRow, observed_seconds, series_of};
use crate::error::Error;
use crate::ingest::convert_unit;
use crate::limits::Limits;
use crate::notice::{Code, Notice, Notices};
use crate::series::{ALL_TIME, Delivery, Series, Version, instant, newest_with_positions, rfc3339};
use crate::store::changes::tell_readers;
use crate::store::database::Store;
use crate::store::error::Result;
use crate::store::feeds::check_feed;
use crate::store::market::{self, Market, MarketId, label};
use crate::store::queue::Haste;

pub struct Upload {
    pub series: Vec<Series>,
    pub sender: Sender,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Sender {
    User {
        /// Whether the user listed the known-ahead series. If not, one that was stays so.
        declares_known_ahead: bool,
    },
    /// Unless its values are a new run, only those that are news at the time `now` count.
    Feed { key: i64, now: i64, is_new_run: bool },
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
        let turn = self.writers.acquire().await;
        let mut transaction = self.pool.begin().await?;
        let market = market::lock(&mut transaction, id).await?;
        let sender = upload.sender;
        if let Sender::Feed { key, .. } = sender {
            check_feed(&mut transaction, &market, key).await?;
        }
        let stored = series_of(&mut transaction, market.key).await?;
        check(&stored, &upload.series, limits)?;
        // Taken under the lock, so that arrival times rise in the order of the writes.
        let now =
            sqlx::query_scalar("select clock_timestamp()").fetch_one(&mut *transaction).await?;

        let (mut accepted, mut changed, mut of_drivers) = (Accepted::default(), false, false);
        for mut series in upload.series {
            let row = stored.iter().find(|row| row.name == series.name);
            conform(
                &mut series,
                row,
                &market,
                sender == Sender::User { declares_known_ahead: true },
            )?;
            let is_relabelled = row
                .is_none_or(|row| row.unit != series.unit || row.known_ahead != series.known_ahead);
            let is_driver = series.known_ahead
                || row.is_some_and(|row| row.known_ahead)
                || market.settings.known_ahead.contains(&series.name);
            accepted.notices.extend(row.and_then(|row| new_resolution(row, &series)));
            if write(&mut transaction, &market, series, (sender, is_driver), now, &mut accepted)
                .await?
                || is_relabelled
            {
                (changed, of_drivers) = (true, of_drivers || is_driver);
            }
        }
        if !changed {
            transaction.rollback().await?;
            return Ok(accepted);
        }
        accepted.job = self.note_change(&mut transaction, &market, of_drivers).await?;
        if accepted.job.is_none() {
            let cure = "nothing is forecast until the market has a series named `price` or `load`: \
                        name one with `columns`";
            accepted.notices.push(Notice::warning(Code::NoForecast, cure));
        }
        transaction.commit().await?;
        drop(turn);
        if of_drivers {
            self.refresh_readers().await?;
        }
        Ok(accepted)
    }

    /// Records that the locked market's data has changed, and queues retraining if it has a target.
    /// After a change `of_drivers`, [`Self::refresh_readers`] must follow the commit.
    pub(super) async fn note_change(
        &self,
        connection: &mut PgConnection,
        market: &Market,
        of_drivers: bool,
    ) -> Result<Option<Uuid>> {
        if of_drivers {
            tell_readers(connection, &market.id).await?;
        }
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
        self.queue_retraining(connection, market.key, Haste::AfterBurst).await.map(Some)
    }
}

fn new_resolution(stored: &SeriesRow, series: &Series) -> Option<Notice> {
    let (name, last) = (&series.name, series.observations.last()?);
    (last.end() >= stored.span().end && last.resolution.seconds() != i64::from(stored.last_seconds)).then(|| {
        let message = format!(
            "`{name}` had slots of {} minutes, and now has {}: if the market has not changed, check the upload's times",
            stored.last_seconds / 60,
            last.resolution.seconds() / 60
        );
        Notice::warning(Code::ResolutionChanged, message).about(name)
    })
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
    let issues = upload.iter().flat_map(|series| &series.versions).filter(|it| it.is_dated());
    if let Some(time) = issues
        .map(|it| it.issued_at)
        .chain(times.iter().copied())
        .find(|time| !ALL_TIME.contains(time))
    {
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
    mut series: Series,
    (sender, is_driver): (Sender, bool),
    now: DateTime<Utc>,
    accepted: &mut Accepted,
) -> Result<bool> {
    let span = series.span().unwrap_or_default();
    let key: i64 = sqlx::query_scalar(
        "insert into series (market, name, unit, known_ahead, first_start, last_end,
                             last_seconds, count, observed_seconds, updated_at)
         values ($1, $2, $3, $4, $5, $5, 0, 0, 0, $6)
         on conflict (market, name) do update set unit = $3, known_ahead = $4,
             first_start = case series.count when 0 then $5 else series.first_start end,
             last_end = case series.count when 0 then $5 else series.last_end end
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
    let name = series.name.clone();
    let merging = move || {
        if let Sender::Feed { now, is_new_run: false, .. } = sender {
            series.set_versions(news(&before, &series.versions, now));
        }
        let (newest, mut replaced) = split(&series, now);
        let mut merged = merge(&before, &newest);
        merged.replaced.sort_by_key(|entry| entry.observation.start);
        replaced.splice(..0, deliveries(&merged.replaced));
        (merged, replaced, before)
    };
    let (Merged { entries: after, counts, coarsened, .. }, replaced, before) =
        tokio::task::spawn_blocking(merging).await?;
    accepted.counts.inserted += counts.inserted;
    accepted.counts.updated += counts.updated;
    accepted.counts.unchanged += counts.unchanged;
    if coarsened {
        accepted.notices.push(
            Notice::warning(
                Code::ResolutionChanged,
                format!(
                    "coarser values of `{name}` replaced finer ones, which are kept as revisions: \
             if they were meant for single slots, restore the others and set `resolution`"
                ),
            )
            .about(&name),
        );
    }
    let has_new_versions = replaced::keep(connection, key, is_driver, replaced, now).await?;
    let Some(last) = after.last().filter(|_| after != before) else { return Ok(has_new_versions) };
    days::write_changes(connection, key, &before, &after).await?;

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

/// The newest values of `series`, and its versions that others in the same upload replace.
fn split(series: &Series, now: DateTime<Utc>) -> (Vec<Entry>, Vec<Delivery>) {
    let entry = |observation, issued_at| Entry { observation, arrived_at: now, issued_at };
    if series.versions.is_empty() {
        return (series.observations.iter().map(|&it| entry(it, None)).collect(), Vec::new());
    }
    let issue_of = |version: &Version| version.is_dated().then(|| instant(version.issued_at));
    let mut newest_seconds = vec![0; series.versions.len()];
    let newest =
        newest_with_positions(&series.versions).into_iter().map(|(observation, position)| {
            newest_seconds[position] += observation.resolution.seconds();
            entry(observation, issue_of(&series.versions[position]))
        });
    let newest = newest.collect();
    let replaced = series.versions.iter().zip(newest_seconds);
    let replaced =
        replaced.filter(|(it, seconds)| it.is_dated() && it.start + seconds < it.span().end);
    let delivery = |(version, _): (&Version, _)| Delivery {
        arrived_at: now.timestamp_micros(),
        issued_at: issue_of(version).map(|time| time.timestamp_micros()),
        runs: vec![version.clone()],
    };
    (newest, replaced.map(delivery).collect())
}
