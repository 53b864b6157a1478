//! Loading what is known of a market's prices, as one customer sees them.

use std::ops::Range;

use chrono::Utc;

use super::answer::About;
use crate::compute::Lane;
use crate::http::{AppState, Problem};
use crate::notice::{Code, Notice, Notices, Severity};
use crate::options::Options;
use crate::screen::{PAST_SECONDS, keep_published};
use crate::series::{Resolution, Series, Spans, rfc3339};
use crate::store::{self, Market, MarketId, Newest, Store, StoreError};
use crate::tariff::{Outlook, Quote, StandIn, Terms, span_from, whole_currency_per_kwh};

/// Holes that are looked up in the archive, counted from the latest.
const MOST_HOLES: usize = 32;
/// Enough to judge a day at either end of a span as a whole.
const MARGIN: i64 = 2 * 86_400;

/// What a route needs beyond the plain list.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    List,
    /// By a program that reads whole currency per kWh.
    ListPerKwh,
    /// It takes the forecast's paths too.
    Decision,
}

pub async fn load(
    state: &AppState,
    id: &MarketId,
    mut options: Options,
    usage: Use,
) -> Result<(Quote, About), Problem> {
    let store = &state.stored.store;
    let market = store.market(id).await?;
    market.target(Some("price"))?;
    let timezone = market.settings.timezone;
    let span = span_from(&options, timezone, Utc::now().timestamp())?;
    let (published, suspects) = screened(state, &market, &span).await?;
    if usage == Use::ListPerKwh {
        options.or_default("unit", whole_currency_per_kwh(published.unit.as_deref()));
    }
    let stored =
        if options.flag_or("tariff", true)? { market.settings.tariff.clone() } else { None };
    let terms = Terms::new(stored.unwrap_or_default(), &options, published.unit.as_deref())?;
    let mut about = About::new(terms.unit.clone(), timezone);
    let mut outlook = Outlook { published, forecast: None, stand_ins: Vec::new(), timezone };
    match store.newest(id, Some("price")).await {
        Ok(newest) => {
            (about.issued_at, about.stale) =
                (Some(newest.issued_at), !newest.stale_reasons().is_empty());
            about.notices = add_forecasts(&mut outlook, store, &market, &newest, &span).await?;
            if let Some(forecast) = outlook.forecast.as_mut().filter(|_| usage == Use::Decision) {
                forecast.dependence = store.dependence(newest.id).await?.unwrap_or_default();
            }
        }
        Err(why @ (StoreError::Pending(_) | StoreError::Conflict(_))) => {
            about.notices.push(Notice::warning(
                Code::NoForecast,
                format!("these are published prices alone: {why}"),
            ));
        }
        Err(error) => return Err(error.into()),
    }
    about.notices.extend(suspects.into_iter().filter(|notice| notice.touches(&span)));
    let mut shown = outlook.published.observations.iter();
    let shown = shown.rfind(|it| it.start < span.end + 3600 && it.end() > span.start - 3600);
    let of_data =
        [shown.map(|it| it.resolution), outlook.forecast.as_ref().map(|it| it.resolution)];
    let given = options.get::<Resolution>("resolution")?.or(market.settings.resolution);
    about.resolution = given.or(of_data.into_iter().flatten().min());
    let (resolution, starts_now) =
        (about.resolution.unwrap_or(Resolution::Hour), options.value("from").is_none());
    Ok((Quote { outlook, terms, span, starts_now, resolution }, about))
}

/// The prices that count as published, and what was found among them.
async fn screened(
    state: &AppState,
    market: &Market,
    span: &Range<i64>,
) -> Result<(Series, Vec<Notice>), Problem> {
    let end = span.end + MARGIN;
    let mut published =
        state.stored.store.series(market, "price", span.start - PAST_SECONDS..end).await?;
    let (screen, calendar, limits) =
        (market.settings.screen, market.settings.calendar(), state.limits);
    let screening = move |_: &_| {
        let is_last = published.span().is_some_and(|own| own.end < end);
        let found = screen.then(|| keep_published(&mut published, is_last, &calendar, &limits));
        Ok((published, found.unwrap_or_default()))
    };
    state.run(Lane::Data, screening).await
}

async fn add_forecasts(
    outlook: &mut Outlook,
    store: &Store,
    market: &Market,
    newest: &Newest,
    span: &Range<i64>,
) -> store::Result<Notices> {
    let forecast = store.issued(newest.id, false).await?.issue.forecast;
    let grave = forecast.warnings.list().iter().filter(|it| it.severity == Severity::Warning);
    let mut notices: Notices = grave.cloned().chain(newest.notices()).collect();
    let first = outlook.published.span().map_or(span.start, |own| own.start.max(span.start));
    let holes = outlook.published.covered().outside(first..span.end.min(forecast.origin));
    if let Some((first, last)) = holes.first().zip(holes.last()) {
        let starts: Vec<i64> = holes.iter().rev().take(MOST_HOLES).map(|hole| hole.start).collect();
        let fills = store.fills(newest.id).await?.into_iter();
        let fills = fills.map(|it| StandIn {
            start: it.start,
            resolution: forecast.resolution,
            slots: it.slots,
        });
        let archived = store.covering(market, &forecast.target, &starts).await?.into_iter();
        // What was issued counts before an estimate made afterwards, so it comes later.
        let archived = archived.map(|it| StandIn {
            start: it.origin,
            resolution: it.resolution,
            slots: it.slots,
        });
        outlook.stand_ins = fills.chain(archived).collect();
        let span_of =
            |it: &StandIn| it.start..it.start + it.slots.len() as i64 * it.resolution.seconds();
        let filled: Spans = outlook.stand_ins.iter().map(span_of).collect();
        let (code, outcome) = if holes.iter().all(|hole| filled.outside(hole.clone()).is_empty()) {
            (Code::FilledFromForecast, "forecasts stand in for them")
        } else {
            (Code::Gaps, "some have no forecast either")
        };
        let (from, to) = (rfc3339(first.start), rfc3339(last.end));
        let message =
            format!("prices are missing between {from} and {to}, and {outcome}: upload them");
        notices.push(
            Notice::warning(code, message).about(&forecast.target).during(first.start..last.end),
        );
    }
    outlook.forecast = Some(forecast);
    Ok(notices)
}
