//! What every source does: build a request, and hand its reply to the reader.

use std::ops::Range;

use bytes::Bytes;
use chrono::Datelike;
use chrono_tz::Tz;

use super::access::Access;
use super::ledger::Charge;
use super::rhythm::Rhythm;
use super::zone::Zone;
use crate::error::Result;
use crate::limits::Limits;
use crate::series::{Clock, DAY, Series};

/// What one feed of a market brings.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Product {
    Price,
    LandWeather,
    SeaWeather,
    Load,
    WindOnshore,
    Solar,
    WindOffshore,
}

impl Product {
    /// The most needed first.
    pub const ALL: [Self; 7] = [
        Self::Price,
        Self::LandWeather,
        Self::SeaWeather,
        Self::Load,
        Self::WindOnshore,
        Self::Solar,
        Self::WindOffshore,
    ];

    /// It is stored.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Price => "price",
            Self::LandWeather => "land_weather",
            Self::SeaWeather => "sea_weather",
            Self::Load => "load",
            Self::WindOnshore => "wind_onshore",
            Self::Solar => "solar",
            Self::WindOffshore => "wind_offshore",
        }
    }

    /// The name of the one series that it is, unless it is weather.
    pub fn series(self) -> String {
        if self == Self::Price { self.name().into() } else { format!("{}_forecast", self.name()) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The newest values, and as much of the span as the same request can hold.
    Poll,
    /// The last part of the span, as much as one request can hold.
    History,
}

/// What is wanted of a source. Times are in epoch seconds.
#[derive(Clone)]
pub struct Order {
    pub zone: &'static Zone,
    /// The zone's code at the source.
    pub code: &'static str,
    pub product: Product,
    pub purpose: Purpose,
    pub span: Range<i64>,
    /// The end of the values so far.
    pub reach: Option<i64>,
    pub now: i64,
    pub access: Access,
    pub limits: Limits,
}

impl Order {
    /// The last `days` of the span. A poll also asks for all that can be published ahead.
    pub fn window(&self, days: i64) -> Range<i64> {
        let start = self.span.start.max(self.span.end - days * DAY);
        let end = self.span.end + if self.purpose == Purpose::Poll { 2 * DAY } else { 0 };
        start - start.rem_euclid(3600)..end + (-end).rem_euclid(3600)
    }

    /// The month in which the span ends, as `yyyymm` on the clock of `zone`, and what it covers.
    pub fn last_month(&self, zone: Tz) -> (String, Range<i64>) {
        let clock = Clock::of(zone);
        let day = clock.date(self.span.end - 1);
        let first = day.with_day(1).unwrap_or(day);
        (day.format("%Y%m").to_string(), clock.midnight(first)..self.span.end)
    }
}

#[derive(Clone)]
pub struct Request {
    /// It may hold a token.
    pub url: String,
    /// JSON, which makes it a POST.
    pub body: Option<&'static str>,
    pub charge: Charge,
    /// The time that need not be asked for again.
    pub covers: Range<i64>,
}

impl Request {
    pub fn get(address: &str, query: &[(&str, &str)], charge: Charge, covers: Range<i64>) -> Self {
        let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
        let url = if query.is_empty() { address.to_owned() } else { format!("{address}?{query}") };
        Self { url, body: None, charge, covers }
    }
}

/// What one reply holds. It is empty if nothing is published yet.
#[derive(Default)]
pub struct Page {
    pub series: Vec<Series>,
    /// The URL of the next.
    pub next: Option<String>,
}

impl From<Series> for Page {
    fn from(series: Series) -> Self {
        Self { series: vec![series], next: None }
    }
}

/// Why a source gave nothing. It holds no token.
#[derive(Debug, Clone)]
pub struct Failure {
    pub cause: String,
    /// Seconds for which the source wants no request from anyone.
    pub pause: Option<i64>,
}

pub trait Source: Sync {
    /// It is stored.
    fn id(&self) -> &'static str;

    /// Its credit and its terms, for the zone that has this `code` there.
    fn attribution(&self, code: &str, access: &Access) -> &'static str;

    /// The environment variable that it lacks.
    fn needs(&self, _: &Access) -> Option<&'static str> {
        None
    }

    /// None if it does not have `product`.
    fn rhythm(&self, zone: &Zone, product: Product) -> Option<Rhythm>;

    fn series(&self, _: &Zone, product: Product) -> Vec<String> {
        vec![product.series()]
    }

    /// The time that its history begins.
    fn earliest(&self) -> i64 {
        0
    }

    fn request(&self, order: &Order) -> Request;

    /// `url` is that of the page.
    fn read(&self, order: &Order, url: &str, reply: Bytes) -> Result<Page>;

    /// Whether an error `status` with this text only means that there is no data.
    fn has_nothing(&self, status: u16, _reply: &str) -> bool {
        status == 404
    }

    /// Seconds to keep away after a 429 without `Retry-After`.
    fn ban_seconds(&self, _reply: &str) -> i64 {
        60
    }
}
