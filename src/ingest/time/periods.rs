//! Days divided into numbered hours or periods.

use std::collections::BTreeMap;

use chrono::{Offset, TimeZone};
use chrono_tz::Tz;

use super::{Layout, Moment, Rows};
use crate::error::Result;
use crate::ingest::cell::Period;
use crate::ingest::settings::{Label, Settings, ask};
use crate::series::{Resolution, instant};

const DAY: i64 = 86_400;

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
    let present = || {
        numbers
            .iter()
            .zip(&*moments)
            .filter(|(_, moment)| moment.is_some())
            .map(|(number, _)| *number)
    };
    let (lowest, highest) = (present().min().unwrap_or(0), present().max().unwrap_or(0));
    let counts_hours = layout.counts_hours(rows.table);
    let from_one = match hint {
        Some(Label::End) if lowest == 0 && settings.label.is_none() => false,
        Some(label) if counts_hours || lowest == 0 => label == Label::End,
        _ if lowest == 0 => false,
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
    if let Some(minute) = layout.minute {
        let minutes = read_numbers(rows, minute, moments)?;
        // Beside minutes, hour 1 of 1 to 24 is the one that begins at midnight.
        let shift = i64::from(from_one && hint != Some(Label::End) || from_one && lowest == 1);
        for ((moment, hour), minute) in moments.iter_mut().zip(numbers).zip(minutes) {
            moment.iter_mut().for_each(|moment| moment.wall += (hour - shift) * 3600 + minute * 60);
        }
        return Ok(hint.unwrap_or(Label::Start));
    }
    numbers.iter_mut().for_each(|number| *number += i64::from(!from_one));
    let mut known = (counts_hours && highest <= 25).then_some(Resolution::Hour);
    if let Some(part) = layout.part_of_hour {
        let parts = read_numbers(rows, part, moments)?;
        let resolution = match parts.iter().max() {
            Some(5..) => Resolution::Minutes5,
            Some(1) if rows.table.format.name != "ercot" => {
                settings.resolution.unwrap_or(Resolution::Hour)
            }
            Some(2) if rows.table.format.name != "ercot" => {
                settings.resolution.unwrap_or(Resolution::Minutes30)
            }
            _ => Resolution::Minutes15,
        };
        for (number, part) in numbers.iter_mut().zip(parts) {
            *number = (*number - 1) * resolution.per_hour() as i64 + part;
        }
        known = Some(resolution);
    }
    let mut days: BTreeMap<i64, Vec<usize>> = BTreeMap::new();
    for (index, moment) in moments.iter().enumerate() {
        moment.inspect(|moment| days.entry(moment.wall).or_default().push(index));
    }
    let last_of = |day: &[usize]| day.iter().map(|&index| numbers[index]).max().unwrap_or(0);
    let whole_days = days.values().filter_map(|day| whole_day(last_of(day)));
    let stated = settings.resolution.filter(|stated| highest <= 25 * stated.per_hour() as i64);
    let mut resolution = known.or(whole_days.into_iter().next()).or(stated).ok_or_else(|| {
        let detail = format!(
            "{} numbers a period of unknown length, as no day is whole: set `resolution`",
            rows.place(0, column)
        );
        ask(
            detail,
            "resolution",
            Resolution::ALL.iter().filter(|r| highest <= 25 * r.per_hour() as i64),
        )
    })?;
    let zone = layout.clock_zone(rows.table, settings).unwrap_or(Tz::UTC);
    for (&midnight, day) in &days {
        // Markets move to finer slots, so a later day with fewer periods is one cut short.
        resolution =
            known.unwrap_or(whole_day(last_of(day)).map_or(resolution, |own| own.min(resolution)));
        let step = resolution.seconds();
        let (offset, length) = day_on_clock(midnight, zone);
        let elapsed = counts_elapsed_time(rows, day, &numbers, step, length);
        for &index in day {
            let Some(moment) = &mut moments[index] else { continue };
            if numbers[index] * step > length.max(DAY) {
                if rows.has_values(index) {
                    let cause = format!(
                        "is past the end of that day, which has {} hours in {zone}: check `timezone`",
                        length / 3600
                    );
                    return Err(rows.fault(index, column, &cause));
                }
                moments[index] = None;
                continue;
            }
            moment.wall += numbers[index] * step;
            moment.resolution = Some(resolution);
            if elapsed {
                moment.offset = Some(offset);
            }
        }
    }
    Ok(Label::End)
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
fn day_on_clock(midnight: i64, zone: Tz) -> (i32, i64) {
    let offset = |wall: i64| {
        let at = |wall| zone.offset_from_local_datetime(&instant(wall).naive_utc()).earliest();
        at(wall).or_else(|| at(wall - 3600)).map_or(0, |offset| offset.fix().local_minus_utc())
    };
    (offset(midnight), DAY + i64::from(offset(midnight) - offset(midnight + DAY)))
}

/// On a day when clocks change, some operators count on to 23 or 25, and others follow the clock:
/// they skip a number in spring and repeat one in autumn.
fn counts_elapsed_time(rows: Rows, day: &[usize], numbers: &[i64], step: i64, length: i64) -> bool {
    let valued = day.iter().filter(|&&index| rows.has_values(index));
    let end = valued.map(|&index| numbers[index] * step).max().unwrap_or(0);
    if length < DAY { end <= length && day.len() > 1 } else { length > DAY && end > DAY }
}
