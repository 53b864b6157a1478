//! The room that a year of weather forecasts takes, and the time to retrain on it.

use std::fmt::Write;
use std::time::Instant;

use elmcast::series::rfc3339;
use elmcast::series::synthetic::SyntheticMarket;
use rand::{RngExt, SeedableRng};
use serde_json::json;

use crate::rig::Home;
use crate::support::csv_of;

const SERIES: usize = 30;
const DAYS: usize = 365;
const HOURS_AHEAD: usize = 8 * 24;

/// Each series is the synthetic wind, with an error that grows with the lead, to one decimal.
pub fn weather() {
    let (home, market) =
        (Home::new(), SyntheticMarket { days_ahead: 9, ..SyntheticMarket::of_days(DAYS) }.series());
    let server = home.launch(&["serve"]).serve().ready();
    server.put("/markets/m", &json!({"timezone": "Europe/Berlin"})).json(201);
    let (wind, mut rng) = (&market[3].observations, rand_chacha::ChaCha8Rng::seed_from_u64(0));
    let names: String = (0..SERIES).map(|site| format!(",site{site}_forecast")).collect();
    for issues in Vec::from_iter((0..24 * DAYS).step_by(6)).chunks(120) {
        let mut csv = format!("time,issued_at{names}");
        for &issue in issues {
            for (lead, slot) in wind[issue..issue + HOURS_AHEAD].iter().enumerate() {
                write!(csv, "\n{},{}", rfc3339(slot.start), rfc3339(wind[issue].start)).unwrap();
                let spread = 1.0 + lead as f64 / 48.0;
                (0..SERIES).for_each(|_| {
                    write!(csv, ",{:.1}", slot.value / 2000.0 + rng.random_range(0.0..spread))
                        .unwrap()
                });
            }
        }
        server.upload("m", csv);
    }
    let job = server.upload("m", csv_of(&market[..1]))["job"].take();
    server.await_job(&job, "succeeded");
    let started = Instant::now();
    server.await_job(&server.post("/markets/m/retrain", "").json(202)["id"], "succeeded");
    let seconds = started.elapsed().as_secs_f64();
    let size = "pg_size_pretty(pg_total_relation_size('driver_versions') + pg_total_relation_size('observation_days'))";
    println!(
        "a year of {SERIES} series, issued four times a day for eight days: {}, and {seconds:.1} s to retrain",
        home.sql().value(size)
    );
}
