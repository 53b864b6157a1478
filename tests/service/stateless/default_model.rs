//! The default model in real market time.

use chrono::NaiveDate;
use elmcast::forecast::{FORMAT_VERSION, Forecaster, Schedule, Settings, frame_from};
use elmcast::limits::{Budget, Limits};
use elmcast::math::stats::mean;
use elmcast::options::Options;
use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Frame, Resolution, Series};
use serde_json::Value;

use super::checks::{BANDS, assert_sound, cut_at, has_warning, list, number, points};
use crate::support::{Server, csv_of, real_data, synthetic_csv};

#[track_caller]
fn forecast(server: &Server, options: &str, series: &[Series]) -> Value {
    let path = format!("/forecast?timezone=Europe/Berlin&{BANDS}&{options}");
    let answer = server.post(&path, csv_of(series)).ok();
    assert_sound(&answer, options);
    answer
}

/// Of the 90% interval.
fn mean_width(points: &[Value]) -> f64 {
    let width = |point: &Value| {
        let interval = list(&point["intervals"]).iter().find(|one| one["level"] == 90).unwrap();
        number(&interval["upper"]) - number(&interval["lower"])
    };
    points.iter().map(width).sum::<f64>() / points.len() as f64
}

/// The MAE of the first day of a forecast over that of the day before's values.
fn relative_error(answer: &Value, truth: &Series, per_day: usize) -> f64 {
    let last_two: Vec<_> = truth.observations.iter().rev().take(2 * per_day).rev().collect();
    let (before, actual) = last_two.split_at(per_day);
    let error = |values: Vec<f64>| -> f64 {
        values.iter().zip(actual).map(|(value, actual)| (value - actual.value).abs()).sum()
    };
    error(points(answer).iter().map(|point| number(&point["value"])).collect())
        / error(before.iter().map(|one| one.value).collect())
}

#[test]
fn every_resolution_gets_a_whole_day_and_days_follow_the_clock() {
    let server = Server::stateless();
    for resolution in Resolution::ALL {
        for (month, day, hours) in [(3, 30, 23), (10, 26, 25), (6, 11, 24)] {
            let first_day =
                NaiveDate::from_ymd_opt(2025, month, day).unwrap() - chrono::Days::new(20);
            let market = SyntheticMarket { first_day, resolution, ..SyntheticMarket::of_days(20) };
            let answer = forecast(&server, "holidays=DE", &market.series());
            assert_eq!(answer["resolution"], resolution.to_string());
            assert_eq!(points(&answer).len(), hours * resolution.per_hour(), "{resolution}");
        }
    }
}

#[test]
fn a_mid_day_origin_runs_to_the_end_of_the_next_whole_day() {
    let market = SyntheticMarket::of_days(31).series();
    let ten_o_clock = market[0].observations[29 * 24 + 10].start;
    let answer = forecast(&Server::stateless(), "", &cut_at(&market, ten_o_clock));
    assert_eq!(answer["origin"], "2025-01-30T09:00:00Z");
    assert_eq!(points(&answer).len(), 14 + 24);
}

#[test]
fn horizons_run_from_an_hour_to_eight_days_and_widen() {
    let server = Server::stateless();
    let prices = &SyntheticMarket::of_days(130).series()[..1];
    for (horizon, slots) in [("1h", 1), ("36h", 36), ("2d", 48)] {
        assert_eq!(points(&forecast(&server, &format!("horizon={horizon}"), prices)).len(), slots);
    }
    let answer = forecast(&server, "horizon=8d", prices);
    let days: Vec<_> = points(&answer).chunks(24).map(mean_width).collect();
    assert_eq!(days.len(), 8);
    assert!(days[7] > days[0], "{days:?}");
    for horizon in ["9d", "193h", "0h", "soon"] {
        let path = format!("/forecast?horizon={horizon}");
        server.post(&path, synthetic_csv(20)).assert_problem(400, "8d");
    }
}

#[test]
fn load_can_be_the_target() {
    // The day forecast is a Monday, on which the day before is a poor guide.
    let market = SyntheticMarket::of_days(62).series();
    let origin = market[1].observations[61 * 24].start;
    let answer = forecast(&Server::stateless(), "target=load", &cut_at(&market, origin));
    assert_eq!(answer["target"], "load");
    assert!(relative_error(&answer, &market[1], 24) < 0.5);
}

