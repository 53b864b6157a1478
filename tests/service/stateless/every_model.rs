//! Promises that hold for every listed model, with every interval method that it accepts.

use chrono::{Days, NaiveDate};
use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Series, rfc3339};
use serde_json::Value;

use super::checks::{BANDS, assert_sound, changed, cut_at, list, number, points};
use crate::support::{Launch, Server, csv_of};

/// Without its search for settings, which takes seconds.
const QUICK_LUBE: &str =
    r#"{"lube_hidden":4,"lube_relevance":0.07,"lube_redundancy":0.9,"lube_iterations":30}"#;

/// A model with an interval method, and a market a little longer than the model needs.
struct Pairing {
    name: String,
    /// Days before the first origin.
    history: usize,
}

impl Pairing {
    fn all(server: &Server) -> Vec<Self> {
        let catalogue = server.get("/models").ok();
        let mut all = Vec::new();
        for model in list(&catalogue["models"]) {
            let methods = list(&model["interval_methods"]);
            assert!(methods.contains(&"conformal".into()), "{model}");
            all.extend(methods.iter().map(|method| Self {
                name: format!("model={}&interval_method={method}", model["name"]).replace('"', ""),
                history: (number(&model["min_days"]) as usize).max(14) + 3,
            }));
        }
        all
    }

    fn market(&self, further_days: usize) -> Vec<Series> {
        SyntheticMarket::of_days(self.history + further_days).series()
    }

    /// The date and the first instant of the day that is `later` days after the first origin.
    fn day(&self, later: usize) -> (NaiveDate, i64) {
        let market = SyntheticMarket::of_days(0);
        let date = market.first_day + Days::new((self.history + later) as u64);
        let midnight = date.and_hms_opt(0, 0, 0).unwrap().and_local_timezone(market.timezone);
        (date, midnight.unwrap().timestamp())
    }

    fn post(&self, server: &Server, route_and_options: &str, series: &[Series]) -> Value {
        let path = format!("{route_and_options}&{}&{BANDS}&timezone=Europe/Berlin", self.name);
        let params = if self.name.ends_with("=lube") { QUICK_LUBE } else { "" };
        server.post(&format!("{path}&params={params}"), csv_of(series)).ok()
    }

    fn forecast(&self, server: &Server, series: &[Series]) -> Value {
        self.post(server, "/forecast?seed=3", series)
    }

    /// The forecasts for two days, without what then happened.
    fn backtest(&self, server: &Server, series: &[Series]) -> Vec<Value> {
        let (from, to) = (self.day(0).0, self.day(1).0);
        let route = format!("/backtest?seed=3&points=true&from={from}&to={to}");
        let mut points = points(&self.post(server, &route, series)).to_vec();
        for point in &mut points {
            point.as_object_mut().unwrap().retain(|name, _| name != "actual" && name != "origin");
        }
        points
    }
}

#[test]
fn changing_what_was_observed_after_the_origin_changes_nothing() {
    let server = Server::stateless();
    for pairing in Pairing::all(&server) {
        let market = pairing.market(4);
        let wild_from = |origin| {
            let wild =
                |_, start, value| Some(if start < origin { value } else { 900.0 - 7.0 * value });
            pairing.backtest(&server, &changed(&market, wild))
        };
        let honest = pairing.backtest(&server, &market);
        assert!(wild_from(pairing.day(1).1) == honest, "{} saw the future", pairing.name);

        let from_first_origin = wild_from(pairing.day(0).1);
        assert!(from_first_origin[..24] == honest[..24], "{} saw the future", pairing.name);
        assert!(from_first_origin[24..] != honest[24..], "{} ignores the past", pairing.name);
    }
}

#[test]
fn changing_a_version_issued_after_the_issue_time_changes_nothing() {
    let server = Server::stateless();
    for pairing in Pairing::all(&server).iter().filter(|it| it.name.ends_with("=conformal")) {
        let (market, (date, origin)) = (pairing.market(1), pairing.day(0));
        // Each day's prices and drivers are issued at 11:00 the day before, and again at 13:00.
        let forecast = |late_factor: f64, issue_time: &str| {
            let mut csv = "time,issued_at,price,load_forecast\n".to_owned();
            for (slot, (price, load)) in
                market[0].observations.iter().zip(&market[2].observations).enumerate()
            {
                let midnight = price.start - 3600 * (slot as i64 % 24);
                for (issued_at, factor) in
                    [(midnight - 13 * 3600, 1.0), (midnight - 11 * 3600, 1.02)]
                {
                    let factor = if issued_at > origin - 12 * 3600 { late_factor } else { factor };
                    let [time, issued_at] = [price.start, issued_at].map(rfc3339);
                    csv += &format!("{time},{issued_at},{},{}\n", price.value, load.value * factor);
                }
                let correction = [price.start, origin - 10 * 3600].map(rfc3339).join(",");
                csv += &format!("{correction},{},\n", price.value * late_factor);
            }
            let path = format!(
                "/backtest?timezone=Europe/Berlin&points=true&from={date}&to={date}&issue_time={issue_time}&{}",
                pairing.name
            );
            let issued = |point: &Value| (point["value"].clone(), point["intervals"].clone());
            points(&server.post(&path, csv).ok()).iter().map(issued).collect::<Vec<_>>()
        };
        assert!(
            forecast(1.0, "12:00") == forecast(1.3, "12:00"),
            "{} saw a later version",
            pairing.name
        );
        assert!(
            forecast(1.0, "15:00") != forecast(1.3, "15:00"),
            "{} ignores versions",
            pairing.name
        );
    }
}

