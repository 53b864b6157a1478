//! Writes the quick start's sample: `cargo run --example synthetic_market > examples/synthetic-market.csv`.
//!
//! It is a made-up hourly market on Berlin's clock. None of it is real data.

use std::io::{self, Write};

use elmcast::series::rfc3339;
use elmcast::series::synthetic::SyntheticMarket;

fn main() -> io::Result<()> {
    let series = SyntheticMarket::of_days(120).series();
    let names: Vec<_> = series.iter().map(|one| one.name.as_str()).collect();
    let longest = series.iter().map(|one| &one.observations).max_by_key(|values| values.len());
    let mut out = io::BufWriter::new(io::stdout());
    writeln!(out, "time,{}", names.join(","))?;
    for (row, slot) in longest.into_iter().flatten().enumerate() {
        let cells = series.iter().map(|one| one.observations.get(row));
        let cells: Vec<_> =
            cells.map(|cell| cell.map(|cell| cell.value.to_string()).unwrap_or_default()).collect();
        writeln!(out, "{},{}", rfc3339(slot.start), cells.join(","))?;
    }
    out.flush()
}
