//! Days divided into numbered hours or periods.

use std::collections::BTreeMap;

use chrono_tz::Tz;

use super::{Layout, Moment, Rows};
use crate::error::Result;
use crate::ingest::cell::Period;
use crate::ingest::settings::{Label, Settings, ask};
use crate::series::{Clock, DAY, Resolution};

/// Moves `moments` from their midnights to the slots that `column` numbers.
pub fn apply(
    rows: Rows,
    layout: &Layout,
    column: usize,
    moments: &mut [Option<Moment>],
    hint: Option<Label>,
    settings: &Settings,
) -> Result<Label> {
    let mut numbers = read_numbers(rows, column, moments)?;
    let present =
        numbers.iter().zip(&*moments).filter_map(|(number, moment)| moment.and(Some(*number)));
    let (lowest, highest) = (present.clone().min().unwrap_or(0), present.max().unwrap_or(0));
    let counts_hours = layout.counts_hours(rows.table);
    let from_one = match hint {
        _ if lowest == 0 => settings.label == Some(Label::End) && layout.minute.is_none(),
        Some(label) if counts_hours => label == Label::End,
        _ if highest >= 24 || !counts_hours => true,
        _ => {
            let detail = format!(
                "{} may be the hour that starts or that ends then, as no hour is 0 or 24: set \
                 `time_label` to start or end",
                rows.place(0, column)
            );
            return Err(ask(detail, "time_label", ["start", "end"]));
        }
    };
    numbers.iter_mut().for_each(|number| *number += i64::from(!from_one));
    if let Some(minute) = layout.minute {
        let minutes = read_numbers(rows, minute, moments)?;
        // Minutes up to 60 mark ends.
        let shown = if minutes.contains(&60) { Label::End } else { Label::Start };
        for ((moment, hour), minute) in moments.iter_mut().zip(numbers).zip(minutes) {
            moment.iter_mut().for_each(|moment| moment.wall += (hour - 1) * 3600 + minute * 60);
        }
        return Ok(settings.label.unwrap_or(shown));
    }
    let known = match layout.part_of_hour {
        Some(part) => Some(divide_hours(rows, part, moments, &mut numbers, settings)?),
        None => (counts_hours && highest <= 25).then_some(Resolution::Hour),
    };
    let zone = layout.clock_zone(rows.table, settings).unwrap_or(Tz::UTC);
    Numbered { rows, column, numbers, zone, clock: Clock::of(zone) }.place(
        moments,
        known,
        settings.resolution,
    )?;
    Ok(Label::End)
}

/// Renumbers `hours` as periods of the day, by the parts of an hour that `column` numbers.
fn divide_hours(
    rows: Rows,
    column: usize,
    moments: &mut [Option<Moment>],
    hours: &mut [i64],
    settings: &Settings,
) -> Result<Resolution> {
    let mut parts = read_numbers(rows, column, moments)?;
    if parts.iter().zip(&*moments).any(|(part, moment)| *part == 0 && moment.is_some()) {
        parts.iter_mut().for_each(|part| *part += 1);
    }
    let resolution = rows.table.format.part_of_hour.unwrap_or(match parts.iter().max() {
        Some(1) => settings.resolution.unwrap_or(Resolution::Hour),
        Some(2) => settings.resolution.unwrap_or(Resolution::Minutes30).min(Resolution::Minutes30),
        Some(3 | 4) => Resolution::Minutes15,
        _ => Resolution::Minutes5,
    });

    for (number, part) in hours.iter_mut().zip(parts) {
        *number = (*number - 1) * resolution.per_hour() as i64 + part;
    }
    Ok(resolution)
}

/// Rows with the number, counted from one, of their slot in its day.
struct Numbered<'a> {
    rows: Rows<'a>,
    column: usize,
    numbers: Vec<i64>,
    zone: Tz,
    clock: Clock,
}

