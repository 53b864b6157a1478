//! `explain=true`.

use elmcast::series::synthetic::SyntheticMarket;
use serde_json::Value;

use super::{items, number};
use crate::support::{Server, csv_of, synthetic_csv};

#[test]
fn members_and_effects_each_add_up_to_the_unchanged_forecast() {
    let server = Server::stateless();
    let plain = server.post("/forecast?horizon=2d", synthetic_csv(80)).ok();
    let explained = server.post("/forecast?horizon=2d&explain=true", synthetic_csv(80)).ok();
    assert!(plain["points"][0].get("explanation").is_none());
    for (point, plain) in items(&explained["points"]).iter().zip(items(&plain["points"])) {
        assert_eq!(point["value"], plain["value"]);
        let why = &point["explanation"];
        let sum =
            |list: &str, term: fn(&Value) -> f64| items(&why[list]).iter().map(term).sum::<f64>();
        let mixed = sum("members", |member| number(&member["weight"]) * number(&member["value"]));
        let effects = sum("effects", |effect| number(&effect["effect"]));
        assert!((sum("members", |member| number(&member["weight"])) - 1.0).abs() < 1e-9);
        assert!((mixed + number(&why["correction"]) - number(&point["value"])).abs() < 1e-6);
        assert!((effects + number(&why["baseline"]) - number(&point["value"])).abs() < 1e-6);
    }
}

#[test]
fn a_windy_day_is_put_down_to_the_wind() {
    let mut series = SyntheticMarket::of_days(200).series();
    series[3]
        .observations
        .iter_mut()
        .rev()
        .take(24)
        .for_each(|renewables| renewables.value = 32_000.0);
    let forecast = Server::stateless()
        .post("/forecast?timezone=Europe/Berlin&explain=true", csv_of(&series))
        .ok();
    let effects = items(&forecast["points"][20]["explanation"]["effects"]);
    let strongest = effects
        .iter()
        .min_by(|a, b| number(&a["effect"]).total_cmp(&number(&b["effect"])))
        .unwrap();
    assert_eq!(strongest["group"], "renewables_forecast", "{effects:?}");
    assert!(number(&strongest["effect"]) < -10.0, "{effects:?}");
}