#[test]
fn drivers_that_run_out_bring_a_warning_and_wider_intervals() {
    let server = Server::stateless();
    let with_drivers_for = |days_ahead| {
        let market = SyntheticMarket { days_ahead, ..SyntheticMarket::of_days(130) };
        forecast(&server, "horizon=2d", &market.series())
    };
    let (whole, short) = (with_drivers_for(2), with_drivers_for(1));
    assert!(!has_warning(&whole, "load_forecast") && has_warning(&short, "load_forecast"));
    assert!(mean_width(&points(&short)[24..]) > mean_width(&points(&whole)[24..]));
}

#[test]
fn fourteen_days_give_a_sound_forecast_with_a_warning() {
    let market = SyntheticMarket::of_days(14).series();
    let answer = forecast(&Server::stateless(), "", &market);
    assert_eq!(answer["model"]["name"], "elm-ensemble");
    assert!(has_warning(&answer, "short"));
    assert!(points(&answer).iter().all(|point| (20.0..200.0).contains(&number(&point["value"]))));
    assert!(mean_width(points(&answer)) > 1.0);
}

#[test]
fn too_little_history_is_refused_with_the_amount_needed() {
    let server = Server::stateless();
    for route in ["/forecast", "/backtest"] {
        server.post(route, synthetic_csv(3)).assert_problem(422, "needs at least");
    }
}

#[test]
fn a_real_market_gets_its_next_day() {
    let Some(file) = real_data("markets/de_lu.csv") else { return };
    let path = format!("/forecast?timezone=Europe/Berlin&holidays=DE&{BANDS}");
    let answer = Server::stateless().post(&path, std::fs::read(file).unwrap()).ok();
    assert_sound(&answer, "de_lu");
    assert_eq!(points(&answer).len(), 24);
}

#[test]
fn a_stored_fit_learns_a_new_pattern_nearly_as_one_that_was_never_stored() {
    const DAYS: usize = 200;
    let mut price = SyntheticMarket::of_days(DAYS + 15).series().swap_remove(0);
    let (options, budget) = (Options::from_query("horizon=1d").unwrap(), Budget::default());
    // From now on every second day is dear, which its past gives it no reason to expect.
    for (day, hours) in price.observations[24 * DAYS..].chunks_mut(24).enumerate() {
        hours.iter_mut().for_each(|slot| slot.value += 40.0 * (day % 2) as f64);
    }
    let frame = |days: usize| {
        let known = Series::new("price", price.observations[..24 * days].to_vec());
        frame_from(&[known], chrono_tz::Etc::GMTMinus1, &options, &Limits::default()).unwrap()
    };
    let settings = Settings::from_options(&options).unwrap();
    let restored = |it: &Forecaster| {
        let (models, calibration) = (it.stored_models().unwrap(), it.calibration_bytes().unwrap());
        Forecaster::restore(settings.clone(), FORMAT_VERSION, &models, &calibration).unwrap()
    };
    let learn = |it: &mut Forecaster, frame: &Frame| {
        let viewer = it.viewer(frame);
        it.prepare(&viewer.view(), it.next_slots(frame).end, &Schedule::default(), &budget)
            .unwrap();
    };
    let mut live = Forecaster::new(settings.clone());
    learn(&mut live, &frame(DAYS));
    let (frozen, mut stored) = (restored(&live), restored(&live));
    for day in DAYS + 1..=DAYS + 14 {
        stored = restored(&stored);
        learn(&mut stored, &frame(day));
        learn(&mut live, &frame(day));
    }
    let slots = |it: &Forecaster| it.forecast(&frame(DAYS + 14), &budget).unwrap().slots;
    let distance = |it: &Forecaster| {
        mean(
            slots(it)
                .iter()
                .zip(slots(&live))
                .map(|(ours, live)| (ours.value() - live.value()).abs()),
        )
    };
    let (stored, frozen) = (distance(&stored), distance(&frozen));
    assert!(stored < frozen / 3.0, "{stored} against {frozen}");
}
