//! How a member scales a day's inputs and lays them out as rows.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use serde::{Deserialize, Serialize};

use super::hours::{Hours, asinh, average, mean_by_hour};
use super::inputs::{DayInputs, DriverInputs};

/// Factors on inputs, which decide how much the ridge holds each back: the lesser ones, the middling
/// ones, the calendar, and the last hours known.
const LESSER: f32 = 0.5;
const MIDDLING: f32 = 0.7;
const CALENDAR: f32 = 2.0;
const LATEST: f32 = 3.0;

/// What a member measures values against. No one choice wins everywhere, so members differ.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Scaling {
    Yesterday,
    Week,
    Month,
    /// The whole window.
    Global,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Shape {
    /// One row a day, with an output for each hour.
    Daily,
    /// One row an hour; all hours share the one output.
    Pooled,
}

/// One day's variance-stabilising transform: linear near the centre, logarithmic for spikes.
#[derive(Debug, Clone, Copy)]
pub struct Transform {
    centre: f32,
    scale: f32,
    /// How many scales the linear part reaches.
    reach: f32,
}

impl Transform {
    pub fn new(scaling: Scaling, inputs: &DayInputs) -> Self {
        let (centre, scale, reach) = match scaling {
            Scaling::Yesterday => (inputs.levels[0], 1.0, 1.0),
            Scaling::Week => (inputs.levels[1], inputs.spreads[0], 1.0),
            Scaling::Month => (inputs.levels[2], inputs.spreads[1], 1.0),
            Scaling::Global => (0.0, 1.0, 2.0),
        };
        Self { centre, scale, reach }
    }

    #[inline]
    pub fn apply(&self, value: f32) -> f32 {
        self.reach * asinh((value - self.centre) / (self.scale * self.reach))
    }

    pub fn invert(&self, value: f32) -> f32 {
        self.centre + self.scale * self.reach * (value / self.reach).clamp(-20.0, 20.0).sinh()
    }

    pub fn day(&self, hours: &Hours) -> Hours {
        let mut day = *hours;
        for value in &mut day {
            *value = self.apply(*value);
        }
        day
    }
}

/// A day's inputs in one member's scale.
pub struct Features {
    pub transform: Transform,
    lags: [Hours; 7],
    week: Hours,
    like_days: Hours,
    /// Longer means, like days, and the analogue's overshoot and echo.
    references: Vec<Hours>,
    analogue: Option<Hours>,
    drivers: Vec<DriverInputs>,
    calendar: Vec<f32>,
}

impl Features {
    /// Without `parts`, the drivers are the index alone.
    pub fn new(scaling: Scaling, parts: bool, inputs: &DayInputs) -> Self {
        let transform = Transform::new(scaling, inputs);
        let lags = inputs.lags.each_ref().map(|day| transform.day(day));
        let mut references: Vec<Hours> = [&inputs.month, &inputs.same_weekdays, &inputs.like_days]
            .map(|day| transform.day(day))
            .into();
        references.extend(inputs.analogue.as_ref().map(|analogue| analogue.overshoot));
        references
            .extend(inputs.analogue.iter().flat_map(|it| &it.echo).map(|echo| transform.day(echo)));
        let [today, yesterday, week_ago] = inputs.kinds;
        let mut calendar = today.weekday.to_vec();
        calendar.extend([
            today.holiday,
            yesterday.holiday,
            week_ago.holiday,
            today.rest,
            yesterday.rest,
            today.rest - week_ago.rest,
        ]);
        calendar.extend([MIDDLING * today.year_angle.sin(), MIDDLING * today.year_angle.cos()]);
        calendar.extend([asinh(transform.centre), transform.scale.ln()]);
        Self {
            transform,
            week: mean_by_hour(&lags),
            lags,
            like_days: references[2],
            references,
            analogue: inputs.analogue.as_ref().map(|analogue| transform.day(&analogue.values)),
            drivers: inputs
                .drivers
                .iter()
                .take(if parts { usize::MAX } else { 1 })
                .map(|driver| rescaled(driver, scaling))
                .collect(),
            calendar,
        }
    }

    /// What a member starts from and corrects: half the way from the centre to the analogue, or to
    /// recent days. With little history the ridge then shrinks towards something sensible.
    pub fn first_guess(&self) -> Hours {
        let recent = || mean_by_hour([&self.lags[0], &self.week, &self.like_days]);
        self.analogue.unwrap_or_else(recent).map(|value| value / 2.0)
    }

