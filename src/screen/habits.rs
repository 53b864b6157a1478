//! What a series has been like, from the days that passed the screen.

use std::collections::VecDeque;

use crate::math::stats::median;

/// Days that show what is usual now.
const RECENT_DAYS: usize = 28;

/// One day's values in brief.
#[derive(Debug, Clone, Copy)]
pub struct Outline {
    /// On the timeline.
    pub day: usize,
    pub low: f64,
    pub high: f64,
    /// The largest change from one slot to the next.
    pub step: f64,
    /// The most slots in a row at zero, and at any other one value.
    pub zeros: usize,
    pub held: usize,
    /// Whether it copies the day before.
    pub repeats: bool,
}

impl Outline {
    /// None for a day without values.
    pub fn of(day: usize, values: &[f64]) -> Option<Self> {
        let (mut low, mut high, mut step) = (f64::MAX, f64::MIN, 0.0);
        let (mut previous, mut run, mut longest) = (f64::NAN, 0, [0, 0]);
        // A comparison with the NaN of a gap is false, and so changes nothing.
        for &value in values {
            low = if value < low { value } else { low };
            high = if value > high { value } else { high };
            let change = (value - previous).abs();
            step = if change > step { change } else { step };
            run = if value == previous { run + 1 } else { 1 };
            let kind = &mut longest[usize::from(value != 0.0)];
            *kind = run.max(*kind);
            previous = value;
        }
        let [zeros, held] = longest;
        (low <= high).then_some(Self { day, low, high, step, zeros, held, repeats: false })
    }

    pub fn peak(&self) -> f64 {
        self.high.max(-self.low)
    }

    /// The extremes of both.
    fn widened(self, other: &Self) -> Self {
        Self {
            day: other.day,
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            step: self.step.max(other.step),
            zeros: self.zeros.max(other.zeros),
            held: self.held.max(other.held),
            repeats: self.repeats || other.repeats,
        }
    }

    fn rescale(&mut self, factor: f64) {
        let (a, b) = (factor * self.low, factor * self.high);
        (self.low, self.high, self.step) = (a.min(b), a.max(b), self.step * factor.abs());
    }
}

#[derive(Debug, Clone, Default)]
pub struct Habits {
    recent: VecDeque<Outline>,
    /// The extremes of `recent`, and of all days.
    extremes: Option<[Outline; 2]>,
}

impl Habits {
    pub fn learn(&mut self, outline: Outline) {
        if self.recent.len() == RECENT_DAYS {
            self.recent.pop_front();
        }
        self.recent.push_back(outline);
        let ever = self.extremes.map_or(outline, |[_, ever]| ever.widened(&outline));
        self.extremes = Some([self.recent.iter().fold(outline, Outline::widened), ever]);
    }

    pub fn rescale(&mut self, factor: f64) {
        let all = self.recent.iter_mut().chain(self.extremes.iter_mut().flatten());
        all.for_each(|outline| outline.rescale(factor));
    }

    /// The extremes of the recent days, and of all.
    pub fn extremes(&self) -> Option<[Outline; 2]> {
        self.extremes
    }

    pub fn recent(&self) -> impl ExactSizeIterator<Item = &Outline> {
        self.recent.iter()
    }

    /// The median over the recent days.
    pub fn typical(&self, of: impl Fn(&Outline) -> f64) -> f64 {
        median(self.recent.iter().map(of))
    }
}
