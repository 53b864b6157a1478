//! What each of the papers' methods promises in particular.

use elmcast::forecast::Forecast;
use elmcast::math::stats::mean;
use elmcast::models::{ParamKind, find_model};
use elmcast::series::Series;
use elmcast::series::synthetic::SyntheticMarket;
use serde_json::json;

use super::{INTERVALS, assert_close, forecast_of};
use crate::support::{Server, csv_of, synthetic_csv};

fn values(forecast: &Forecast) -> Vec<f64> {
    forecast.slots.iter().map(|slot| slot.value()).collect()
}

fn last_values(series: &Series, count: usize) -> Vec<f64> {
    series.observations[series.observations.len() - count..].iter().map(|seen| seen.value).collect()
}

#[test]
fn load_ratio_is_last_weeks_price_times_the_ratio_of_loads() {
    let market = SyntheticMarket::of_days(14).series();
    let [price, load] = [0, 1].map(|column| last_values(&market[column], 7 * 24));
    let load_forecast = last_values(&market[2], 24);
    let expected: Vec<f64> = (0..24).map(|h| price[h] * load_forecast[h] / load[h]).collect();
    assert_close(&values(&forecast_of(&market, "model=load-ratio")), &expected, 1e-9);

    let without_forecast = forecast_of(&market[..2], "model=load-ratio");
    assert_eq!(values(&without_forecast), price[..24]);
    assert!(without_forecast.warnings.iter().any(|text| text.contains("send a `load_forecast`")));
}

#[test]
fn mlr_recovers_a_price_that_is_linear_in_the_load_forecast() {
    let mut market = SyntheticMarket::of_days(60).series();
    let price_at = |load: f64| load / 500.0 - 30.0;
    let loads = market[2].observations.clone();
    for (price, load) in market[0].observations.iter_mut().zip(loads) {
        price.value = price_at(load.value);
    }
    let expected: Vec<f64> = last_values(&market[2], 24).into_iter().map(price_at).collect();
    assert_close(&values(&forecast_of(&market, "model=mlr")), &expected, 1e-4);
}

#[test]
fn the_second_day_of_aggarwals_models_has_the_papers_inputs() {
    let forecast =
        forecast_of(&SyntheticMarket::of_days(30).series()[..3], "model=wavelet-nn&horizon=2d");
    let expected = "target(D-2) load_forecast(D) day_off(D) day_off(D-2) target(D-3) load(D-2) \
                    A3(D-2) D3(D-2) D2(D-2) D1(D-2)";
    let expected: Vec<&str> = expected.split(' ').collect();
    assert_eq!(forecast.model.selected["inputs_by_cutoff"]["D-2"], json!(expected));
}

#[test]
fn nnwt_passes_over_the_weeks_that_are_unlike_the_latest() {
    let mut load = SyntheticMarket::of_days(42).series().remove(1);
    for weeks_back in [2, 5] {
        let week = &mut load.observations[(6 - weeks_back) * 168..][..168];
        week.iter_mut().for_each(|hour| hour.value = 1e5 - hour.value);
    }
    assert_eq!(
        forecast_of(&[load], "model=nnwt").model.selected["weeks_back"],
        json!([1, 3, 4, 6])
    );
}

#[test]
fn every_parameter_at_either_end_of_its_range_gives_a_forecast() {
    let market = SyntheticMarket::of_days(14).series();
    for model in super::MODELS {
        for param in find_model(model).unwrap().params {
            let extremes = match param.kind {
                ParamKind::Integer { min, max, .. } => vec![json!(min), json!(max)],
                ParamKind::Number { min, max, .. } => vec![json!(min), json!(max)],
                ParamKind::OneOf(choices) => choices.iter().map(|choice| json!(choice)).collect(),
                ParamKind::Flag { default } => vec![json!(!default)],
            };
            for extreme in extremes {
                let mut params = json!({ param.name: extreme });
                if model == "wavelet-nn" && param.name != "epochs" {
                    params["epochs"] = json!(60);
                }
                let forecast = forecast_of(&market, &format!("model={model}&params={params}"));
                assert!(
                    values(&forecast).iter().all(|value| value.abs() < 1e3),
                    "{model} {params}"
                );
            }
        }
    }
}

#[test]
fn intervals_are_wider_a_week_ahead_than_a_day_ahead() {
    let market = SyntheticMarket::of_days(80).series();
    for method in INTERVALS {
        let forecast = forecast_of(&market, &format!("{method}&horizon=7d"));
        let width_on = |day: usize| {
            let intervals = forecast.slots[24 * day..][..24].iter().map(|slot| slot.interval(90.0));
            mean(intervals.map(|(lower, upper)| upper - lower))
        };
        assert!(width_on(0) > 1.0 && width_on(6) > 1.2 * width_on(0), "{method}");
    }
}

#[test]
fn the_wild_bootstrap_is_symmetric_where_the_residual_one_keeps_the_skew() {
    let mut price = SyntheticMarket::of_days(100).series().remove(0);
    for (hour, noise) in price.observations.iter_mut().zip(super::numerics::noise(2400, 0)) {
        hour.value = 50.0 - 10.0 * noise.abs().ln();
    }
    let skew = |method: &str| {
        let query =
            format!(r#"model=elm&interval_method={method}&params={{"soften_spikes":false}}"#);
        let slots = forecast_of(std::slice::from_ref(&price), &query).slots;
        let arm = |p: f64| mean(slots.iter().map(|slot| (slot.quantile(p) - slot.value()).abs()));
        arm(0.95) / arm(0.05)
    };
    assert!(skew("bootstrap") > 1.5);
    assert_close(&[skew("wild-bootstrap")], &[1.0], 0.1);
}

#[test]
fn the_answer_says_which_lags_and_settings_were_selected() {
    let server = Server::stateless();
    let load = csv_of(&SyntheticMarket::of_days(30).series()[1..2]);
    let path = r#"/forecast?model=welm&interval_method=lube&params={"lube_iterations":20}"#;
    let selected = &server.post(path, load).ok()["model"]["selected"];
    let lags = selected["lag_hours"].as_array().unwrap();
    assert!(
        lags.len() == 20 && [1, 24, 168].iter().all(|lag| lags.contains(&json!(lag))),
        "{selected}"
    );
    assert!(
        selected["lube_inputs"].as_array().unwrap().contains(&json!("load(t-1)")),
        "{selected}"
    );
    assert!([11, 15, 20].contains(&selected["lube_hidden"].as_u64().unwrap()), "{selected}");
}

#[test]
fn what_cannot_work_is_refused_with_the_cure() {
    let server = Server::stateless();
    let post = |query: &str, days| server.post(&format!("/forecast?{query}"), synthetic_csv(days));
    post("model=naive&interval_method=bootstrap", 20).assert_problem(400, "set model=elm");
    post("model=naive&interval_method=lube", 3).assert_problem(422, "at least 7 days");
}
