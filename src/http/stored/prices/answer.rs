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
use crate::options::bad_option;
use crate::series::{Resolution, instant, rfc3339};
use crate::tariff::{self, Schedule, Slot, Source, Waiting};
use crate::work::{Cell, Table};

pub const NO_PRICES: &str = "no price is known from `from` (by default now) to `to`: choose other \
                             times, or upload newer prices";

/// The option `format`.
#[derive(Debug, Clone, Copy)]
pub enum Shape {
    Evcc,
    Emhass,
    HomeAssistant,
}

impl Shape {
    pub const NAMES: &[&str] = &["evcc", "emhass", "homeassistant"];

    /// evcc stretches a shorter slot, and a week of them would not fit Home Assistant's recorder.
    pub fn needs_quarter_hours(self) -> bool {
        !matches!(self, Self::Emhass)
    }
}

impl FromStr for Shape {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.to_lowercase().as_str() {
            "evcc" => Ok(Self::Evcc),
            "emhass" => Ok(Self::Emhass),
            "homeassistant" => Ok(Self::HomeAssistant),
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

/// A list of prices, in the shape that `format` names.
#[derive(Serialize, ToSchema)]
#[serde(untagged)]
pub enum Prices {
    Own(PriceList),
    Evcc(Vec<PricePoint>),
    Emhass(EmhassPrices),
    HomeAssistant(CompactPrices),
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

/// A week of quarter hours takes about 6 kB, and Home Assistant records attributes of up to 16.
#[derive(Serialize, ToSchema)]
pub struct CompactPrices {
    /// Of the first slot.
    price: Option<f64>,
    start: Option<DateTime<Utc>>,
    /// The length of a slot.
    minutes: i64,
    /// One for each slot from `start`, with five decimals. Null where none is known.
    values: Vec<Option<f64>>,
    /// The end of the last published slot among them.
    published_until: Option<DateTime<Utc>>,
    #[serde(flatten)]
    about: About,
}

impl CompactPrices {
    fn new(slots: &[Slot], about: About) -> Result<Self> {
        const MOST_VALUES: i64 = 100_000;
        let seconds = about.resolution.unwrap_or(Resolution::Hour).seconds();
        let position = |slot: &Slot| (slot.start - slots[0].start) / seconds;
        let count = slots.last().map_or(0, |last| position(last) + 1);
        if count > MOST_VALUES {
            return Err(bad_option(
                "from",
                format!("the limit is {MOST_VALUES} values: bring it closer to `to`"),
            ));
        }
        let mut values = vec![None; count as usize];
        slots.iter().for_each(|slot| {
            values[position(slot) as usize] = Some((slot.value * 1e5).round() / 1e5)
        });
        Ok(Self {
            price: values.first().copied().flatten(),
            start: slots.first().map(|first| instant(first.start)),
            minutes: seconds / 60,
            values,
            published_until: slots
                .iter()
                .rfind(|it| it.source == Source::Published)
                .map(|it| instant(it.end)),
            about,
        })
    }
}

#[derive(Serialize, ToSchema)]
#[schema(as = BatterySchedule)]
pub struct BatteryAnswer {
    #[serde(flatten)]
    pub schedule: Schedule,
    #[serde(flatten)]
    pub about: About,
}

impl Prices {
    pub fn answer(
        slots: &[Slot],
        mut about: About,
        shape: Option<Shape>,
        format: Format,
    ) -> Result<Response> {
        if slots.is_empty() {
            about.notices.push(Notice::warning(Code::NoForecast, NO_PRICES));
        }
        let points = points(slots);
        let (prices, format) = match shape {
            None => (Self::Own(PriceList { points: points.clone(), about }), format),
            Some(Shape::Evcc) => (Self::Evcc(points.clone()), Format::Json),
            Some(Shape::HomeAssistant) => {
                (Self::HomeAssistant(CompactPrices::new(slots, about)?), Format::Json)
            }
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
    /// Null unless the load fits both among the published prices and after them.
    waiting: Option<Waiting>,
    #[serde(flatten)]
    about: About,
}

impl Cheapest {
    /// `slots` must not be empty.
    pub fn answer(
        slots: &[Slot],
        waiting: Option<Waiting>,
        about: About,
        format: Format,
    ) -> Result<Response> {
        let points = points(slots);
        let (start, end) = (points[0].start, points[points.len() - 1].end);
        let cheapest = Self { start, end, average: tariff::average(slots), points, waiting, about };
        format.answer(&cheapest, cheapest.points.as_slice())
    }
}

impl Table for [PricePoint] {
    fn header(&self) -> Vec<String> {
        ["start", "end", "value", "source"].map(String::from).into()
    }

    fn rows(&self) -> impl Iterator<Item = Vec<Cell<'_>>> {
        self.iter().map(|&PricePoint { start, end, value, source }| {
            vec![
                Cell::Time(start),
                Cell::Time(end),
                Cell::Number(value),
                Cell::Text(source.as_str()),
            ]
        })
    }
}
