//! NYISO: day-ahead prices of New York's zones, and six days of their load forecast.

use bytes::Bytes;
use chrono::{Days, NaiveDate};
use chrono_tz::Tz;

use crate::error::Result;
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{has_rows, read_one};
use crate::feeds::rhythm::Rhythm;
use crate::feeds::source::{Order, Page, Product, Purpose, Request, Source};
use crate::feeds::zone::Zone;
use crate::ingest::members;
use crate::series::{Clock, HOUR, Resolution, Series, Version};

/// It states no limit.
const ALLOWANCES: &[Allowance] = &[Allowance::a_minute(60.0)];
const ZONE: Tz = Tz::America__New_York;
const FILES: &str = "http://mis.nyiso.com/public/csv";
/// A load forecast is surely out by this time on the first of its days.
const LOAD_FORECAST_OUT: i64 = 8 * HOUR;

pub struct Nyiso;

impl Source for Nyiso {
    fn id(&self) -> &'static str {
        "nyiso"
    }

    fn attribution(&self, _: &str, _: &Access) -> &'static str {
        "New York Independent System Operator (nyiso.com), under its legal notice"
    }

    fn rhythm(&self, _: &Zone, product: Product) -> Option<Rhythm> {
        match product {
            Product::Price => {
                Some(Rhythm::DayAhead { zone: ZONE, at: 11 * 60, early: 90 * 60, retry: 600 })
            }
            Product::Load => Some(Rhythm::Runs { every: 12 * HOUR, offset: 2 * HOUR }),
            _ => None,
        }
    }

    fn request(&self, order: &Order) -> Request {
        let charge = Charge::one(ALLOWANCES);
        if order.purpose == Purpose::History {
            let (month, covers) = order.last_month(ZONE);
            let address = file(order.product, &format!("{month}01"), "_csv.zip");
            return Request::get(&address, &[], charge, covers);
        }
        let [today, tomorrow] = days(order);
        let clock = Clock::of(ZONE);
        let has_today =
            order.product == Product::Price && order.reach >= Some(clock.midnight(tomorrow));
        let address = daily(order.product, if has_today { tomorrow } else { today });
        // The run that serves today serves until the next poll too.
        let since =
            clock.midnight(today) - if order.product == Product::Load { 12 * HOUR } else { 0 };
        Request::get(&address, &[], charge, since..order.now)
    }

    fn read(&self, order: &Order, url: &str, reply: Bytes) -> Result<Page> {
        let files = match order.purpose {
            Purpose::Poll => vec![reply],
            Purpose::History => members(&reply, &order.limits)?,
        };
        let series = files.into_iter().filter_map(|file| read_day(order, file).transpose());
        let [today, tomorrow] = days(order).map(|day| daily(Product::Price, day));
        Ok(Page {
            series: series.collect::<Result<_>>()?,
            next: (url == today).then_some(tomorrow),
        })
    }
}

fn read_day(order: &Order, file: Bytes) -> Result<Option<Series>> {
    if !has_rows(&file, "Time Stamp")? {
        return Ok(None);
    }
    if order.product == Product::Price {
        return read_one(order, file, &[("area", order.code)], Resolution::Hour).map(Some);
    }
    let columns = format!("load_forecast={}", order.code);
    let mut series = read_one(order, file, &[("columns", &columns)], Resolution::Hour)?;
    let issued_at = series.span().map_or(order.now, |span| span.start + LOAD_FORECAST_OUT);
    series.set_versions(Version::runs(issued_at.min(order.now), &series.observations).collect());
    Ok(Some(series))
}

fn days(order: &Order) -> [NaiveDate; 2] {
    let today = Clock::of(ZONE).date(order.now);
    [today, today + Days::new(1)]
}

fn daily(product: Product, day: NaiveDate) -> String {
    file(product, &day.format("%Y%m%d").to_string(), ".csv")
}

fn file(product: Product, day: &str, ending: &str) -> String {
    let (folder, name) =
        if product == Product::Price { ("damlbmp", "damlbmp_zone") } else { ("isolf", "isolf") };
    format!("{FILES}/{folder}/{day}{name}{ending}")
}
