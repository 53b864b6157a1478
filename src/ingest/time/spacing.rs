//! How long slots are, from what the file says or from how far apart they lie.

use chrono_tz::Tz;

use super::{Rows, Slot};
use crate::error::{Error, Result};
use crate::ingest::settings::{Label, ask};
use crate::series::{Clock, Resolution};

pub const SLOTS_TAKEN: &str =
    "the resolution must be 5, 15, 30 or 60 minutes, so resample the data to one of those";

/// Gives every slot its resolution. `assumed` serves when they are too few to show one.
pub fn measure(
    rows: Rows,
    column: usize,
    slots: &mut [Slot],
    label: Label,
    zone: Tz,
    assumed: Option<Resolution>,
) -> Result<()> {
    let mut is_assumed = false;
    if let Some(mut stated) = slots.iter().find_map(|slot| slot.resolution) {
        // An end written across a change of the clocks gives no length.
        slots.iter_mut().for_each(|slot| stated = *slot.resolution.get_or_insert(stated));
    } else if !slots.is_empty() {
        let finest;
        (finest, is_assumed) = finest_resolution(rows, column, slots, assumed)?;
        slots.iter_mut().for_each(|slot| slot.resolution = Some(finest));
        in_direction(slots, label, coarsen);
    }
    let clock = Clock::of(zone);
    let is_off_grid = |slot: &&Slot| {
        let step = slot.resolution.map_or(1, Resolution::seconds);
        // Hours start at half past in UTC for some markets, but every zone keeps to quarters.
        slot.time % step.min(900) != 0
            || is_assumed && (slot.time + clock.offset(slot.time)) % step != 0
    };
    match slots.iter().find(is_off_grid) {
        Some(slot) => Err(off_grid(rows, column, slot)),
        None => Ok(()),
    }
}

fn off_grid(rows: Rows, column: usize, slot: &Slot) -> Error {
    let grid = slot.resolution.unwrap_or(Resolution::Minutes5).seconds() / 60;
    let cause = format!("is off the grid of {grid}-minute slots: correct it, or resample the data");
    rows.fault(slot.index as usize, column, &cause)
}

/// The finest resolution among `slots`, and whether it had to be assumed.
fn finest_resolution(
    rows: Rows,
    column: usize,
    slots: &[Slot],
    assumed: Option<Resolution>,
) -> Result<(Resolution, bool)> {
    let gaps = || slots.windows(2).map(|pair| pair[1].time - pair[0].time).filter(|gap| *gap > 0);
    let count = |seconds: i64| gaps().filter(|gap| *gap == seconds).count();
    let (all, first) = (gaps().count(), slots[0].index as usize);
    let shortest = gaps().min().unwrap_or(0);
    let is_regular = count(shortest) * 2 > all;
    if Resolution::from_seconds(shortest).is_none() && is_regular && (all > 3 || shortest < 300)
        || shortest > 3600 && all > 24
    {
        let apart = match shortest {
            ..60 => format!("{shortest} seconds"),
            60..7200 => format!("{} minutes", shortest / 60),
            _ => format!("{} hours", (shortest + 1800) / 3600),
        };
        return Err(rows.fault(
            first,
            column,
            &format!("begins rows that are {apart} apart: {SLOTS_TAKEN}"),
        ));
    }
    if let Some(slot) = slots.iter().find(|slot| slot.time % 300 != 0) {
        return Err(off_grid(rows, column, slot));
    }
    let fitting = Resolution::ALL.into_iter().filter(|r| gaps().all(|gap| gap % r.seconds() == 0));
    let coarsest = fitting.clone().next_back().unwrap_or(Resolution::Minutes5);
    let shown = count(coarsest.seconds());
    // One odd time among many would otherwise make all the others look like gaps.
    if shown < 3
        && all > 24
        && let Some(usual) =
            Resolution::ALL.into_iter().find(|r| *r > coarsest && count(r.seconds()) * 2 > all)
    {
        let phase = slots[slots.len() / 2].time % usual.seconds();
        let odd: Vec<&Slot> =
            slots.iter().filter(|slot| slot.time % usual.seconds() != phase).collect();
        if shown == 0 || odd.len() == 1 && coarsest != Resolution::Minutes30 {
            return Err(off_grid(
                rows,
                column,
                &Slot { resolution: Some(usual), ..**odd.first().unwrap_or(&&slots[0]) },
            ));
        }
    }
    match assumed.filter(|assumed| *assumed <= coarsest) {
        Some(assumed) if shown < 2 => Ok((assumed, shown == 0)),
        _ if shown > 0 => Ok((coarsest, false)),
        _ => {
            let detail = format!(
                "{} has no neighbour that shows how long a slot is: set `resolution`, or send more rows",
                rows.place(first, column)
            );
            Err(ask(detail, "resolution", fitting))
        }
    }
}

/// Runs `work` on slots whose times each lie at the near end, looking in the direction of travel.
pub fn in_direction(slots: &mut [Slot], label: Label, work: fn(&mut [Slot])) {
    if label == Label::End {
        slots.reverse();
    }
    work(slots);
    if label == Label::End {
        slots.reverse();
    }
}

/// Widens the slots of stretches that keep to a coarser grid for too long to be mere gaps.
pub fn coarsen(slots: &mut [Slot]) {
    let gap = |a: &Slot, b: &Slot| (b.time - a.time).abs();
    let total = slots.len();
    let Some(finest) = slots.iter().filter_map(|slot| slot.resolution).min() else { return };
    for coarser in Resolution::ALL.into_iter().filter(|resolution| *resolution > finest) {
        let step = coarser.seconds();
        let mut start = 0;
        for stretch in slots.chunk_by_mut(|a, b| gap(a, b) % step == 0) {
            let (is_first, is_last) = (start == 0, start + stretch.len() == total);
            start += stretch.len();
            let steps =
                stretch.windows(2).filter(|pair| gap(&pair[0], &pair[1]) == step).count() as i64;
            // At either end of the data a few steps suffice; within it, it takes most of a day.
            let absent = steps * (step / finest.seconds() - 1);
            if steps * step >= 20 * 3600 || (is_first || is_last) && steps >= 2 && absent >= 6 {
                // The last time is the first of the finer slots that follow, with any copies of it.
                let last = stretch[stretch.len() - 1].time;
                for slot in stretch.iter_mut().filter(|slot| is_last || slot.time != last) {
                    slot.resolution = slot.resolution.max(Some(coarser));
                }
            }
        }
    }
}
