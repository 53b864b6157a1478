//! Price lists as they are answered, also in the shapes that other programs read.

use std::collections::BTreeMap;
use std::str::FromStr;

use axum::response::Response;
use chrono::{DateTime, Utc};
use chrono_tz::Tz;
use serde::Serialize;
use utoipa::ToSchema;

use crate::error::{Result, unknown_name};
use crate::http::answer::Format;
use crate::notice::{Code, Notice, Notices};
use crate::series::{Resolution, instant, rfc3339};
use crate::tariff::{self, Slot, Source};
use crate::work::{Cell, Table};

/// The option `format`.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Evcc,
    Emhass,
}

impl Shape {
    pub const NAMES: &[&str] = &["evcc", "emhass"];
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "evcc" => Ok(Self::Evcc),
            "emhass" => Ok(Self::Emhass),
            _ => Err(unknown_name("format", text, Self::NAMES)),
        }
    }
}

/// What a list of prices is in, and how fresh its forecast is.
#[derive(Serialize, ToSchema)]
#[schema(as = PriceContext)]
pub struct About {
    unit: Option<String>,
    timezone: &'static str,
    /// Null when there are no prices to tell it by.
    pub resolution: Option<Resolution>,
    /// Of the forecast. Null before the first.
    pub issued_at: Option<DateTime<Utc>>,
    /// Whether data has stopped arriving, or a newer forecast is pending.
    pub stale: bool,
    #[serde(flatten)]
    pub notices: Notices,
}

impl About {
    /// As it stands without a forecast.
    pub fn new(unit: Option<String>, timezone: Tz) -> Self {
        let (timezone, notices) = (timezone.name(), Notices::default());
        Self { unit, timezone, resolution: None, issued_at: None, stale: false, notices }
    }
}

#[derive(Clone, Serialize, ToSchema)]
pub struct PricePoint {
    start: DateTime<Utc>,
    end: DateTime<Utc>,
    value: f64,
    source: Source,
}

fn points(slots: &[Slot]) -> Vec<PricePoint> {
    let point = |&Slot { start, end, value, source }| PricePoint {
        start: instant(start),
        end: instant(end),
        value,
        source,
    };
    slots.iter().map(point).collect()
}

/// A list of prices. With `format=evcc` its points alone, and with `format=emhass` their values.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Prices {
    Own(PriceList),
    Evcc(Vec<PricePoint>),
    Emhass(EmhassPrices),
}

#[derive(Serialize, ToSchema)]
pub struct PriceList {
    points: Vec<PricePoint>,
    #[serde(flatten)]
    about: About,
}

#[derive(Serialize, ToSchema)]
pub struct EmhassPrices {
    /// Each price by the start of its slot.
    load_cost_forecast: BTreeMap<String, f64>,
}

impl Prices {
    pub fn answer(
        slots: &[Slot],
        mut about: About,
        shape: Option<Shape>,
        format: Format,
    ) -> Result<Response> {
        if slots.is_empty() {
            let cure = "no price is known from `from` (by default now) to `to`: choose other \
                        times, or upload newer prices";
            about.notices.push(Notice::warning(Code::NoForecast, cure));
        }
        let points = points(slots);
        let (prices, format) = match shape {
            None => (Self::Own(PriceList { points: points.clone(), about }), format),
            Some(Shape::Evcc) => (Self::Evcc(points.clone()), Format::Json),
            Some(Shape::Emhass) => {
                let by_start = slots.iter().map(|slot| (rfc3339(slot.start), slot.value));
                (
                    Self::Emhass(EmhassPrices { load_cost_forecast: by_start.collect() }),
                    Format::Json,
                )
            }
        };
        format.answer(&prices, points.as_slice())
    }
}

#[derive(Serialize, ToSchema)]
pub struct Cheapest {
    /// Of the first slot.
    start: DateTime<Utc>,
    /// Of the last.
    end: DateTime<Utc>,
    /// The mean price while the load runs.
    average: f64,
    /// When it runs. A slot that is used in part is cut to that part.
    points: Vec<PricePoint>,
    #[serde(flatten)]
    about: About,
}

impl Cheapest {
    /// `slots` must not be empty.
    pub fn answer(slots: &[Slot], about: About, format: Format) -> Result<Response> {
        let points = points(slots);
        let (start, end) = (points[0].start, points[points.len() - 1].end);
        let cheapest = Self { start, end, average: tariff::average(slots), points, about };
        format.answer(&cheapest, cheapest.points.as_slice())
    }
}

impl Table for [PricePoint] {
    fn header(&self) -> Vec<String> {
        ["start", "end", "value", "source"].map(String::from).into()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.iter().map(|&PricePoint { start, end, value, source }| {
            let source = match source {
                Source::Published => "published",
                Source::Forecast => "forecast",
            };
            vec![Cell::Time(start), Cell::Time(end), Cell::Number(value), Cell::Text(source)]
        })
    }
}
