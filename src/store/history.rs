//! Reading observations: whole, for fitting, or a page at a time.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;

use super::days::{self, day_of};
use super::merge::Entry;
use super::{Claim, Market, Result, Store};
use crate::error::quoted;
use crate::series::{Observation, Series, instant};

#[derive(Debug, Clone, sqlx::FromRow)]
pub(super) struct SeriesRow {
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

/// A market with all its data, as they stood at one moment.
pub struct History {
    pub market: Market,
    pub series: Vec<Series>,
}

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
    /// The earlier values for this time, oldest first. Only with `revisions=true`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub revisions: Option<Vec<Revision>>,
}

/// A value that a later upload replaced.
#[derive(Debug, Clone, Serialize, ToSchema, sqlx::FromRow)]
pub struct Revision {
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    pub value: f64,
    pub arrived_at: DateTime<Utc>,
    pub replaced_at: DateTime<Utc>,
}

impl Store {
    /// What a job works on. None if its market is gone.
    pub async fn history(&self, claim: &Claim) -> Result<Option<History>> {
        let mut snapshot = self.snapshot().await?;
        let select = sqlx::query_as("select * from markets where key = $1").bind(claim.market);
        let Some(market): Option<Market> = select.fetch_optional(&mut *snapshot).await? else {
            return Ok(None);
        };
        let mut series = Vec::new();
        for row in series_of(&mut snapshot, market.key).await? {
            series.push(load(&mut snapshot, &market, &row, row.span()).await?);
        }
        Ok(Some(History { market, series }))
    }

    /// The values of one series that overlap `span`, in epoch seconds.
    pub async fn series(&self, market: &Market, name: &str, span: Range<i64>) -> Result<Series> {
        let mut snapshot = self.snapshot().await?;
        let rows = series_of(&mut snapshot, market.key).await?;
        match rows.iter().find(|row| row.name == name) {
            Some(row) => load(&mut snapshot, market, row, span).await,
            None => Ok(Series::new(name, Vec::new())),
        }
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

/// In the order in which they first arrived.
pub(super) async fn series_of(
    connection: &mut PgConnection,
    market: i64,
) -> Result<Vec<SeriesRow>> {
    let select = sqlx::query_as("select * from series where market = $1 order by key");
    Ok(select.bind(market).fetch_all(connection).await?)
}

async fn load(
    connection: &mut PgConnection,
    market: &Market,
    row: &SeriesRow,
    span: Range<i64>,
) -> Result<Series> {
    let days = day_of(span.start) - 1..=day_of(span.end);
    let mut observations: Vec<Observation> =
        days::read(connection, row.key, days, None, |entry| entry.observation).await?;
    observations.retain(|slot| slot.end() > span.start && slot.start < span.end);
    let (name, unit) = (row.name.clone(), row.unit.clone());
    Ok(Series {
        name,
        unit,
        known_ahead: row.is_known_ahead(market),
        observations,
        versions: Vec::new(),
    })
}

fn point(row: &SeriesRow, entry: &Entry) -> ObservationPoint {
    ObservationPoint {
        series: row.name.clone(),
        start: instant(entry.observation.start),
        end: instant(entry.observation.end()),
        value: entry.observation.value,
        arrived_at: entry.arrived_at,
        revisions: None,
    }
}

async fn add_revisions(
    connection: &mut PgConnection,
    series: i64,
    points: &mut [ObservationPoint],
) -> Result<()> {
    let Some((first, last)) = points.first().zip(points.last()) else { return Ok(()) };
    let select = sqlx::query_as(
        r#"select *, start + seconds * interval '1 second' as "end" from revisions
           where series = $1 and start > $2 - interval '1 hour' and start < $3
           order by replaced_at, start"#,
    );
    let revisions: Vec<Revision> =
        select.bind(series).bind(first.start).bind(last.end).fetch_all(connection).await?;
    points.iter_mut().for_each(|point| point.revisions = Some(Vec::new()));
    for revision in revisions {
        let overlapped = points.partition_point(|point| point.end <= revision.start)
            ..points.partition_point(|point| point.start < revision.end);
        // What was left of a coarser value is no revision of itself.
        let later =
            points[overlapped].iter_mut().filter(|point| point.arrived_at > revision.arrived_at);
        later.for_each(|point| point.revisions.get_or_insert_default().push(revision.clone()));
    }
    Ok(())
}
