//! Forecasts from many drivers, from raw weather, and from forecasts as they were issued.

use std::collections::HashMap;

use elmcast::evaluate::BacktestReport;
use elmcast::math::stats::mean;
use elmcast::series::Series;
use rayon::prelude::*;

use crate::data::{load, run};
use crate::{header, row};

/// The first release's MAE over 2024, with each zone's own drivers.
const FIRST_RELEASE: [(&str, f64); 12] = [
    ("at", 14.25),
    ("de_lu", 10.07),
    ("dk_1", 14.98),
    ("es", 8.95),
    ("fi", 18.36),
    ("fr", 11.73),
    ("hu", 19.98),
    ("it_nord", 7.97),
    ("nl", 13.72),
    ("no_2", 10.53),
    ("pl", 12.46),
    ("se_4", 17.71),
];

/// One zone's column of `prices` as the target, followed by `drivers`.
pub fn zone_with<'a>(
    prices: &[Series],
    zone: &str,
    drivers: impl IntoIterator<Item = &'a Series>,
) -> Vec<Series> {
    let price = prices.iter().find(|series| series.name == zone).unwrap();
    let price = Series { name: "price".into(), ..price.clone() };
    std::iter::once(price).chain(drivers.into_iter().cloned()).collect()
}

pub fn region() {
    const YEAR: &str = "timezone=Europe/Berlin&from=2024-01-01&to=2024-12-31";
    let (prices, drivers) = (load("region/prices"), load("region/drivers"));
    let mae = |(zone, _): &(&str, f64)| run(&zone_with(&prices, zone, &drivers), YEAR).metrics.mae;
    let maes: Vec<f64> = FIRST_RELEASE.par_iter().with_max_len(1).map(mae).collect();
    header(&["Zone", "First release, own drivers", "All drivers", "Ratio"]);
    for ((zone, before), mae) in FIRST_RELEASE.iter().zip(&maes) {
        row([
            zone.to_string(),
            format!("{before:.2}"),
            format!("{mae:.2}"),
            format!("{:.3}", mae / before),
        ]);
    }
    let ratios = FIRST_RELEASE.iter().zip(&maes).map(|((_, before), mae)| mae / before);
    println!("\nMean ratio: {:.4}", mean(ratios));
}

fn by_lead_day(
    name: &str,
    report: &BacktestReport,
    figure: impl Fn(&elmcast::evaluate::Scores) -> f64,
) {
    let days = report.by_lead_day.iter().filter(|day| day.lead_day > 0);
    row(std::iter::once(name.to_owned())
        .chain(days.map(|day| format!("{:.2}", figure(&day.scores)))));
}

const LEAD_DAYS: &[&str] = &["", "Day 1", "2", "3", "4", "5", "6", "7"];

pub fn weather() {
    const YEAR: &str =
        "timezone=Europe/Berlin&holidays=DE&horizon=7d&step=2d&from=2025-01-01&to=2025-12-31";
    let mut series = load("weather/de");
    series.iter_mut().skip(1).for_each(|driver| driver.known_ahead = true);
    header(LEAD_DAYS);
    by_lead_day("Prices alone", &run(&series[..1], YEAR), |it| it.metrics.mae);
    by_lead_day("With weather", &run(&series, YEAR), |it| it.metrics.mae);
}

pub fn finland() {
    // It starts six days early, so that the peer's first day has forecasts from every lead.
    const YEAR: &str = "timezone=Europe/Berlin&holidays=FI&horizon=7d&issue_time=12:00&from=2025-08-16&to=2026-08-20&points=true";
    let report = run(&load("weather/fi"), YEAR);
    header(LEAD_DAYS);
    by_lead_day("MAE", &report, |it| it.metrics.mae);
    by_lead_day("90% coverage", &report, |it| it.intervals[2].picp);

    // Each of the peer's forecasts stands beside ours from the first origin after its issue.
    let clock = elmcast::series::Clock::of(chrono_tz::Europe::Berlin);
    let peer = load("weather/fi_peer").remove(0);
    let theirs = peer.versions.iter().flat_map(|version| {
        let origin = clock.next(chrono::NaiveTime::MIN, version.issued_at);
        version.observations().map(move |slot| ((origin, slot.start), slot.value))
    });
    let theirs: HashMap<_, _> = theirs.collect();
    let errors = report.points.iter().filter_map(|ours| {
        let theirs = theirs.get(&(ours.origin.timestamp(), ours.point.start.timestamp()))?;
        Some(((ours.point.value - ours.actual).abs(), (theirs - ours.actual).abs()))
    });
    let (own, peer): (Vec<f64>, Vec<f64>) = errors.unzip();
    let (count, own, peer) = (own.len(), mean(own), mean(peer));
    println!(
        "\nOn {count} shared values: {own:.2} against the peer's {peer:.2}, or {:.3}",
        own / peer
    );
}

pub fn real_time() {
    // A step that is no whole hour visits every position within the hour.
    const QUARTER: &str =
        "timezone=Australia/Brisbane&horizon=2h&step=65m&from=2024-04-01&to=2024-06-30&points=true";
    header(&["MAE over the last value's (90% coverage)", "0-30 min", "30-60", "60-90", "90-120"]);
    for file in ["vic_5min", "nsw_5min"] {
        let series = load(&format!("markets/{file}"));
        let own = run(&series, QUARTER).points;
        let held = run(&series, &format!("{QUARTER}&model=persistence")).points;
        let cell = |half_hour: i64| {
            let pairs = own
                .iter()
                .zip(&held)
                .filter(|(it, _)| (it.point.start - it.origin).num_minutes() / 30 == half_hour);
            let own_mae = mean(pairs.clone().map(|(it, _)| (it.point.value - it.actual).abs()));
            let held_mae = mean(pairs.clone().map(|(_, it)| (it.point.value - it.actual).abs()));
            let covered = pairs.map(|(it, _)| {
                f64::from(
                    (it.point.intervals[2].lower..=it.point.intervals[2].upper)
                        .contains(&it.actual),
                )
            });
            format!("{:.2} ({:.1})", own_mae / held_mae, 100.0 * mean(covered))
        };
        row(std::iter::once(file.to_owned()).chain((0..4).map(cell)));
    }
}
