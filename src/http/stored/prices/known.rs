//! What is known of a market's prices: the published ones, and forecasts for the rest.

use std::ops::Range;

use crate::forecast::{Fill, Forecast};
use crate::intervals::Distribution;
use crate::limits::Limits;
use crate::notice::{Code, Notice, Notices, Severity};
use crate::screen::{PAST_SECONDS, keep_published};
use crate::series::{Observation, Resolution, Series, Spans, Version, newest, rfc3339};
use crate::store::{self, Market, MarketId, Newest, Store, StoreError};

/// Holes that are looked up in the archive, counted from the latest.
const MOST_HOLES: usize = 32;
/// Enough to judge a day at either end of a span as a whole.
const MARGIN: i64 = 2 * 86_400;

pub struct Known {
    pub published: Series,
    /// The newest forecast. None before the first.
    pub newest: Option<(Newest, Forecast)>,
    /// Earlier forecasts, and the model's estimates, for holes in what is published.
    archived: Vec<Forecast>,
    fills: Vec<Fill>,
    pub notices: Notices,
}

impl Known {
    pub async fn load(
        store: &Store,
        id: &MarketId,
        market: &Market,
        span: &Range<i64>,
        limits: Limits,
    ) -> store::Result<Self> {
        let (target, end) = (market.target(Some("price"))?, span.end + MARGIN);
        let mut published = store.series(market, target, span.start - PAST_SECONDS..end).await?;
        let (screen, calendar) = (market.settings.screen, market.settings.calendar());
        let screening = move || {
            let is_last = published.span().is_some_and(|own| own.end < end);
            let found = screen.then(|| keep_published(&mut published, is_last, &calendar, &limits));
            (published, found.unwrap_or_default())
        };
        let (published, found) = tokio::task::spawn_blocking(screening).await?;
        let mut known = Self {
            published,
            newest: None,
            archived: Vec::new(),
            fills: Vec::new(),
            notices: Notices::default(),
        };
        match store.newest(id, Some(target)).await {
            Ok(newest) => known.add_forecasts(store, market, newest, span).await?,
            Err(why @ (StoreError::Pending(_) | StoreError::Conflict(_))) => {
                known.notices.push(Notice::warning(
                    Code::NoForecast,
                    format!("these are published prices alone: {why}"),
                ));
            }
            Err(error) => return Err(error),
        }
        known.notices.extend(found.into_iter().filter(|notice| notice.touches(span)));
        Ok(known)
    }

    async fn add_forecasts(
        &mut self,
        store: &Store,
        market: &Market,
        newest: Newest,
        span: &Range<i64>,
    ) -> store::Result<()> {
        let forecast = store.issued(newest.id, false).await?.issue.forecast;
        let grave = forecast.warnings.list().iter().filter(|it| it.severity == Severity::Warning);
        self.notices.extend(grave.cloned().chain(newest.notices()));
        let first = self.published.span().map_or(span.start, |own| own.start.max(span.start));
        let holes = self.published.covered().outside(first..span.end.min(forecast.origin));
        if let Some((first, last)) = holes.first().zip(holes.last()) {
            let starts: Vec<i64> =
                holes.iter().rev().take(MOST_HOLES).map(|hole| hole.start).collect();
            self.archived = store.covering(market, &forecast.target, &starts).await?;
            self.fills = store.fills(newest.id).await?;
            let stretches = self.stand_ins(forecast.resolution, &|_| 0.0);
            let filled: Spans = stretches.iter().map(Version::span).collect();
            let (from, to) = (rfc3339(first.start), rfc3339(last.end));
            let notice = if holes.iter().all(|hole| filled.outside(hole.clone()).is_empty()) {
                Notice::warning(
                    Code::FilledFromForecast,
                    format!(
                        "prices are missing between {from} and {to}, and forecasts stand in for them: upload them"
                    ),
                )
            } else {
                Notice::warning(
                    Code::Gaps,
                    format!(
                        "prices are missing between {from} and {to}, and some have no forecast either: upload them"
                    ),
                )
            };
            self.notices.push(notice.about(&forecast.target).during(first.start..last.end));
        }
        self.newest = Some((newest, forecast));
        Ok(())
    }

    /// For every time that has a forecast, the value that `read` takes from it.
    pub fn forecasts(&self, read: impl Fn(&Distribution) -> f64) -> Vec<Observation> {
        let Some((_, forecast)) = &self.newest else { return Vec::new() };
        let earlier = self.stand_ins(forecast.resolution, &read);
        let mut all: Vec<Version> =
            earlier.iter().filter_map(|it| it.part(i64::MIN..forecast.origin)).collect();
        all.push(run(forecast.origin, forecast.resolution, &forecast.slots, &read));
        newest(&all)
    }

    /// What was issued counts before an estimate made afterwards, so it comes later.
    fn stand_ins(
        &self,
        resolution: Resolution,
        read: &dyn Fn(&Distribution) -> f64,
    ) -> Vec<Version> {
        let fills = self.fills.iter().map(|fill| run(fill.start, resolution, &fill.slots, read));
        fills
            .chain(self.archived.iter().map(|it| run(it.origin, it.resolution, &it.slots, read)))
            .collect()
    }
}

fn run(
    start: i64,
    resolution: Resolution,
    slots: &[Distribution],
    read: &dyn Fn(&Distribution) -> f64,
) -> Version {
    Version {
        issued_at: Version::UNDATED,
        start,
        resolution,
        values: slots.iter().map(read).collect(),
    }
}
