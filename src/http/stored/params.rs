//! What the stored routes read from paths and queries.

use std::collections::BTreeMap;
use std::ops::Range;

use axum::extract::{FromRequestParts, Path};
use axum::http::header::LINK;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Uri};
use axum::response::Response;
use chrono_tz::Tz;
use utoipa::openapi::path::{Parameter, ParameterBuilder, ParameterIn};
use utoipa::openapi::{
    self, Content, KnownFormat, ObjectBuilder, Ref, RefOr, Required, ResponseBuilder, SchemaFormat,
    Type,
};
use utoipa::{IntoParams, IntoResponses};
use uuid::Uuid;

use crate::error::{Result, quoted};
use crate::http::problem::{PROBLEM_JSON, Problem};
use crate::options::OptionKind::Text;
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::{ALL_TIME, parse_time};
use crate::store::MarketId;

pub const TARGET: OptionDoc =
    OptionDoc::new("target", Text, "`price` or `load`. Default: `price` if the market has it.");
pub const HORIZON: OptionDoc = OptionDoc::new(
    "horizon",
    Text,
    "`Nh` or `Nd` from the origin. Default: all that is stored, which is the market's `horizon`.",
);
pub const CURSOR: OptionDoc = OptionDoc::new("cursor", Text, "The `next` of the page before.");

/// What [`time_span`] reads.
pub const TIME_SPAN: &[OptionDoc] = &[
    OptionDoc::new(
        "from",
        Text,
        "The earliest time: RFC 3339, or a day or time on the market's clock.",
    ),
    OptionDoc::new("to", Text, "The first time that is left out, written as `from` is."),
];

/// Documents the 409 of a route.
pub struct Conflict;

impl IntoResponses for Conflict {
    fn responses() -> BTreeMap<String, RefOr<openapi::Response>> {
        problem(409, "What is stored does not allow it, as with too little history.")
    }
}

/// Documents the 413 of a route without a body.
pub struct TooLarge;

impl IntoResponses for TooLarge {
    fn responses() -> BTreeMap<String, RefOr<openapi::Response>> {
        problem(413, "The answer would pass a stated limit.")
    }
}

fn problem(status: u16, description: &str) -> BTreeMap<String, RefOr<openapi::Response>> {
    let content = Content::new(Some(Ref::from_schema_name("Problem")));
    let response = ResponseBuilder::new().description(description).content(PROBLEM_JSON, content);
    BTreeMap::from([(status.to_string(), response.into())])
}

/// Documents the path that [`MarketId`] is read from.
pub struct MarketPath;

impl IntoParams for MarketPath {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let text = ObjectBuilder::new().min_length(Some(1)).max_length(Some(200));
        vec![id_parameter("The market's id.", text).build()]
    }
}

impl IntoParams for JobId {
    fn into_params(_: impl Fn() -> Option<ParameterIn>) -> Vec<Parameter> {
        let uuid = ObjectBuilder::new().format(Some(SchemaFormat::KnownFormat(KnownFormat::Uuid)));
        vec![id_parameter("The `id` that was answered when it was queued.", uuid).build()]
    }
}

fn id_parameter(description: &str, text: ObjectBuilder) -> ParameterBuilder {
    ParameterBuilder::new()
        .name("id")
        .parameter_in(ParameterIn::Path)
        .required(Required::True)
        .description(Some(description))
        .schema(Some(text.schema_type(Type::String)))
}

impl<S: Send + Sync> FromRequestParts<S> for MarketId {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        Ok(path_text(parts, state).await?.parse()?)
    }
}

/// The id of a job or a backtest.
pub struct JobId(pub Uuid);

impl<S: Send + Sync> FromRequestParts<S> for JobId {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        let text = path_text(parts, state).await?;
        text.parse().map(Self).map_err(|_| {
            let text = quoted(&text);
            Problem::not_found(format!("there is no job {text}: use the `id` it was given"))
        })
    }
}

async fn path_text<S: Send + Sync>(parts: &mut Parts, state: &S) -> Result<String, Problem> {
    let path = Path::from_request_parts(parts, state).await;
    path.map(|Path(text)| text).map_err(|_| Problem::bad_request("the id is not UTF-8 text"))
}

/// `from` and `to`, in epoch seconds.
pub fn time_span(options: &Options, timezone: Tz) -> Result<Range<i64>> {
    let read = |name| options.with(name, |text| parse_time(text, timezone));
    let span = read("from")?.unwrap_or(ALL_TIME.start)..read("to")?.unwrap_or(ALL_TIME.end);
    if span.start > span.end {
        return Err(bad_option("from", "it is after `to`: swap them"));
    }
    Ok(span)
}

/// `limit`, from 1 to `most`.
pub fn limit(options: &Options, default: u32, most: u32) -> Result<u32> {
    Ok(options.integer("limit", 1..=most.into())?.map_or(default, |limit| limit as u32))
}

/// Adds a `Link` to the next page, which is how a CSV answer tells of one.
pub fn linked(mut response: Response, uri: &Uri, next: Option<&str>) -> Response {
    if let Some(next) = next {
        let pairs = form_urlencoded::parse(uri.query().unwrap_or_default().as_bytes());
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(pairs.filter(|(name, _)| name != "cursor"))
            .append_pair("cursor", next)
            .finish();
        let link = HeaderValue::try_from(format!("<?{query}>; rel=\"next\""));
        response.headers_mut().extend(link.map(|link| (LINK, link)));
    }
    response
}
