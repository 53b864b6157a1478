//! What the tests share: the real program, a client for it, and data.

mod client;
mod data;
mod process;
pub mod sources;

use std::io::Write;
use std::time::{Duration, Instant};

pub use client::{Answer, Call};
pub use data::{csv_of, real_data, synthetic_csv};
pub use process::{Launch, Process, Server, elmcast};

/// Long enough for a busy machine. Only a failing test waits it out.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Asks `probe` until it has something.
#[track_caller]
pub fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Says that the calling test is skipped for want of `missing`. Under `CI=true` it fails instead.
#[track_caller]
pub fn skip(missing: &str) {
    assert!(std::env::var("CI").as_deref() != Ok("true"), "CI needs {missing}");
    let thread = std::thread::current();
    // Unlike `eprintln!`, this is not captured by the test harness.
    let _ = writeln!(std::io::stderr(), "SKIPPED {}: needs {missing}", thread.name().unwrap_or(""));
}
