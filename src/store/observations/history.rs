//! A market's series whole, with the versions that their arrivals make.

use std::borrow::Cow;
use std::ops::Range;

use sqlx::PgConnection;

use super::days::{self, day_of};
use super::merge::Entry;
use super::replaced::{deliveries, read_revisions, read_versions};
use super::summary::{SeriesRow, series_of};
use crate::error::quoted;
use crate::notice::{Code, Notice};
use crate::screen::set_aside_misplaced;
use crate::series::{Delivery, Habit, MarketTime, Series};
use crate::store::database::Store;
use crate::store::error::Result;
use crate::store::feeds::feed_notices;
use crate::store::market::Market;
use crate::store::queue::Claim;

/// Which values are dated by when they became known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Timing {
    /// Those of known-ahead drivers, unless they came as history. A forecast needs no more.
    Drivers,
    /// Also any whose upload stated an issue time.
    Stated,
    AsArrived,
}

/// A market with all its data, as they stood at one moment.
pub struct History {
    pub market: Market,
    /// Its own, and those of the markets in `drivers_from`.
    pub series: Vec<Series>,
    pub habits: Vec<Habit>,
    /// Whether its data is history being replayed.
    pub is_replay: bool,
    pub notices: Vec<Notice>,
}

/// A series without its versions, and every value that it has had, in the order of becoming known.
type Loaded = (Series, Vec<Delivery>);

impl Store {
    /// What a job works on. None if its market is gone.
    pub async fn history(&self, claim: &Claim, timing: Timing) -> Result<Option<History>> {
        let mut snapshot = self.snapshot().await?;
        let select = sqlx::query_as("select * from markets where key = $1").bind(claim.market);
        let Some(market): Option<Market> = select.fetch_optional(&mut *snapshot).await? else {
            return Ok(None);
        };
        let (mut loaded, mut notices) = (Vec::new(), Vec::new());
        for row in series_of(&mut snapshot, market.key).await? {
            loaded.push(load(&mut snapshot, &market, &row, timing).await?);
        }
        let sources = std::collections::BTreeSet::from_iter(&market.settings.drivers_from);
        for id in sources.into_iter().filter(|id| **id != market.id) {
            let lent = lent_by(&mut snapshot, id, timing).await?;
            notices.extend(lent.is_empty().then(|| Notice::warning(Code::SourceMissing, format!(
                "the market {} in `drivers_from` is missing or has no known-ahead series, so the \
                 forecast does without it: feed that market, or take it off the list",
                quoted(id)
            ))));
            loaded.extend(lent);
        }
        if timing != Timing::Drivers {
            let of_feeds = feed_notices(&mut snapshot, &[market.key]).await?.into_iter();
            notices.extend(of_feeds.map(|row| row.1).filter(|it| it.code == Code::Attribution));
        }
        drop(snapshot);
        Ok(Some(
            tokio::task::spawn_blocking(move || assemble(market, loaded, timing, notices)).await?,
        ))
    }

    /// The newest values of one series that overlap `span`, in epoch seconds.
    pub async fn series(&self, market: &Market, name: &str, span: Range<i64>) -> Result<Series> {
        let mut found = self.several_series(market, &[(name.to_owned(), span)], 0).await?;
        Ok(found.pop().unwrap_or_else(|| Series::new(name, Vec::new())))
    }

    /// As [`Self::series`], for those of `wanted` that exist, with the values of `past` seconds
    /// before each span.
    pub async fn several_series(
        &self,
        market: &Market,
        wanted: &[(String, Range<i64>)],
        past: i64,
    ) -> Result<Vec<Series>> {
        let mut snapshot = self.snapshot().await?;
        let mut found = Vec::new();
        for row in series_of(&mut snapshot, market.key).await? {
            let Some((_, span)) = wanted.iter().find(|(name, _)| *name == row.name) else {
                continue;
            };
            let span = span.start - past..span.end;
            let days = day_of(span.start) - 1..=day_of(span.end);
            let mut observations =
                days::read(&mut snapshot, row.key, days, None, |it| it.observation).await?;
            observations.retain(|slot| slot.end() > span.start && slot.start < span.end);
            found.push(Series { observations, ..described(&row, market) });
        }
        Ok(found)
    }
}

