//! The default model's speed and memory, beside LEAR and NumPy in the same run.
//!
//! `cargo bench --bench speed`. It needs `../shared`, Linux for the memory figures, and Python with
//! numpy, pandas and scikit-learn.

#[allow(dead_code, unused_imports)]
#[path = "../../tests/service/support/mod.rs"]
mod support;

use std::process::Command;
use std::time::Instant;

use elmcast::battery::{Offer, Specification};
use elmcast::math::kernels::{add_gram, view};
use elmcast::math::stats::median;
use elmcast::series::Resolution;
use elmcast::series::synthetic::SyntheticMarket;
use nalgebra::DMatrix;
use serde_json::json;

use support::{Server, csv_of};

const DATA: &str = "../shared/data/benchmark/np.csv";
const GRAM_SAMPLES: usize = 35_000;
const GRAM_WIDTH: usize = 460;

fn main() {
    let lear = median((0..3).map(|_| python(&["../shared/tools/lear_timing.py", DATA], &[])));
    println!("LEAR, one recalibration: {lear:.2} s");

    let csv = std::fs::read_to_string(DATA).unwrap();
    let (seconds, megabytes) = cold("/forecast?holidays=NO", &csv, 7);
    println!(
        "cold forecast, six years: {seconds:.3} s, {:.0} times faster, {megabytes:.0} MB",
        lear / seconds
    );
    let (seconds, megabytes) = cold("/backtest?holidays=NO&from=2016-12-27&to=2018-12-24", &csv, 3);
    let per_day = seconds / 728.0;
    println!(
        "728-day backtest: {seconds:.2} s, {:.1} ms a day, {:.0} times faster, {megabytes:.0} MB",
        1e3 * per_day,
        lear / per_day
    );

    let (seconds, megabytes) = cold("/forecast?timezone=Europe/Berlin", &region(), 5);
    println!("cold forecast, three years of 110 series: {seconds:.3} s, {megabytes:.0} MB");

    for (days, resolution) in [
        (219, Resolution::Hour),
        (2190, Resolution::Hour),
        (2190, Resolution::Minutes15),
        (2190, Resolution::Minutes5),
    ] {
        let market = SyntheticMarket { resolution, ..SyntheticMarket::of_days(days) };
        let (seconds, megabytes) = cold("/forecast", &csv_of(&market.series()), 5);
        println!(
            "cold forecast, {days} synthetic days at {resolution}: {seconds:.3} s, {megabytes:.0} MB"
        );
    }
    gram();
    battery();
}

/// A week of quarter hours, a third of them negative.
fn battery() {
    let week = SyntheticMarket { resolution: Resolution::Minutes15, ..SyntheticMarket::of_days(7) };
    let slots = week.series().swap_remove(0).observations;
    let mut prices: Vec<f64> = slots.iter().map(|slot| slot.value).collect();
    let mut sorted = prices.clone();
    sorted.sort_by(f64::total_cmp);
    prices.iter_mut().for_each(|price| *price = 3.0 * (*price - sorted[sorted.len() / 3]));
    let offer = |(slot, &price): (usize, &f64)| Offer {
        hours: 0.25,
        buy: price,
        sell: price,
        day: slot / 96,
    };
    let offers: Vec<Offer> = prices.iter().enumerate().map(offer).collect();
    for cycles in [None, Some(1.0), Some(3.0)] {
        let battery = Specification {
            power: 1.0,
            energy: 2.0,
            efficiency: 0.9,
            start_energy: 0.0,
            end_energy: 0.0,
            wear: 0.0,
            cycles,
        };
        let seconds = median((0..9).map(|_| {
            let started = Instant::now();
            std::hint::black_box(battery.storage().schedule(&offers));
            started.elapsed().as_secs_f64()
        }));
        let mut case =
            json!({"start": slots[0].start, "minutes": 15, "prices": prices, "options": battery});
        (case["options"]["surcharge"], case["options"]["sell"]) =
            (json!(0), json!({"surcharge": 0}));
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, case.to_string()).unwrap();
        let peer = python(&["scripts/battery_reference.py", file.path().to_str().unwrap()], &[]);
        println!(
            "battery, cycles {cycles:?}: {:.1} ms; HiGHS to within 0.5%: {:.0} ms",
            1e3 * seconds,
            1e3 * peer
        );
    }
}

/// Germany's prices but the last day's, with the drivers of all zones.
fn region() -> String {
    let read = |name| std::fs::read_to_string(format!("../shared/data/region/{name}.csv")).unwrap();
    let (prices, drivers) = (read("prices"), read("drivers"));
    let column =
        prices.lines().next().unwrap().split(',').position(|name| name == "de_lu").unwrap();
    let known = prices.lines().skip(1).take(prices.lines().count() - 25);
    let by_time =
        known.map(|line| (line.split(',').next().unwrap(), line.split(',').nth(column).unwrap()));
    let by_time: std::collections::HashMap<_, _> = by_time.chain([("time", "price")]).collect();
    let joined = |line: &str| {
        format!("{line},{}\n", by_time.get(line.split(',').next().unwrap()).unwrap_or(&""))
    };
    drivers.lines().map(joined).collect()
}

/// The median time and peak memory of `path` as the first request of a new server.
fn cold(path: &str, csv: &str, runs: usize) -> (f64, f64) {
    let run = |_| {
        let (server, body) = (Server::stateless(), csv.to_owned());
        let started = Instant::now();
        assert_eq!(server.post(path, body).status, 200);
        (started.elapsed().as_secs_f64(), peak_megabytes(server.process.id()))
    };
    let (seconds, megabytes): (Vec<f64>, Vec<f64>) = (0..runs).map(run).unzip();
    (median(seconds), median(megabytes))
}

fn peak_megabytes(process: u32) -> f64 {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"));
    line.and_then(|line| line.trim().strip_suffix(" kB")?.parse().ok())
        .map_or(f64::NAN, |kibibytes: f64| kibibytes * 1.024e-3)
}

/// Both sides on one thread, in `f32`, counting the operations of one triangle.
fn gram() {
    let samples = DMatrix::from_fn(GRAM_WIDTH, GRAM_SAMPLES, |i, j| ((i * j) as f32).sin());
    let once = |_| {
        let mut gram = DMatrix::zeros(GRAM_WIDTH, GRAM_WIDTH);
        let started = Instant::now();
        for start in (0..GRAM_SAMPLES).step_by(384) {
            add_gram(&mut gram, view(&samples).subcols(start, 384.min(GRAM_SAMPLES - start)));
        }
        std::hint::black_box(gram);
        started.elapsed().as_secs_f64()
    };
    let own = median((0..9).map(once));
    let shape = [GRAM_SAMPLES, GRAM_WIDTH].map(|size| size.to_string());
    // These two can pin OpenBLAS to an older processor's kernel, which would be no fair peer.
    let numpy = python(
        &["scripts/gram_timing.py", &shape[0], &shape[1]],
        &["OPENBLAS_CORETYPE", "OPENBLAS_L2_SIZE"],
    );
    let gigaflops = (GRAM_SAMPLES * GRAM_WIDTH * (GRAM_WIDTH + 1)) as f64 / 1e9;
    println!(
        "Gram kernel: {:.0} GFLOP/s; NumPy: {:.0} GFLOP/s",
        gigaflops / own,
        gigaflops / numpy
    );
}

/// The number that a Python script prints, run without the variables `unset`.
fn python(args: &[&str], unset: &[&str]) -> f64 {
    let mut command = Command::new("python3");
    for name in unset {
        command.env_remove(name);
    }
    let output = command.args(args).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim().parse().unwrap()
}
