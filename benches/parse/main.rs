//! Time and peak memory of the reader at several sizes, beside the csv crate with chrono.
//!
//! `cargo bench --bench parse`. Each measurement runs in a process of its own, so that its peak
//! memory is its own too.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use chrono::DateTime;
use chrono_tz::Europe::Berlin;
use elmcast::ingest::{self, File, READ_OPTIONS};
use elmcast::limits::Limits;
use elmcast::options::Options;
use elmcast::series::{instant, rfc3339};

const RUNS: usize = 5;
const SIX_HOURLY_YEARS: usize = 52_608;

fn main() {
    let args: Vec<String> = env::args().collect();
    if let [_, flag, reader, path] = &args[..]
        && flag == "--measure"
    {
        return measure(reader, Path::new(path));
    }
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("history");
    println!("Best of {RUNS}. Three synthetic series; peak memory includes the file itself.\n");
    println!(
        "| File | Rows | Size, MB | Reader | Time, ms | Peak, MB |\n|---|---|---|---|---|---|"
    );
    let sizes = [SIX_HOURLY_YEARS, 250_000, 1_000_000, 2_000_000].map(|rows| ("clean CSV", rows));
    for (dialect, rows) in
        sizes.into_iter().chain([("German CSV", 1_000_000), ("JSON rows", 1_000_000)])
    {
        let text = history(dialect, rows);
        fs::write(&path, &text).expect("room for the file");
        let readers =
            if dialect == "clean CSV" { &["elmcast", "csv + chrono"][..] } else { &["elmcast"] };
        for reader in readers {
            let mut child = Command::new(&args[0]);
            let output =
                child.args(["--measure", reader]).arg(&path).output().expect("a child process");
            assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
            let figures = String::from_utf8_lossy(&output.stdout);
            print!("| {dialect} | {rows} | {:.0} | {reader} | {figures}", text.len() as f64 / 1e6);
        }
    }
}

fn history(dialect: &str, rows: usize) -> String {
    let step = if rows == SIX_HOURLY_YEARS { 3600 } else { 300 };
    let mut text = String::from(match dialect {
        "German CSV" => "Zeit;Preis;Last;Wind\n",
        "JSON rows" => "{\"history\": [",
        _ => "time,price,load,wind\n",
    });
    for row in 0..rows as i64 {
        let time = 1_104_537_600 + row * step;
        let (price, load, wind) =
            ((row * 7919 % 20_000) as f64 / 100.0, 40 + row % 37, row * 31 % 1000);
        let written = match dialect {
            "German CSV" => {
                let time = instant(time).with_timezone(&Berlin).format("%d.%m.%Y %H:%M");
                writeln!(
                    text,
                    "{time};{};{load}.{wind:03},5;{wind}",
                    price.to_string().replace('.', ",")
                )
            }
            "JSON rows" => {
                let (time, end) = (rfc3339(time), if row + 1 == rows as i64 { "]}" } else { "," });
                write!(
                    text,
                    r#"{{"time":"{time}","price":{price},"load":{load}{wind:03}.5,"wind":{wind}}}{end}"#
                )
            }
            _ => writeln!(text, "{},{price},{load}{wind:03}.5,{wind}", rfc3339(time)),
        };
        written.expect("a string takes any text");
    }
    text
}

fn measure(reader: &str, path: &Path) {
    let file = File { name: None, bytes: fs::read(path).expect("the file").into() };
    let read = if reader == "elmcast" { with_elmcast } else { with_csv_and_chrono };
    let mut peak = None;
    let times = (0..RUNS).map(|_| {
        let started = Instant::now();
        assert!(read(&file) >= 3 * SIX_HOURLY_YEARS);
        let elapsed = started.elapsed();
        peak = peak.or_else(peak_kilobytes);
        elapsed
    });
    let best = times.min().unwrap_or_default().as_secs_f64() * 1e3;
    println!("{best:.1} | {} |", peak.map_or("unknown".into(), |peak| (peak / 1000).to_string()));
}

/// The number of values read.
fn with_elmcast(file: &File) -> usize {
    let options = Options::from_query("timezone=Europe/Berlin").expect("a query");
    let reading =
        ingest::read(std::slice::from_ref(file), options, &[READ_OPTIONS], &Limits::default());
    reading.expect("a readable file").series.iter().map(|series| series.observations.len()).sum()
}

/// The peer is told the layout, and detects and checks nothing.
fn with_csv_and_chrono(file: &File) -> usize {
    let mut reader = csv::Reader::from_reader(&file.bytes[..]);
    let mut record = csv::StringRecord::new();
    let mut series: [Vec<(i64, f64)>; 3] = Default::default();
    while reader.read_record(&mut record).expect("a record") {
        let time = DateTime::parse_from_rfc3339(&record[0]).expect("a time").timestamp();
        for (series, cell) in series.iter_mut().zip(record.iter().skip(1)) {
            series.push((time, cell.parse().expect("a number")));
        }
    }
    std::hint::black_box(series).iter().map(Vec::len).sum()
}

fn peak_kilobytes() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    line.split_whitespace().next()?.parse().ok()
}