fn described(row: &SeriesRow, market: &Market) -> Series {
    Series {
        unit: row.unit.clone(),
        known_ahead: row.is_known_ahead(market),
        ..Series::new(&row.name, Vec::new())
    }
}

/// Another market's own known-ahead series. What that borrows is not passed on, so cycles end.
async fn lent_by(connection: &mut PgConnection, id: &str, timing: Timing) -> Result<Vec<Loaded>> {
    let select = sqlx::query_as("select * from markets where id = $1").bind(id);
    let Some(source): Option<Market> = select.fetch_optional(&mut *connection).await? else {
        return Ok(Vec::new());
    };
    let mut lent = Vec::new();
    for row in series_of(connection, source.key).await? {
        if row.is_known_ahead(&source) {
            let (series, deliveries) = load(connection, &source, &row, timing).await?;
            lent.push((Series { name: format!("{id}:{}", series.name), ..series }, deliveries));
        }
    }
    Ok(lent)
}

async fn load(
    connection: &mut PgConnection,
    market: &Market,
    row: &SeriesRow,
    timing: Timing,
) -> Result<Loaded> {
    let span = row.span();
    let current =
        days::read(connection, row.key, day_of(span.start)..=day_of(span.end), None, |it| it)
            .await?;
    let observations = current.iter().map(|entry| entry.observation).collect();
    let series = Series { observations, ..described(row, market) };
    let mut all = Vec::new();
    if series.known_ahead || timing != Timing::Drivers {
        let revisions = read_revisions(connection, row.key, &span).await?;
        let mut revisions: Vec<Entry> = revisions.into_iter().map(|(entry, _)| entry).collect();
        revisions.sort_by_key(|entry| (entry.arrived_at, entry.issued_at, entry.observation.start));
        all = deliveries(&revisions);
        all.extend(read_versions(connection, row.key, i64::MIN, &span).await?);
        // Values that were removed count as never sent.
        let covered = series.covered();
        for delivery in &mut all {
            let runs = delivery.runs.iter();
            let kept = runs.flat_map(|run| {
                covered.inside(run.span()).into_iter().filter_map(|part| run.part(part))
            });
            delivery.runs = kept.collect();
        }
    }
    all.extend(deliveries(&current));
    all.sort_by_key(Delivery::known_at);
    // What is left of a delivery, and what was replaced of it, came together.
    all.dedup_by(|later, earlier| {
        let is_one = (later.arrived_at, later.issued_at) == (earlier.arrived_at, earlier.issued_at);
        if is_one {
            earlier.runs.append(&mut later.runs);
        }
        is_one
    });
    Ok((series, all))
}

fn assemble(market: Market, loaded: Vec<Loaded>, timing: Timing, notices: Vec<Notice>) -> History {
    let true_end = |series: &Series| {
        let mut series = Cow::Borrowed(series);
        set_aside_misplaced(&mut series);
        series.span().map_or(i64::MAX, |span| span.end)
    };
    let target = loaded.iter().find(|(series, _)| market.targets.first() == Some(&series.name));
    let time = target
        .map_or(MarketTime::of(&[], 0), |(series, all)| MarketTime::of(all, true_end(series)));
    let mut history = History {
        market,
        series: Vec::new(),
        habits: Vec::new(),
        is_replay: time.is_replay(),
        notices,
    };
    for (mut series, deliveries) in loaded {
        history.habits.extend(Habit::learn(&series.name, &deliveries, &time, true_end(&series)));
        let mut versions = match timing {
            Timing::AsArrived => time.as_arrived(deliveries),
            Timing::Drivers if !series.known_ahead => Vec::new(),
            _ => time.with_history_undated(deliveries, series.known_ahead),
        };
        if versions.iter().any(|version| version.is_dated()) {
            versions.sort_by_key(|version| version.issued_at);
            series.versions = versions;
        }
        history.series.push(series);
    }
    history
}
