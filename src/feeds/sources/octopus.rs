//! Octopus Energy's Agile tariff: retail prices in Great Britain, without VAT.

use bytes::Bytes;
use chrono_tz::Tz;

use crate::error::Result;
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{json, list, read_one};
use crate::feeds::rhythm::Rhythm;
use crate::feeds::source::{Order, Page, Product, Request, Source};
use crate::feeds::zone::Zone;
use crate::series::{Resolution, rfc3339};

/// It states no limit.
const ALLOWANCES: &[Allowance] = &[Allowance::a_minute(60.0)];
const WINDOW_DAYS: i64 = 90;
const PRODUCT: &str = "AGILE-24-10-01";
const PRODUCT_FROM: i64 = 1_727_737_200;
/// Its day ends at 23:00 in London, and is out at about 16:00 there.
const RHYTHM: Rhythm =
    Rhythm::DayAhead { zone: Tz::Europe__Brussels, at: 17 * 60 + 10, early: 600, retry: 300 };

pub struct Octopus;

impl Source for Octopus {
    fn id(&self) -> &'static str {
        "octopus"
    }

    fn attribution(&self, _: &str, _: &Access) -> &'static str {
        "Octopus Energy (octopus.energy): unit rates of its Agile tariff without VAT, under its terms"
    }

    fn rhythm(&self, _: &Zone, product: Product) -> Option<Rhythm> {
        (product == Product::Price).then_some(RHYTHM)
    }

    fn earliest(&self) -> i64 {
        PRODUCT_FROM
    }

    fn request(&self, order: &Order) -> Request {
        let window = order.window(WINDOW_DAYS);
        let address = format!(
            "https://api.octopus.energy/v1/products/{PRODUCT}/electricity-tariffs/\
             E-1R-{PRODUCT}-{}/standard-unit-rates/",
            order.code
        );
        let [from, to] = [window.start, window.end].map(rfc3339);
        let query = [("period_from", &*from), ("period_to", &to), ("page_size", "1500")];
        Request::get(&address, &query, Charge::one(ALLOWANCES), window)
    }

    fn read(&self, order: &Order, _: &str, reply: Bytes) -> Result<Page> {
        let document = json(&reply)?;
        let next = document["next"].as_str().map(str::to_owned);
        if list(&document, "results")?.is_empty() {
            return Ok(Page::default());
        }
        let options = [("columns", "price=value_exc_vat")];
        Ok(Page { next, ..read_one(order, reply, &options, Resolution::Minutes30)?.into() })
    }

    /// It has an empty list for that. A 404 means that the tariff is gone.
    fn has_nothing(&self, _: u16, _: &str) -> bool {
        false
    }
}
