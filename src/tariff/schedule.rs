//! A battery's schedule on published prices and then expected ones.

use chrono::{DateTime, Utc};
use serde::Serialize;
use utoipa::ToSchema;

use super::outlook::Reading;
use super::quote::Quote;
use super::slots::{Slot, Source};
use crate::battery::{Offer, Specification};
use crate::error::{Error, Result};
use crate::forecast::{Estimate, Interval, Level};
use crate::options::bad_option;
use crate::series::instant;

/// Ten days of 5-minute slots fit, and a month of quarter hours.
const MOST_SLOTS: usize = 3000;

#[derive(Serialize, ToSchema)]
pub struct Schedule {
    /// At the prices of `points`, less wear, in the price's money.
    pub profit: f64,
    /// Where this schedule's profit will lie once the prices are known.
    pub intervals: Vec<Interval>,
    pub battery: Specification,
    pub points: Vec<SchedulePoint>,
}

#[derive(Serialize, ToSchema)]
pub struct SchedulePoint {
    pub start: DateTime<Utc>,
    pub end: DateTime<Utc>,
    /// For buying.
    pub price: f64,
    pub sell_price: f64,
    pub source: Source,
    /// The power drawn from the grid.
    pub charge: f64,
    /// The power fed in. It is zero whenever `charge` is not.
    pub discharge: f64,
    /// The energy held at the slot's end.
    pub stored: f64,
}

impl Schedule {
    /// None without any prices.
    pub fn best(quote: &Quote, battery: Specification, levels: &[Level]) -> Result<Option<Self>> {
        let (reading, clock, storage) =
            (quote.reading(Reading::Expected), quote.clock(), battery.storage());
        let market = quote.market_prices(reading)?;
        let Some(first) = market.first() else { return Ok(None) };
        if market.len() > MOST_SLOTS {
            return Err(Error::OverLimit(format!(
                "the schedule would have {} slots, and the limit is {MOST_SLOTS}: bring `from` and \
                 `to` closer together, or ask for a coarser `resolution`",
                market.len()
            )));
        }
        let selling = quote.terms.selling();
        let (buys, sells) = (quote.terms.paid(&market, &clock), selling.paid(&market, &clock));
        let (mut day, mut date) = (0, clock.date(first.start));
        let offer = |(buy, sell): (&Slot, &Slot)| {
            day += usize::from(std::mem::replace(&mut date, clock.date(buy.start)) != date);
            Offer { hours: buy.seconds() as f64 / 3600.0, buy: buy.value, sell: sell.value, day }
        };
        let offers: Vec<Offer> = buys.iter().zip(&sells).map(offer).collect();
        let changes = storage.schedule(&offers).ok_or_else(|| {
            bad_option(
                "end_energy",
                "the battery cannot charge that far in the time: lower it, or set a later `to`",
            )
        })?;
        let (buy, sell) = (quote.terms.payer(&market, &clock), selling.payer(&market, &clock));
        let settle = |prices: Vec<f64>| {
            let priced = |(at, offer): (usize, &Offer)| Offer {
                buy: buy(at, prices[at]),
                sell: sell(at, prices[at]),
                ..*offer
            };
            storage.profit(&changes, offers.iter().enumerate().map(priced))
        };
        let profit = storage.profit(&changes, offers.iter().copied());
        let mut profits: Vec<f64> =
            quote.outlook.scenarios(&market, reading).into_iter().map(settle).collect();
        if let [certain] = &mut profits[..] {
            *certain = profit;
        }
        let mut level = battery.start_energy;
        let point = |((slot, offer), &change): ((&Slot, &Offer), &f64)| {
            let (bought, sold) = storage.trade(change);
            level += change;
            let [charge, discharge] =
                [bought, sold].map(|energy| tidy(energy / offer.hours, battery.power));
            SchedulePoint {
                start: instant(slot.start),
                end: instant(slot.end),
                price: offer.buy,
                sell_price: offer.sell,
                source: slot.source,
                charge,
                discharge,
                stored: tidy(level, battery.energy),
            }
        };
        let points = market.iter().zip(&offers).zip(&changes).map(point).collect();
        Ok(Some(Self {
            profit,
            intervals: Estimate::of(profits, levels).intervals,
            battery,
            points,
        }))
    }
}

/// `value` from 0 to `most`, and exactly one of them if only rounding keeps it away.
fn tidy(value: f64, most: f64) -> f64 {
    match value / most {
        ..1e-9 => 0.0,
        0.999_999_999.. => most,
        _ => value,
    }
}
