//! Wall-clock times to UTC, across the hour that spring skips and the one that autumn repeats.

use std::collections::HashMap;

use chrono::MappedLocalTime;
use chrono_tz::Tz;

use super::{Moment, Rows, Slot};
use crate::error::Result;
use crate::ingest::settings::Label;
use crate::notice::{Code, Notice};
use crate::series::Clock;

/// The rows' slots in time order, each still at the end that the file labels.
pub fn localize(
    rows: Rows,
    column: usize,
    moments: &[Option<Moment>],
    zone: Tz,
    label: Label,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Slot>> {
    let mut reading = Reading::new(rows, moments, zone, i64::from(label == Label::End));
    // An end at the very change of the clocks is written on the old clock by some and on the
    // new one by others. The right guess skips no time and doubles none.
    if label == Label::End && reading.faults() > 0 {
        let other = Reading::new(rows, moments, zone, 0);
        if other.faults() < reading.faults() {
            reading = other;
        }
    }
    notices.extend(reading.given_once.map(|index| {
        let place = rows.place(index, column);
        let message = format!("{place} is in the hour that {zone} repeats, but is given only once: it was taken as the first pass");
        Notice::warning(Code::CheckTimes, message)
    }));
    match reading.skipped.first() {
        Some(&index) => {
            let cause = format!(
                "is in the hour that {zone} skips when its clocks go forward: check `timezone` \
                 (a file with 24 hours on every day needs a fixed one, such as UTC or Etc/GMT-1) \
                 and `time_label`, or remove the row"
            );
            Err(rows.fault(index, column, &cause))
        }
        None => Ok(reading.slots),
    }
}

struct Reading {
    slots: Vec<Slot>,
    /// Rows with values at times that never were.
    skipped: Vec<usize>,
    /// A row in a repeated hour that has no second pass.
    given_once: Option<usize>,
}

/// A row in the repeated hour.
#[derive(Clone, Copy)]
struct Twofold {
    index: usize,
    wall: i64,
    /// Its place among the slots, where it stands at its first pass.
    slot: usize,
    second_pass: i64,
}

impl Reading {
    /// Each time takes the offset that holds `earlier` seconds before it.
    fn new(rows: Rows, moments: &[Option<Moment>], zone: Tz, earlier: i64) -> Self {
        let (mut slots, mut skipped, mut twofold) =
            (Vec::with_capacity(moments.len()), Vec::new(), Vec::new());
        let clock = Clock::of(zone);
        for (index, moment) in moments.iter().enumerate() {
            let Some(Moment { wall, offset, repeated, resolution }) = *moment else { continue };
            let follows_a_skip = || {
                let neighbours =
                    [index.wrapping_sub(1), index + 1].map(|at| moments.get(at).copied().flatten());
                !neighbours.iter().flatten().any(|other| other.wall == wall - 3600)
            };
            let offsets = match offset {
                Some(offset) => MappedLocalTime::Single(offset.into()),
                None => match clock.offsets_showing(wall - earlier) {
                    // Hours ending 01 and 03: that end alone is written on the new clock.
                    MappedLocalTime::None if earlier > 0 && follows_a_skip() => {
                        clock.offsets_showing(wall)
                    }
                    offsets => offsets,
                },
            };
            let time = match offsets.map(|offset| wall - offset) {
                MappedLocalTime::Single(time) => time,
                MappedLocalTime::Ambiguous(_, second) if repeated == Some(true) => second,
                MappedLocalTime::Ambiguous(first, second_pass) => {
                    twofold.extend(repeated.is_none().then_some(Twofold {
                        index,
                        wall,
                        slot: slots.len(),
                        second_pass,
                    }));
                    first
                }
                MappedLocalTime::None => {
                    skipped.extend(rows.has_values(index).then_some(index));
                    continue;
                }
            };
            slots.push(Slot { time, index: index as u32, resolution });
        }
        let mut given_once = None;
        // Each version of the night has both passes.
        let issue = |row: &Twofold| rows.issued.get(row.index);
        twofold.sort_by_key(issue);
        let is_same_night = |a: &Twofold, b: &Twofold| {
            let is_next =
                if rows.issued.is_empty() { a.slot + 1 == b.slot } else { issue(a) == issue(b) };
            is_next && (a.wall - b.wall).abs() < 7200
        };
        for night in twofold.chunk_by_mut(is_same_night) {
            if runs_backwards(night, moments) {
                night.reverse();
            }
            move_second_pass(rows, night, &mut slots);
            let next = slots.get(night[night.len() - 1].slot + 1).map(|slot| slot.time);
            let is_first_pass = |row: &Twofold| slots[row.slot].time != row.second_pass;
            if night.iter().all(is_first_pass) && next != Some(night[0].second_pass) {
                given_once.get_or_insert(night[0].index);
            }
        }
        slots.sort_by_key(|slot| slot.time);
        Self { slots, skipped, given_once }
    }

    fn faults(&self) -> usize {
        self.skipped.len()
            + self.slots.windows(2).filter(|pair| pair[0].time == pair[1].time).count()
    }
}

/// Whether the rows around the repeated hour are newest first.
fn runs_backwards(night: &[Twofold], moments: &[Option<Moment>]) -> bool {
    let (first, last) = (night[0], night[night.len() - 1]);
    let wall = |index: usize| moments.get(index).copied().flatten().map(|moment| moment.wall);
    let before = first.index.checked_sub(1).and_then(wall).map(|wall| first.wall - wall);
    let after = wall(last.index + 1).map(|wall| wall - last.wall);
    [before, after].into_iter().flatten().min_by_key(|step| step.abs()).is_some_and(|step| step < 0)
}

/// Only the order of rows tells the passes apart: the second begins where the clock steps back,
/// or where a time comes again. Copies of a row are no new pass while a different value follows.
fn move_second_pass(rows: Rows, night: &[Twofold], slots: &mut [Slot]) {
    let mut by_time: HashMap<i64, Vec<usize>> = HashMap::new();
    night
        .iter()
        .enumerate()
        .for_each(|(place, row)| by_time.entry(row.wall).or_default().push(place));
    let step_back =
        night.windows(2).position(|pair| pair[1].wall < pair[0].wall).map(|place| place + 1);
    for places in by_time.values() {
        let differs =
            |place: &usize| !rows.have_same_values(night[places[0]].index, night[*place].index);
        let second = match step_back {
            Some(step_back) if places.len() == 1 => Some(step_back),
            _ => places.iter().copied().find(differs).or(places.get(1).copied()),
        };
        for &place in places.iter().filter(|&&place| second.is_some_and(|second| place >= second)) {
            slots[night[place].slot].time = night[place].second_pass;
        }
    }
}
