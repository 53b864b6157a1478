//! A run of equal slots, cut into market days.
//!
//! A *slot* is an index on the real, UTC grid. A *clock index* is an index in a table where every
//! day has 24 hours: the hour that spring skips has no slot, and autumn's repeated hour has two.

use std::ops::Range;

use chrono::{Datelike, NaiveDate};

use super::resolution::DAY;
use super::{Calendar, Resolution, Season, instant};

/// One market day, of 23, 24 or 25 hours.
#[derive(Debug, Clone)]
pub struct Day {
    pub date: NaiveDate,
    pub slots: Range<usize>,
    pub holiday: bool,
    pub season: Season,
}

impl Day {
    /// 0 for Monday to 6 for Sunday.
    pub fn weekday(&self) -> usize {
        self.date.weekday().num_days_from_monday() as usize
    }
}

#[derive(Debug, Clone)]
pub struct Timeline {
    start: i64,
    resolution: Resolution,
    calendar: Calendar,
    days: Vec<Day>,
    clock_indices: Vec<u32>,
}

impl Timeline {
    /// The whole market days that cover `span`, on the grid that passes through its start.
    pub fn covering(span: Range<i64>, resolution: Resolution, calendar: Calendar) -> Self {
        let step = resolution.seconds();
        let clock = calendar.clock();
        let mut start = span.start;
        while clock.date(start - step) == clock.date(span.start) {
            start -= step;
        }
        let mut days: Vec<Day> = Vec::new();
        let mut clock_indices = Vec::new();
        let mut steady = (i64::MIN, 0);
        for (slot, time) in (start..).step_by(step as usize).enumerate() {
            // No clock changes twice in a day, so most days need it read just once.
            if time >= steady.0 {
                let offset = clock.offset(time);
                steady =
                    (if clock.offset(time + DAY) == offset { time + DAY } else { time }, offset);
            }
            let wall = time + steady.1;
            let is_past_midnight =
                |day: &Day| wall.div_euclid(DAY) > i64::from(day.date.to_epoch_days());
            match days.last_mut() {
                Some(day) if !is_past_midnight(day) => day.slots.end = slot + 1,
                Some(_) if time >= span.end => break,
                _ => {
                    let date = instant(wall).date_naive();
                    days.push(Day {
                        date,
                        slots: slot..slot + 1,
                        holiday: calendar.holidays.as_ref().is_some_and(|h| h.contains(date)),
                        season: Season::of(date, calendar.hemisphere),
                    });
                }
            }
            let of_day = wall.rem_euclid(DAY) as u32 / step as u32;
            clock_indices.push(((days.len() - 1) * resolution.per_day()) as u32 + of_day);
        }
        Self { start, resolution, calendar, days, clock_indices }
    }

    pub fn resolution(&self) -> Resolution {
        self.resolution
    }

    pub fn calendar(&self) -> &Calendar {
        &self.calendar
    }

    pub fn days(&self) -> &[Day] {
        &self.days
    }

    pub fn slots(&self) -> usize {
        self.clock_indices.len()
    }

    /// When `slot` starts, in epoch seconds.
    pub fn time(&self, slot: usize) -> i64 {
        self.start + slot as i64 * self.resolution.seconds()
    }

    /// The slot that holds `time`.
    pub fn slot_at(&self, time: i64) -> Option<usize> {
        let slot =
            usize::try_from((time - self.start).div_euclid(self.resolution.seconds())).ok()?;
        (slot < self.slots()).then_some(slot)
    }

    pub fn clock_index(&self, slot: usize) -> usize {
        self.clock_indices[slot] as usize
    }

    /// Index in [`Self::days`] of the day that holds `slot`.
    pub fn day_of(&self, slot: usize) -> usize {
        self.clock_index(slot) / self.resolution.per_day()
    }

    /// Position of `slot` on the clock face, from 0 to a day's slots less one.
    pub fn slot_of_day(&self, slot: usize) -> usize {
        self.clock_index(slot) % self.resolution.per_day()
    }

    pub fn hour_of_day(&self, slot: usize) -> usize {
        self.slot_of_day(slot) / self.resolution.per_hour()
    }

    /// Index of the day dated `date`.
    pub fn day_dated(&self, date: NaiveDate) -> Option<usize> {
        self.days.binary_search_by_key(&date, |day| day.date).ok()
    }

    /// The first slot of `day` at or after a position on the clock face.
    pub fn slot_on(&self, day: usize, slot_of_day: usize) -> usize {
        let mut slots = self.days[day].slots.clone();
        let end = slots.end;
        slots.find(|&slot| self.slot_of_day(slot) >= slot_of_day).unwrap_or(end)
    }

    /// `values`, one per slot, as a flat table of `days` with 24 hours each. The repeated hour is
    /// averaged. The skipped hour, gaps and slots past the end of `values` are NaN.
    pub fn by_clock(&self, values: &[f64], days: Range<usize>) -> Vec<f64> {
        let per_day = self.resolution.per_day();
        let mut table = vec![f64::NAN; days.len() * per_day];
        for day in &self.days[days.clone()] {
            for slot in day.slots.start..day.slots.end.min(values.len()) {
                let cell = &mut table[self.clock_index(slot) - days.start * per_day];
                if cell.is_nan() {
                    *cell = values[slot];
                } else if !values[slot].is_nan() {
                    *cell = (*cell + values[slot]) / 2.0;
                }
            }
        }
        table
    }
}

#[cfg(test)]
mod tests {
    use chrono::DateTime;
    use chrono_tz::Tz;

    use super::*;

    fn one_day(noon: &str, zone: Tz) -> Timeline {
        let time = DateTime::parse_from_rfc3339(noon).unwrap().timestamp();
        Timeline::covering(time..time + 1, Resolution::Hour, Calendar::new(zone))
    }

    #[test]
    fn the_spring_day_has_23_hours_and_a_hole_on_the_clock() {
        let timeline = one_day("2025-03-30T12:00:00Z", Tz::Europe__Berlin);
        assert_eq!(timeline.slots(), 23);
        let table = timeline.by_clock(&[1.0; 23], 0..1);
        assert!(table[2].is_nan() && table[3] == 1.0);
        assert_eq!(timeline.slot_on(0, 2), 2);
    }

    #[test]
    fn the_autumn_day_has_25_hours_and_averages_the_repeat() {
        let timeline = one_day("2025-10-26T12:00:00Z", Tz::Europe__Berlin);
        let values: Vec<f64> = (0..25).map(f64::from).collect();
        assert_eq!(timeline.slots(), 25);
        assert_eq!(timeline.by_clock(&values, 0..1)[1..4], [1.0, 2.5, 4.0]);
    }

    #[test]
    fn a_day_may_start_without_a_midnight() {
        let timeline = one_day("2025-09-07T15:00:00Z", Tz::America__Santiago);
        assert_eq!((timeline.slots(), timeline.hour_of_day(0)), (23, 1));
    }
}
