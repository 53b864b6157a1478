//! A zone's recent data in one go, for a forecast without a database.

use std::collections::{BTreeMap, HashMap};
use std::sync::{Mutex, PoisonError};

use chrono::Utc;

use super::client::{Client, Pace};
use crate::error::{Error, Result};
use crate::feeds::{Feed, Ledger, Product, Step, Zone};
use crate::limits::Limits;
use crate::notice::Notices;
use crate::series::Series;

/// Half a year: what the strictest sources give without a wait.
const DEPTH_SECONDS: i64 = 180 * 86_400;

#[derive(Default)]
struct Ledgers(Mutex<HashMap<&'static str, Ledger>>);

impl Ledgers {
    fn with<T>(&self, step: &Step, change: impl FnOnce(&mut Ledger) -> T) -> T {
        let mut all = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        change(all.entry(step.source().id()).or_default())
    }
}

impl Pace for Ledgers {
    async fn spend(&self, step: &Step) -> std::result::Result<(), i64> {
        let now = Utc::now().timestamp();
        self.with(step, |ledger| ledger.spend(&step.request.charge, now)).map_err(|at| at - now)
    }
}

/// All that needs no wait. A failure is only a notice, unless it leaves no prices.
pub async fn gather(
    zone: &'static Zone,
    client: &Client,
    limits: Limits,
) -> Result<(Vec<Series>, Notices)> {
    zone.check_access(&client.access).map_err(Error::BadOption)?;
    let (ledgers, mut notices) = (Ledgers::default(), Notices::default());
    let mut found: BTreeMap<String, Series> = BTreeMap::new();
    // Time stands still, so that nothing is tried twice.
    let now = Utc::now().timestamp();
    for product in zone.products() {
        let mut feed = Feed { zone, product, memory: Default::default() };
        while let Some(step) = first_possible(&mut feed, client, limits, &ledgers, now).await {
            let series = match client.collect(&step, &ledgers).await {
                Ok(series) => feed.date(&step, series).series,
                Err(failure) => {
                    if let Some(seconds) = failure.pause {
                        ledgers
                            .with(&step, |ledger| ledger.pause(Utc::now().timestamp() + seconds));
                    }
                    feed.failed(&step, &failure, now, 0.0);
                    continue;
                }
            };
            feed.succeeded(&step, Series::last_end(&series), 0.0);
            for part in series {
                let whole = found
                    .entry(part.name.clone())
                    .or_insert(Series { versions: Vec::new(), ..part.clone() });
                whole.versions.extend(part.versions);
            }
        }
        notices.extend(feed.notices(&client.access, "The forecast does without it"));
        if product == Product::Price && found.is_empty() {
            let causes = feed.statuses(&client.access, None).into_iter().map(|status| {
                format!(
                    "{}: {}",
                    status.source,
                    status.last_error.as_deref().unwrap_or("it has none")
                )
            });
            let causes = causes.collect::<Vec<_>>().join("; ");
            return Err(Error::BadData(format!(
                "no prices of {} came ({causes}): try again later",
                zone.id
            )));
        }
    }
    let mut all: Vec<Series> = found.into_values().collect();
    for series in &mut all {
        let versions = std::mem::take(&mut series.versions);
        series.set_versions(versions);
    }
    all.sort_by_key(|series| series.known_ahead);
    Ok((all, notices))
}

async fn first_possible(
    feed: &mut Feed,
    client: &Client,
    limits: Limits,
    ledgers: &Ledgers,
    now: i64,
) -> Option<Step> {
    for step in feed.steps(DEPTH_SECONDS, &client.access, limits, now) {
        if step.due <= now && ledgers.spend(&step).await.is_ok() {
            return Some(step);
        }
    }
    None
}
