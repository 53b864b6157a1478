//! Other markets, as their operators published them.

use elmcast::evaluate::{BacktestReport, Scores};
use elmcast::math::stats::mean;
use elmcast::series::Series;

use crate::data::{coverages, load, run};
use crate::{header, row};

const AEMO: &str = "timezone=Australia/Brisbane&from=2010-05-01&to=2011-12-31";
const IESO: &str = "timezone=Etc/GMT%2B5&holidays=CA-ON&from=2003-05-01&to=2010-12-31";

/// Every file of two years or more, from its second year on.
fn long_markets() -> Vec<(&'static str, String)> {
    vec![
        ("de_lu", "timezone=Europe/Berlin&holidays=DE&from=2020-01-01&to=2024-12-31".into()),
        ("fr", "timezone=Europe/Paris&holidays=FR&from=2019-01-01&to=2025-04-29".into()),
        ("nl", "timezone=Europe/Amsterdam&holidays=NL&from=2020-01-01&to=2024-12-31".into()),
        ("es", "timezone=Europe/Madrid&holidays=ES&from=2020-01-01&to=2026-08-09".into()),
        ("ontario", IESO.into()),
        ("nsw", format!("{AEMO}&holidays=AU-NSW")),
        ("vic", format!("{AEMO}&holidays=AU-VIC")),
        ("qld", format!("{AEMO}&holidays=AU-QLD")),
        ("gefcom2014", "holidays=US&from=2012-01-01&to=2013-12-17".into()),
        ("ontario", format!("{IESO}&target=load")),
        ("nsw", format!("{AEMO}&holidays=AU-NSW&target=load")),
        ("ercot_load", "timezone=America/Chicago&holidays=US&from=2011-01-01&to=2011-12-31".into()),
    ]
}

fn for_each_long_market(options: &str, cells: impl Fn(&BacktestReport) -> Vec<String>) {
    for (file, query) in long_markets() {
        let report = run(&load(&format!("markets/{file}")), &format!("{query}&{options}"));
        row([format!("{file}, {}", report.target)].into_iter().chain(cells(&report)));
    }
}

/// The lowest and highest coverage of the 90% interval.
fn extremes<'a>(groups: impl Iterator<Item = &'a Scores>) -> String {
    let (low, high) = groups
        .map(|scores| scores.intervals[2].picp)
        .fold((100.0f64, 0.0f64), |(low, high), picp| (low.min(picp), high.max(picp)));
    format!("{low:.1} to {high:.1}")
}

fn coverage_cells(report: &BacktestReport) -> Vec<String> {
    vec![
        coverages(&report.intervals),
        extremes(report.by_hour.iter().map(|hour| &hour.scores)),
        extremes(report.by_season.iter().map(|season| &season.scores)),
    ]
}

pub fn coverage() {
    header(&[
        "File",
        "Days",
        "MAE",
        "rMAE",
        "Coverage at 50 / 80 / 90",
        "90 by hour",
        "90 by season",
    ]);
    for_each_long_market("", |report| {
        let figures =
            [report.metrics.mae, report.metrics.rmae.unwrap()].map(|figure| format!("{figure:.2}"));
        [vec![report.origins.to_string()], figures.into(), coverage_cells(report)].concat()
    });
}

pub fn week() {
    header(&[
        "File",
        "rMAE on lead days 1 to 7",
        "Coverage at 50 / 80 / 90",
        "90 by hour",
        "90 by season",
        "90 by lead day",
    ]);
    for_each_long_market("horizon=7d&drivers_ahead=1d", |report| {
        let days = || report.by_lead_day.iter().map(|day| &day.scores);
        let ratios: Vec<String> =
            days().map(|day| format!("{:.2}", day.metrics.rmae.unwrap())).collect();
        [vec![ratios.join(" ")], coverage_cells(report), vec![extremes(days())]].concat()
    });
}

pub fn contests() {
    let year = run(
        &load("markets/de_lu"),
        "timezone=Europe/Berlin&holidays=DE&from=2023-01-01&to=2023-12-31",
    )
    .metrics;
    println!("de_lu, 2023: MAE {:.2}, CRPS {:.2}", year.mae, year.crps.unwrap());

    // The delivery days of the competition's twelve scored tasks.
    let tasks = "07-04 07-09 07-13 07-16 07-18 07-19 07-20 07-24 07-25 12-07 12-08 12-17";
    let series = load("markets/gefcom2014");
    let pinball = |from: &str, to: &str| {
        run(&series, &format!("holidays=US&from={from}&to={to}")).metrics.pinball.unwrap()
    };
    let on_tasks =
        mean(tasks.split(' ').map(|day| format!("2013-{day}")).map(|day| pinball(&day, &day)));
    println!(
        "GEFCom2014 pinball loss: {on_tasks:.3} on the twelve task days, {:.3} over the last year",
        pinball("2012-12-18", "2013-12-17")
    );
}

pub fn quarters() {
    const QUERY: &str =
        "timezone=Europe/Madrid&holidays=ES&from=2025-11-01&to=2026-08-09&points=true";
    let quarters = load("markets/es_15min").remove(0);
    let mut joined = load("markets/es").remove(0);
    joined.observations.retain(|hour| hour.start < quarters.observations[0].start);
    joined.observations.extend(&quarters.observations);

    let run_on = |series: &Series, options: &str| {
        run(std::slice::from_ref(series), &format!("{QUERY}&{options}"))
    };
    let (with_history, hourly) = (run_on(&joined, ""), run_on(&joined, "resolution=PT1H"));
    let held = mean(with_history.points.iter().map(|quarter| {
        let hour = hourly.points.partition_point(|hour| hour.point.end <= quarter.point.start);
        (hourly.points[hour].point.value - quarter.actual).abs()
    }));
    header(&["Forecast of quarter hours", "MAE"]);
    for (name, mae) in [
        ("From quarter hours alone", run_on(&quarters, "").metrics.mae),
        ("Hourly, with all history, held over four quarters", held),
        ("From quarter hours and the earlier hourly history", with_history.metrics.mae),
    ] {
        row([name.into(), format!("{mae:.2}")]);
    }
}
