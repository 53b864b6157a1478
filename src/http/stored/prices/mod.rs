//! Prices to act on: published and forecast as one list, and the cheapest time in it.

mod answer;
mod known;

use std::ops::Range;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::Response;
use chrono::Utc;
use chrono_tz::Tz;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::etag;
use super::params::{Conflict, MarketPath};
use crate::compute::Lane;
use crate::error::Result;
use crate::http::answer::Format;
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::options::OptionKind::{Flag, Number, OneOf, Text};
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::{ALL_TIME, Clock, Resolution, parse_time, parse_time_of_day};
use crate::store::MarketId;
use crate::tariff::{self, Duration, Slot, Terms};
use crate::work::Query;
use answer::{About, Cheapest, Prices, Shape};
use known::Known;

const LIST: &[OptionDoc] = &[
    OptionDoc::new(
        "from",
        Text,
        "RFC 3339, or a day or time on the market's clock. Default: now, with the running slot.",
    ),
    OptionDoc::new(
        "to",
        Text,
        "The first time that is left out. `07:00` is the next such time on the market's clock. Default: as far as is known.",
    ),
    OptionDoc::new(
        "unit",
        Text,
        "The market's currency or its cents, per MWh or kWh, such as `ct/kWh`. Default: the market's.",
    ),
    OptionDoc::new("surcharge", Number, "Added to each price, in `unit`. Default: 0."),
    OptionDoc::new("vat", Number, "Percent, from 0 to 100, added after that. Default: 0."),
    OptionDoc::new(
        "resolution",
        OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
        "Coarser prices are held and finer ones averaged. Default: the market's.",
    ),
    OptionDoc::new(
        "quantile",
        Number,
        "Take forecasts at this quantile, such as 0.9 to be cautious. Default: their median.",
    ),
];
const FORMAT: OptionDoc = OptionDoc::new(
    "format",
    OneOf(Shape::NAMES),
    "The JSON that this program reads. `unit` then defaults to the market's currency per kWh.",
);
const SEPARATE: OptionDoc =
    OptionDoc::new("separate", Flag, "Pick the cheapest slots, adjacent or not. Default: false.");
/// Required, so its route documents it.
const DURATION: OptionDoc = OptionDoc::new("duration", Text, "");

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(prices).query(&[LIST, &[FORMAT]]))
        .routes(routes!(cheapest).query(&[LIST, &[SEPARATE]]))
}

/// List published prices, continued by the forecast
///
/// Each is (price + surcharge) × (1 + vat / 100). A forecast never replaces a published price, and
/// a slot with neither is left out. Without any prices the answer is 409.
#[utoipa::path(get, path = "/markets/{id}/prices", tag = "prices", operation_id = "list_prices",
    params(MarketPath),
    responses((status = 200, description = "The slots that overlap `from` to `to`.",
        content((Prices = "application/json"), (String = "text/csv")), headers(("ETag" = String))),
        (status = 304, description = "It is still the list that `If-None-Match` names."),
        Conflict))]
async fn prices(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
    format: Format,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let options = query.options(&[LIST, &[FORMAT]])?;
    let shape = options.get::<Shape>("format")?;
    let mut request = Request::load(&state, &id, options, shape.is_some()).await?;
    if let Some(Shape::Evcc) = shape {
        // evcc stretches a shorter slot to a quarter of an hour.
        request.about.resolution =
            request.about.resolution.map(|own| own.max(Resolution::Minutes15));
    }
    let write = move |_: &_| Prices::answer(&request.slots()?, request.about, shape, format);
    Ok(etag::validated(state.run(Lane::Data, write).await?, &headers).await?)
}

/// Find the cheapest time to run a load
///
/// A run never spans a gap, and of equally cheap ones the earliest wins. If the known prices from
/// `from` to `to` are too few for `duration`, the answer is 409.
#[utoipa::path(get, path = "/markets/{id}/cheapest", tag = "prices",
    operation_id = "find_cheapest",
    params(MarketPath, ("duration" = String, Query, example = "3h",
        description = "How long the load runs, such as `3h`, `90m` or `1h30m`.")),
    responses((status = 200, description = "The cheapest time. As CSV, its slots.",
        content((Cheapest = "application/json"), (String = "text/csv"))),
        Conflict))]
