//! The reader without the server around it, and what must hold for any input.

#[path = "../src/error.rs"]
pub mod error;
#[path = "../src/ingest/mod.rs"]
pub mod ingest;
#[path = "../src/limits.rs"]
pub mod limits;
#[path = "../src/notice.rs"]
pub mod notice;
#[path = "../src/options.rs"]
pub mod options;
#[path = "../src/series/mod.rs"]
pub mod series;

use ingest::{File, READ_OPTIONS};
use limits::Limits;
use options::Options;
use series::Observation;

/// Options that carry a damaged file past the reader's questions.
const QUERIES: [&str; 4] = [
    "timezone=Europe/Berlin&area=ES&duplicates=mean&resolution=PT15M",
    "timezone=America/Chicago&time_label=end&date_order=mdy&duplicates=last&unit=ct/kWh",
    "timezone=America/Santiago&columns=price=%233&decimal=comma&duplicates=first",
    "",
];

/// libFuzzer stops at the first sign of a panic. Only one that escapes the reader is a finding.
pub fn allow_caught_panics() {
    drop(std::panic::take_hook());
}

pub fn check(bytes: &[u8]) {
    let files = [File { name: None, bytes: bytes.to_vec().into() }];
    let options = Options::from_query(QUERIES[bytes.len() % QUERIES.len()]).unwrap();
    let limits = Limits { decompressed_bytes: 1 << 20, ..Limits::default() };
    let Ok(reading) = ingest::read(&files, options, &[READ_OPTIONS], &limits) else { return };
    assert!(!reading.series.is_empty());
    assert_eq!(reading.columns.len(), reading.series.len(), "two series share a name");
    for series in &reading.series {
        let all = &series.observations;
        assert!(!series.name.is_empty() && !all.is_empty());
        assert!(all.iter().all(|one| one.value.abs() <= Observation::LARGEST));
        assert!(all.iter().all(|one| one.start % 300 == 0));
        assert!(all.windows(2).all(|pair| pair[0].end() <= pair[1].start));
    }
}
