//! Zones on the command line.

use serde_json::Value;

use crate::stored::rig::{codes, count};
use crate::support::sources::{Reply, Sources};
use crate::support::{Launch, elmcast};

/// Whether it succeeded, and what it wrote to standard output and to standard error.
fn run(sources: &Sources, args: &str) -> (bool, String, String) {
    let output =
        elmcast().env("ELMCAST_SOURCES_URL", &sources.url).args(args.split(' ')).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.success(), text(output.stdout), text(output.stderr))
}

#[test]
fn a_zone_is_forecast_without_a_server_or_a_database() {
    let sources = Sources::start();
    let (_, _, errors) = run(&sources, "forecast --zone NL --horizon 99d");
    assert!(errors.contains("horizon") && sources.calls("").is_empty(), "{errors}");
    let (_, json, errors) = run(&sources, "forecast --zone NL --unit ct/kWh --format json");
    let forecast: Value = serde_json::from_str(&json).expect(&errors);
    assert!(count(&forecast["points"]) >= 7 * 92);
    assert_eq!([&forecast["unit"], &forecast["timezone"]], ["ct/kWh", "Europe/Amsterdam"]);
    assert!(errors.contains("source: Weather data by Open-Meteo.com"), "{errors}");
    assert!(!codes(&forecast).contains(&"hindsight"), "{errors}");
    sources.assert_no_violation();
}

#[test]
fn missing_weather_is_a_warning_and_missing_prices_an_error() {
    let sources = Sources::start();
    sources.fault("open-meteo", |_, _| {
        Reply::new(400, r#"{"error": true, "reason": "No such model"}"#)
    });
    let (succeeded, _, errors) = run(&sources, "forecast --zone DK1 --model naive");
    assert!(succeeded && errors.contains("No such model"), "{errors}");
    sources.fault("", |_, _| Reply::new(503, "later"));
    let (succeeded, _, errors) = run(&sources, "forecast --zone DK1");
    assert!(!succeeded && errors.contains("energy-charts: it answered 503"), "{errors}");
}

#[test]
fn zones_are_listed_and_a_wrong_one_stops_the_start() {
    let (_, list, _) = run(Sources::shared(), "zones");
    assert!(
        list.lines().any(|line| line.starts_with("AU-VIC") && line.contains("aemo open-meteo"))
    );
    for (zones, words) in [("NL,DE", "\"DE-LU\""), ("IE-SEM", "ELMCAST_ENTSOE_TOKEN")] {
        let mut process = Launch::stateless().env("ELMCAST_ZONES", zones).spawn();
        assert!(!process.wait().success() && process.log().contains(words), "{}", process.log());
    }
    Launch::stateless().env("ELMCAST_ZONES", "").env("ELMCAST_OPEN_METEO_URL", "").serve();
}
