//! A backtest's points, sorted into delivery days.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use chrono_tz::Tz;

use crate::math::stats::mean;
use crate::series::Clock;

/// As much of a point as the report needs. Times are in epoch seconds.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    pub origin: i64,
    pub start: i64,
    pub forecast: f64,
    pub actual: f64,
    /// Of the widest interval. Without any, both are the forecast.
    pub lower: f64,
    pub upper: f64,
}

pub struct Day<'a> {
    pub date: NaiveDate,
    /// The last forecast of each slot, in time order. Never empty.
    pub latest: Vec<&'a Sample>,
    /// The last single forecast that has all those slots, and so was made before any of them.
    pub ahead: Option<&'a [Sample]>,
}

impl Day<'_> {
    pub fn mean(&self, of: impl Fn(&Sample) -> f64) -> f64 {
        mean(self.latest.iter().map(|sample| of(sample)))
    }
}

/// `samples` are ordered by origin, and then by start.
pub fn by_day(samples: &[Sample], timezone: Tz) -> Vec<Day<'_>> {
    let clock = Clock::of(timezone);
    let date = |sample: &Sample| clock.date(sample.start);
    let mut forecasts: BTreeMap<NaiveDate, Vec<&[Sample]>> = BTreeMap::new();
    for forecast in samples.chunk_by(|a, b| a.origin == b.origin && date(a) == date(b)) {
        forecasts.entry(date(&forecast[0])).or_default().push(forecast);
    }
    forecasts.into_iter().map(|(date, forecasts)| day(date, &forecasts)).collect()
}

fn day<'a>(date: NaiveDate, forecasts: &[&'a [Sample]]) -> Day<'a> {
    let all = forecasts.iter().copied().flatten();
    let latest: BTreeMap<_, _> = all.map(|sample| (sample.start, sample)).collect();
    let ahead = forecasts.iter().copied().rfind(|forecast| forecast.len() == latest.len());
    Day { date, latest: latest.into_values().collect(), ahead }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_day_is_planned_on_no_forecast_that_was_made_during_it() {
        let forecast = |origin: i64| {
            (origin..origin + 24).map(move |hour| {
                let (origin, start) = (3600 * origin, 3600 * hour);
                Sample { origin, start, forecast: 0.0, actual: 0.0, lower: 0.0, upper: 0.0 }
            })
        };
        let samples: Vec<_> = [12, 24, 36].into_iter().flat_map(forecast).collect();
        let second = &by_day(&samples, Tz::UTC)[1];
        assert_eq!(second.latest[23].origin, 36 * 3600);
        assert_eq!(second.ahead.map(|ahead| (ahead[0].origin, ahead.len())), Some((86_400, 24)));
    }
}
