//! The prices and weather that the mock publishes. They are synthetic unless a test sets others.

use std::f64::consts::TAU;
use std::ops::Range;

use chrono::{Days, Timelike};
use chrono_tz::Tz;
use elmcast::series::Clock;

use super::DAY;

type Values = Box<dyn Fn(i64) -> Option<f64> + Send>;
type Weather = Box<dyn Fn(&str, usize, i64) -> Option<f64> + Send>;

pub struct World {
    /// By the start of the slot.
    pub price: Values,
    /// What happens, by the variable's name, the site's position and the time.
    pub weather: Weather,
    /// Prices begin this many days ago.
    pub history_days: i64,
    /// Minutes past midnight at which tomorrow's prices come out.
    pub auction_minutes: u32,
}

impl Default for World {
    fn default() -> Self {
        let weather = |variable: &str, site: usize, time: i64| {
            let own = wave(time + 5_000 * site as i64, 1.0);
            Some(cents(match variable {
                "wind_speed_80m" => 0.9 * wind(time) + 0.5 * (1.0 + own) + 0.1 * wave(time, 19.0),
                "shortwave_radiation" => (400.0 + 90.0 * own) * daylight(time - 1800).max(0.0),
                _ => 9.0 + 3.0 * daylight(time) + 4.0 * wave(time, 0.3),
            }))
        };
        let price = |time| {
            Some(cents(150.0 - 9.0 * wind(time) + 14.0 * daylight(time - 9_000) + wave(time, 17.0)))
        };
        Self {
            price: Box::new(price),
            weather: Box::new(weather),
            history_days: 200,
            auction_minutes: 12 * 60 + 55,
        }
    }
}

impl World {
    /// The prices in `span` that an auction on the clock of `zone` has published by `now`.
    pub(super) fn auctioned(
        &self,
        span: Range<i64>,
        step: i64,
        zone: Tz,
        now: i64,
    ) -> Vec<(i64, f64)> {
        self.prices(span.start..span.end.min(self.reach(zone, now)), step, now)
    }

    /// The end of what such an auction has published.
    pub fn reach(&self, zone: Tz, now: i64) -> i64 {
        let (clock, local) = (Clock::of(zone), Clock::of(zone).local(now));
        let is_out = local.num_seconds_from_midnight() >= 60 * self.auction_minutes;
        clock.midnight(local.date() + Days::new(1 + u64::from(is_out)))
    }

    pub(super) fn prices(&self, span: Range<i64>, step: i64, now: i64) -> Vec<(i64, f64)> {
        let start = span.start.max(now - self.history_days * DAY);
        let starts = (start + (-start).rem_euclid(step)..span.end).step_by(step as usize);
        starts.filter_map(|time| Some((time, (self.price)(time)?))).collect()
    }

    /// The weather as it is forecast `lead` seconds before: the further, the more wrong.
    pub(super) fn forecast(
        &self,
        variable: &str,
        site: usize,
        time: i64,
        lead: i64,
    ) -> Option<f64> {
        let days = lead.max(0) / DAY;
        let error = 0.03 * days as f64 * wave(time + 70 * days * DAY, 1.7);
        Some(cents((self.weather)(variable, site, time)? * (1.0 + error)))
    }
}

fn wind(time: i64) -> f64 {
    7.0 + 6.0 * wave(time, 1.0)
}

fn daylight(time: i64) -> f64 {
    -(TAU * time.rem_euclid(DAY) as f64 / DAY as f64).cos()
}

/// Smooth noise from -1 to 1, which forgets within a day or two divided by `speed`.
fn wave(time: i64, speed: f64) -> f64 {
    let knot = |index: f64| ((index * 12.9898).sin() * 43_758.545).fract();
    let place = speed * time as f64 / (0.8 * DAY as f64);
    let share = (1.0 - (place.fract() * TAU / 2.0).cos()) / 2.0;
    (1.0 - share) * knot(place.floor()) + share * knot(place.floor() + 1.0)
}

fn cents(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
