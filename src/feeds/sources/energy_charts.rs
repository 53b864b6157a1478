//! Energy-Charts, of Fraunhofer ISE: European prices, and operators' forecasts by country.

use bytes::Bytes;
use chrono_tz::Tz;

use crate::error::Result;
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{json, list, read_one};
use crate::feeds::rhythm::{AUCTION, GENERATION_FORECAST, LOAD_FORECAST, Rhythm};
use crate::feeds::source::{Order, Page, Product, Request, Source};
use crate::feeds::zone::Zone;
use crate::series::{Clock, Observation, Resolution};

const ALLOWANCES: &[Allowance] = &[Allowance::a_minute(2.0)];
const WINDOW_DAYS: i64 = 180;
const OPEN_ZONES: &str = "AT BE CH CZ DE-LU DK1 DK2 FR HU IT-North NL NO2 PL SE4 SI";

pub struct EnergyCharts;

impl Source for EnergyCharts {
    fn id(&self) -> &'static str {
        "energy-charts"
    }

    fn attribution(&self, code: &str, _: &Access) -> &'static str {
        if OPEN_ZONES.split(' ').any(|open| open == code) {
            "Energy-Charts.info, with prices from Bundesnetzagentur | SMARD.de, under CC BY 4.0"
        } else {
            "Energy-Charts.info: this zone's prices, and all that is derived from them, are for \
             private and internal use only"
        }
    }

    fn rhythm(&self, zone: &Zone, product: Product) -> Option<Rhythm> {
        match product {
            Product::Price => Some(AUCTION),
            // A country's forecast must not stand in for that of a zone within it.
            _ if zone.id.len() != 2 && zone.id != "DE-LU" => None,
            _ if !zone.has_forecast(product.name()) => None,
            Product::Load => Some(LOAD_FORECAST),
            _ => Some(GENERATION_FORECAST),
        }
    }

    fn request(&self, order: &Order) -> Request {
        let window = order.window(WINDOW_DAYS);
        // The end is included.
        let [start, end] = [window.start, window.end - 60].map(|time| time.to_string());
        let country = order.zone.holidays.to_lowercase();
        let (endpoint, mut query) = match order.product {
            Product::Price => ("price", vec![("bzn", order.code)]),
            product => (
                "public_power_forecast",
                vec![
                    ("country", &*country),
                    ("production_type", product.name()),
                    ("forecast_type", "day-ahead"),
                ],
            ),
        };
        query.extend([("start", &*start), ("end", &*end)]);
        let charge = Charge { endpoint, ..Charge::one(ALLOWANCES) };
        Request::get(&format!("https://api.energy-charts.info/{endpoint}"), &query, charge, window)
    }

    fn read(&self, order: &Order, _: &str, reply: Bytes) -> Result<Page> {
        let column = if order.product == Product::Price { "price" } else { "forecast_values" };
        if list(&json(&reply)?, column)?.iter().all(|value| value.is_null()) {
            return Ok(Page::default());
        }
        let columns = format!("time=unix_seconds,{}={column}", order.product.series());
        let mut series = read_one(order, reply, &[("columns", &columns)], Resolution::Minutes15)?;
        series.observations = without_days_of_zeros(&series.observations);
        Ok(series.into())
    }
}

/// Such a day stands for one that it does not have. Real prices have been zero for 19 hours.
fn without_days_of_zeros(all: &[Observation]) -> Vec<Observation> {
    let clock = Clock::of(Tz::Europe__Brussels);
    let is_blank = |day: &[Observation]| {
        day.iter().all(|it| it.value == 0.0)
            && day.iter().map(|it| it.resolution.seconds()).sum::<i64>() >= 23 * 3600
    };
    let days = all.chunk_by(|a, b| clock.date(a.start) == clock.date(b.start));
    days.filter(|day| !is_blank(day)).flatten().copied().collect()
}
