//! What the sources share in handing a reply to the reader.

use bytes::Bytes;
use serde_json::Value;

use super::source::Order;
use crate::error::{Error, Result, quoted};
use crate::ingest::{self, Fallback, File, READ_OPTIONS, convert_unit};
use crate::options::Options;
use crate::series::{Resolution, Series};

/// Every series in `reply`. `resolution` is for one that is too short to show its own.
pub fn read_all(
    order: &Order,
    reply: Bytes,
    given: &[(&str, &str)],
    resolution: Resolution,
) -> Result<Vec<Series>> {
    let mut options = Options::default();
    given.iter().for_each(|(name, value)| options.or_default(name, *value));
    let (files, fallback) = (
        [File { name: None, bytes: reply }],
        Fallback { timezone: None, resolution: Some(resolution) },
    );
    Ok(ingest::read_with(&files, options, &[READ_OPTIONS], &order.limits, fallback)?.series)
}

/// The series that was ordered, and no other. A price must be in the zone's currency.
pub fn read_one(
    order: &Order,
    reply: Bytes,
    options: &[(&str, &str)],
    resolution: Resolution,
) -> Result<Series> {
    let name = order.product.series();
    let found = read_all(order, reply, options, resolution)?.into_iter().find(|it| it.name == name);
    let mut series = found.ok_or_else(|| Error::BadData(format!("it holds no `{name}`")))?;
    let unit = if series.known_ahead { "MW" } else { &order.zone.unit };
    convert_unit(&mut series, unit)?;
    Ok(series)
}

pub fn json(reply: &[u8]) -> Result<Value> {
    serde_json::from_slice(reply)
        .map_err(|cause| if cause.is_eof() { cut_short() } else { unexpected(reply) })
}

/// The list `name` of `document`. Without it, that is an error document.
pub fn list<'a>(document: &'a Value, name: &str) -> Result<&'a [Value]> {
    let list = document[name].as_array().map(Vec::as_slice);
    list.ok_or_else(|| unexpected(document.to_string().as_bytes()))
}

/// Whether a CSV reply has any row. It must name `column`, and end with a whole row.
pub fn has_rows(reply: &[u8], column: &str) -> Result<bool> {
    let text = String::from_utf8_lossy(reply);
    let mut lines = text.lines().filter(|line| !line.trim().is_empty());
    let header = lines.next().filter(|it| it.contains(column)).ok_or_else(|| unexpected(reply))?;
    match lines.next_back() {
        Some(last) if last.matches(',').count() < header.matches(',').count() => Err(cut_short()),
        last => Ok(last.is_some()),
    }
}

pub fn unexpected(reply: &[u8]) -> Error {
    Error::BadData(format!("it is not the data, but {}", excerpt(reply)))
}

pub fn excerpt(reply: &[u8]) -> String {
    let text = String::from_utf8_lossy(&reply[..reply.len().min(2000)]);
    // An acknowledgement of ENTSO-E has its reason at the end.
    let text = text.split_once("<text>").map_or(&*text, |(_, reason)| reason);
    quoted(text.split("</text>").next().unwrap_or(text).trim())
}

fn cut_short() -> Error {
    Error::BadData("it is cut short".into())
}
