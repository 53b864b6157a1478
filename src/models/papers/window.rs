//! The recent past as the papers' methods see it: an unbroken series of 24-hour days.

use crate::math::stats::{mean, median};
use crate::series::{Day, View};

/// Days whose shape within the hour is carried into a forecast.
const SHAPE_DAYS: usize = 14;

/// A whole number of days up to the origin, in *steps* on the market's clock, with gaps filled.
/// Steps count from the window's start, and go on past its end into the future.
///
/// A window longer than the history begins with copies of the first day, so that any lag can be
/// read; [`Window::days_in`] says how much is real.
pub struct Window<'a> {
    view: &'a View<'a>,
    /// Slots in a step.
    stride: usize,
    days: usize,
    pub per_day: usize,
    pub target: Vec<f64>,
}

impl<'a> Window<'a> {
    /// One step a slot.
    pub fn by_slot(view: &'a View<'a>, days: usize) -> Self {
        Self::new(view, days, 1)
    }

    /// One step an hour, counted back from the origin. Finer slots are averaged.
    pub fn hourly(view: &'a View<'a>, days: usize) -> Self {
        Self::new(view, days, view.timeline.resolution().per_hour())
    }

    fn new(view: &'a View<'a>, days: usize, stride: usize) -> Self {
        let per_day = view.timeline.resolution().per_day() / stride;
        let mut window = Self { view, stride, days, per_day, target: Vec::new() };
        window.target = window.series(view.target, 0);
        window
    }

    /// Days from the first value to the origin, allowing for a 23-hour day. At least one.
    pub fn days_in(view: &View) -> usize {
        let resolution = view.timeline.resolution();
        let first = view.target.iter().position(|value| !value.is_nan()).unwrap_or(0);
        ((view.origin() - first + resolution.per_hour()) / resolution.per_day()).max(1)
    }

    pub fn view(&self) -> &'a View<'a> {
        self.view
    }

    /// The first step to forecast.
    pub fn origin(&self) -> usize {
        self.days * self.per_day
    }

    /// For each of `slots` slots from the origin, the step that holds it, counted from the origin.
    pub fn leads(&self, slots: usize) -> impl Iterator<Item = usize> {
        self.clock_leads(slots).map(|lead| lead / self.stride)
    }

    /// Steps needed to cover `slots` slots from the origin.
    pub fn steps_for(&self, slots: usize) -> usize {
        self.leads(slots).max().map_or(0, |last| last + 1)
    }

    /// From 0 to a day's steps less one.
    pub fn time_of_day(&self, step: usize) -> usize {
        (self.origin_on_clock() + step) % self.per_day
    }

    /// From 0, the first step of Monday.
    pub fn time_of_week(&self, step: usize) -> usize {
        self.day(step).weekday() * self.per_day + self.time_of_day(step)
    }

    /// The window's steps at `time_of_day` in its last `days` days, oldest first.
    pub fn steps_at(&self, time_of_day: usize, days: usize) -> Vec<usize> {
        let first = (time_of_day + self.per_day - self.time_of_day(0)) % self.per_day;
        (self.days - days..self.days).map(|day| day * self.per_day + first).collect()
    }

    pub fn day(&self, step: usize) -> &'a Day {
        let days = self.view.timeline.days();
        let index = ((self.origin_on_clock() + step) / self.per_day).saturating_sub(self.days);
        &days[index.min(days.len() - 1)]
    }

    /// `values`, one per slot, over the window and `ahead` steps more. Past their end, each is the
    /// mean of the same time in the four weeks before. With no value at all, they are zero.
    pub fn series(&self, values: &[f64], ahead: usize) -> Vec<f64> {
        let mut by_slot = self.slot_series(values, ahead * self.stride);
        if self.stride > 1 {
            by_slot = by_slot.chunks(self.stride).map(|step| mean(step.iter().copied())).collect();
        }
        by_slot
    }

    /// Spreads `forecast`, one value a step from the origin, over `slots` slots. Within an hour,
    /// slots differ from its mean as they usually have of late.
    pub fn to_slots(&self, forecast: &[f64], slots: usize) -> Vec<f64> {
        let shape = self.shape_within_steps();
        let value = |lead: usize| forecast[lead / self.stride] + shape[lead % shape.len()];
        self.clock_leads(slots).map(value).collect()
    }

    /// How far each slot of a day from the origin usually lies from the mean of its step.
    fn shape_within_steps(&self) -> Vec<f64> {
        if self.stride == 1 {
            return vec![0.0];
        }
        let by_slot = self.slot_series(self.view.target, 0);
        let per_day = self.per_day * self.stride;
        let days = self.days.saturating_sub(SHAPE_DAYS)..self.days;
        let usual = |slot: usize| {
            let indices = days.clone().map(|day| day * per_day + slot);
            median(indices.map(|index| by_slot[index] - self.target[index / self.stride]))
        };
        (0..per_day).map(usual).collect()
    }

    fn slot_series(&self, values: &[f64], ahead: usize) -> Vec<f64> {
        let timeline = self.view.timeline;
        let per_day = self.per_day * self.stride;
        let length = self.days * per_day + ahead;
        let Some(last_value) = values.iter().rposition(|value| !value.is_nan()) else {
            return vec![0.0; length];
        };
        let last_day = timeline.day_of(last_value).min(self.view.today());
        let first_day = last_day.saturating_sub(self.days);
        let known = self.view.filled_by_clock(values, first_day, values.len());
        let first_day_again =
            (0..per_day).map(|slot| *known.get(slot).unwrap_or(&values[last_value]));
        let copies = self.days.saturating_sub(last_day - first_day);
        let mut table: Vec<f64> = first_day_again.cycle().take(copies * per_day).collect();
        let end =
            table.len() + timeline.clock_index(self.view.origin()) - first_day * per_day + ahead;
        table.extend(known);
        while table.len() < end {
            table.push(stand_in(&table, per_day));
        }
        table[end - length..end].to_vec()
    }

    /// The repeated hour of autumn can fall before the origin on the clock: it counts as lead 0.
    fn clock_leads(&self, slots: usize) -> impl Iterator<Item = usize> {
        let (timeline, origin) = (self.view.timeline, self.view.origin());
        let lead =
            move |slot| timeline.clock_index(slot).saturating_sub(timeline.clock_index(origin));
        (origin..origin + slots).map(lead)
    }

    /// Steps on the clock from the start of the timeline to the origin, to the nearest.
    fn origin_on_clock(&self) -> usize {
        (self.view.timeline.clock_index(self.view.origin()) + self.stride / 2) / self.stride
    }
}

/// A guess at the value that follows `table`, which holds at least a day.
fn stand_in(table: &[f64], per_day: usize) -> f64 {
    let earlier = |days: usize| Some(table[table.len().checked_sub(days * per_day)?]);
    let usual = mean([7, 14, 21, 28].into_iter().filter_map(earlier));
    if usual.is_nan() { earlier(1).unwrap_or_default() } else { usual }
}
