//! Replies that the real sources once gave.

use serde_json::{Value, json};

use super::rig::{Live, at};
use crate::support::real_data;
use crate::support::sources::{Call, Reply, TOKEN};

/// The zone, the time, the place and the file; then the series, its count and its first value.
const CASES: [(&str, &str, &str, &str, &str, usize, f64); 14] = [
    ("DE-LU", "2024-10-07", "entsoe", "entsoe_a44_de_two_auctions.xml", "price", 48, 67.04),
    ("ES", "2025-10-02", "entsoe", "entsoe_a44_es.xml", "price", 240, 51.6),
    ("DK2", "2023-12-31", "entsoe", "entsoe_a65_dk2.xml", "load_forecast", 96, 1554.0),
    ("FI", "2024-02-10", "entsoe", "entsoe_a69_fi.xml", "wind_onshore_forecast", 288, 2224.0),
    ("DK2", "2025-10-02", "energidataservice", "energidata_dayaheadprices.json", "price", 1, 99.27),
    ("SE4", "2024-12-11", "energy-charts", "energycharts_price.json", "price", 48, 92.85),
    ("GB-C", "2026-08-05", "octopus", "octopus_agile.json", "price", 145, 35.86),
    ("AU-VIC", "2021-10-09", "visualisations", "aemo_5min.json", "price", 576, 0.0),
    (
        "US-NY-HUDVL",
        "2025-02-19T14:00",
        "isolf.csv",
        "nyiso_isolf.csv",
        "load_forecast",
        144,
        1215.0,
    ),
    ("US-NY-NYC", "2016-02-18T14:00", "zone.csv", "nyiso_realtime_zone.csv", "price", 3, 21.85),
    (
        "MK",
        "2026-10-03",
        "open-meteo",
        "openmeteo_previous_runs.json",
        "skopje_temperature_forecast",
        3,
        13.8,
    ),
    (
        "MK",
        "2026-03-02",
        "api.open",
        "openmeteo_forecast.json",
        "skopje_temperature_forecast",
        72,
        3.2,
    ),
    (
        "MK",
        "2026-11-24",
        "api.open",
        "openmeteo_two_locations.json",
        "macedonia_temperature_forecast",
        2,
        8.2,
    ),
    (
        "MK",
        "2025-12-27",
        "api.open",
        "openmeteo_archive_wind.json",
        "skopje_wind_forecast",
        168,
        7.65,
    ),
];

#[test]
fn each_recorded_reply_is_read_by_its_source() {
    let Some(folder) = real_data("feeds") else { return };
    let mut live =
        Live::start(0, &[("ELMCAST_ENTSOE_TOKEN", TOKEN), ("ELMCAST_OPEN_METEO_KEY", TOKEN)]);
    let mut serve = |zone: &str, time: &str, place: &'static str, file: &str| {
        let read = |name: &str| std::fs::read(folder.join(name)).unwrap();
        let (body, nothing, missing) =
            (read(file), read("entsoe_acknowledgement.xml"), read("energycharts_404.txt"));
        live.server.delete("/markets/m");
        live.sql.run("delete from source_ledgers");
        live.sources.mend();
        live.sources.fault("", move |call, _| match &*call.place {
            own if own.contains(place) => {
                Reply { status: 200, body: for_every_site(call, &body), ..Reply::default() }
            }
            own if own.contains("entsoe") => {
                Reply { status: 200, body: nothing.clone(), ..Reply::default() }
            }
            _ => Reply { status: 404, body: missing.clone(), ..Reply::default() },
        });
        live.set_time(at(time));
        live.add("m", zone);
        live.settle();
        let market = live.server.get("/markets/m").ok();
        let names =
            market["series"].as_array().unwrap().iter().map(|it| it["name"].as_str().unwrap());
        let series: serde_json::Map<_, _> =
            names.map(|name| (name.to_owned(), live.points("m", name).into())).collect();
        (Value::from(series), market["warnings"].to_string())
    };
    for (zone, time, place, file, name, count, first) in CASES {
        let (series, warnings) = serve(zone, time, place, file);
        let points = series[name].as_array().unwrap_or_else(|| panic!("{file}: {warnings}"));
        assert_eq!((points.len(), &points[0]["value"]), (count, &json!(first)), "{file}");
    }
    // Its column is shorter than its times, so no value can be placed.
    let (series, warnings) = serve("MK", "2025-12-22", "api.open", "openmeteo_forecast_wind.json");
    assert!(series == json!({}) && warnings.contains("equal length"), "{warnings}");
}

/// The weather of one place, repeated for all that were asked for, with its wind at our height.
fn for_every_site(call: &Call, body: &[u8]) -> Vec<u8> {
    let Some(latitudes) = call.query.get("latitude") else { return body.into() };
    let text = String::from_utf8_lossy(body).replace("_100m", "_80m").replace("_120m", "_80m");
    let document: Value = serde_json::from_str(&text).unwrap();
    let places = document.as_array().cloned().unwrap_or(vec![document]);
    Value::from_iter(places.into_iter().cycle().take(latitudes.split(',').count()))
        .to_string()
        .into()
}
