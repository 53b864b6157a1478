//! Databases as earlier releases left them. Each must open whole, whatever has changed since.
//!
//! `UPDATE_FIXTURE=1 cargo test --test service stored::fixture` writes the one for the newest
//! migration, from synthetic data. Once released, a fixture is never written again.

use std::fs::File;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use elmcast::forecast::{Forecaster, Settings, StoredModel, frame_from};
use elmcast::limits::{Budget, Limits};
use elmcast::options::Options;
use elmcast::series::{Observation, Resolution, Season, Series};
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::rig::{Home, Sql, numbers, prices};
use crate::support::{Launch, Server};

#[derive(Serialize, Deserialize)]
struct Fixture {
    /// From `pg_dump`.
    sql: String,
    /// What the release that wrote it answered, by path.
    answers: Map<String, Value>,
    queued_job: Value,
}

fn listing(folder: &str) -> Vec<PathBuf> {
    let entries = Path::new(env!("CARGO_MANIFEST_DIR")).join(folder).read_dir().unwrap();
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

#[test]
fn every_released_database_opens_whole() {
    let migration = listing("migrations").pop().unwrap().with_extension("json.gz");
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/database");
    let newest = folder.join(migration.file_name().unwrap());
    if std::env::var_os("UPDATE_FIXTURE").is_some() {
        let mut file = GzEncoder::new(File::create(&newest).unwrap(), Compression::best());
        file.write_all(&serde_json::to_vec(&record()).unwrap()).unwrap();
        file.finish().unwrap();
    }
    assert!(newest.exists(), "the newest migration has no fixture: set UPDATE_FIXTURE=1");

    let home = Home::new();
    let _postgres = home.launch(&["serve", "--no-worker"]).serve().ready();
    for (index, path) in listing("tests/fixtures/database").iter().enumerate() {
        let mut json = Vec::new();
        GzDecoder::new(File::open(path).unwrap()).read_to_end(&mut json).unwrap();
        home.sql().run(&format!("create database fixture{index}"));
        let url = home.url().replace("/postgres?", &format!("/fixture{index}?"));
        open(&serde_json::from_slice(&json).unwrap(), &url);
    }
}

fn open(fixture: &Fixture, url: &str) {
    Sql::connect(url).run(&fixture.sql);
    let api = Launch::new(&["serve", "--no-worker"]).env("DATABASE_URL", url).serve().ready();
    for (path, answer) in &fixture.answers {
        assert_holds(&api.get(path).ok(), answer, path);
    }
    assert_stored_models_still_forecast(&api, &mut Sql::connect(url));
    let _worker = Launch::new(&["worker"]).env("DATABASE_URL", url).spawn();
    api.await_job(&fixture.queued_job, "succeeded");
    api.feed("default", prices(12..13));
}

/// Later releases may add fields, and nothing else.
fn assert_holds(now: &Value, then: &Value, at: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (name, then) in then.iter().filter(|(name, _)| *name != "data_age_seconds") {
                assert_holds(&now[name], then, &format!("{at} {name}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_holds(now, then, at));
        }
        (Value::Number(now), Value::Number(then)) => {
            let (now, then) = (now.as_f64().unwrap(), then.as_f64().unwrap());
            assert!((now - then).abs() <= 1e-9 * then.abs(), "{at}: {now} was {then}");
        }
        _ => assert_eq!(now, then, "{at}"),
    }
}

/// The service reads a stored model only when a fit fails, so this goes to the bytes itself.
fn assert_stored_models_still_forecast(api: &Server, sql: &mut Sql) {
    let own = "where market = (select key from markets where id = 'default')";
    let models = Season::ALL.map(|season| {
        let bytes = sql.bytes(&format!("select bytes from models {own} and season = '{season}'"));
        StoredModel { season, selected: Map::new(), bytes }
    });
    let calibration = sql.bytes(&format!("select calibration from fits {own}"));
    let format = sql.value(&format!("select format from fits {own}")).parse().unwrap();
    let options = Options::from_query(r#"horizon=1d&params={"hidden":8}"#).unwrap();
    let settings = Settings::from_options(&options).unwrap();
    let forecaster = Forecaster::restore(settings, format, &models, &calibration).unwrap();

    let points = api.get("/markets/default/observations").ok()["points"].take();
    let observation = |point: &Value| Observation {
        start: chrono::DateTime::parse_from_rfc3339(point["start"].as_str().unwrap())
            .unwrap()
            .timestamp(),
        resolution: Resolution::Hour,
        value: point["value"].as_f64().unwrap(),
    };
    let series = Series::new("price", points.as_array().unwrap().iter().map(observation).collect());
    let frame = frame_from(&[series], chrono_tz::Europe::Berlin, &options, &Limits::default());
    let again = forecaster.forecast(&frame.unwrap(), &Budget::default()).unwrap();
    let issued = numbers(&api.get("/markets/default/forecast").ok()["points"], "value");
    assert_eq!(again.slots.len(), issued.len());
    for (slot, issued) in again.slots.iter().zip(issued) {
        // Other processors round differently.
        assert!((slot.value() - issued).abs() < 0.05, "{} was {issued}", slot.value());
    }
}

/// Puts something in every table that lasts.
fn record() -> Fixture {
    let home = Home::new();
    let api = home.launch(&["serve", "--no-worker"]).serve();
    let sources = crate::support::sources::Sources::start();
    sources.fault("", |_, _| {
        crate::support::sources::Reply::new(429, "later").with("Retry-After", 9000)
    });
    let mut worker = home.client(&["worker"]).env("ELMCAST_SOURCES_URL", &sources.url).spawn();
    let tariff = json!({"vat": 5, "fees": [{"amount": 1, "from": "16:00", "weekdays": ["mon"]}], "sell": {}});
    api.put("/markets/zone", &json!({"zone": "GB-C", "tariff": tariff})).json(201);
    let settings = json!({"name": "Synthetic", "timezone": "Europe/Berlin", "horizon": "1d",
        "params": {"hidden": 8}});
    api.put("/markets/default", &settings).json(201);
    api.feed("default", prices(0..12));
    let settings = json!({"name": "Synthetic", "timezone": "Europe/Berlin", "model": "naive",
        "horizon": "1d", "unit": "EUR/MWh", "holidays": "DE", "resolution": "PT1H"});
    api.put("/markets/naive", &settings).json(201);
    api.feed("naive", prices(0..9));
    api.feed("naive", prices(9..10));
    let versions = "time,issued_at,wind_forecast\n2025-01-11T00:00:00Z,2025-01-09T12:00:00Z,1.5\n\
                    2025-01-11T00:00:00Z,2025-01-10T12:00:00Z,2.5\n";
    api.feed("naive", versions);
    // Enough forecasts that the first is packed.
    for _ in 0..6 {
        api.await_job(&api.post("/markets/naive/retrain", "").json(202)["id"], "succeeded");
    }
    let backtest = api.post_json("/markets/naive/backtests", &json!({"from": "2025-01-09"}));
    let backtest = api.await_job(&backtest.json(202)["id"], "succeeded")["id"].take();
    worker.stop();
    let quarters = "time,price,load\n2025-01-05T00:00:00Z,1,2\n2025-01-05T00:15:00Z,3,4\n";
    let queued_job = api.upload("naive", quarters)["job"].take();

    let of_market = ["observations?revisions=true", "intervals", "forecasts", "models", "jobs"];
    let paths = ["default", "naive"]
        .into_iter()
        .flat_map(|id| of_market.map(|it| format!("/markets/{id}/{it}")));
    let backtest = format!("/backtests/{}", backtest.as_str().unwrap());
    let others = [
        "/markets".into(),
        "/markets/naive/scorecard".into(),
        "/markets/zone/feeds".into(),
        "/markets/naive/forecast?paths=2".into(),
        format!("{backtest}/points"),
        backtest,
    ];
    let answers = paths.chain(others).map(|path| (path.clone(), api.get(&path).ok())).collect();

    let mut dump = Command::new(home.programs().join("pg_dump"));
    let dump =
        dump.args(["--inserts", "--no-owner", "--no-privileges", &home.url()]).output().unwrap();
    assert!(dump.status.success());
    // Without psql's own commands, and without a setting that older servers lack.
    let is_portable =
        |line: &&str| !line.starts_with('\\') && !line.starts_with("SET transaction_timeout");
    let sql = String::from_utf8(dump.stdout)
        .unwrap()
        .lines()
        .filter(is_portable)
        .collect::<Vec<_>>()
        .join("\n");
    Fixture { sql, answers, queued_job }
}
