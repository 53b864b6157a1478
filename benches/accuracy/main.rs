//! The default model's accuracy and coverage on real markets, as the tables of docs/benchmarks.md.
//!
//! `cargo bench --bench accuracy` prints the open benchmark's table. Name other tables after `--`,
//! or `all`. The data is read from `../shared/data`.

mod data;
mod decisions;
mod drivers;
mod faults;
mod markets;
mod published;

const TABLES: [(&str, fn()); 14] = [
    ("benchmark", published::benchmark),
    ("region", drivers::region),
    ("weather", drivers::weather),
    ("finland", drivers::finland),
    ("real-time", drivers::real_time),
    ("paths", decisions::paths),
    ("faults", faults::faults),
    ("clean", faults::clean),
    ("short", published::short_history),
    ("contests", markets::contests),
    ("coverage", markets::coverage),
    ("week", markets::week),
    ("quarters", markets::quarters),
    ("ingredients", published::ingredients),
];

fn main() {
    let mut wanted: Vec<String> =
        std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    if wanted.is_empty() {
        wanted.push("benchmark".into());
    }
    let names = TABLES.map(|(name, _)| name);
    assert!(
        wanted.iter().all(|name| name == "all" || names.contains(&name.as_str())),
        "the tables are {names:?}"
    );
    for (name, print) in TABLES {
        if wanted.iter().any(|wanted| wanted == name || wanted == "all") {
            println!("\n## {name}\n");
            print();
        }
    }
}

fn row(cells: impl IntoIterator<Item = String>) {
    println!("| {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}

fn header(names: &[&str]) {
    row(names.iter().map(ToString::to_string));
    println!("{}|", "|---".repeat(names.len()));
}
