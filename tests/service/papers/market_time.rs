//! The papers' methods at every resolution, across clock changes, and from a stored fit.

use elmcast::forecast::{FORMAT_VERSION, Forecast, Forecaster};
use elmcast::limits::Budget;
use elmcast::math::stats::mean;
use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Resolution, Series};

use super::{INTERVALS, MODELS, forecast_of, frame_of, settings};

/// Every model without intervals, and every interval method.
fn methods() -> impl Iterator<Item = String> {
    MODELS.map(|model| format!("model={model}")).into_iter().chain(INTERVALS.map(String::from))
}

/// Four weeks and nine days from `first_day`.
fn market(first_day: &str, resolution: Resolution) -> Vec<Series> {
    let first_day = first_day.parse().unwrap();
    SyntheticMarket { first_day, resolution, ..SyntheticMarket::of_days(37) }.series()
}

/// `market` as it stood after `slots` slots, with forecasts of drivers for a day more.
fn as_after(market: &[Series], slots: usize) -> Vec<Series> {
    let mut market = market.to_vec();
    for series in &mut market {
        let ahead = if series.known_ahead { series.resolution().unwrap().per_day() } else { 0 };
        series.observations.truncate(slots + ahead);
    }
    market
}

/// Checks that `forecast` tracks `actual` far better than a constant would.
#[track_caller]
fn assert_tracks(forecast: &Forecast, actual: &Series, case: &str) {
    let from_origin = actual.observations.iter().skip_while(|seen| seen.start < forecast.origin);
    let pairs: Vec<_> = from_origin.map(|seen| seen.value).zip(&forecast.slots).collect();
    assert_eq!(pairs.len(), forecast.slots.len());
    let level = mean(pairs.iter().map(|(actual, _)| *actual));
    let spread = mean(pairs.iter().map(|(actual, _)| (actual - level).abs()));
    let error = mean(pairs.iter().map(|(actual, slot)| (actual - slot.value()).abs()));
    assert!(error < 0.6 * spread, "{case}: error {error}, spread {spread}");
    let is_finite = |(lower, upper): (f64, f64)| lower.is_finite() && upper.is_finite();
    assert!(forecast.slots.iter().all(|slot| is_finite(slot.interval(99.9))), "{case}");
}

#[test]
fn eight_days_of_load_are_tracked_from_mid_day_across_both_clock_changes() {
    for (first_day, resolution) in [
        ("2025-02-27", Resolution::Hour),
        ("2025-09-25", Resolution::Minutes30),
        ("2025-02-27", Resolution::Minutes15),
        ("2025-09-25", Resolution::Minutes5),
    ] {
        let market = &market(first_day, resolution)[1..];
        let known = as_after(market, 28 * resolution.per_day() + 10 * resolution.per_hour() + 1);
        for method in methods() {
            let forecast = forecast_of(&known, &format!("{method}&horizon=8d"));
            assert_tracks(&forecast, &market[0], &format!("{method} at {resolution}"));
        }
    }
}

#[test]
fn an_origin_may_fall_in_the_hour_that_autumn_repeats() {
    let market = market("2025-10-12", Resolution::Minutes15);
    for quarters_into_day in [10, 12, 14] {
        let known = as_after(&market, 14 * 96 + quarters_into_day);
        for method in methods() {
            assert_eq!(forecast_of(&known, &format!("{method}&horizon=1h")).slots.len(), 4);
        }
    }
}

#[test]
fn a_stored_fit_forecasts_the_same_and_serves_a_later_view_without_its_drivers() {
    let market = &market("2025-05-01", Resolution::Hour)[1..];
    let budget = Budget::default();
    let frame = frame_of(&as_after(market, 28 * 24));
    let mut later = as_after(&market[..1], 31 * 24 + 13);
    later[0].observations.drain(..9 * 24 + 5);
    for method in methods() {
        let settings = settings(&format!("{method}&horizon=4d"));
        let trained = Forecaster::train(&frame, settings.clone(), &budget, &|_| ()).unwrap();
        let (models, calibration) =
            (trained.stored_models().unwrap(), trained.calibration_bytes().unwrap());
        assert!(models[0].bytes.len() + calibration.len() < 64_000, "{method}");
        let restored =
            Forecaster::restore(settings, FORMAT_VERSION, &models, &calibration).unwrap();
        assert_eq!(
            restored.forecast(&frame, &budget),
            trained.forecast(&frame, &budget),
            "{method}"
        );
        assert_tracks(&restored.forecast(&frame_of(&later), &budget).unwrap(), &market[0], &method);
    }
}

#[test]
fn a_long_gap_before_the_last_values_does_not_drag_the_forecast_to_zero() {
    let mut load = SyntheticMarket::of_days(160).series().remove(1);
    load.observations.drain(20 * 24..159 * 24 + 18);
    for method in methods() {
        let forecast = forecast_of(std::slice::from_ref(&load), &method);
        assert!(forecast.slots.iter().all(|slot| (3e4..8e4).contains(&slot.value())), "{method}");
    }
}
