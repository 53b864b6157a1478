//! Zones and feeds as users see them.

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::access::Access;
use super::plan::Feed;
use super::source::Product;
use super::supply::Supply;
use super::zone::Zone;
use crate::notice::{Code, Notice};
use crate::series::instant;

#[derive(Serialize, ToSchema)]
pub struct ZoneList {
    pub zones: Vec<ListedZone>,
}

#[derive(Serialize, ToSchema)]
#[schema(as = Zone)]
pub struct ListedZone {
    pub id: &'static str,
    pub name: &'static str,
    pub timezone: &'static str,
    holidays: &'static str,
    pub unit: &'static str,
    /// Those of its prices, the preferred first, and then that of its weather.
    pub sources: Vec<&'static str>,
    #[serde(skip)]
    pub sources_in_words: String,
    /// The environment variable with the token that it requires, if any.
    pub needs: Option<&'static str>,
    /// The credit and terms of the sources that this service would use.
    attribution: Vec<&'static str>,
}

/// One source of one feed.
#[derive(Debug, Clone, Serialize, ToSchema)]
#[schema(as = Feed)]
pub struct FeedStatus {
    pub source: &'static str,
    /// What it brings: `price`, `land_weather`, `sea_weather`, or an operator's forecast such as `load`.
    pub product: &'static str,
    pub series: Vec<String>,
    /// When it last answered, with values or with "not published yet".
    pub last_success: Option<DateTime<Utc>>,
    /// Why its last request failed. Null once it works again.
    pub last_error: Option<String>,
    /// Null for a source that stands by until a preferred one fails.
    pub next_run: Option<DateTime<Utc>>,
    /// The share of two years of history that has been fetched, from 0 to 1.
    pub backfilled: f64,
    /// The source's credit and terms.
    pub attribution: String,
}

impl ZoneList {
    pub fn new(access: &Access) -> Self {
        let listed = |zone: &'static Zone| {
            let supplies = [Product::Price, Product::LandWeather].map(|it| zone.supplies(it));
            let sources: Vec<_> = supplies.iter().flatten().map(|it| it.source.id()).collect();
            ListedZone {
                id: &zone.id,
                name: &zone.name,
                timezone: zone.timezone.name(),
                holidays: &zone.holidays,
                unit: &zone.unit,
                sources_in_words: sources.join(" "),
                sources,
                needs: zone.needs(&Access::default()),
                attribution: zone.attributions(access),
            }
        };
        Self { zones: Zone::all().iter().map(listed).collect() }
    }
}

impl Feed {
    /// Each source that it may use or has used. `next` is the source to be asked next, and when.
    pub fn statuses(
        &self,
        access: &Access,
        next: Option<(&str, DateTime<Utc>)>,
    ) -> Vec<FeedStatus> {
        let is_usable = |supply: &Supply| {
            supply.source.needs(access).is_none()
                || self.memory.sources.contains_key(supply.source.id())
        };
        let mut supplies = self.zone.supplies(self.product);
        let lacking =
            self.zone.check_access(access).err().filter(|_| self.product == Product::Price);
        supplies.retain(|supply| is_usable(supply) || lacking.is_some());
        let status = |(rank, Supply { source, code, .. }): (usize, Supply)| {
            let standing = self.memory.sources.get(source.id()).cloned().unwrap_or_default();
            let is_next = |(id, _): &(&str, _)| *id == source.id() || (id.is_empty() && rank == 0);
            let last_error = standing.polls.error.or(standing.history.error);
            let own_turn = (rank == 0 || last_error.is_some()).then_some(standing.polls.not_before);
            let later = next.zip(own_turn).map(|((_, at), turn)| at.max(instant(turn)));
            FeedStatus {
                source: source.id(),
                product: self.product.name(),
                series: source.series(self.zone, self.product),
                last_success: standing.last_success.map(instant),
                last_error: last_error.or(lacking.clone().filter(|_| next.is_none())),
                next_run: next.filter(is_next).map(|(_, at)| at).or(later),
                backfilled: self.memory.backfilled(source.earliest()),
                attribution: (standing.attribution)
                    .unwrap_or_else(|| source.attribution(code, access).to_owned()),
            }
        };
        supplies.into_iter().enumerate().map(status).collect()
    }

    /// The credit of each source that has given values, and a warning for each that fails, which
    /// ends with `outlook`.
    pub fn notices(&self, access: &Access, outlook: &str) -> Vec<Notice> {
        let credits = self.memory.sources.values().filter_map(|it| it.attribution.as_ref());
        let failing = self.statuses(access, None).into_iter().filter_map(|status| {
            let (source, product) = (status.source, status.product.replace('_', " "));
            let message =
                format!("{source} fails to give the {product}: {}. {outlook}", status.last_error?);
            Some(Notice { series: status.series, ..Notice::warning(Code::FeedFailing, message) })
        });
        failing.chain(credits.map(|text| Notice::info(Code::Attribution, text))).collect()
    }
}
