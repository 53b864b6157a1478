//! Values that are not the newest for their time: in `revisions`, a row each, or for a driver that
//! is known ahead in `driver_versions`, a row for each issue time.

use std::collections::BTreeMap;
use std::ops::Range;

use chrono::{DateTime, Utc};
use futures_util::TryStreamExt;
use sqlx::PgConnection;

use super::days::resolution_of;
use super::merge::Entry;
use crate::models::{decode, encode};
use crate::series::{Delivery, Observation, Version, instant, newest};
use crate::store::error::Result;
use crate::store::packing::Numbers;

const HOUR_MICROSECONDS: i64 = 3_600_000_000;
/// A driver's versions from this long before its newest are thinned: those of one window become
/// one, issued when the last was.
const THINNED_AFTER: i64 = 14 * 24 * HOUR_MICROSECONDS;
const WINDOW: i64 = 6 * HOUR_MICROSECONDS;

/// Each as its start, the seconds of a slot, and the values.
type Runs = Vec<(i64, i64, Numbers)>;

pub fn time_of(microseconds: i64) -> DateTime<Utc> {
    DateTime::from_timestamp_micros(microseconds).unwrap_or_default()
}

/// `entries` are in time order.
pub fn deliveries(entries: &[Entry]) -> Vec<Delivery> {
    let mut runs: BTreeMap<_, Vec<Version>> = BTreeMap::new();
    for together in
        entries.chunk_by(|a, b| (a.issued_at, a.arrived_at) == (b.issued_at, b.arrived_at))
    {
        let observations: Vec<Observation> =
            together.iter().map(|entry| entry.observation).collect();
        let first = together[0];
        runs.entry((first.known_at(), first.issued_at, first.arrived_at))
            .or_default()
            .extend(Version::runs(0, &observations));
    }
    let delivery =
        |((_, issued_at, arrived_at), runs): ((_, Option<DateTime<Utc>>, DateTime<Utc>), _)| {
            Delivery {
                arrived_at: arrived_at.timestamp_micros(),
                issued_at: issued_at.map(|time| time.timestamp_micros()),
                runs,
            }
        };
    runs.into_iter().map(delivery).collect()
}

/// Keeps `replaced`, and says whether that added anything.
pub async fn keep(
    connection: &mut PgConnection,
    series: i64,
    is_known_ahead: bool,
    replaced: Vec<Delivery>,
    now: DateTime<Utc>,
) -> Result<bool> {
    match (replaced.is_empty(), is_known_ahead) {
        (true, _) => Ok(false),
        (_, true) => keep_versions(connection, series, replaced).await,
        (_, false) => keep_revisions(connection, series, &replaced, now).await,
    }
}

async fn keep_revisions(
    connection: &mut PgConnection,
    series: i64,
    replaced: &[Delivery],
    now: DateTime<Utc>,
) -> Result<bool> {
    const ROWS_A_STATEMENT: usize = 50_000;
    let rows = replaced
        .iter()
        .flat_map(|of| of.runs.iter().flat_map(Version::observations).map(move |slot| (slot, of)));
    let rows: Vec<(Observation, &Delivery)> = rows.collect();
    let mut added = 0;
    for rows in rows.chunks(ROWS_A_STATEMENT) {
        let insert = sqlx::query(
            "insert into revisions (series, start, seconds, value, arrived_at, issued_at, replaced_at)
             select $1, *, $7
             from unnest($2::timestamptz[], $3::smallint[], $4::float8[], $5::timestamptz[], $6::timestamptz[])
                 as new (start, seconds, value, arrived_at, issued_at)
             where issued_at is null or not exists (
                 select from revisions old where series = $1
                 and (old.start, old.value, old.issued_at) = (new.start, new.value, new.issued_at))",
        )
        .bind(series)
        .bind(Vec::from_iter(rows.iter().map(|(slot, _)| instant(slot.start))))
        .bind(Vec::from_iter(rows.iter().map(|(slot, _)| slot.resolution.seconds() as i16)))
        .bind(Vec::from_iter(rows.iter().map(|(slot, _)| slot.value)))
        .bind(Vec::from_iter(rows.iter().map(|(_, of)| time_of(of.arrived_at))))
        .bind(Vec::from_iter(rows.iter().map(|(_, of)| of.issued_at.map(time_of))))
        .bind(now);
        added += insert.execute(&mut *connection).await?.rows_affected();
    }
    Ok(added > 0)
}

