//! What the default model must do on any market, shown on a generated one.

use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Resolution, Series};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use serde_json::Value;

use super::{items, mae, number};
use crate::support::{Server, csv_of, synthetic_csv};

fn values(forecast: &Value) -> Vec<f64> {
    items(&forecast["points"]).iter().map(|point| number(&point["value"])).collect()
}

#[test]
fn it_beats_the_baselines_and_its_intervals_cover() {
    let path =
        "/backtest?timezone=Europe/Berlin&from=2025-04-01&to=2025-10-27&compare=naive,naive-week";
    let report = Server::stateless().post(path, synthetic_csv(300)).ok();
    for rival in items(&report["compare"]) {
        assert!(
            mae(&report) < 0.5 * mae(rival) && number(&rival["diebold_mariano"]["p_value"]) < 1e-6,
            "{rival}"
        );
    }
    assert!(
        items(&report["intervals"]).iter().all(|score| number(&score["ace"]).abs() < 4.0),
        "{}",
        report["intervals"]
    );
}

/// No honest forecast of independent uniform noise on 0 to 100 has an MAE under 25.
#[test]
fn pure_noise_cannot_be_forecast_even_when_a_driver_copies_it() {
    let mut series = SyntheticMarket::of_days(200).series();
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    series[0].observations.iter_mut().for_each(|price| price.value = rng.random_range(0.0..100.0));
    series[1].observations = series[0].observations.clone();
    let server = Server::stateless();
    for timing in ["horizon=1d", "horizon=2h&step=5h"] {
        let report =
            server.post(&format!("/backtest?from=2025-03-01&{timing}"), csv_of(&series)).ok();
        assert!((24.0..27.5).contains(&mae(&report)), "{timing}: {}", mae(&report));
    }
}

#[test]
fn a_forecast_from_the_middle_of_a_day_uses_the_hours_just_seen() {
    let market =
        SyntheticMarket { resolution: Resolution::Minutes30, ..SyntheticMarket::of_days(150) };
    let (server, csv) = (Server::stateless(), csv_of(&market.series()));
    let [day_ahead, hour_ahead] = ["horizon=1d", "horizon=1h&step=1h"].map(|timing| {
        mae(&server.post(&format!("/backtest?timezone=Europe/Berlin&{timing}"), csv.clone()).ok())
    });
    assert!(hour_ahead < 0.8 * day_ahead, "{hour_ahead} against {day_ahead}");
}

#[test]
fn a_change_of_unit_changes_only_the_unit() {
    let series = SyntheticMarket::of_days(60).series();
    let scaled = |factor: f64| -> Vec<Series> {
        let mut series = series.clone();
        series
            .iter_mut()
            .flat_map(|series| &mut series.observations)
            .for_each(|observation| observation.value *= factor);
        series
    };
    let server = Server::stateless();
    let expected = values(&server.post("/forecast", csv_of(&series)).ok());
    for factor in [1e-3, 1e6] {
        let forecast = values(&server.post("/forecast", csv_of(&scaled(factor))).ok());
        assert!(
            forecast
                .iter()
                .zip(&expected)
                .all(|(value, expected)| (value / factor - expected).abs() < 0.5),
            "{factor}"
        );
    }
}

#[test]
fn one_absurd_value_in_a_driver_or_the_history_does_not_wreck_the_forecast() {
    let clean = SyntheticMarket::of_days(120).series();
    let server = Server::stateless();
    let expected = values(&server.post("/forecast", csv_of(&clean)).ok());
    for faulty_series in [0, 2] {
        let mut series = clean.clone();
        series[faulty_series].observations[108 * 24 + 7].value = 1e9;
        let forecast = values(&server.post("/forecast", csv_of(&series)).ok());
        let shift: f64 =
            forecast.iter().zip(&expected).map(|(value, expected)| (value - expected).abs()).sum();
        assert!(shift / 24.0 < 4.0, "series {faulty_series}: {}", shift / 24.0);
    }
}

#[test]
fn a_stray_row_years_before_the_history_does_little_harm() {
    let (server, clean) = (Server::stateless(), synthetic_csv(90));
    let stray = clean.replacen('\n', "\n2022-03-04T05:00:00Z,80,40000,40000,9000\n", 1);
    let [clean, stray] =
        [clean, stray].map(|csv| mae(&server.post("/backtest?timezone=Europe/Berlin", csv).ok()));
    assert!(stray < 1.2 * clean, "{stray} against {clean}");
}

#[test]
fn a_few_wide_rows_over_decades_get_no_grid() {
    let names: Vec<String> = (0..40).map(|index| format!("driver{index}")).collect();
    let rows = ["1990-01-01T00:00", "2025-01-01T00:00", "2025-01-01T00:05", "2025-01-01T00:10"]
        .map(|time| format!("{time}:00Z{}", ",1".repeat(41)));
    let csv = format!("time,price,{}\n{}", names.join(","), rows.join("\n"));
    Server::stateless().post("/forecast", csv).assert_problem(413, "cells a value");
}
