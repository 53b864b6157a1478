//! What bad values cost, and what screening costs where there are none.

use std::ops::Range;

use elmcast::forecast::{Settings, forecast, moment_for};
use elmcast::limits::Budget;
use elmcast::math::stats::mean;
use elmcast::notice::Code;
use elmcast::screen::Viewer;
use elmcast::series::{Clock, Observation, Series};
use rayon::prelude::*;

use crate::data::{frame, load, run};
use crate::drivers::zone_with;
use crate::{header, row};

const ZONES: [&str; 3] = ["de_lu", "fr", "es"];
const ORIGINS: usize = 20;
const DAYS_APART: usize = 18;
const HISTORY_DAYS: i64 = 180;

/// Its name, a word in the name of the series that it spoils, its hours from the origin, and what
/// it makes of a value.
type Fault = (&'static str, &'static str, Range<i64>, fn(f64) -> f64);

const FAULTS: [Fault; 8] = [
    ("tomorrow's wind as zeros", "wind_on", 0..24, |_| 0.0),
    ("tomorrow's wind in GW", "wind_on", 0..24, |value| value / 1000.0),
    ("-999 in the load forecast for three hours", "load", 9..12, |_| -999.0),
    ("tomorrow's load with the wrong sign", "load", 0..24, |value| -value),
    ("the last 12 prices as zeros", "price", -12..0, |_| 0.0),
    ("the last price 9999", "price", -1..0, |_| 9999.0),
    ("a day of prices times 1,000", "price", -24..0, |value| value * 1000.0),
    ("a day of prices per kWh", "price", -24..0, |value| value / 1000.0),
];

/// The MAE of the day `actual`, and whether the spoilt series was named. Without `is_sent`, the
/// fault's cells are left empty.
fn trial(series: &[Series], actual: &[Observation], fault: &Fault, is_sent: bool) -> (f64, bool) {
    let ((_, word, hours, spoil), origin) = (fault, actual[0].start);
    let mut known = series.to_vec();
    for series in &mut known {
        let span = origin - HISTORY_DAYS * 86_400..origin + 86_400 * i64::from(series.known_ahead);
        series.observations.retain(|slot| span.contains(&slot.start));
    }
    let spoilt = known.iter_mut().find(|series| series.name.contains(word)).unwrap();
    let name = spoilt.name.clone();
    spoilt.observations.retain_mut(|slot| {
        let is_hit = hours.contains(&((slot.start - origin) / 3600));
        slot.value = if is_hit { spoil(slot.value) } else { slot.value };
        is_sent || !is_hit
    });
    let (frame, options) = frame(&known, "timezone=Europe/Berlin&horizon=48h");
    let settings = Settings { interval_method: None, ..Settings::from_options(&options).unwrap() };
    let made = forecast(&frame, &settings, &Budget::default()).unwrap();
    let slots = made.slots.iter().skip(((origin - made.origin) / 3600) as usize);
    let is_named = made
        .warnings
        .list()
        .iter()
        .any(|it| it.code == Code::SuspectValues && it.series.contains(&name));
    (mean(slots.zip(actual).map(|(slot, actual)| (slot.value() - actual.value).abs())), is_named)
}

pub fn faults() {
    let (prices, drivers) = (load("region/prices"), load("region/drivers"));
    let own = |zone: &str| {
        zone_with(
            &prices,
            zone,
            drivers.iter().filter(|it| it.name.starts_with(&format!("{zone}_"))),
        )
    };
    let markets = ZONES.map(own);
    header(&[&["MAE over that with the cells empty (named)"], &ZONES[..]].concat());
    for fault in &FAULTS {
        let cell = |series: &Vec<Series>| {
            let clock = Clock::of(chrono_tz::Europe::Berlin);
            let days =
                series[0].observations.chunk_by(|a, b| clock.date(a.start) == clock.date(b.start));
            let days: Vec<_> = days.rev().skip(1).step_by(DAYS_APART).take(ORIGINS).collect();
            let trials = |is_sent| -> (Vec<f64>, Vec<bool>) {
                days.par_iter().map(|day| trial(series, day, fault, is_sent)).unzip()
            };
            let ((sent, named), (empty, _)) = (trials(true), trials(false));
            format!(
                "{:.2} ({:.0}%)",
                mean(sent) / mean(empty),
                100.0 * mean(named.into_iter().map(f64::from))
            )
        };
        row(std::iter::once(fault.0.to_owned()).chain(markets.iter().map(cell)));
    }
}

pub fn clean() {
    let files = [
        ("de_lu", "timezone=Europe/Berlin&holidays=DE&from=2024-01-01&to=2024-12-31"),
        ("es", "timezone=Europe/Madrid&holidays=ES&from=2024-03-01&to=2024-05-31"),
        ("nsw", "timezone=Australia/Brisbane&from=2011-01-01&to=2011-12-31"),
        ("ontario", "timezone=Etc/GMT%2B5&from=2010-01-01&to=2010-12-31"),
    ];
    header(&["File", "MAE", "Unscreened", "Days of the file with `suspect_values`"]);
    for (file, query) in files {
        let series = load(&format!("markets/{file}"));
        let mae = |screen| {
            format!("{:.3}", run(&series, &format!("{query}&screen={screen}")).metrics.mae)
        };
        let (frame, _) = frame(&series, query);
        let timeline = frame.timeline();
        let days = &timeline.days()[28..timeline.day_of(frame.origin())];
        let mut viewer = Viewer::new(&frame, true, moment_for(timeline, &days[0].slots));
        let warned = mean(days.iter().map(|day| {
            viewer.move_to(moment_for(timeline, &day.slots));
            f64::from(
                viewer.notices(day.slots.start).iter().any(|it| it.code == Code::SuspectValues),
            )
        }));
        row([file.to_owned(), mae(true), mae(false), format!("{:.1}%", 100.0 * warned)]);
    }
}
