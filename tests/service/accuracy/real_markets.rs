//! Accuracy and coverage on real markets, which need `../shared/data`.

use serde_json::Value;

use super::{items, mae, number};
use crate::support::{Server, real_data};

fn read(file: &str) -> Option<String> {
    Some(std::fs::read_to_string(real_data(&format!("{file}.csv"))?).unwrap())
}

fn backtest(csv: String, query: &str) -> Value {
    Server::stateless().post(&format!("/backtest?{query}"), csv).ok()
}

#[track_caller]
fn assert_covers_within_two_points(report: &Value) {
    assert_eq!(items(&report["intervals"]).len(), 3);
    for score in items(&report["intervals"]) {
        assert!((number(&score["picp"]) - number(&score["level"])).abs() <= 2.0, "{score}");
    }
}

#[track_caller]
fn assert_each_covers_90_within_five_points(report: &Value, groups: &str, count: usize) {
    assert_eq!(items(&report[groups]).len(), count);
    for group in items(&report[groups]) {
        let picp = number(&group["intervals"][2]["picp"]);
        assert!((picp - 90.0).abs() <= 5.0, "{groups}: {picp}");
    }
}

#[test]
fn the_open_benchmark_is_beaten_by_six_percent_with_intervals_that_cover() {
    let markets = [
        ("np", "holidays=NO&from=2016-12-27&to=2018-12-24", 1.683),
        ("pjm", "holidays=US&from=2016-12-27&to=2018-12-24", 2.862),
        ("de", "holidays=DE&from=2016-01-04&to=2017-12-31", 3.413),
    ];
    let mut mean_ratio = 0.0;
    for (market, query, dnn_ensemble) in markets {
        let Some(csv) = read(&format!("benchmark/{market}")) else { return };
        let report = backtest(csv, query);
        assert_eq!(report["metrics"]["count"], 728 * 24);
        assert!(mae(&report) <= dnn_ensemble, "{market}: {}", mae(&report));
        assert_covers_within_two_points(&report);
        mean_ratio += mae(&report) / dnn_ensemble / 3.0;
    }
    assert!(mean_ratio <= 0.94, "{mean_ratio}");
}

#[test]
fn germany_in_2023_beats_post_processed_lear() {
    let Some(csv) = read("markets/de_lu") else { return };
    let report = backtest(csv, "timezone=Europe/Berlin&holidays=DE&from=2023-01-01&to=2023-12-31");
    assert!(
        mae(&report) < 11.7 && number(&report["metrics"]["crps"]) < 9.0,
        "{}",
        report["metrics"]
    );
}

#[test]
fn a_week_ahead_holds_through_a_crisis_spikes_and_for_load() {
    let markets = [
        ("de_lu", "timezone=Europe/Berlin&holidays=DE&from=2021-01-01&to=2022-12-31"),
        ("nsw", "timezone=Australia/Brisbane&holidays=AU-NSW&from=2010-05-01&to=2011-12-31"),
        (
            "ontario",
            "target=load&timezone=Etc/GMT%2B5&holidays=CA-ON&from=2009-01-01&to=2010-12-31",
        ),
    ];
    for (market, query) in markets {
        let Some(csv) = read(&format!("markets/{market}")) else { return };
        let report = backtest(csv, &format!("{query}&horizon=7d&drivers_ahead=1d"));
        assert_covers_within_two_points(&report);
        for (groups, count) in [("by_hour", 24), ("by_season", 4), ("by_lead_day", 7)] {
            assert_each_covers_90_within_five_points(&report, groups, count);
        }
        assert!(
            items(&report["by_lead_day"]).iter().all(|day| number(&day["metrics"]["rmae"]) < 1.0),
            "{market}"
        );
    }
}

#[test]
fn fifty_six_days_of_history_beat_lear_on_the_same_days() {
    let server = Server::stateless();
    for (market, holidays) in [("np", "NO"), ("pjm", "US"), ("de", "DE")] {
        let Some(csv) = read(&format!("benchmark/{market}")) else { return };
        let Some(published) = read(&format!("benchmark/{market}_published")) else { return };
        let (lines, published): (Vec<&str>, Vec<&str>) =
            (csv.lines().collect(), published.lines().skip(1).collect());
        let second_cell = |line: &str| line.split(',').nth(1).unwrap().parse::<f64>().unwrap();
        let (mut own, mut lear) = (0.0, 0.0);
        for (day, rivals) in published.chunks(24).enumerate().step_by(11) {
            let origin = lines.len() - published.len() + 24 * day;
            let history = [&lines[..1], &lines[origin - 56 * 24..origin + 24]].concat().join("\n");
            own += 24.0
                * mae(&server
                    .post(
                        &format!("/backtest?holidays={holidays}&from={}", &rivals[0][..10]),
                        history,
                    )
                    .ok());
            lear += rivals
                .iter()
                .zip(&lines[origin..])
                .map(|(rival, actual)| (second_cell(rival) - second_cell(actual)).abs())
                .sum::<f64>();
        }
        assert!(own < lear, "{market}: {own} against {lear}");
    }
}

#[test]
fn hourly_history_improves_a_quarter_hour_forecast() {
    const QUERY: &str =
        "timezone=Europe/Madrid&holidays=ES&from=2025-11-01&to=2026-02-28&points=true";
    let (Some(hours), Some(quarters)) = (read("markets/es"), read("markets/es_15min")) else {
        return;
    };
    let switch = hours.find(&quarters.lines().nth(1).unwrap()[..20]).unwrap();
    let joined = format!("{}{}", &hours[..switch], quarters.split_once('\n').unwrap().1);
    let with_history = backtest(joined.clone(), QUERY);
    assert!(mae(&with_history) < mae(&backtest(quarters, QUERY)));

    let hourly = backtest(joined, &format!("{QUERY}&resolution=PT1H"));
    let (hours, quarters) = (items(&hourly["points"]), items(&with_history["points"]));
    assert_eq!(4 * hours.len(), quarters.len());
    let held = quarters.iter().enumerate().map(|(index, quarter)| {
        (number(&hours[index / 4]["value"]) - number(&quarter["actual"])).abs()
    });
    assert!(mae(&with_history) < held.sum::<f64>() / quarters.len() as f64);
}

#[test]
fn a_week_ahead_beats_last_week_with_a_month_of_history() {
    let Some(csv) = read("benchmark/np") else { return };
    let (server, lines) = (Server::stateless(), csv.lines().collect::<Vec<_>>());
    let (mut own, mut last_week) = (0.0, 0.0);
    for origin in (1100..1450).step_by(11).map(|day| 1 + 24 * day) {
        let history = [&lines[..1], &lines[origin - 30 * 24..origin + 7 * 24]].concat().join("\n");
        let options = "horizon=7d&step=7d&drivers_ahead=1d&compare=naive-week";
        let report = server
            .post(&format!("/backtest?{options}&from={}", &lines[origin][..10]), history)
            .ok();
        own += mae(&report);
        last_week += mae(&report["compare"][0]);
    }
    assert!(own < last_week, "{own} against {last_week}");
}
