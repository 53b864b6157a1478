//! Prices to act on: published and forecast as one list, and the cheapest time in it.

mod answer;
mod known;

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::Response;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::etag;
use super::params::{Conflict, MarketPath, TooLarge};
use crate::battery::{BATTERY_OPTIONS, LEVEL_OPTIONS, Specification};
use crate::compute::Lane;
use crate::forecast::{Bands, LEVELS};
use crate::http::answer::Format;
use crate::http::spec::Takes;
use crate::http::{AppState, Problem};
use crate::options::OptionKind::{Flag, OneOf, Text};
use crate::options::{OptionDoc, bad_option};
use crate::series::Resolution;
use crate::store::MarketId;
use crate::tariff::{
    self, CHARGE_OPTIONS, Duration, LIST_OPTIONS, SELL, Schedule, Slot, UNIT, Waiting,
};
use crate::work::Query;
use answer::{BatteryAnswer, Cheapest, Prices, Shape};
use known::Use;

const OF_MARKET: &[OptionDoc] = &[
    UNIT,
    OptionDoc::new(
        "resolution",
        OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
        "Coarser prices are held and finer ones averaged. Default: the market's.",
    ),
    OptionDoc::new(
        "tariff",
        Flag,
        "Whether the market's stored tariff gives the defaults. Default: true.",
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

const PRICES: &[&[OptionDoc]] = &[LIST_OPTIONS, OF_MARKET, CHARGE_OPTIONS, &[FORMAT]];
const CHEAPEST: &[&[OptionDoc]] = &[LIST_OPTIONS, OF_MARKET, CHARGE_OPTIONS, &[SEPARATE]];
const BATTERY: &[&[OptionDoc]] =
    &[BATTERY_OPTIONS, LEVEL_OPTIONS, LIST_OPTIONS, OF_MARKET, CHARGE_OPTIONS, &[SELL, LEVELS]];

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(prices).query(PRICES))
        .routes(routes!(cheapest).query(CHEAPEST))
        .routes(routes!(battery).query(BATTERY))
}

/// List published prices, continued by the forecast
///
/// Each is (price + surcharge + fees) × (1 + vat / 100). A forecast never replaces a published price, and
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
    let options = query.options(PRICES)?;
    let shape = options.get::<Shape>("format")?;
    let usage = if shape.is_some() { Use::ListPerKwh } else { Use::List };
    let (mut quote, mut about) = known::load(&state, &id, options, usage).await?;
    if shape.is_some_and(Shape::needs_quarter_hours) {
        quote.resolution = quote.resolution.max(Resolution::Minutes15);
        about.resolution = Some(quote.resolution);
    }
    let write = move |_: &_| Prices::answer(&quote.prices()?, about, shape, format);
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
    let options = query.options(&[CHEAPEST, &[&[DURATION]]].concat())?;
    let duration = options.get::<Duration>("duration")?;
    let duration = duration.ok_or_else(|| bad_option("duration", "it is required, as in 3h"))?;
    let (search, kind): (fn(&[Slot], i64) -> _, _) = if options.flag("separate")? {
        (tariff::cheapest_slots, "")
    } else {
        (tariff::cheapest_run, " without a gap")
    };
    let (quote, about) = known::load(&state, &id, options, Use::Decision).await?;
    let window = quote.window();
    if window.end - window.start < duration.seconds {
        let cause = format!("{duration} does not fit between `from` and `to`: move them apart");
        return Err(bad_option("duration", cause).into());
    }
    let write = move |_: &_| {
        let list: Vec<_> = quote.prices()?.iter().filter_map(|it| it.within(&window)).collect();
        let Some(slots) = search(&list, duration.seconds) else { return Ok(None) };
        let waiting = Waiting::of(&quote, |list| search(list, duration.seconds))?;
        Cheapest::answer(&slots, waiting, about, format).map(Some)
    };
    state.run(Lane::Data, write).await?.ok_or_else(|| {
        Problem::conflict(format!(
            "the prices known from `from` (by default now) to `to` do not cover a `duration` of \
             {duration}{kind}: shorten it, widen that window, or upload newer prices"
        ))
    })
}

/// Schedule a battery
///
/// The schedule that earns most on published prices, and then on expected ones. It never charges
/// and discharges at once. Power and energy are in MW and MWh, or kW and kWh, as the price is.
#[utoipa::path(get, path = "/markets/{id}/battery", tag = "prices", operation_id = "schedule_battery",
    params(MarketPath),
    responses((status = 200, description = "The schedule. As CSV, its points.",
        content((BatteryAnswer = "application/json"), (String = "text/csv"))),
        TooLarge, Conflict))]
async fn battery(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
    format: Format,
) -> Result<Response, Problem> {
    let options = query.options(BATTERY)?;
    let battery = Specification::from_options(&options)?;
    let levels = Bands::from_options(&options, Bands::DEFAULT_LEVELS)?.levels;
    let (quote, about) = known::load(&state, &id, options, Use::Decision).await?;
    let write = move |_: &_| {
        let answer = Schedule::best(&quote, battery, &levels)?
            .map(|schedule| BatteryAnswer { schedule, about });
        answer.map(|it| format.answer(&it, it.schedule.points.as_slice())).transpose()
    };
    state.run(Lane::Data, write).await?.ok_or_else(|| Problem::conflict(answer::NO_PRICES))
}