async fn keep_versions(
    connection: &mut PgConnection,
    series: i64,
    new: Vec<Delivery>,
) -> Result<bool> {
    let select = sqlx::query_scalar("select max(known_at) from driver_versions where series = $1");
    let latest: Option<DateTime<Utc>> = select.bind(series).fetch_one(&mut *connection).await?;
    let latest = latest.map(|time| time.timestamp_micros());
    let times = || new.iter().map(Delivery::known_at);
    let window_of = |time: i64| time - time.rem_euclid(WINDOW);
    let thin_before = window_of(times().chain(latest).max().unwrap_or(0) - THINNED_AFTER);
    let since =
        window_of(times().chain(latest.map(|time| time - THINNED_AFTER)).min().unwrap_or(0));
    let stored = read_versions(connection, series, since, &crate::series::ALL_TIME).await?;
    let (gone, rows) = tokio::task::spawn_blocking(move || {
        // Stored rows come first, so that of two with one time the new one counts.
        let mut groups: BTreeMap<i64, (Vec<Delivery>, usize)> = BTreeMap::new();
        for (delivery, is_stored) in
            stored.into_iter().map(|it| (it, 1)).chain(new.into_iter().map(|it| (it, 0)))
        {
            let time = delivery.known_at();
            let group =
                groups.entry(if time < thin_before { window_of(time) } else { time }).or_default();
            group.0.push(delivery);
            group.1 += is_stored;
        }
        let (mut gone, mut rows) = (Vec::new(), Vec::new());
        for (all, stored) in
            groups.into_values().filter(|(all, stored)| (all.len(), *stored) != (1, 1))
        {
            let row = Row::of(&all)?;
            if stored != 1 || Row::of(&all[..1])?.content() != row.content() {
                gone.extend(all[..stored].iter().map(|it| time_of(it.known_at())));
                rows.push(row);
            }
        }
        Result::Ok((gone, rows))
    })
    .await??;
    let delete =
        sqlx::query("delete from driver_versions where series = $1 and known_at = any($2)");
    delete.bind(series).bind(gone).execute(&mut *connection).await?;
    sqlx::query(
        "insert into driver_versions select $1, * from unnest($2::timestamptz[], $3::bool[],
             $4::timestamptz[], $5::timestamptz[], $6::timestamptz[], $7::bytea[])",
    )
    .bind(series)
    .bind(Vec::from_iter(rows.iter().map(|row| row.known_at)))
    .bind(Vec::from_iter(rows.iter().map(|row| row.is_stated)))
    .bind(Vec::from_iter(rows.iter().map(|row| row.arrived_at)))
    .bind(Vec::from_iter(rows.iter().map(|row| row.first_start)))
    .bind(Vec::from_iter(rows.iter().map(|row| row.last_end)))
    .bind(Vec::from_iter(rows.iter().map(|row| &row.runs[..])))
    .execute(connection)
    .await?;
    Ok(!rows.is_empty())
}

/// Of `driver_versions`.
#[derive(sqlx::FromRow)]
struct Row {
    known_at: DateTime<Utc>,
    is_stated: bool,
    arrived_at: DateTime<Utc>,
    first_start: DateTime<Utc>,
    last_end: DateTime<Utc>,
    runs: Vec<u8>,
}

impl Row {
    /// The newest values of `deliveries`, of which there is at least one, as known with the last.
    fn of(deliveries: &[Delivery]) -> Result<Self> {
        let mut all: Vec<&Delivery> = deliveries.iter().collect();
        all.sort_by_key(|delivery| delivery.known_at());
        let values = newest(&all.iter().flat_map(|it| it.runs.clone()).collect::<Vec<_>>());
        let runs = Version::runs(0, &values)
            .map(|run| (run.start, run.resolution.seconds(), Numbers::of(&run.values)));
        let last = all[all.len() - 1];
        Ok(Self {
            known_at: time_of(last.known_at()),
            is_stated: last.issued_at.is_some(),
            arrived_at: time_of(last.arrived_at),
            first_start: instant(values.first().map_or(0, |first| first.start)),
            last_end: instant(values.last().map_or(0, Observation::end)),
            runs: encode(&runs.collect::<Runs>())?,
        })
    }

    fn content(&self) -> (DateTime<Utc>, &[u8]) {
        (self.known_at, &self.runs)
    }

    fn delivery(&self) -> Result<Delivery> {
        let run = |(start, seconds, values): (i64, i64, Numbers)| {
            Ok(Version {
                issued_at: 0,
                start,
                resolution: resolution_of(seconds)?,
                values: values.values(),
            })
        };
        Ok(Delivery {
            arrived_at: self.arrived_at.timestamp_micros(),
            issued_at: self.is_stated.then(|| self.known_at.timestamp_micros()),
            runs: decode::<Runs>(&self.runs)?.into_iter().map(run).collect::<Result<_>>()?,
        })
    }
}

/// A driver's versions known `since`, in epoch microseconds, that overlap `span`.
pub async fn read_versions(
    connection: &mut PgConnection,
    series: i64,
    since: i64,
    span: &Range<i64>,
) -> Result<Vec<Delivery>> {
    let select = sqlx::query_as::<_, Row>(
        "select * from driver_versions
         where series = $1 and known_at >= $2 and last_end > $3 and first_start < $4 order by known_at",
    );
    let since = time_of(since.max(crate::series::ALL_TIME.start * 1_000_000));
    let rows = select
        .bind(series)
        .bind(since)
        .bind(instant(span.start))
        .bind(instant(span.end))
        .fetch(connection);
    rows.err_into().and_then(|row| std::future::ready(row.delivery())).try_collect().await
}

/// The revisions that overlap `span`, each with the time at which it was replaced, in that order.
pub async fn read_revisions(
    connection: &mut PgConnection,
    series: i64,
    span: &Range<i64>,
) -> Result<Vec<(Entry, DateTime<Utc>)>> {
    type Revision = (DateTime<Utc>, i16, f64, DateTime<Utc>, Option<DateTime<Utc>>, DateTime<Utc>);
    let select = sqlx::query_as::<_, Revision>(
        "select start, seconds, value, arrived_at, issued_at, replaced_at from revisions
         where series = $1 and start > $2 - interval '1 hour' and start < $3
         order by replaced_at, issued_at, start",
    );
    let entry = |(start, seconds, value, arrived_at, issued_at, replaced_at): Revision| {
        let observation = resolution_of(seconds).map(|resolution| Observation {
            start: start.timestamp(),
            resolution,
            value,
        });
        std::future::ready(
            observation
                .map(|observation| (Entry { observation, arrived_at, issued_at }, replaced_at)),
        )
    };
    let rows =
        select.bind(series).bind(instant(span.start)).bind(instant(span.end)).fetch(connection);
    rows.err_into().and_then(entry).try_collect().await
}
