//! A market's observations.

use std::ops::Range;

use axum::Json;
use axum::extract::State;
use axum::http::Uri;
use axum::response::Response;
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;
use uuid::Uuid;

use super::params::{CURSOR, MarketPath, TIME_SPAN, limit, linked, time_span};
use crate::compute::Lane;
use crate::http::answer::Format;
use crate::http::spec::Takes;
use crate::http::upload::Upload;
use crate::http::{AppState, Problem};
use crate::ingest::{self, Fallback, READ_OPTIONS};
use crate::notice::{Notice, Notices};
use crate::options::OptionKind::{Flag, Integer, TextList};
use crate::options::{OptionDoc, bad_option};
use crate::screen::{PAST_SECONDS, notices_about};
use crate::series::{ALL_TIME, Series};
use crate::store::{
    self, Counts, MarketId, MarketStatus, ObservationPoint, Removed, Selection, Sender,
};
use crate::work::Query;
use crate::work::{Cell, Table};

const LIST_OPTIONS: &[&[OptionDoc]] = &[
    &[OptionDoc::new("series", TextList, "Names of the series to list. Default: all.")],
    TIME_SPAN,
    &[
        OptionDoc::new("limit", Integer, "Points a page, from 1 to 100000. Default: 10000."),
        CURSOR,
        OptionDoc::new("revisions", Flag, "Add the values that each one replaced. Default: false."),
    ],
];

const REMOVE_OPTIONS: &[&[OptionDoc]] = &[
    &[OptionDoc::new("series", TextList, "Names of the series to remove values from. Required.")],
    TIME_SPAN,
];

pub fn routes() -> OpenApiRouter<AppState> {
    OpenApiRouter::new()
        .routes(routes!(add).upload("ObservationsRequest", &[READ_OPTIONS]))
        .routes(routes!(list).query(LIST_OPTIONS))
        .routes(routes!(remove).query(REMOVE_OPTIONS))
}

#[derive(Serialize, ToSchema)]
struct Receipt {
    #[serde(flatten)]
    counts: Counts,
    /// The retraining that will take these values in. Null if nothing changed.
    job: Option<Uuid>,
    #[serde(flatten)]
    notices: Notices,
}

#[derive(Serialize, ToSchema)]
struct ObservationPage {
    /// Series by series, each in time order.
    points: Vec<ObservationPoint>,
    /// The `cursor` of the next page. Null on the last.
    next: Option<String>,
    /// With `revisions=true`, on the first page: up to `limit` values that were removed.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schema(required = false)]
    removed: Vec<Removed>,
}

#[derive(Serialize, ToSchema)]
struct Removal {
    removed: usize,
}

/// Add observations
///
/// All are stored or none, and sending them again changes nothing. A new value for a time replaces
/// the old one, which is kept as a revision; an empty cell erases nothing. Times without a zone are
/// in the market's. Any change queues retraining.
#[utoipa::path(post, path = "/markets/{id}/observations", tag = "markets",
    operation_id = "add_observations", params(MarketPath),
    responses((status = 200, description = "The values are safely stored.", body = Receipt)))]
async fn add(
    State(state): State<AppState>,
    id: MarketId,
    upload: Upload,
) -> Result<Json<Receipt>, Problem> {
    let (store, limits) = (&state.stored.store, state.limits);
    let market = store.market_status(&id).await?;
    let main = market.targets.first().map(|target| &target.target);
    let of_data = market.series.iter().find(|series| Some(&series.name) == main);
    let fallback = Fallback {
        timezone: Some(market.settings.timezone),
        resolution: of_data.map(|series| series.resolution).or(market.settings.resolution),
    };
    let read = move |_: &_| {
        let (files, options) = upload.unpack(&[READ_OPTIONS])?;
        // The files come along so that they count against the memory for bodies until stored.
        Ok((ingest::read_with(&files, options, &[READ_OPTIONS], &limits, fallback)?, files))
    };
    let (reading, _files) = state.run(Lane::Data, read).await?;
    let declares_known_ahead = reading.options.value("known_ahead").is_some();
    let sent: Vec<_> =
        reading.series.iter().filter_map(|it| Some((it.name.clone(), it.span()?))).collect();
    let upload =
        store::Upload { series: reading.series, sender: Sender::User { declares_known_ahead } };
    let stored = store.add_observations(&id, upload, &limits).await?;
    let mut notices = reading.warnings;
    notices.append(stored.notices);
    if market.settings.screen {
        // The values are stored, so nothing may fail the request now.
        notices.extend(screened(&state, &id, &market, sent).await.unwrap_or_default());
    }
    Ok(Json(Receipt { counts: stored.counts, job: stored.job, notices }))
}

