//! The rules that judge one day of a series by its habits.
//!
//! The thresholds were chosen so that real markets pass: `cargo bench --bench accuracy -- clean`.

use std::ops::Range;

use super::fault::Fault;
use super::habits::{Habits, Outline};
use crate::math::stats::mean;
use crate::series::Timeline;

/// Days of habits before anything is judged.
const FEWEST_DAYS: usize = 5;
/// A value is wild at this many times the recent peak: of a steady series, of one with spikes, and
/// of a real-time price, which can leap from any level to the market's cap.
const WILD_FACTORS: [f64; 3] = [3.0, 12.0, 150.0];
/// With spikes, it must also be this many times the highest ever.
const RECORD_FACTOR: f64 = 3.0;
/// A series has spikes if its largest recent step is this many times a usual day's largest.
const SPIKY_STEPS: f64 = 3.0;
/// A steady series does not jump by this many times its largest recent step, and back.
const JUMP_FACTOR: f64 = 3.0;
const LONGEST_BLIP_HOURS: usize = 6;
/// A day is in another unit if its peak is this many times beyond all recent days': with a like
/// leap at midnight, or where midnight cannot tell.
const UNIT_FACTORS: [f64; 2] = [3.0, 30.0];
const UNIT_LEAP: f64 = 7.5;
/// Zeros are missing values if they stand for this many hours at the usual peak: of a quantity, and
/// of a price or of anything that has sunk to zero before.
const MISSING_PEAK_HOURS: [f64; 2] = [0.4, 2.0];
/// Hours at one value that a series may show for the first time: a quantity, and a price.
const HELD_HOURS: [usize; 2] = [5, 9];
/// The last hours of a day, which hold its evening peak.
const EVENING_HOURS: usize = 8;
/// Below this share of the usual peak, a value is as good as zero.
const NEAR_ZERO: f64 = 0.05;

/// One day of a series, with all that is known around it.
pub struct Case<'a> {
    pub timeline: &'a Timeline,
    /// From the start of the timeline. No rule reads past the day after `slots`.
    pub values: &'a [f64],
    pub slots: Range<usize>,
    pub outline: Outline,
    pub is_price: bool,
    pub habits: &'a Habits,
    /// What was wrong with the slot before the day.
    pub ongoing: Option<Fault>,
}

/// The case's suspect slots. Where they overlap, the first counts.
pub fn judge(case: &Case) -> Vec<(Range<usize>, Fault)> {
    let mut found = Vec::new();
    let Some([lately, ever]) = case.habits.extremes() else { return found };
    if case.habits.recent().len() < FEWEST_DAYS || lately.low == lately.high {
        return found;
    }
    let judge = Judge { case, lately, ever, per_hour: case.timeline.resolution().per_hour() };
    found.extend(judge.sentinels().map(|slots| (slots, Fault::Sentinel)));
    let is_all_sentinels =
        found.iter().map(|(slots, _)| slots.len()).sum::<usize>() * 2 > case.slots.len();
    found.extend(judge.held_runs());
    if !is_all_sentinels {
        found.extend(judge.whole_day().map(|fault| (case.slots.clone(), fault)));
    }
    found.extend(judge.wild_values().chain(judge.blips()).map(|slots| (slots, Fault::Outlier)));
    found
}

struct Judge<'a> {
    case: &'a Case<'a>,
    /// The extremes of the recent days, and of all.
    lately: Outline,
    ever: Outline,
    per_hour: usize,
}

