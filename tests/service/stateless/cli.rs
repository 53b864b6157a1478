//! The commands that read files.

use std::io::Write;
use std::process::{Command, Output, Stdio};

use elmcast::series::synthetic::SyntheticMarket;
use serde_json::Value;

use crate::support::{Server, csv_of, elmcast, synthetic_csv};

const SAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/synthetic-market.csv");

fn on_sample(name: &str, flags: &str) -> Command {
    let mut command = elmcast();
    command.args([name, SAMPLE]).args(flags.split_whitespace());
    command
}

#[track_caller]
fn text(output: Output) -> String {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_sample_is_the_synthetic_market() {
    assert!(std::fs::read_to_string(SAMPLE).unwrap().lines().eq(synthetic_csv(120).lines()));
}

#[test]
fn commands_answer_as_their_routes_do() {
    let server = Server::stateless();
    for (name, flags, query) in [
        ("forecast", "--levels 70 --levels 95 --seed 4 --threads 1", "levels=70,95&seed=4"),
        (
            "backtest",
            "--points --from 2025-04-28 --refit-days 2 --interval_method conformal",
            "points=true&from=2025-04-28&refit_days=2",
        ),
        ("inspect", "--timezone Europe/Berlin", "timezone=Europe/Berlin"),
    ] {
        let printed = text(on_sample(name, flags).args(["--format", "json"]).output().unwrap());
        let served = server.post(&format!("/{name}?{query}"), synthetic_csv(120)).ok();
        assert!(serde_json::from_str::<Value>(&printed).unwrap() == served, "{name}");
    }
}

#[test]
fn tables_are_in_market_time_and_csv_in_utc() {
    let run = |name, flags| {
        let mut command = on_sample(name, "--timezone Europe/Berlin");
        text(command.args(str::split_whitespace(flags)).output().unwrap())
    };
    assert!(run("forecast", "--model naive").contains("\n2025-05-01 00:00 +02:00 "));
    assert!(run("forecast", "--model naive --format csv").contains("\n2025-04-30T22:00:00Z,"));
    let scores = run("backtest", "--model naive --compare naive-week");
    assert!(scores.contains("MAE") && scores.contains("\nnaive-week "), "{scores}");
    assert_eq!(run("backtest", "--model naive --format csv").lines().count(), 1 + 28 * 24);
    assert!(run("inspect", "").contains("\nrenewables_forecast "));
}

#[test]
fn standard_input_is_merged_with_files() {
    let mut command = on_sample("inspect", "- --format csv");
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let earlier = b"time,price\n2024-12-31T21:00:00Z,1\n2024-12-31T22:00:00Z,2\n";
    child.stdin.take().unwrap().write_all(earlier).unwrap();
    let merged = text(child.wait_with_output().unwrap());
    assert_eq!(merged.lines().nth(1), Some("2024-12-31T21:00:00Z,1,,,"));
    assert_eq!(merged.lines().count(), synthetic_csv(120).lines().count() + 2);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    let output = on_sample("inspect", "--format json").stdout(writer).output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn mistakes_end_with_their_cause_and_nothing_on_standard_output() {
    for (flags, code, cause) in [
        ("no-such-file.csv", 1, "no-such-file.csv"),
        ("--horizon 9d", 1, "8d"),
        ("--horizn 1d", 2, "--horizon"),
    ] {
        let output = on_sample("forecast", flags).output().unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(code), 0), "{flags}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(cause), "{output:?}");
    }
}

#[test]
fn advice_speaks_of_flags_and_explanations_are_in_the_table() {
    let said = |args: &str| {
        let output = elmcast()
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .args(args.split(' '))
            .output()
            .unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    };
    let sample = "forecast examples/synthetic-market.csv";
    for (args, words) in [
        (format!("{sample} --timezone Berlin"), "Europe/Berlin"),
        (
            format!("{sample} --model naive --interval-method bootstrap"),
            "set --model elm, or use --interval-method conformal",
        ),
        (format!("{sample} --horizon `from`"), "option `--horizon`: \"`from`\""),
        (format!("{sample} --explain"), "baseline"),
        (format!("{sample} --thresholds -5,0 --floor -9"), "above_-5"),
        ("forecast --help".into(), "`elmcast models`"),
    ] {
        assert!(said(&args).contains(words), "{args}: {}", said(&args));
    }
}

#[test]
fn many_warnings_of_one_kind_share_a_line() {
    let warnings = |drivers: usize| {
        let mut series = SyntheticMarket::of_days(30).series();
        series.truncate(1);
        for number in 0..drivers {
            let mut driver = series[0].clone();
            driver.name = format!("wind_{number}_forecast");
            for (at, observation) in driver.observations.iter_mut().enumerate() {
                let is_code = at == 700;
                observation.value = if is_code { -999.0 } else { (50 + at * at % 37) as f64 };
            }
            series.push(driver);
        }
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(file.path(), csv_of(&series)).unwrap();
        let output = elmcast().arg("forecast").arg(file.path()).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        said.lines()
            .filter(|line| line.contains("set aside"))
            .map(str::to_owned)
            .collect::<Vec<_>>()
    };
    assert_eq!(warnings(2).len(), 2);
    let many = warnings(12);
    assert!(many.len() == 1 && many[0].ends_with("and 7 more"), "{many:?}");
}
