//! Whether to run a load at published prices, or to wait for later ones.

use chrono::{DateTime, Utc};
use serde::Serialize;

use super::cheapest::average;
use super::outlook::Reading;
use super::quote::Quote;
use super::slots::{Slot, Source};
use crate::error::Result;
use crate::math::stats::mean;
use crate::series::instant;

/// The best time among the published prices, against the best that is expected after them. Once
/// those are published too, choosing anew can only do better.
#[derive(Serialize, utoipa::ToSchema)]
pub struct Waiting {
    /// That `later` turns out cheaper than `published`, from 0 to 1.
    chance: f64,
    /// The mean price of `published` less the expected one of `later`. Negative if waiting costs.
    expected_saving: f64,
    published: Window,
    later: Window,
}

#[derive(Serialize, utoipa::ToSchema)]
pub struct Window {
    start: DateTime<Utc>,
    end: DateTime<Utc>,
    /// The mean price, or the expected one.
    average: f64,
}

impl Waiting {
    /// None unless `search` finds a time in both parts of the list.
    pub fn of(
        quote: &Quote,
        search: impl Fn(&[Slot]) -> Option<Vec<Slot>>,
    ) -> Result<Option<Self>> {
        let (market, clock) = (quote.market_prices(Reading::Expected)?, quote.clock());
        let mut published = quote.terms.paid(&market, &clock);
        let known = market
            .iter()
            .rposition(|slot| slot.source == Source::Published)
            .map_or(0, |last| last + 1);
        let later = published.split_off(known);
        published.retain(|slot| slot.source == Source::Published);
        let Some((published, later)) = search(&published).zip(search(&later)) else {
            return Ok(None);
        };
        let at_market = |slot: &Slot| Slot {
            value: market[market.partition_point(|it| it.end <= slot.start)].value,
            ..*slot
        };
        let slots: Vec<Slot> = later.iter().map(at_market).collect();
        let (seconds, pay) = (
            slots.iter().map(Slot::seconds).sum::<i64>() as f64,
            quote.terms.payer(&slots, &clock),
        );
        let cost = |prices: Vec<f64>| {
            let costs = prices
                .iter()
                .enumerate()
                .map(|(at, &price)| pay(at, price) * slots[at].seconds() as f64);
            costs.sum::<f64>() / seconds
        };
        let costs: Vec<f64> =
            quote.outlook.scenarios(&slots, Reading::Expected).into_iter().map(cost).collect();
        let (published, later) = (Window::of(&published), Window::of(&later));
        Ok(Some(Self {
            chance: mean(costs.iter().map(|&cost| f64::from(cost < published.average))),
            expected_saving: published.average - later.average,
            published,
            later,
        }))
    }
}

impl Window {
    fn of(slots: &[Slot]) -> Self {
        Self {
            start: instant(slots[0].start),
            end: instant(slots[slots.len() - 1].end),
            average: average(slots),
        }
    }
}