impl Judge<'_> {
    fn value(&self, slot: usize) -> f64 {
        self.case.values.get(slot).copied().unwrap_or(f64::NAN)
    }

    /// The value before `slot`; NaN if there is none.
    fn before(&self, slot: usize) -> f64 {
        self.value(slot.wrapping_sub(1))
    }

    fn step_into(&self, slot: usize) -> f64 {
        (self.value(slot) - self.before(slot)).abs()
    }

    fn usual_peak(&self) -> f64 {
        self.case.habits.typical(Outline::peak)
    }

    fn usual_step(&self) -> f64 {
        self.case.habits.typical(|day| day.step)
    }

    fn has_spikes(&self) -> bool {
        self.case.is_price || self.lately.step > SPIKY_STEPS * self.usual_step()
    }

    /// The whole run of equal values that holds `slot`, within a day on either side.
    fn run_around(&self, slot: usize) -> Range<usize> {
        let (Case { slots, .. }, per_day) = (self.case, 24 * self.per_hour);
        let differs = |other: &usize| self.value(*other) != self.value(slot);
        let (earliest, latest) = (slots.start.saturating_sub(per_day), slots.end + per_day / 2);
        (earliest..slot).rfind(differs).map_or(earliest, |other| other + 1)
            ..(slot..latest).find(differs).unwrap_or(latest)
    }

    fn sentinels(&self) -> impl Iterator<Item = Range<usize>> {
        let Self { lately, ever, .. } = self;
        let is_suspect = move |&slot: &usize| {
            let value = self.value(slot);
            if !is_sentinel(value) {
                return false;
            }
            let margin = (lately.high - lately.low) / 2.0;
            // A market with spikes may really clear there, if it has come near before.
            let is_new = !(ever.low / 0.9..=ever.high / 0.9).contains(&value);
            let is_outside = !(lately.low - margin..=lately.high + margin).contains(&value);
            let run = self.run_around(slot);
            let leap = self.step_into(run.start).min(self.step_into(run.end));
            let is_held = run.len() >= 3 * self.per_hour && leap > self.usual_step();
            let is_out_of_step = is_outside || leap > lately.step || is_held;
            if self.case.is_price {
                is_new && is_outside
            } else {
                is_out_of_step || (is_new && value < 0.0)
            }
        };
        let has_any = self.case.outline.peak() >= 999.0;
        self.case
            .slots
            .clone()
            .take_while(move |_| has_any)
            .filter(is_suspect)
            .map(|slot| slot..slot + 1)
    }

    /// Zeros for missing values, and a meter that is stuck.
    fn held_runs(&self) -> Vec<(Range<usize>, Fault)> {
        let Case { slots, outline, ongoing, .. } = self.case;
        let crosses_midnight =
            self.step_into(slots.start) == 0.0 || self.step_into(slots.end) == 0.0;
        let mut found = Vec::new();
        if outline.zeros == 0 && outline.held < 3 * self.per_hour && !crosses_midnight {
            return found;
        }
        let mut slot = slots.start;
        while slot < slots.end {
            let is_zero = self.value(slot) == 0.0;
            if !is_zero && self.step_into(slot) != 0.0 && self.step_into(slot + 1) != 0.0 {
                slot += 1;
                continue;
            }
            let run = self.run_around(slot);
            let today = slot..run.end.clamp(slot + 1, slots.end);
            let fault = if is_zero { Fault::Zeros } else { Fault::Stuck };
            let goes_on = run.start < slots.start && *ongoing == Some(fault) && !self.has_nights();
            if is_zero && (goes_on || self.are_missing(&run, &today)) {
                found.push((today.clone(), fault));
            } else if !is_zero && (goes_on || self.is_stuck(&run)) {
                // The first of them was a real reading.
                found.push((today.start.max(run.start + 1)..today.end, fault));
            }
            slot = today.end;
        }
        found
    }

    /// Whether it rests at zero for hours on most days, as the sun does.
    fn has_nights(&self) -> bool {
        let resting = self.case.habits.recent().filter(|day| day.zeros >= 3 * self.per_hour);
        2 * resting.count() > self.case.habits.recent().len()
    }

    fn is_unheard_of(&self, run: &Range<usize>, longest: usize) -> bool {
        // `longest` is of one day, so a series that has held half of one may have held any time.
        longest < 12 * self.per_hour
            && run.len()
                > (HELD_HOURS[usize::from(self.case.is_price)] * self.per_hour).max(2 * longest)
    }

    fn are_missing(&self, run: &Range<usize>, today: &Range<usize>) -> bool {
        let Case { timeline, habits, is_price, .. } = self.case;
        // The least that each slot has been of late. Prices sink to zero at noon or at night, but
        // hardly for all of an evening, so there the usual counts.
        let is_evening = *is_price
            && timeline.hour_of_day(today.end - 1) == 23
            && today.len() >= EVENING_HOURS * self.per_hour;
        let least = |slot: usize| {
            let same_time = |day: &Outline| {
                let slots = &timeline.days()[day.day].slots;
                self.value((slots.start + timeline.slot_of_day(slot)).min(slots.end - 1)).abs()
            };
            let lowest = || habits.recent().map(same_time).fold(f64::MAX, f64::min);
            if is_evening { habits.typical(same_time) } else { lowest() }.min(self.lately.peak())
        };
        let has_nights = self.has_nights();
        if has_nights
            && !is_evening
            && self.case.outline.zeros <= self.lately.zeros
            && self.step_into(today.start) <= self.lately.step / 2.0
        {
            return false;
        }
        let slots = if has_nights { today.clone() } else { run.clone() };
        let lost = slots.step_by(self.per_hour).map(least).sum::<f64>();
        let peak = self.usual_peak();
        let is_gentle = self.before(run.start).abs() < NEAR_ZERO * peak;
        if run.len() < 3 * self.per_hour && self.step_into(run.start) <= self.usual_step() {
            return false;
        }
        let has_touched_zero = is_gentle && !has_nights && self.ever.low <= 0.0;
        lost > MISSING_PEAK_HOURS[usize::from(*is_price || has_touched_zero)] * peak
            || (!has_nights && !is_gentle && self.is_unheard_of(run, self.ever.zeros))
    }

    fn is_stuck(&self, run: &Range<usize>) -> bool {
        let is_saturated =
            self.value(run.start) == self.ever.high && self.ever.held > self.per_hour;
        self.is_unheard_of(run, self.ever.held)
            && !is_saturated
            && self.step_into(run.start) <= self.lately.step
            && self.value(run.start).abs() > NEAR_ZERO * self.usual_peak()
    }

    /// A day that is a copy, or is in another unit or of the other sign throughout.
    fn whole_day(&self) -> Option<Fault> {
        let Case { slots, outline, habits, ongoing, .. } = self.case;
        if outline.repeats && !self.ever.repeats {
            return Some(Fault::RepeatedDay);
        }
        let (last, first) = (self.before(slots.start), self.value(slots.start));
        let is_untold =
            || ongoing.is_some() || last.is_nan() || last.abs() < NEAR_ZERO * self.usual_peak();
        if outline.low < 0.0 && -outline.low > 4.0 * outline.high {
            let level = habits.typical(|day| (day.low + day.high) / 2.0);
            let is_mirrored = level > 0.0 && mean(self.known()) < -0.3 * level;
            let flips =
                first < -0.5 * last && last > 0.25 * level && last - first > self.usual_step();
            let was_resting = self.ever.low >= 0.0 && self.has_nights() && !self.case.is_price;
            if is_mirrored && (flips || was_resting || *ongoing == Some(Fault::Sign)) {
                return Some(Fault::Sign);
            }
        }
        let lowest_peak = habits.recent().map(Outline::peak).fold(f64::MAX, f64::min);
        let (beyond, leap) = match outline.peak() {
            // A spike lifts a day's peak, but not the bulk of it.
            peak if peak > self.lately.peak() => {
                (self.upper_bulk() / self.usual_peak().max(self.lately.peak() / 3.0), first / last)
            }
            peak if peak > 0.0 && slots.len() >= 12 * self.per_hour => {
                (lowest_peak / peak, last / first)
            }
            peak if peak > 0.0 && !self.has_nights() => (self.lately.low / peak, last / first),
            _ => return None,
        };
        let [with_leap, without] = UNIT_FACTORS;
        let leaps = || leap > UNIT_LEAP && (first - last).abs() > self.usual_step() && !is_untold();
        let has_slipped = beyond > with_leap
            && (*ongoing == Some(Fault::Unit)
                || leaps()
                || (beyond > without && (is_untold() || leap > UNIT_LEAP)));
        has_slipped.then_some(Fault::Unit)
    }

    fn known(&self) -> impl Iterator<Item = f64> {
        self.case.values[self.case.slots.clone()].iter().copied().filter(|value| !value.is_nan())
    }

    /// The size that a third of the day's values reach.
    fn upper_bulk(&self) -> f64 {
        let mut sizes: Vec<f64> = self.known().map(f64::abs).collect();
        let position = sizes.len() * 2 / 3;
        if sizes.len() < 6 * self.per_hour {
            return 0.0;
        }
        *sizes.select_nth_unstable_by(position, f64::total_cmp).1
    }

    fn wild_values(&self) -> impl Iterator<Item = Range<usize>> {
        let [steady, spiky, real_time] = WILD_FACTORS.map(|factor| factor * self.lately.peak());
        let record = RECORD_FACTOR * self.ever.peak();
        let limit = match self.case.outline.peak() > steady {
            true if self.case.is_price && self.is_real_time() => real_time.max(record),
            true if self.has_spikes() => spiky.max(record),
            _ => steady.max(self.ever.peak()),
        };
        let has_any = self.case.outline.peak() > limit;
        let slots = self.case.slots.clone().take_while(move |_| has_any);
        slots.filter(move |&slot| self.value(slot).abs() > limit).map(|slot| slot..slot + 1)
    }

    /// Auctions clear hours or quarters; other slots are dispatched.
    fn is_real_time(&self) -> bool {
        ![1, 4].contains(&self.per_hour)
    }

    /// A few readings that a steady series jumps to, and leaves again.
    fn blips(&self) -> impl Iterator<Item = Range<usize>> {
        let Case { slots, outline, is_price, ongoing, .. } = self.case;
        let lately = &self.lately;
        let longest = LONGEST_BLIP_HOURS * self.per_hour;
        let was_blip = *ongoing == Some(Fault::Outlier);
        let is_rough = outline.step.max(self.step_into(slots.start)) > lately.step || was_blip;
        let mut slot = if is_rough && !is_price { slots.start } else { slots.end };
        // A series that stays well above zero does not fall to nothing at once.
        let has_collapsed =
            |slot: usize| self.ever.low > 0.0 && self.value(slot) < self.ever.low / 8.0;
        std::iter::from_fn(move || {
            while slot < slots.end {
                let (start, step) = (slot, self.step_into(slot));
                slot += 1;
                let goes_on = start == slots.start && ongoing.is_some();
                if has_collapsed(start) && (step > lately.step || goes_on) {
                    slot =
                        (start..slots.end).find(|&slot| !has_collapsed(slot)).unwrap_or(slots.end);
                    return Some(start..slot);
                }
                let is_unusual = |slot| !(lately.low..=lately.high).contains(&self.value(slot));
                let comes_from_fault = goes_on
                    || is_sentinel(self.before(start))
                    || self.before(start) == 0.0
                    || is_unusual(start.wrapping_sub(1));
                if step <= JUMP_FACTOR * lately.step
                    || step.is_nan()
                    || comes_from_fault
                    || self.has_spikes()
                {
                    continue;
                }
                let is_back = |slot: &usize| {
                    *slot >= self.case.values.len()
                        || (self.value(*slot) - self.before(start)).abs() < step / 2.0
                };
                let is_sudden = |end: &usize| {
                    *end >= self.case.values.len() || self.step_into(*end) > lately.step
                };
                if let Some(end) = (start + 1..=start + longest).find(is_back).filter(is_sudden) {
                    slot = end + 1;
                    return Some(start..end.min(slots.end));
                }
            }
            None
        })
    }
}

/// Whether `value` is one that programs and loggers write for no value.
fn is_sentinel(value: f64) -> bool {
    const OF_INTEGERS: [f64; 6] =
        [32_767.0, 32_768.0, 65_535.0, 2_147_483_647.0, 2_147_483_648.0, 4_294_967_295.0];
    let size = value.abs();
    let is_nines = |digits: i32| {
        [1.0, 0.1, 0.01].iter().any(|short| (10f64.powi(digits) - short - size).abs() < 1e-6)
    };
    size >= 999.0 && (OF_INTEGERS.contains(&size) || is_nines(size.log10().ceil() as i32))
}