impl Numbered<'_> {
    /// Moves each moment to its slot's end. `assumed` serves when no day is whole.
    fn place(
        &self,
        moments: &mut [Option<Moment>],
        known: Option<Resolution>,
        assumed: Option<Resolution>,
    ) -> Result<()> {
        let mut days: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
        for (index, moment) in moments.iter().enumerate() {
            moment.inspect(|moment| days.entry(moment.wall).or_default().push(index));
        }
        let last_of =
            |day: &[usize]| day.iter().map(|&index| self.numbers[index]).max().unwrap_or(0);
        let first_last = days.values().next().map_or(0, |day| last_of(day));
        let fits = |resolution: &Resolution| first_last * resolution.seconds() <= DAY + 3600;
        let first_whole = days.values().find_map(|day| whole_day(last_of(day)));
        let mut resolution = known.or(first_whole).or(assumed.filter(fits)).ok_or_else(|| {
            let detail = format!(
                "{} numbers a period of unknown length, as no day is whole: set `resolution`",
                self.rows.place(0, self.column)
            );
            ask(detail, "resolution", Resolution::ALL.into_iter().filter(fits))
        })?;
        for (&midnight, day) in &days {
            // Markets move to finer slots, so a later day with fewer periods is one cut short.
            let own = whole_day(last_of(day)).filter(|_| known.is_none());
            resolution = own.map_or(resolution, |own| own.min(resolution));
            self.place_day(moments, midnight, day, resolution)?;
        }
        Ok(())
    }

    /// The row of a long day's extra hour and the number that it follows, if it stands beside an
    /// unmarked one: as `2A` or `02X` after `2`, or as `25` in the night.
    fn inserted_hour(&self, moments: &[Option<Moment>], day: &[usize]) -> Option<(usize, i64)> {
        let is_marked =
            |index: usize| moments[index].is_some_and(|moment| moment.repeated.is_some());
        let mut marked = day.iter().copied().filter(|&index| is_marked(index));
        match (marked.next(), marked.next()) {
            (Some(extra), None) => {
                let number = self.numbers[extra];
                day.iter()
                    .any(|&other| other != extra && self.numbers[other] == number)
                    .then_some((extra, number))
            }
            (None, _) => day.windows(3).find_map(|rows| {
                let [before, own, after] = [0, 1, 2].map(|row| self.numbers[rows[row]]);
                (own == 25 && before <= 4 && after == before + 1).then_some((rows[1], before))
            }),
            _ => None,
        }
    }

    fn place_day(
        &self,
        moments: &mut [Option<Moment>],
        midnight: i64,
        day: &[usize],
        resolution: Resolution,
    ) -> Result<()> {
        let (offset, length) = day_on_clock(midnight, &self.clock);
        let inserted = (length > DAY && resolution == Resolution::Hour)
            .then(|| self.inserted_hour(moments, day))
            .flatten();
        let end_of = |index: usize| {
            let number = match (self.numbers[index], inserted) {
                (_, Some((extra, after))) if extra == index => after + 1,
                (number, Some((_, after))) if number > after => number + 1,
                (number, _) => number,
            };
            number * resolution.seconds()
        };
        // On a day when clocks change, some operators count on to 23 or 25. Others follow the
        // clock: they skip a number in spring and repeat one in autumn.
        let valued = day.iter().copied().filter(|&index| self.rows.has_values(index));
        let last = valued.map(end_of).max().unwrap_or(0);
        let looks_elapsed = if length < DAY { last <= length } else { last > DAY };
        let is_elapsed = inserted.is_some()
            || last > DAY
            || self.rows.table.format.counts_elapsed.unwrap_or(looks_elapsed);
        for &index in day {
            let is_in_day = end_of(index) <= if is_elapsed { length } else { DAY };
            if !is_in_day && self.rows.has_values(index) {
                let (hours, zone) = (length / 3600, self.zone);
                let cause = format!(
                    "is past the end of that day, which has {hours} hours in {zone}: check `timezone`"
                );
                return Err(self.rows.fault(index, self.column, &cause));
            }
            moments[index] = moments[index].filter(|_| is_in_day).map(|moment| Moment {
                wall: midnight + end_of(index),
                offset: moment.offset.or((is_elapsed && length != DAY).then_some(offset)),
                resolution: Some(resolution),
                ..moment
            });
        }
        Ok(())
    }
}

fn read_numbers(rows: Rows, column: usize, moments: &mut [Option<Moment>]) -> Result<Vec<i64>> {
    let read = |(index, moment): (usize, &mut Option<Moment>)| {
        let Some(moment) = moment else { return Ok(0) };
        let period = Period::parse(rows.cell(index, column));
        let period = period.ok_or_else(|| {
            rows.fault(index, column, "is not the number of an hour or period: correct it")
        })?;
        moment.repeated = moment.repeated.or(period.repeated);
        Ok(period.number.into())
    };
    moments.iter_mut().enumerate().map(read).collect()
}

/// The resolution at which a day ends with period `last`.
fn whole_day(last: i64) -> Option<Resolution> {
    Resolution::ALL
        .into_iter()
        .find(|r| [23, 24, 25].map(|hours| hours * 3600).contains(&(last * r.seconds())))
}

/// The offset at a midnight on the wall, and the length of the day that begins there.
fn day_on_clock(midnight: i64, clock: &Clock) -> (i32, i64) {
    let offset = |wall: i64| {
        let at = |wall| clock.offsets_showing(wall).earliest();
        at(wall).or_else(|| at(wall - 3600)).unwrap_or(0)
    };
    (offset(midnight) as i32, DAY + offset(midnight) - offset(midnight + DAY))
}
