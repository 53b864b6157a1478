//! All that is known of a market's prices: the published ones, and forecasts for the rest.

use std::ops::Range;

use chrono_tz::Tz;

use super::slots::{Slot, Source, price_list};
use crate::error::Result;
use crate::forecast::{Forecast, Joint};
use crate::intervals::Distribution;
use crate::options::OptionKind::{Number, Text};
use crate::options::{OptionDoc, Options, bad_option};
use crate::series::{
    ALL_TIME, Clock, Observation, Resolution, Series, Version, newest, parse_time,
    parse_time_of_day,
};

/// What [`span_from`] reads, and `quantile`.
pub const LIST_OPTIONS: &[OptionDoc] = &[
    OptionDoc::new(
        "from",
        Text,
        "RFC 3339, or a day or time on the market's clock. Default: now, with the running slot.",
    ),
    OptionDoc::new(
        "to",
        Text,
        "The first time that is left out. `07:00` is the next such time on the market's clock. Default: as far as is known.",
    ),
    OptionDoc::new(
        "quantile",
        Number,
        "Take forecasts at this quantile, such as 0.9 to be cautious. Default: their median, and for a battery their expected value.",
    ),
];

pub struct Outlook {
    pub published: Series,
    /// The newest.
    pub forecast: Option<Forecast>,
    /// For holes before its origin. Where two overlap, the later counts.
    pub stand_ins: Vec<StandIn>,
    pub timezone: Tz,
}

pub struct StandIn {
    /// In epoch seconds.
    pub start: i64,
    pub resolution: Resolution,
    pub slots: Vec<Distribution>,
}

/// The one value that a forecast is taken at.
#[derive(Debug, Clone, Copy)]
pub enum Reading {
    Median,
    Expected,
    Quantile(f64),
}

impl Reading {
    fn of(self, slot: &Distribution) -> f64 {
        match self {
            Self::Median => slot.value(),
            Self::Expected => slot.mean(),
            Self::Quantile(probability) => slot.quantile(probability),
        }
    }
}

impl Outlook {
    /// The market's prices in the slots that overlap `span`.
    pub fn list(
        &self,
        span: &Range<i64>,
        resolution: Resolution,
        reading: Reading,
    ) -> Result<Vec<Slot>> {
        let run = |start, resolution, slots: &[Distribution]| Version {
            issued_at: Version::UNDATED,
            start,
            resolution,
            values: slots.iter().map(|slot| reading.of(slot)).collect(),
        };
        let mut runs = Vec::new();
        if let Some(forecast) = &self.forecast {
            let earlier = self.stand_ins.iter().map(|it| run(it.start, it.resolution, &it.slots));
            runs.extend(earlier.filter_map(|it| it.part(i64::MIN..forecast.origin)));
            runs.push(run(forecast.origin, forecast.resolution, &forecast.slots));
        }
        // Slots that overlap the span reach up to an hour beyond it.
        let all = &self.published.observations;
        let near = Observation::overlapping(all, span.start - 3600..span.end + 3600);
        price_list(&all[near], &newest(&runs), span, resolution, self.timezone)
    }

    /// The market prices that `slots` may turn out to have, on each of many paths. They were listed
    /// with `reading`.
    pub fn scenarios(&self, slots: &[Slot], reading: Reading) -> Vec<Vec<f64>> {
        let listed: Vec<f64> = slots.iter().map(|slot| slot.value).collect();
        let Some(forecast) = &self.forecast else { return vec![listed] };
        let (step, published) = (forecast.resolution.seconds(), self.published.covered());
        // Each is a slot's position, a lead, and the share of the slot that this lead stands for.
        let mut shares: Vec<(usize, usize, f64)> = Vec::new();
        for (at, slot) in
            slots.iter().enumerate().filter(|(_, slot)| slot.source == Source::Forecast)
        {
            let ahead =
                slot.start.max(forecast.origin)..slot.end.min(forecast.start(forecast.slots.len()));
            for open in published.outside(ahead.start..ahead.end.max(ahead.start)) {
                let leads =
                    (open.start - forecast.origin) / step..=(open.end - 1 - forecast.origin) / step;
                shares.extend(leads.map(|lead| lead as usize).map(|lead| {
                    let seconds = open.end.min(forecast.start(lead + 1))
                        - open.start.max(forecast.start(lead));
                    (at, lead, seconds as f64 / slot.seconds() as f64)
                }));
            }
        }
        let Some(&(_, last_lead, _)) = shares.last() else { return vec![listed] };
        let needed = &forecast.slots[..=last_lead];
        let read: Vec<f64> = needed.iter().map(|slot| reading.of(slot)).collect();
        let scenario = |path: Vec<f64>| {
            let mut values = listed.clone();
            shares
                .iter()
                .for_each(|&(at, lead, share)| values[at] += share * (path[lead] - read[lead]));
            values
        };
        forecast
            .dependence
            .paths(needed, forecast.resolution, Joint::ENOUGH_PATHS)
            .into_iter()
            .map(scenario)
            .collect()
    }
}

/// `from` and `to`, in epoch seconds. Without `from` it begins at `usual_start`.
pub fn span_from(options: &Options, timezone: Tz, usual_start: i64) -> Result<Range<i64>> {
    let read = |name, after: i64| {
        let next = |time| Ok(Clock::of(timezone).next(time, after));
        options.with(name, |text| {
            parse_time_of_day(text).map_or_else(|_| parse_time(text, timezone), next)
        })
    };
    let start = read("from", usual_start)?.unwrap_or(usual_start);
    let span = start..read("to", start)?.unwrap_or(ALL_TIME.end);
    if span.start > span.end {
        return Err(bad_option("to", "it is before `from`, which is now unless it is given"));
    }
    Ok(span)
}
