//! One list of prices: the published ones, and forecasts wherever there are none.

use std::ops::Range;

use chrono_tz::Tz;

use crate::error::Result;
use crate::options::bad_option;
use crate::series::{Clock, Observation, Resolution};

/// Four years of 5-minute slots fit.
const MOST_SLOTS: usize = 500_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize, utoipa::ToSchema)]
#[serde(rename_all = "lowercase")]
#[schema(as = PriceSource)]
pub enum Source {
    Published,
    /// All of the slot, or the part that is not yet published.
    Forecast,
}

impl Source {
    pub fn as_str(self) -> &'static str {
        if self == Self::Published { "published" } else { "forecast" }
    }
}

/// A price from `start` to `end`, in epoch seconds.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Slot {
    pub start: i64,
    pub end: i64,
    pub value: f64,
    pub source: Source,
}

impl Slot {
    pub fn seconds(&self) -> i64 {
        self.end - self.start
    }

    /// The part that lies within `span`.
    pub fn within(self, span: &Range<i64>) -> Option<Self> {
        let (start, end) = (self.start.max(span.start), self.end.min(span.end));
        (start < end).then_some(Self { start, end, ..self })
    }
}

/// The slots of `resolution` that overlap `span`. Coarser prices are held and finer ones averaged.
/// A slot with any part missing is left out.
pub fn price_list(
    published: &[Observation],
    forecast: &[Observation],
    span: &Range<i64>,
    resolution: Resolution,
    timezone: Tz,
) -> Result<Vec<Slot>> {
    let Some(newest) = forecast.first().or(published.last()) else { return Ok(Vec::new()) };
    let (step, anchor) = (resolution.seconds(), anchor(newest, resolution, timezone));
    let mut list = Vec::new();
    let (mut slot, mut covered) = (None::<Slot>, 0);
    for piece in overlay(published, forecast) {
        let first = piece.start - (piece.start - anchor).rem_euclid(step);
        for start in (first..piece.end).step_by(step as usize) {
            if slot.is_some_and(|slot| slot.start != start) {
                (slot, covered) = (None, 0);
            }
            let slot = slot.get_or_insert(Slot { start, end: start + step, ..piece });
            let overlap = piece.end.min(slot.end) - piece.start.max(start);
            covered += overlap;
            // A running mean leaves a held value exactly as it was published.
            slot.value += (piece.value - slot.value) * overlap as f64 / covered as f64;
            if piece.source == Source::Forecast {
                slot.source = Source::Forecast;
            }
            if covered == step && slot.within(span).is_some() {
                list.push(*slot);
            }
        }
        if list.len() > MOST_SLOTS {
            let cause = format!("the limit is {MOST_SLOTS} prices: bring it closer to `to`");
            return Err(bad_option("from", cause));
        }
    }
    Ok(list)
}

/// A time at which a slot starts. Hours are those of the market's clock, unless the data's are not.
fn anchor(newest: &Observation, resolution: Resolution, timezone: Tz) -> i64 {
    let midnight = -Clock::of(timezone).offset(newest.start);
    let on_clock = (newest.start - midnight) % resolution.min(newest.resolution).seconds() == 0;
    if on_clock { midnight } else { newest.start }
}

/// All that is published, and those parts of the forecast that nothing published covers.
fn overlay(published: &[Observation], forecast: &[Observation]) -> Vec<Slot> {
    let piece =
        |of: &Observation, source| Slot { start: of.start, end: of.end(), value: of.value, source };
    let mut pieces: Vec<Slot> = published.iter().map(|of| piece(of, Source::Published)).collect();
    for whole in forecast.iter().map(|of| piece(of, Source::Forecast)) {
        let later = &published[published.partition_point(|known| known.end() <= whole.start)..];
        let mut free_from = whole.start;
        for known in later.iter().take_while(|known| known.start < whole.end) {
            pieces.extend(whole.within(&(free_from..known.start)));
            free_from = known.end();
        }
        pieces.extend(whole.within(&(free_from..whole.end)));
    }
    pieces.sort_by_key(|piece| piece.start);
    pieces
}

#[cfg(test)]
mod tests {
    use Resolution::{Hour, Minutes15, Minutes30};
    use Source::{Forecast, Published};

    use super::*;

    fn series(first: i64, resolution: Resolution, values: &[f64]) -> Vec<Observation> {
        let starts = (first..).step_by(resolution.seconds() as usize);
        starts.zip(values).map(|(start, &value)| Observation { start, resolution, value }).collect()
    }

    fn hourly(published: &[Observation], forecast: &[Observation], zone: Tz) -> Vec<Slot> {
        price_list(published, forecast, &(0..86_400), Hour, zone).unwrap()
    }

    #[test]
    fn an_hour_that_is_half_published_keeps_that_half() {
        let published = series(0, Minutes15, &[1.0, 2.0, 3.0, 6.0, 10.0, 20.0]);
        let list = hourly(&published, &series(0, Hour, &[99.0, 5.0, 7.0]), Tz::UTC);
        let list: Vec<_> = list.iter().map(|slot| (slot.value, slot.source)).collect();
        assert_eq!(list, [(3.0, Published), (10.0, Forecast), (7.0, Forecast)]);
    }

    #[test]
    fn an_hour_with_a_missing_quarter_is_left_out() {
        let mut published = series(0, Minutes15, &[4.0; 8]);
        published.remove(1);
        let whole = Slot { start: 3600, end: 7200, value: 4.0, source: Published };
        assert_eq!(hourly(&published, &[], Tz::UTC), [whole]);
    }

    #[test]
    fn hours_follow_a_clock_that_is_half_an_hour_off() {
        let halves = hourly(&series(0, Minutes30, &[1.0, 2.0, 4.0]), &[], Tz::Asia__Kolkata);
        assert_eq!((halves.len(), halves[0].start, halves[0].value), (1, 1800, 3.0));
        let utc_hours = hourly(&series(0, Hour, &[1.0]), &[], Tz::Asia__Kolkata);
        assert_eq!(utc_hours[0].start, 0);
    }
}
