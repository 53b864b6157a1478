//! AEMO: the five-minute prices of Australia's National Electricity Market.

use bytes::Bytes;
use chrono_tz::Tz;

use crate::error::Result;
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{has_rows, json, list, read_one};
use crate::feeds::rhythm::Rhythm;
use crate::feeds::source::{Order, Page, Product, Purpose, Request, Source};
use crate::feeds::zone::Zone;
use crate::series::{DAY, Resolution};

/// It states no limit.
const ALLOWANCES: &[Allowance] = &[Allowance::a_minute(60.0)];
const LIVE: &str = "https://visualisations.aemo.com.au/aemo/apps/api/report/5MIN";

pub struct Aemo;

impl Source for Aemo {
    fn id(&self) -> &'static str {
        "aemo"
    }

    fn attribution(&self, _: &str, _: &Access) -> &'static str {
        "Australian Energy Market Operator (aemo.com.au), under its copyright permissions"
    }

    fn rhythm(&self, _: &Zone, product: Product) -> Option<Rhythm> {
        (product == Product::Price).then_some(Rhythm::Continuous(300))
    }

    fn request(&self, order: &Order) -> Request {
        let charge = Charge::one(ALLOWANCES);
        if order.purpose == Purpose::Poll {
            let request = Request::get(LIVE, &[], charge, order.now - DAY..order.now);
            return Request { body: Some(r#"{"timeScale":["5MIN"]}"#), ..request };
        }
        let (month, covers) = order.last_month(Tz::Australia__Brisbane);
        let address = format!(
            "https://aemo.com.au/aemo/data/nem/priceanddemand/PRICE_AND_DEMAND_{month}_{}.csv",
            order.code
        );
        Request::get(&address, &[], charge, covers)
    }

    fn read(&self, order: &Order, _: &str, reply: Bytes) -> Result<Page> {
        let has_prices = match order.purpose {
            Purpose::Poll => list(&json(&reply)?, "5MIN")?
                .iter()
                .any(|row| row["REGIONID"] == order.code && row["PERIODTYPE"] != "FORECAST"),
            Purpose::History => has_rows(&reply, "RRP")?,
        };
        if !has_prices {
            return Ok(Page::default());
        }
        Ok(read_one(order, reply, &[("area", order.code)], Resolution::Minutes5)?.into())
    }
}
