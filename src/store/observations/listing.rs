//! Observations a page at a time, with their revisions.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::days::{self, day_of};
use super::merge::Entry;
use super::replaced::{read_revisions, read_versions, time_of};
use super::summary::{SeriesRow, series_of};
use crate::error::quoted;
use crate::series::{Version, instant};
use crate::store::database::Store;
use crate::store::error::Result;
use crate::store::market::Market;

/// Which observations to list.
pub struct Selection {
    /// None for all.
    pub series: Option<Vec<String>>,
    /// Of their starts, in epoch seconds.
    pub span: Range<i64>,
    pub cursor: Option<Cursor>,
    pub limit: usize,
    pub revisions: bool,
}

/// The first observation of the next page.
#[derive(Debug, Clone, Copy)]
pub struct Cursor {
    series: i64,
    start: i64,
}

impl fmt::Display for Cursor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}_{}", self.series, self.start)
    }
}

impl FromStr for Cursor {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        let cursor = text.split_once('_').and_then(|(series, start)| {
            Some(Self { series: series.parse().ok()?, start: start.parse().ok()? })
        });
        cursor
            .ok_or_else(|| format!("{} is no cursor: pass a page's `next` as it is", quoted(text)))
    }
}

#[derive(Debug, Clone, Serialize, ToSchema)]
#[schema(as = Observation)]
pub struct ObservationPoint {
    pub series: String,
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub value: f64,
    pub arrived_at: DateTime<Utc>,
    /// Only if the upload said so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issued_at: Option<DateTime<Utc>>,
    /// The earlier values for this time, oldest first. Only with `revisions=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revisions: Option<Vec<Revision>>,
}

/// A value that a later upload replaced.
#[derive(Debug, Clone, Serialize, ToSchema)]
pub struct Revision {
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub value: f64,
    pub arrived_at: DateTime<Utc>,
    /// Only if the upload said so.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issued_at: Option<DateTime<Utc>>,
    pub replaced_at: DateTime<Utc>,
}

/// A value that was removed, and has no successor.
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
#[schema(as = RemovedObservation)]
pub struct Removed {
    pub series: String,
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub value: f64,
    pub arrived_at: DateTime<Utc>,
    pub replaced_at: DateTime<Utc>,
}

impl Store {
    /// The first of those in `selection`, whatever its cursor.
    pub async fn removed(&self, market: &Market, selection: &Selection) -> Result<Vec<Removed>> {
        let select = sqlx::query_as(
            r#"select name as series, start, start + r.seconds * interval '1 second' as "end", value,
                      arrived_at, replaced_at
               from revisions r join series s on s.key = r.series
               where market = $1 and ($2::text[] is null or name = any($2)) and start >= $3 and start < $4
                 and not exists (
                     select from observation_days d, unnest(d.offsets, d.seconds) as slot (second, length)
                     where d.series = s.key and day = floor(extract(epoch from start) / 86400)::int
                       and extract(epoch from start) - day * 86400::bigint - slot.second between 0 and slot.length - 1)
               order by s.key, start, replaced_at limit $5"#,
        );
        // Postgres takes no zero byte, and no name has one.
        let names = selection
            .series
            .as_ref()
            .map(|names| Vec::from_iter(names.iter().filter(|it| !it.contains('\0')).cloned()));
        let select = select
            .bind(market.key)
            .bind(names)
            .bind(instant(selection.span.start))
            .bind(instant(selection.span.end));
        Ok(select.bind(selection.limit as i64).fetch_all(&self.pool).await?)
    }

    /// One page, series by series and each in time order, and where the next begins.
    pub async fn observations(
        &self,
        market: &Market,
        selection: &Selection,
    ) -> Result<(Vec<ObservationPoint>, Option<Cursor>)> {
        const DAYS_A_QUERY: i64 = 100;
        let mut snapshot = self.snapshot().await?;
        let mut points = Vec::new();
        for row in series_of(&mut snapshot, market.key).await? {
            let mut span = selection.span.clone();
            match selection.cursor {
                Some(cursor) if row.key < cursor.series => continue,
                Some(cursor) if row.key == cursor.series => {
                    span.start = span.start.max(cursor.start)
                }
                _ => {}
            }
            if selection.series.as_ref().is_some_and(|names| !names.contains(&row.name)) {
                continue;
            }
            let room = selection.limit - points.len();
            let (mut entries, mut day) = (Vec::<Entry>::new(), day_of(span.start));
            while entries.len() <= room {
                let days = day..=day_of(span.end);
                let batch =
                    days::read(&mut snapshot, row.key, days, Some(DAYS_A_QUERY), |e| e).await?;
                let Some(last) = batch.last() else { break };
                day = day_of(last.observation.start) + 1;
                entries
                    .extend(batch.iter().filter(|entry| span.contains(&entry.observation.start)));
            }
            let next = entries.get(room).map(|entry| entry.observation.start);
            let mut page: Vec<_> =
                entries.iter().take(room).map(|entry| point(&row, entry)).collect();
            if selection.revisions {
                add_revisions(&mut snapshot, row.key, &mut page).await?;
            }
            points.append(&mut page);
            if let Some(start) = next {
                return Ok((points, Some(Cursor { series: row.key, start })));
            }
        }
        Ok((points, None))
    }
}

fn point(row: &SeriesRow, entry: &Entry) -> ObservationPoint {
    ObservationPoint {
        series: row.name.clone(),
        start: instant(entry.observation.start),
        end: instant(entry.observation.end()),
        value: entry.observation.value,
        arrived_at: entry.arrived_at,
        issued_at: entry.issued_at,
        revisions: None,
    }
}

async fn add_revisions(
    connection: &mut PgConnection,
    series: i64,
    points: &mut [ObservationPoint],
) -> Result<()> {
    let Some((first, last)) = points.first().zip(points.last()) else { return Ok(()) };
    let span = first.start.timestamp()..last.end.timestamp();
    let mut all = read_revisions(connection, series, &span).await?;
    for delivery in read_versions(connection, series, i64::MIN, &span).await? {
        let (arrived_at, issued_at) =
            (time_of(delivery.arrived_at), delivery.issued_at.map(time_of));
        let slots = delivery.runs.iter().flat_map(Version::observations);
        // When these were replaced shows only beside their successors.
        all.extend(slots.map(|observation| {
            (Entry { observation, arrived_at, issued_at }, DateTime::<Utc>::MAX_UTC)
        }));
    }
    all.sort_by_key(|(entry, _)| entry.known_at());
    points.iter_mut().for_each(|point| point.revisions = Some(Vec::new()));
    for (Entry { observation, arrived_at, issued_at }, replaced_at) in all.into_iter().rev() {
        let (start, end, value) =
            (instant(observation.start), instant(observation.end()), observation.value);
        let overlapped = points.partition_point(|point| point.end <= start)
            ..points.partition_point(|point| point.start < end);
        for point in &mut points[overlapped] {
            // Neither what was left of a coarser value nor a copy is a revision of itself.
            let is_itself = point.issued_at == issued_at
                && (point.arrived_at <= arrived_at
                    || (issued_at.is_some() && point.value == value));
            let revisions = point.revisions.get_or_insert_default();
            let successor = revisions.first().map_or(point.arrived_at, |next| next.arrived_at);
            let replaced_at = if replaced_at == DateTime::<Utc>::MAX_UTC {
                successor.max(arrived_at)
            } else {
                replaced_at
            };
            if !is_itself {
                revisions
                    .insert(0, Revision { start, end, value, arrived_at, issued_at, replaced_at });
            }
        }
    }
    Ok(())
}
