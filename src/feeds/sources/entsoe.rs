//! The ENTSO-E Transparency Platform: European prices, and operators' forecasts by zone.

use bytes::Bytes;

use crate::error::{Error, Result};
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{read_one, unexpected};
use crate::feeds::rhythm::{AUCTION, GENERATION_FORECAST, LOAD_FORECAST, Rhythm};
use crate::feeds::source::{Order, Page, Product, Request, Source};
use crate::feeds::zone::Zone;
use crate::series::{Resolution, instant};

const ALLOWANCES: &[Allowance] = &[Allowance::a_minute(400.0)];
const WINDOW_DAYS: i64 = 90;
const DOCUMENTS_A_PAGE: usize = 100;
const NO_DATA: &str = "No matching data found";

pub struct Entsoe;

impl Source for Entsoe {
    fn id(&self) -> &'static str {
        "entsoe"
    }

    fn attribution(&self, _: &str, _: &Access) -> &'static str {
        "ENTSO-E Transparency Platform (transparency.entsoe.eu), under its terms of use"
    }

    fn needs(&self, access: &Access) -> Option<&'static str> {
        access.entsoe_token().is_none().then_some("ELMCAST_ENTSOE_TOKEN")
    }

    fn rhythm(&self, zone: &Zone, product: Product) -> Option<Rhythm> {
        match product {
            Product::Price => Some(AUCTION),
            _ if !zone.has_forecast(product.name()) => None,
            Product::Load => Some(LOAD_FORECAST),
            _ => Some(GENERATION_FORECAST),
        }
    }

    fn request(&self, order: &Order) -> Request {
        let window = order.window(WINDOW_DAYS);
        let [start, end] =
            [window.start, window.end].map(|time| instant(time).format("%Y%m%d%H%M").to_string());
        let token = order.access.entsoe_token().unwrap_or_default();
        let mut query =
            vec![("securityToken", token), ("periodStart", &start), ("periodEnd", &end)];
        let (area, day_ahead) = (("in_Domain", order.code), ("processType", "A01"));
        let generation = |kind| vec![("documentType", "A69"), area, day_ahead, ("psrType", kind)];
        query.extend(match order.product {
            Product::Load => {
                vec![("documentType", "A65"), ("outBiddingZone_Domain", order.code), day_ahead]
            }
            Product::Solar => generation("B16"),
            Product::WindOffshore => generation("B18"),
            Product::WindOnshore => generation("B19"),
            _ => vec![
                ("documentType", "A44"),
                area,
                ("out_Domain", order.code),
                ("contract_MarketAgreement.type", "A01"),
                ("offset", "0"),
            ],
        });
        Request::get("https://web-api.tp.entsoe.eu/api", &query, Charge::one(ALLOWANCES), window)
    }

    fn read(&self, order: &Order, url: &str, reply: Bytes) -> Result<Page> {
        let count = |text: &str| memchr::memmem::find_iter(&reply, text).count();
        let documents = count("<TimeSeries>");
        if documents == 0 && count(NO_DATA) > 0 {
            return Ok(Page::default());
        }
        if documents == 0 && !reply.starts_with(b"PK") {
            return Err(unexpected(&reply));
        }
        let next = url.rsplit_once("&offset=").filter(|_| documents >= DOCUMENTS_A_PAGE).and_then(
            |(rest, offset)| {
                Some(format!("{rest}&offset={}", offset.parse::<usize>().ok()? + DOCUMENTS_A_PAGE))
            },
        );
        let series = match read_one(order, reply, &[("area", order.code)], Resolution::Minutes15) {
            // It holds only another auction, which some zones publish hours before the main one.
            Err(Error::Ambiguous { choice, .. }) if choice.option == "name" => Vec::new(),
            read => vec![read?],
        };
        Ok(Page { series, next })
    }

    fn has_nothing(&self, _: u16, reply: &str) -> bool {
        reply.contains(NO_DATA)
    }

    fn ban_seconds(&self, _: &str) -> i64 {
        600
    }
}