async fn cheapest(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
    format: Format,
) -> Result<Response, Problem> {
    let options = query.options(&[&[DURATION], LIST, &[SEPARATE]])?;
    let duration = options.get::<Duration>("duration")?;
    let duration = duration.ok_or_else(|| bad_option("duration", "it is required, as in 3h"))?;
    let (search, kind): (fn(&[Slot], i64) -> _, _) = if options.flag("separate")? {
        (tariff::cheapest_slots, "")
    } else {
        (tariff::cheapest_run, " without a gap")
    };
    let from_now = options.value("from").is_none();
    let request = Request::load(&state, &id, options, false).await?;
    // The running slot counts whole, so that an answer holds for as long as that slot lasts.
    let window = if from_now { ALL_TIME.start } else { request.span.start }..request.span.end;
    if window.end - window.start < duration.seconds {
        let cause = format!("{duration} does not fit between `from` and `to`: move them apart");
        return Err(bad_option("duration", cause).into());
    }
    let write = move |_: &_| {
        let list: Vec<_> = request.slots()?.iter().filter_map(|it| it.within(&window)).collect();
        let found = search(&list, duration.seconds);
        found.map(|slots| Cheapest::answer(&slots, request.about, format)).transpose()
    };
    state.run(Lane::Data, write).await?.ok_or_else(|| {
        Problem::conflict(format!(
            "the prices known from `from` (by default now) to `to` do not cover a `duration` of \
             {duration}{kind}: shorten it, widen that window, or upload newer prices"
        ))
    })
}

/// The options that both routes take, with what the store has for them.
struct Request {
    span: Range<i64>,
    timezone: Tz,
    terms: Terms,
    known: Known,
    about: About,
}

impl Request {
    async fn load(
        state: &AppState,
        id: &MarketId,
        mut options: Options,
        per_kwh: bool,
    ) -> Result<Self, Problem> {
        let store = &state.stored.store;
        let market = store.market(id).await?;
        market.target(Some("price"))?;
        let timezone = market.settings.timezone;
        let span = span(&options, timezone)?;
        let mut known = Known::load(store, id, &market, &span, state.limits).await?;
        let published = &known.published;
        if per_kwh {
            options.or_default("unit", tariff::whole_currency_per_kwh(published.unit.as_deref()));
        }
        let terms = Terms::from_options(&options, published.unit.as_deref())?;
        let mut about = About::new(terms.unit.clone(), timezone);
        if let Some((newest, _)) = &known.newest {
            about.issued_at = Some(newest.issued_at);
            about.stale = !newest.stale_reasons().is_empty();
        }
        let shown = published
            .observations
            .iter()
            .rfind(|it| it.start < span.end + 3600 && it.end() > span.start - 3600);
        let of_data =
            [shown.map(|it| it.resolution), known.newest.as_ref().map(|(_, it)| it.resolution)];
        let given = options.get::<Resolution>("resolution")?.or(market.settings.resolution);
        about.resolution = given.or(of_data.into_iter().flatten().min());
        about.notices = std::mem::take(&mut known.notices);
        Ok(Self { span, timezone, terms, known, about })
    }

    fn slots(&self) -> Result<Vec<Slot>> {
        let forecast = self
            .known
            .forecasts(|slot| self.terms.quantile.map_or(slot.value(), |p| slot.quantile(p)));
        // Slots that overlap the span reach up to an hour beyond it.
        let all = &self.known.published.observations;
        let near = all.partition_point(|it| it.end() <= self.span.start - 3600)
            ..all.partition_point(|it| it.start < self.span.end + 3600);
        let list = tariff::price_list(
            &all[near],
            &forecast,
            &self.span,
            self.about.resolution.unwrap_or(Resolution::Hour),
            self.timezone,
        )?;
        Ok(list.into_iter().map(|it| Slot { value: self.terms.apply(it.value), ..it }).collect())
    }
}

fn span(options: &Options, timezone: Tz) -> Result<Range<i64>> {
    let read = |name, after: i64| {
        let next = |time| Ok(Clock::of(timezone).next(time, after));
        options.with(name, |text| {
            parse_time_of_day(text).map_or_else(|_| parse_time(text, timezone), next)
        })
    };
    let now = Utc::now().timestamp();
    let start = read("from", now)?.unwrap_or(now);
    let span = start..read("to", start)?.unwrap_or(ALL_TIME.end);
    if span.start > span.end {
        return Err(bad_option("to", "it is before `from`, which is now unless it is given"));
    }
    Ok(span)
}
