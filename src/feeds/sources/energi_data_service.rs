//! Energinet's Energi Data Service: Danish prices.

use bytes::Bytes;

use crate::error::Result;
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{json, list, read_one};
use crate::feeds::rhythm::{AUCTION, Rhythm};
use crate::feeds::source::{Order, Page, Product, Request, Source};
use crate::feeds::zone::Zone;
use crate::series::{Resolution, instant};

/// It states no limit.
const ALLOWANCES: &[Allowance] = &[Allowance::a_minute(10.0)];
const WINDOW_DAYS: i64 = 180;
/// 1 October 2025, when quarter hours began in a dataset of their own.
const QUARTERS_FROM: i64 = 1_759_269_600;

pub struct EnergiDataService;

impl Source for EnergiDataService {
    fn id(&self) -> &'static str {
        "energi-data-service"
    }

    fn attribution(&self, _: &str, _: &Access) -> &'static str {
        "Energinet (www.energidataservice.dk), under its conditions for use of data"
    }

    fn rhythm(&self, _: &Zone, product: Product) -> Option<Rhythm> {
        (product == Product::Price).then_some(AUCTION)
    }

    fn request(&self, order: &Order) -> Request {
        let mut window = order.window(WINDOW_DAYS);
        let has_quarters = window.end > QUARTERS_FROM;
        if has_quarters {
            window.start = window.start.max(QUARTERS_FROM);
        }
        let dataset = if has_quarters { "DayAheadPrices" } else { "Elspotprices" };
        let [start, end] = [window.start, window.end]
            .map(|time| instant(time).format("%Y-%m-%dT%H:%M").to_string());
        let filter = format!(r#"{{"PriceArea":["{}"]}}"#, order.code);
        let query = [
            ("start", &*start),
            ("end", &end),
            ("timezone", "UTC"),
            ("filter", &filter),
            ("limit", "0"),
        ];
        let address = format!("https://api.energidataservice.dk/dataset/{dataset}");
        Request::get(&address, &query, Charge::one(ALLOWANCES), window)
    }

    fn read(&self, order: &Order, url: &str, reply: Bytes) -> Result<Page> {
        let (column, resolution) = if url.contains("Elspotprices") {
            ("SpotPriceEUR", Resolution::Hour)
        } else {
            ("DayAheadPriceEUR", Resolution::Minutes15)
        };
        let is_blank = |row: &serde_json::Value| row.get(column).is_some_and(|it| it.is_null());
        if list(&json(&reply)?, "records")?.iter().all(is_blank) {
            return Ok(Page::default());
        }
        let options = [("area", order.code), ("columns", &format!("price={column}"))];
        let mut series = read_one(order, reply, &options, resolution)?;
        // It keeps single precision, so that 99.27 comes as 99.269997.
        series.values_mut().for_each(|(value, _)| *value = (*value * 100.0).round() / 100.0);
        Ok(series.into())
    }
}
