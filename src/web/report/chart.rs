//! Inline SVG charts. The data stretches to the page's width, and the text keeps its size.

use std::fmt::Write;
use std::ops::Range;

use maud::{Markup, html};

use super::numbers::with_decimals;

/// Of the coordinates in which data is drawn.
const SIDE: f64 = 2000.0;

pub struct Chart {
    x: Range<f64>,
    y: Range<f64>,
    y_step: f64,
    marks: Vec<Markup>,
}

impl Chart {
    /// A chart over `x` that has room for all of `values`.
    pub fn new(x: Range<f64>, values: impl IntoIterator<Item = f64>) -> Self {
        let widen = |(low, high): (f64, f64), value: f64| (low.min(value), high.max(value));
        let (low, high) = values.into_iter().fold((f64::MAX, f64::MIN), widen);
        let is_flat = high - low <= 1e-9 * high.abs().max(1.0);
        let high = if is_flat { low + (0.1 * low.abs()).max(1.0) } else { high };
        let y_step = round_step((high - low) / 5.0);
        let y = (low / y_step).floor() * y_step..(high / y_step).ceil() * y_step;
        Self { x: x.start..x.end.max(x.start + 1.0), y, y_step, marks: Vec::new() }
    }

    /// A line through `points`. `class` gives its look.
    pub fn line(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        let mut path = String::new();
        for (x, y) in points {
            let command = if path.is_empty() { 'M' } else { 'L' };
            let (x, y) = (SIDE * self.across(x), SIDE * self.down(y));
            let _ = write!(path, "{command}{x:.0} {y:.0}");
        }
        // A line of no length shows a lone point as a dot.
        self.marks.push(html! { path class=(class) d={ (path) "h0" } {} });
    }

    /// A bar from zero, centred on `x`.
    pub fn bar(&mut self, x: f64, value: f64, tooltip: &str) {
        let (left, right) = (SIDE * self.across(x - 0.4), SIDE * self.across(x + 0.4));
        let (top, bottom) = (SIDE * self.down(value), SIDE * self.down(0.0));
        let path = format!("M{left:.1} {top:.0}H{right:.1}V{bottom:.0}H{left:.1}z");
        self.marks.push(html! { path.bar d=(path) { title { (tooltip) } } });
    }

    /// `description` is for those who cannot see it.
    pub fn draw(self, description: &str, ticks: impl IntoIterator<Item = (f64, String)>) -> Markup {
        let decimals = (-self.y_step.log10().floor()).max(0.0) as usize;
        let steps = ((self.y.end - self.y.start) / self.y_step).round() as u32;
        let levels = (0..=steps).map(|step| self.y.start + f64::from(step) * self.y_step);
        let share = |share: f64| format!("{:.2}%", 100.0 * share);
        html! {
            div.plot {
                svg role="img" aria-label=(description) {
                    @for level in levels {
                        @let y = share(self.down(level));
                        line.grid x2="100%" y1=(y) y2=(y) {}
                        text x="-8" y=(y) dy="4" text-anchor="end" { (with_decimals(level, decimals)) }
                    }
                    @for (x, label) in ticks {
                        @let x = share(self.across(x));
                        text x=(x) y="100%" dy="18" text-anchor="middle" { (label) }
                    }
                    svg viewBox={ "0 0 " (SIDE) " " (SIDE) } preserveAspectRatio="none" {
                        @for mark in &self.marks { (mark) }
                    }
                }
            }
        }
    }

    fn across(&self, x: f64) -> f64 {
        (x - self.x.start) / (self.x.end - self.x.start)
    }

    fn down(&self, y: f64) -> f64 {
        (self.y.end - y) / (self.y.end - self.y.start)
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `rough`.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    power * [1.0, 2.0, 5.0].into_iter().find(|step| step * power >= rough).unwrap_or(10.0)
}

/// At most `most` of `items`, evenly spaced from the first.
pub fn spaced<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}

/// Names the marks of a chart by their classes.
pub fn legend(entries: &[(&str, &str)]) -> Markup {
    html! { ul.legend { @for (class, name) in entries { li class=(class) { (name) } } } }
}
