//! Synthetic data, and real data where there is some.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use elmcast::series::synthetic::SyntheticMarket;
use elmcast::series::{Series, rfc3339};

/// The file or folder at `path` under `../shared/data`. Without it the test is skipped.
#[track_caller]
pub fn real_data(path: &str) -> Option<PathBuf> {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data").join(path);
    if !path.exists() {
        super::skip(&path.display().to_string());
        return None;
    }
    Some(path)
}

/// `days` hourly days from 1 January 2025 in Berlin, with drivers for one more.
pub fn synthetic_csv(days: usize) -> String {
    csv_of(&SyntheticMarket::of_days(days).series())
}

/// A clean CSV: `time` in UTC, then a column for each series.
pub fn csv_of(series: &[Series]) -> String {
    let mut rows: BTreeMap<i64, Vec<String>> = BTreeMap::new();
    for (column, one) in series.iter().enumerate() {
        for observation in &one.observations {
            let row = rows.entry(observation.start);
            row.or_insert_with(|| vec![String::new(); series.len()])[column] =
                observation.value.to_string();
        }
    }
    let names: Vec<_> = series.iter().map(|one| one.name.as_str()).collect();
    let lines =
        rows.iter().map(|(&time, cells)| format!("{},{}\n", rfc3339(time), cells.join(",")));
    std::iter::once(format!("time,{}\n", names.join(","))).chain(lines).collect()
}
