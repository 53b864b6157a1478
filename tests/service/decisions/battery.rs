//! Battery schedules, from files and in backtests.

use chrono::DateTime;
use elmcast::series::{Clock, rfc3339};
use serde_json::{Value, json};

use crate::support::{Server, elmcast, synthetic_csv};

fn run(csv: &str, flags: &[String]) -> Result<Value, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, csv).unwrap();
    let mut command = elmcast();
    command.args(["battery", "--timezone=Europe/Berlin", "--format=json"]).arg(file.path());
    let output = command.args(flags).output().unwrap();
    serde_json::from_slice(&output.stdout).map_err(|_| String::from_utf8(output.stderr).unwrap())
}

/// Follows the schedule as a meter would, and gives what it earns.
#[track_caller]
pub fn settle(schedule: &Value) -> f64 {
    let of_battery = |name: &str| schedule["battery"][name].as_f64().unwrap();
    let (one_way, energy) = (of_battery("efficiency").sqrt(), of_battery("energy"));
    let (mut level, mut profit) = (of_battery("start_energy"), 0.0);
    let mut given = std::collections::HashMap::<_, f64>::new();
    for point in schedule["points"].as_array().unwrap() {
        let time = |name: &str| {
            DateTime::parse_from_rfc3339(point[name].as_str().unwrap()).unwrap().timestamp()
        };
        let [charge, discharge, stored, buy, sell] =
            ["charge", "discharge", "stored", "price", "sell_price"]
                .map(|name| point[name].as_f64().unwrap());
        let hours = (time("end") - time("start")) as f64 / 3600.0;
        level += hours * (charge * one_way - discharge / one_way);
        profit += hours * (discharge * (sell - of_battery("wear")) - charge * buy);
        *given.entry(Clock::of(chrono_tz::Europe::Berlin).date(time("start"))).or_default() +=
            hours * discharge / one_way;
        assert!(
            charge.min(discharge) == 0.0 && charge.max(discharge) <= of_battery("power"),
            "{point}"
        );
        assert!((level - stored).abs() < 1e-6 && (0.0..=energy).contains(&stored), "{point}");
    }
    let most = schedule["battery"]["cycles"].as_f64().map_or(f64::MAX, |cycles| cycles * energy);
    assert!(
        given.values().all(|&out| out <= most + 1e-6) && level >= of_battery("end_energy") - 1e-6
    );
    assert!((profit - schedule["profit"].as_f64().unwrap()).abs() < 1e-4);
    profit
}

#[test]
fn the_profit_is_that_of_a_mixed_integer_solver() {
    let mut shortfalls = Vec::new();
    for line in include_str!("../../fixtures/battery.jsonl").lines() {
        let case: Value = serde_json::from_str(line).unwrap();
        let start = |slot: usize| {
            rfc3339(
                case["start"].as_i64().unwrap()
                    + 60 * case["minutes"].as_i64().unwrap() * slot as i64,
            )
        };
        let prices = case["prices"].as_array().unwrap();
        let rows: String = prices
            .iter()
            .enumerate()
            .map(|(slot, price)| format!("{},{price}\n", start(slot)))
            .collect();
        let given =
            case["options"].as_object().unwrap().iter().filter(|(_, value)| !value.is_null());
        let mut flags: Vec<String> =
            given.map(|(name, value)| format!("--{name}={value}")).collect();
        flags.extend([format!("--from={}", start(0)), format!("--to={}", start(prices.len()))]);
        let (own, best) = (
            settle(&run(&format!("time,price\n{rows}"), &flags).unwrap()),
            case["profit"].as_f64().unwrap(),
        );
        shortfalls.push((best - own) / best.abs());
    }
    let worst = shortfalls.iter().fold(0.0, |worst, it| it.abs().max(worst));
    println!("the largest difference is {:.3}%", 100.0 * worst);
    assert!(worst < 0.005, "{shortfalls:.4?}");
}

#[test]
fn a_file_is_scheduled_on_its_forecast_and_bad_batteries_are_refused() {
    let csv = synthetic_csv(40);
    let schedule = run(&csv, &["--horizon=2d".into()]).unwrap();
    let (profit, widest) = (settle(&schedule), &schedule["intervals"][2]);
    assert_eq!(schedule["points"].as_array().unwrap().len(), 48);
    assert!(
        widest["lower"].as_f64().unwrap() < profit && profit < widest["upper"].as_f64().unwrap()
    );
    for (flags, words) in [
        ("--efficiency=90", "`--efficiency`"),
        ("--power=5000 --energy=10", "hours"),
        ("--start-energy=3", "within"),
        ("--energy=100 --end-energy=100", "cannot charge that far"),
        ("--from=2025-01-01 --resolution=PT5M --model=naive", "the limit is 3000"),
        ("--target=load", "trades on prices"),
    ] {
        let error = run(&csv, &flags.split(' ').map(String::from).collect::<Vec<_>>()).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_backtest_sets_its_battery_beside_naive_and_perfect_foresight() {
    let server = Server::stateless();
    let backtest = |query: &str| {
        server.post(&format!("/backtest?timezone=Europe/Berlin&{query}"), synthetic_csv(70))
    };
    let battery = r#"battery={"power": 2, "energy": 3}"#;
    let [own, naive] = ["", "&model=naive"]
        .map(|model| backtest(&format!("{battery}{model}")).ok()["battery"].take());
    let [profit, perfect, of_naive] =
        ["profit", "perfect", "naive"].map(|name| own[name].as_f64().unwrap());
    assert!(of_naive < profit && profit < perfect, "{own}");
    assert_eq!(
        [&naive["profit"], &naive["perfect"], &own["days"]],
        [&own["naive"], &own["perfect"], &json!(28)]
    );
    backtest(r#"battery={"powr": 1}"#).assert_problem(400, "\"power\"");
    backtest("battery={}&target=load").assert_problem(400, "trades on prices");
}
