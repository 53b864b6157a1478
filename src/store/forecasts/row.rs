//! How a forecast is written in the table `forecasts`.

use std::io::{Read, Write};

use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use flate2::Compression;
use flate2::read::DeflateDecoder;
use flate2::write::DeflateEncoder;
use serde::{Deserialize, Serialize};
use sqlx::Row;
use sqlx::postgres::PgRow;
use sqlx::types::Json;

use crate::error::Error;
use crate::forecast::{Baseline, Forecast, Issue, ModelReport};
use crate::intervals::{Distribution, Packed};
use crate::models::{decode, encode};
use crate::notice::Notices;
use crate::store::error::{Result, damaged};
use crate::store::observations::resolution_of;
use crate::store::packing::Numbers;

/// The formats of `forecasts.slots`. The packed one holds the description too.
pub const EXACT: i32 = 1;
pub const PACKED: i32 = 2;

type Slots = (Vec<Distribution>, Vec<Baseline>);

/// An issue as the archive has it.
#[derive(Debug, Clone)]
pub struct Issued {
    pub issued_at: DateTime<Utc>,
    pub issue: Issue,
}

#[derive(Serialize, Deserialize)]
pub struct Description {
    pub unit: Option<String>,
    pub timezone: Tz,
    pub model: ModelReport,
    #[serde(flatten)]
    pub warnings: Notices,
}

/// From the format [`EXACT`] to [`PACKED`].
pub fn pack(exact: &[u8], description: &str) -> Result<Vec<u8>> {
    let (slots, baselines): Slots = decode(exact)?;
    let numbers =
        |of: fn(&Baseline) -> f64| Numbers::of(&baselines.iter().map(of).collect::<Vec<_>>());
    let (yesterday, last_week) = (numbers(|it| it.yesterday), numbers(|it| it.last_week));
    let bytes = encode(&(description, Packed::of(&slots), yesterday, last_week))?;
    let mut packer = DeflateEncoder::new(Vec::new(), Compression::best());
    let packed = packer.write_all(&bytes).and_then(|()| packer.finish());
    Ok(packed.map_err(|cause| Error::Failed(format!("cannot pack a forecast: {cause}")))?)
}

fn unpack(packed: &[u8]) -> Result<(Slots, Description)> {
    let mut bytes = Vec::new();
    DeflateDecoder::new(packed)
        .read_to_end(&mut bytes)
        .map_err(|cause| damaged("forecast", cause))?;
    let (description, slots, yesterday, last_week): (String, Packed, Numbers, Numbers) =
        decode(&bytes)?;
    let description =
        serde_json::from_str(&description).map_err(|cause| damaged("forecast", cause))?;
    let baselines = yesterday.values().into_iter().zip(last_week.values());
    let baselines = baselines.map(|(yesterday, last_week)| Baseline { yesterday, last_week });
    Ok(((slots.unpack(), baselines.collect()), description))
}

pub fn issued_from(row: &PgRow) -> Result<Issued> {
    let ((slots, baselines), description): (Slots, Description) = match row.try_get("format")? {
        EXACT => (decode(row.try_get("slots")?)?, row.try_get::<Json<_>, _>("description")?.0),
        PACKED => unpack(row.try_get("slots")?)?,
        format => return Err(damaged("forecast", format_args!("it has format {format}"))),
    };
    let Description { unit, timezone, model, warnings } = description;
    let forecast = Forecast {
        target: row.try_get("target")?,
        unit,
        timezone,
        resolution: resolution_of(row.try_get::<i32, _>("seconds")?)?,
        origin: row.try_get::<DateTime<Utc>, _>("origin")?.timestamp(),
        model,
        slots,
        dependence: Default::default(),
        explanations: Vec::new(),
        warnings,
    };
    Ok(Issued { issued_at: row.try_get("issued_at")?, issue: Issue { forecast, baselines } })
}
