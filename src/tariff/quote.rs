//! Prices as one customer sees them, over the time that was asked for.

use std::ops::Range;

use super::outlook::{Outlook, Reading};
use super::slots::Slot;
use super::terms::Terms;
use crate::error::Result;
use crate::series::{ALL_TIME, Clock, Resolution};

pub struct Quote {
    pub outlook: Outlook,
    pub terms: Terms,
    pub span: Range<i64>,
    /// Whether `span` starts now. The running slot then counts whole, so that an answer holds for
    /// as long as that slot lasts.
    pub starts_now: bool,
    pub resolution: Resolution,
}

impl Quote {
    pub fn clock(&self) -> Clock {
        Clock::of(self.outlook.timezone)
    }

    /// The time within which a load may run.
    pub fn window(&self) -> Range<i64> {
        (if self.starts_now { ALL_TIME.start } else { self.span.start })..self.span.end
    }

    /// The option `quantile`, or else `usual`.
    pub fn reading(&self, usual: Reading) -> Reading {
        self.terms.quantile.map_or(usual, Reading::Quantile)
    }

    /// What the customer pays in each slot that overlaps the span.
    pub fn prices(&self) -> Result<Vec<Slot>> {
        let list = self.outlook.list(&self.span, self.resolution, self.reading(Reading::Median))?;
        Ok(self.terms.paid(&list, &self.clock()))
    }

    /// The market's prices within the window.
    pub(super) fn market_prices(&self, reading: Reading) -> Result<Vec<Slot>> {
        let list = self.outlook.list(&self.span, self.resolution, reading)?;
        Ok(list.iter().filter_map(|slot| slot.within(&self.window())).collect())
    }
}