    pub fn push_daily_row(&self, row: &mut Vec<f32>) {
        // Three-hour means keep what matters of the lesser inputs at a third of the width.
        let coarse = |row: &mut Vec<f32>, hours: &Hours, weight: f32| {
            row.extend(hours.chunks(3).map(|block| weight * 3f32.sqrt() * average(block)));
        };
        row.extend(self.lags[0].iter().chain(&self.week).chain(self.analogue.iter().flatten()));
        row.extend(self.lags[0][22..].iter().map(|value| LATEST * value));
        row.extend(self.calendar.iter().map(|value| CALENDAR * value));
        [1, 2, 6].iter().for_each(|&lag| coarse(row, &self.lags[lag], LESSER));
        self.references.iter().for_each(|reference| coarse(row, reference, MIDDLING));
        if let Some((index, parts)) = self.drivers.split_first() {
            row.extend(index.today);
            coarse(row, &index.yesterday, 1.0);
            coarse(row, &index.week_ago, LESSER);
            for part in parts {
                coarse(row, &part.today, MIDDLING);
                coarse(row, &part.yesterday, MIDDLING);
            }
        }
        row.extend(self.drivers.iter().map(|driver| LATEST * driver.yesterday[23]));
    }

    pub fn push_pooled_rows(&self, rows: &mut Vec<f32>, hours: impl Iterator<Item = usize>) {
        let whole_day = self.whole_day();
        let [yesterday, week] = [&self.lags[0], &self.week];
        for hour in hours {
            let near =
                |hours: &Hours, offset: isize| hours[hour.saturating_add_signed(offset).min(23)];
            let Clock { shape, overnight } = &CLOCK[hour];
            rows.extend([0, 1, 2, 6].map(|lag| self.lags[lag][hour]));
            rows.extend([week[hour], near(yesterday, 1), near(yesterday, -1)]);
            rows.extend(
                self.references.iter().chain(&self.analogue).map(|reference| reference[hour]),
            );
            rows.extend(
                [yesterday[23] - week[23], yesterday[23] - yesterday[hour]]
                    .map(|step| step * overnight),
            );
            for DriverInputs { today, yesterday, week_ago, .. } in &self.drivers {
                let now = today[hour];
                let around = [-3, -2, 2, 3].map(|offset| near(today, offset));
                rows.extend([now, yesterday[hour], week_ago[hour], now - yesterday[hour]]);
                rows.extend([now - near(today, -1), near(today, 1) - now, average(&around) - now]);
            }
            if let Some(DriverInputs { today, yesterday, .. }) = self.drivers.first() {
                rows.extend(
                    [today[hour] - yesterday[23], yesterday[23] - yesterday[hour]]
                        .map(|step| step * overnight),
                );
            }
            rows.extend_from_slice(&whole_day);
            rows.extend(shape);
        }
    }

    /// The inputs that all of a day's pooled rows share.
    fn whole_day(&self) -> Vec<f32> {
        let extremes = |hours: &Hours| {
            [f32::min, f32::max].map(|pick| hours.iter().copied().fold(hours[0], pick))
        };
        let yesterday = &self.lags[0];
        let mut inputs = self.calendar.clone();
        inputs.extend(yesterday[21..].iter().chain(&extremes(yesterday)));
        inputs.extend([0..6, 7..11, 11..16, 16..21].map(|block| average(&yesterday[block])));
        inputs
            .extend([yesterday, &self.lags[1], &self.lags[6], &self.week].map(|day| average(day)));
        inputs.extend([self.week[23], self.lags[1][23]]);
        for driver in &self.drivers {
            inputs.extend([
                average(&driver.today),
                average(&driver.yesterday),
                driver.yesterday[23],
                driver.levels[1],
            ]);
            inputs.extend(extremes(&driver.today));
        }
        inputs
    }
}

/// A driver measured against the same stretch of time as the target.
fn rescaled(driver: &DriverInputs, scaling: Scaling) -> DriverInputs {
    let (level, swing) = match scaling {
        Scaling::Yesterday => (driver.levels[0], driver.swing),
        Scaling::Week => (driver.levels[1], driver.swing),
        Scaling::Month => (driver.levels[2], driver.swing),
        Scaling::Global => (0.0, 1.0),
    };
    let [today, yesterday, week_ago] = [driver.today, driver.yesterday, driver.week_ago]
        .map(|hours| hours.map(|value| (value - level) / swing));
    DriverInputs { today, yesterday, week_ago, ..*driver }
}

/// An hour of the day as pooled rows see it.
struct Clock {
    shape: [f32; 6],
    /// How much of yesterday's last hour is still felt.
    overnight: f32,
}

static CLOCK: LazyLock<[Clock; 24]> = LazyLock::new(|| {
    std::array::from_fn(|hour| {
        let (hour, angle) = (hour as f32, TAU * hour as f32 / 24.0);
        let shape = [
            angle.sin(),
            angle.cos(),
            (2.0 * angle).sin(),
            (2.0 * angle).cos(),
            1.5 * (hour / 12.0 - 1.0),
            2.0 * (-hour / 4.0).exp(),
        ];
        Clock { shape, overnight: 2.0 * (-hour / 5.0).exp() }
    })
});
