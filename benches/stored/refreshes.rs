//! Refreshes a second and the archive's size beside another release, and what updating costs in error.

use std::thread;
use std::time::{Duration, Instant};

use elmcast::series::Series;
use elmcast::series::synthetic::SyntheticMarket;
use serde_json::json;

use crate::rig::Home;
use crate::support::{Launch, Server, csv_of};

/// Enough that the worker never waits for a burst of uploads to end.
const MARKETS: u64 = 6;
const HISTORY_DAYS: usize = 1095;
const RUN: Duration = Duration::from_secs(30);
/// Uploads before the clock starts, in which a market learns at which hours it is fed.
const WARM_UP: usize = 3;

/// `FIRST_RELEASE` is the path of the program to compare with.
pub fn capacity() {
    let other =
        std::env::var("FIRST_RELEASE").expect("set FIRST_RELEASE to that release's program");
    println!(
        "| Program | Fed every | Refreshes a second | Bytes an archived forecast |\n|---|---|--:|--:|"
    );
    for hours in [1, 24] {
        for (name, program, warm_up) in
            [("first release", &*other, 0), ("this one", env!("CARGO_BIN_EXE_elmcast"), WARM_UP)]
        {
            let home = Home::new();
            let server =
                Launch::of(program, &["serve"]).env("ELMCAST_DATA_DIR", &home.path).serve().ready();
            let rate = refreshes_a_second(&server, hours, if hours < 24 { warm_up } else { 0 });
            // A target's last eight forecasts are kept larger, which counts for nothing in a year's.
            let bytes = home.sql().value(
                "select round(avg(pg_column_size(slots) + pg_column_size(description))) from forecasts
                 where format = (select max(format) from forecasts)",
            );
            println!("| {name} | {hours} h | {rate:.2} | {bytes} |");
        }
    }
}

/// What a feed sends of `market` for these `hours`. Its drivers reach a day further.
fn csv(market: &[Series], hours: std::ops::Range<usize>) -> String {
    let part = |series: &Series| {
        let end = hours.end + 24 * usize::from(series.known_ahead);
        Series::new(&series.name, series.observations[hours.start..end].to_vec())
    };
    csv_of(&market.iter().map(part).collect::<Vec<_>>())
}

fn refreshes_a_second(server: &Server, hours: usize, warm_up: usize) -> f64 {
    let all_ready = std::sync::Barrier::new(MARKETS as usize);
    let feed = |seed: u64| {
        let (id, market) = (
            seed.to_string(),
            SyntheticMarket { seed, ..SyntheticMarket::of_days(HISTORY_DAYS + 200) }.series(),
        );
        server.put(&format!("/markets/{id}"), &json!({"timezone": "Europe/Berlin"})).json(201);
        server.feed(&id, csv(&market, 0..24 * HISTORY_DAYS));
        let mut uploads = (24 * HISTORY_DAYS..)
            .step_by(hours)
            .map(|from| server.feed(&id, csv(&market, from..from + hours)));
        uploads.by_ref().take(warm_up).count();
        all_ready.wait();
        let started = Instant::now();
        (1 + uploads.take_while(|()| started.elapsed() < RUN).count(), started.elapsed())
    };
    let runs: Vec<(usize, Duration)> = thread::scope(|scope| {
        let threads: Vec<_> = (0..MARKETS).map(|seed| scope.spawn(move || feed(seed))).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    });
    runs.iter().map(|run| run.0).sum::<usize>() as f64
        / runs.iter().map(|run| run.1).max().unwrap().as_secs_f64()
}

/// Real markets are fed day by day twice: as usual, and with a refit from scratch every day.
pub fn error() {
    const DAYS: usize = 180;
    let server = Server::with_database();
    let mae = |file: &str, refits: bool| {
        let text = std::fs::read_to_string(format!("../shared/data/markets/{file}.csv")).unwrap();
        let (header, rows) = text.split_once('\n').unwrap();
        let rows: Vec<&str> = rows.lines().skip_while(|row| *row < "2021-12-31T23").collect();
        let ahead =
            |row: &&str| {
                let cells = row.split(',').zip(header.split(','));
                let known = cells.map(|(cell, name)| {
                    if name == "time" || name.ends_with("_forecast") { cell } else { "" }
                });
                known.collect::<Vec<_>>().join(",")
            };
        let id = format!("{file}-{refits}");
        server
            .put(&format!("/markets/{id}"), &json!({"timezone": "Etc/GMT-1", "horizon": "1d"}))
            .json(201);
        for day in 730..=730 + DAYS {
            let (known, next) = rows[if day == 730 { 0 } else { 24 * (day - 1) }..]
                .split_at(if day == 730 { 24 * day } else { 24 });
            let next: Vec<String> = next[..24].iter().map(ahead).collect();
            let upload = server
                .upload(&id, format!("{header}\n{}\n{}\n", known.join("\n"), next.join("\n")));
            let job = if refits {
                server.post(&format!("/markets/{id}/retrain"), "").json(202)["id"].take()
            } else {
                upload["job"].clone()
            };
            server.await_job(&job, "succeeded");
        }
        server.get(&format!("/markets/{id}/scorecard")).ok()["metrics"]["mae"].as_f64().unwrap()
    };
    thread::scope(|scope| {
        let runs = ["de_lu", "fr", "es"]
            .map(|file| (file, [false, true].map(|refits| scope.spawn(move || mae(file, refits)))));
        for (file, threads) in runs {
            let [updated, refitted] = threads.map(|thread| thread.join().unwrap());
            println!(
                "{file}: MAE {updated:.3} updated, {refitted:.3} refitted daily, {:+.2}%",
                100.0 * (updated / refitted - 1.0)
            );
        }
    });
}
