//! A thousand markets are fed and read while the service, a worker and Postgres are killed at random.
//!
//! `cargo bench --bench soak [SECONDS]`. It fails if an acknowledged value is lost, an upload is
//! half stored, a job does not succeed, or memory grows. A second API and a second worker are never
//! killed, so that a leak has time to show.

#[allow(dead_code, unused_imports)]
#[path = "../../tests/service/stored/rig.rs"]
mod rig;
#[allow(dead_code, unused_imports)]
#[path = "../../tests/service/support/mod.rs"]
mod support;

mod feed;
mod zones;

use std::sync::RwLock;
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use feed::Feed;
use rig::Home;
use support::sources::Sources;
use support::{Process, Server, wait_for};

/// Beside those with a zone.
const MARKETS: u64 = 980;
/// A zone's first days are too few for a fit, so its first jobs may fail.
const FED: &str = "market not in (select market from feeds)";
const FEEDERS: usize = 4;
const READERS: u64 = 2;
const DEFAULT_SECONDS: u64 = 120;
/// How far the peak memory of the last third may lie above that of the middle one.
const MOST_GROWTH: f64 = 1.2;

fn main() {
    let seconds = std::env::args().find_map(|arg| arg.parse().ok()).unwrap_or(DEFAULT_SECONDS);
    let home = Home::new();
    let mut service = start_service(&home).ready();
    let steady_api = home.client(&["serve", "--no-worker"]).serve().ready();
    let steady_worker = home.client(&["worker"]).spawn();
    let mut feeds: Vec<Feed> = (0..MARKETS).map(|index| Feed::open(&steady_api, index)).collect();

    drain(&home);
    zones::open(&steady_api);
    let end = Instant::now() + Duration::from_secs(seconds);
    let address = RwLock::new(service.address.clone());
    let (api, at) = (&steady_api, &address);
    let (_worker, reads, memory) = thread::scope(|scope| {
        for feeds in feeds.chunks_mut(MARKETS as usize / FEEDERS) {
            scope.spawn(move || feed::run(feeds, at, api, end));
        }
        let readers: Vec<_> =
            (0..READERS).map(|seed| scope.spawn(move || read(api, seed, end))).collect();
        let memory = scope.spawn(|| watch_memory([api.process.id(), steady_worker.id()], end));
        let worker = kill_at_random(&home, &mut service, at, end);
        let reads = readers.into_iter().flat_map(|reader| reader.join().unwrap());
        (worker, reads.collect::<Vec<_>>(), memory.join().unwrap())
    });

    let (stopped, api) = (Instant::now(), steady_api.ready());
    let mut sql = home.sql();
    drain(&home);
    let drained = stopped.elapsed();
    assert_eq!(
        sql.value(&format!("select count(*) from jobs where status <> 'succeeded' and {FED}")),
        "0"
    );
    let jobs = sql.value(&format!("select count(*) from jobs where {FED}"));
    assert_eq!(
        sql.value(&format!("select count(*) / 2 from forecasts where {FED}")),
        jobs,
        "two forecasts a job"
    );
    let values: usize = feeds.iter().map(|feed| feed.verify(&api)).sum();

    let [acknowledged, cut_off] = [|feed: &Feed| feed.acknowledged, |feed: &Feed| feed.cut_off]
        .map(|count| feeds.iter().map(count).sum::<usize>());
    let served = reads.iter().filter(|&&status| status == 200).count();
    println!("uploads: {acknowledged} acknowledged, {cut_off} cut off and none half stored");
    println!("values: {values} acknowledged and none lost");
    let (fetched, calls) =
        (zones::verify(&api, Sources::shared()), Sources::shared().calls("").len());
    println!(
        "feeds: {fetched} prices in {calls} requests, with no hole, no repeat and no limit broken"
    );
    println!("reads: {served} served, {} answered 503", reads.len() - served);
    let resumed = sql.value("select count(*) from jobs where interruptions > 0");
    println!(
        "jobs: {jobs} succeeded, {resumed} after an interruption, the last {drained:.0?} after the end"
    );
    for (name, samples) in ["API", "worker"].iter().zip(memory) {
        let thirds = samples.chunks(samples.len().div_ceil(3));
        let peaks: Vec<f64> =
            thirds.map(|third| third.iter().copied().fold(0.0, f64::max)).collect();
        println!("{name}: peak memory by thirds {peaks:.0?} MB");
        assert!(peaks[2] <= MOST_GROWTH * peaks[1], "memory grows");
    }
}

/// Waits until every job has finished, for as long as their number falls.
fn drain(home: &Home) {
    let (mut sql, mut left) = (home.sql(), usize::MAX);
    while left > 0 {
        left = wait_for("another job to finish", || {
            thread::sleep(Duration::from_secs(1));
            let now = sql.value("select count(*) from jobs where finished_at is null");
            now.parse().ok().filter(|&now| now < left)
        });
    }
}

fn start_service(home: &Home) -> Server {
    home.launch(&["serve", "--no-worker"]).serve()
}

/// Kills one of the three every few seconds, and restarts what nothing else would.
fn kill_at_random(
    home: &Home,
    service: &mut Server,
    address: &RwLock<String>,
    end: Instant,
) -> Process {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let mut worker = home.client(&["worker"]).spawn();
    let mut kills = [0; 3];
    loop {
        thread::sleep(Duration::from_millis(rng.random_range(2000..10_000)));
        if Instant::now() >= end {
            let [service, postgres, workers] = kills;
            println!(
                "kill -9: {service} of the service, {postgres} of Postgres, {workers} of a worker"
            );
            return worker;
        }
        let victim = rng.random_range(0..3);
        match victim {
            0 => {
                service.process.kill();
                *service = start_service(home);
                *address.write().unwrap() = service.address.clone();
            }
            1 => {
                // Only a Postgres that answers is sure to own the recorded pid.
                service.await_status("/readyz", 200);
                rig::signal(home.postgres_pid().unwrap(), Signal::SIGKILL);
            }
            _ => {
                worker.kill();
                worker = home.client(&["worker"]).spawn();
            }
        }
        kills[victim] += 1;
    }
}

/// The status of every read. Changing levels keep the cache of answers turning over.
fn read(api: &Server, seed: u64, end: Instant) -> Vec<u16> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let mut statuses = Vec::new();
    while Instant::now() < end {
        let (market, level) = (rng.random_range(0..MARKETS), rng.random_range(50..99));
        let answer = api.get(&format!("/markets/{market}/intervals?levels={level}"));
        assert!([200, 503].contains(&answer.status), "{}", answer.text);
        statuses.push(answer.status);
        thread::sleep(Duration::from_millis(10));
    }
    statuses
}

/// Resident megabytes of each process, twice a second.
fn watch_memory(pids: [u32; 2], end: Instant) -> [Vec<f64>; 2] {
    let mut samples = [Vec::new(), Vec::new()];
    while Instant::now() < end {
        for (pid, samples) in pids.iter().zip(&mut samples) {
            let status = std::fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
            let resident = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
            samples.push(resident.trim_end_matches("kB").trim().parse::<f64>().unwrap() / 1024.0);
        }
        thread::sleep(Duration::from_millis(500));
    }
    samples
}
