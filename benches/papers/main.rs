//! Reruns the five papers' experiments, and prints the tables of docs/papers.md.
//!
//! `cargo bench --bench papers -- [--write] [TABLE]...` runs the tables named, or all of them.
//! `--write` also puts each into the page.

mod intervals;
mod leak;
mod mackey_glass;
mod market;
mod points;
mod table;

use std::process::ExitCode;
use std::time::Instant;

type Experiment = fn() -> table::Table;

const TABLES: &[(&str, Experiment)] = &[
    ("ontario", points::ontario),
    ("leak", points::leak),
    ("italy", points::italy),
    ("mackey-glass", points::mackey_glass),
    ("queensland", points::queensland),
    ("bootstrap", intervals::bootstrap),
    ("lube", intervals::lube),
    ("cutoff", points::cutoff),
    ("levels", points::levels),
    ("spain", points::spain),
];

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/papers.md");

fn main() -> std::io::Result<ExitCode> {
    let (flags, wanted): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|argument| argument.starts_with("--"));
    let names: Vec<&str> = TABLES.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = wanted.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("{}", elmcast::error::unknown_name("table", unknown, &names));
        return Ok(ExitCode::FAILURE);
    }
    if !market::folder().is_dir() {
        eprintln!("the market files are not in {}", market::folder().display());
        return Ok(ExitCode::FAILURE);
    }
    for (name, experiment) in TABLES {
        if !wanted.is_empty() && !wanted.iter().any(|wanted| wanted == name) {
            continue;
        }
        let started = Instant::now();
        let table = experiment();
        println!("{name} ({:.0?})\n\n{}", started.elapsed(), table.text());
        if flags.iter().any(|flag| flag == "--write") {
            std::fs::write(PAGE, table.placed_in(&std::fs::read_to_string(PAGE)?, name))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