/// What screening finds in the spans of the series that were `sent`, beside what is stored.
async fn screened(
    state: &AppState,
    id: &MarketId,
    status: &MarketStatus,
    sent: Vec<(String, Range<i64>)>,
) -> Result<Vec<Notice>, Problem> {
    // Rows far from the others show only beside those.
    let with_stored = |(name, span): &(String, Range<i64>)| {
        let stored = status.series.iter().find(|series| series.name == *name);
        let end = status.data_until.into_iter().chain(stored.map(|it| it.end)).min();
        (name.clone(), end.map_or(span.start, |end| end.timestamp().min(span.start))..ALL_TIME.end)
    };
    let wanted: Vec<_> = sent.iter().map(with_stored).collect();
    let (market, limits) = (state.stored.store.market(id).await?, state.limits);
    let series = state.stored.store.several_series(&market, &wanted, PAST_SECONDS).await?;
    let calendar = market.settings.calendar();
    let judge = move |series: &Series| {
        let span = sent.iter().find(|(name, _)| *name == series.name).map(|it| &it.1);
        span.map(|span| notices_about(series, span, &calendar, &limits)).unwrap_or_default()
    };
    state.run(Lane::Data, move |_| Ok(series.iter().flat_map(judge).collect())).await
}

/// List observations
#[utoipa::path(get, path = "/markets/{id}/observations", tag = "markets",
    operation_id = "list_observations", params(MarketPath),
    responses((status = 200, description = "The values that start from `from` and before `to`.",
        content((ObservationPage = "application/json"), (String = "text/csv")))))]
async fn list(
    State(state): State<AppState>,
    id: MarketId,
    format: Format,
    uri: Uri,
) -> Result<Response, Problem> {
    let options = Query::of(uri.query()).options(LIST_OPTIONS)?;
    let market = state.stored.store.market(&id).await?;
    let selection = Selection {
        series: options.list("series", str::parse)?,
        span: time_span(&options, market.settings.timezone)?,
        cursor: options.get("cursor")?,
        limit: limit(&options, 10_000, 100_000)? as usize,
        revisions: options.flag("revisions")?,
    };
    let (points, next) = state.stored.store.observations(&market, &selection).await?;
    let lists_removed = selection.revisions && selection.cursor.is_none();
    let removed = if lists_removed {
        state.stored.store.removed(&market, &selection).await?
    } else {
        Vec::new()
    };
    let page = ObservationPage { points, removed, next: next.map(|cursor| cursor.to_string()) };
    let write = move |_: &_| Ok(linked(format.answer(&page, &page)?, &uri, page.next.as_deref()));
    state.run(Lane::Data, write).await
}

/// Remove observations that were sent by mistake
///
/// Those of `series` that start from `from` and before `to` go, and the market is retrained. They
/// are kept as revisions. An empty `from` or `to` is refused.
#[utoipa::path(delete, path = "/markets/{id}/observations", tag = "markets",
    operation_id = "remove_observations", params(MarketPath),
    responses((status = 200, description = "How many values went.", body = Removal)))]
async fn remove(
    State(state): State<AppState>,
    id: MarketId,
    query: Query,
) -> Result<Json<Removal>, Problem> {
    let (store, options) = (&state.stored.store, query.options(REMOVE_OPTIONS)?);
    // As an unset shell variable sends it, which must not widen what is removed.
    let is_empty =
        |name: &&str| options.as_map().contains_key(*name) && options.value(name).is_none();
    if let Some(name) = ["from", "to"].into_iter().find(is_empty) {
        return Err(
            bad_option(name, "it is empty: give a time, or leave it out to have no bound").into()
        );
    }
    let span = time_span(&options, store.market(&id).await?.settings.timezone)?;
    let names: Vec<String> = options.list("series", str::parse)?.ok_or_else(|| {
        bad_option("series", "it is required: name the series to remove values from")
    })?;
    Ok(Json(Removal { removed: store.remove_observations(&id, &names, span).await? }))
}

impl Table for ObservationPage {
    fn header(&self) -> Vec<String> {
        let names = ["series", "start", "end", "value", "arrived_at", "replaced_at"];
        let with_revisions =
            self.points.first().map_or(!self.removed.is_empty(), |point| point.revisions.is_some());
        names.into_iter().take(5 + usize::from(with_revisions)).map(String::from).collect()
    }

    /// Revisions stand before the value that replaced them.
    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        let removed = self.removed.iter().map(|old| {
            let [start, end, arrived_at, replaced_at] =
                [old.start, old.end, old.arrived_at, old.replaced_at].map(Cell::Time);
            vec![
                Cell::Text(&old.series),
                start,
                end,
                Cell::Number(old.value),
                arrived_at,
                replaced_at,
            ]
        });
        removed.chain(self.points.iter().flat_map(|point| {
            let row = |start, end, value, arrived_at, replaced_at: Option<Cell<'static>>| {
                let times = [Cell::Time(start), Cell::Time(end)];
                let cells = std::iter::once(Cell::Text(&point.series)).chain(times);
                cells
                    .chain([Cell::Number(value), Cell::Time(arrived_at)])
                    .chain(replaced_at)
                    .collect()
            };
            let earlier = point.revisions.iter().flatten().map(move |old| {
                row(
                    old.start,
                    old.end,
                    old.value,
                    old.arrived_at,
                    Some(Cell::Time(old.replaced_at)),
                )
            });
            let never = point.revisions.as_ref().map(|_| Cell::Text(""));
            earlier.chain([row(point.start, point.end, point.value, point.arrived_at, never)])
        }))
    }
}
