//! How fast stored markets take in data and serve forecasts, each beside a plainer peer.
//!
//! `cargo bench --bench stored [capacity | updates | versions]`. The client shares the machine with the service and Postgres.

#[allow(dead_code, unused_imports)]
#[path = "../../tests/service/stored/rig.rs"]
mod rig;
#[allow(dead_code, unused_imports)]
#[path = "../../tests/service/support/mod.rs"]
mod support;

mod client;
mod refreshes;
mod versions;

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use elmcast::series::synthetic::SyntheticMarket;
use serde_json::json;

use client::Connection;
use rig::Home;
use support::{Server, csv_of};

const SIX_YEARS: usize = 2191;
const CONNECTIONS: u32 = 16;
const RUN: Duration = Duration::from_secs(8);
const INTERVALS: &str = "/markets/0/intervals";

fn main() {
    match std::env::args().nth(1).as_deref() {
        Some("capacity") => refreshes::capacity(),
        Some("updates") => refreshes::error(),
        Some("versions") => versions::weather(),
        _ => serving(),
    }
}

fn serving() {
    let home = Home::new();
    let server = home.launch(&["serve"]).serve().ready();
    ingest(&home, &server);
    for path in [INTERVALS, "/healthz"] {
        let (rate, bytes) = throughput(&server, path);
        println!("GET {path}: {rate:.0} requests a second, {bytes} bytes each");
    }
    println!("at 200 requests a second, idle: {}", latency(&server));
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        let retraining = scope.spawn(|| retrain_until(&server, &done));
        let latency = latency(&server);
        done.store(true, Ordering::Relaxed);
        let jobs = retraining.join().unwrap();
        println!("at 200 requests a second, through {jobs} retrainings in a row: {latency}");
    });
}

fn ingest(home: &Home, server: &Server) {
    let csv = csv_of(&SyntheticMarket::of_days(SIX_YEARS).series()[..3]);
    let mut sql = home.sql();
    sql.run("create table peer (series text, start timestamptz, value float8, primary key (series, start))");
    let (mut uploads, mut fits) = (Vec::new(), Vec::new());
    for id in ["0", "1", "2"] {
        server.put(&format!("/markets/{id}"), &json!({"timezone": "Europe/Berlin"})).json(201);
        let (receipt, seconds) = timed(|| server.upload(id, csv.clone()));
        uploads.push(seconds);
        fits.push(timed(|| server.await_job(&receipt["job"], "succeeded")).1);
    }
    let copy = "insert into peer select series, start, value from observations where market = '0'";
    let ((), peer) = timed(|| sql.run(copy));
    let values = sql.value("select count(*) from peer");
    println!(
        "upload of {values} values: {uploads:.2?} s; inserted by SQL as a row each: {peer:.2} s"
    );
    println!("from the upload's answer to new forecasts of price and load: {fits:.2?} s");
    for table in ["observation_days", "models", "forecasts"] {
        let size = sql.value(&format!("pg_size_pretty(pg_total_relation_size('{table}') / 3)"));
        println!("{table}: {size} a market");
    }
}

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let started = Instant::now();
    (work(), started.elapsed().as_secs_f64())
}

fn on_each_connection<T: Send>(
    server: &Server,
    work: impl Fn(u32, Connection) -> T + Sync,
) -> Vec<T> {
    let work = &work;
    thread::scope(|scope| {
        let start = |index| scope.spawn(move || work(index, Connection::to(&server.address)));
        let threads: Vec<_> = (0..CONNECTIONS).map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}

/// Requests a second, and the size of an answer.
fn throughput(server: &Server, path: &str) -> (f64, usize) {
    let started = Instant::now();
    let counts = on_each_connection(server, |_, mut connection| {
        std::iter::from_fn(|| (started.elapsed() < RUN).then(|| connection.get(path))).count()
    });
    let rate = counts.iter().sum::<usize>() as f64 / started.elapsed().as_secs_f64();
    (rate, Connection::to(&server.address).get(path))
}

/// Each request is timed from when it was due, so a stall counts against all that it delays.
fn latency(server: &Server) -> String {
    const GAP: Duration = Duration::from_millis(5);
    let started = Instant::now();
    let waits = on_each_connection(server, |index, mut connection| {
        let turns = (index..).step_by(CONNECTIONS as usize).map(|turn| GAP * turn);
        let ask = |offset| {
            let due: Instant = started + offset;
            thread::sleep(due.saturating_duration_since(Instant::now()));
            connection.get(INTERVALS);
            due.elapsed()
        };
        turns.take_while(|&offset| offset < 2 * RUN).map(ask).collect::<Vec<_>>()
    });
    let mut waits = waits.concat();
    waits.sort();
    let [median, p99] = [50, 99].map(|percent| waits[waits.len() * percent / 100]);
    format!("median {median:.1?}, p99 {p99:.1?}")
}

fn retrain_until(server: &Server, done: &AtomicBool) -> usize {
    let retrain =
        || server.await_job(&server.post("/markets/0/retrain", "").json(202)["id"], "succeeded");
    std::iter::from_fn(|| (!done.load(Ordering::Relaxed)).then(retrain)).count()
}