#[test]
fn a_backtests_first_day_equals_the_forecast_on_the_history_cut_there() {
    let server = Server::stateless();
    for pairing in Pairing::all(&server) {
        let market = pairing.market(4);
        let forecast = pairing.forecast(&server, &cut_at(&market, pairing.day(0).1));
        assert_eq!(
            &pairing.backtest(&server, &market)[..24],
            points(&forecast),
            "{}",
            pairing.name
        );
    }
}

#[test]
fn the_same_request_gives_the_same_answer_at_any_thread_count() {
    let [one, three] = ["1", "3"].map(|n| Launch::stateless().env("ELMCAST_THREADS", n).serve());
    for pairing in Pairing::all(&one) {
        let market = pairing.market(0);
        let answer = pairing.forecast(&three, &market);
        assert_sound(&answer, &pairing.name);
        assert_eq!(pairing.forecast(&one, &market), answer, "{}", pairing.name);
    }
}

#[test]
fn awkward_data_gives_finite_nested_forecasts() {
    type Change = fn(usize, i64, f64) -> Option<f64>;
    let shapes: [(&str, Change); 5] = [
        ("gaps", |at, _, value| (at % 31 != 7 && !(200..230).contains(&at)).then_some(value)),
        ("zeros and negatives", |at, _, value| Some(if at % 3 == 0 { 0.0 } else { 70.0 - value })),
        ("spikes", |at, _, value| Some(if at % 97 == 18 { 1e6 } else { value })),
        ("flat", |_, _, _| Some(42.0)),
        ("all zero", |_, _, _| Some(0.0)),
    ];
    let server = Server::stateless();
    for pairing in Pairing::all(&server) {
        for (shape, change) in shapes {
            let answer = pairing.forecast(&server, &changed(&pairing.market(0), change));
            assert_sound(&answer, &format!("{} on {shape}", pairing.name));
        }
    }
}

#[test]
fn the_listed_minimum_history_is_enough_and_less_is_refused() {
    let server = Server::stateless();
    for model in list(&server.get("/models").ok()["models"]) {
        let days = number(&model["min_days"]) as usize;
        let path = format!("/forecast?{BANDS}&model={}", model["name"].as_str().unwrap());
        let market = SyntheticMarket::of_days(days).series();
        assert_sound(&server.post(&path, csv_of(&market)).ok(), &path);
        let shorter = changed(&market, |at, _, value| (at >= 12).then_some(value));
        server.post(&path, csv_of(&shorter)).assert_problem(422, &format!("at least {days} day"));
    }
}

#[test]
fn listed_ranges_are_enforced_and_unlisted_pairings_refused() {
    let server = Server::stateless();
    let catalogue = server.get("/models").ok();
    let csv = csv_of(&SyntheticMarket::of_days(2).series());
    for model in list(&catalogue["models"]) {
        let path = format!("/forecast?model={}", model["name"].as_str().unwrap());
        for param in list(&model["params"]).iter().filter(|param| param["max"].is_number()) {
            let range = number(&param["min"])..=number(&param["max"]);
            assert!(range.contains(&number(&param["default"])), "{param}");
            let beyond = format!("{path}&params={{{}:{}}}", param["name"], 2.0 * range.end() + 1.0);
            server.post(&beyond, csv.clone()).assert_problem(400, param["name"].as_str().unwrap());
        }
        let methods = list(&catalogue["interval_methods"]).iter().map(|method| &method["name"]);
        for method in methods.filter(|name| !list(&model["interval_methods"]).contains(name)) {
            let method = method.as_str().unwrap();
            let path = format!("{path}&interval_method={method}");
            server.post(&path, csv.clone()).assert_problem(400, method);
        }
    }
}
