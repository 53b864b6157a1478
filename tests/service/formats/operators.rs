//! Synthetic files in each operator's layout, described by `tests/fixtures/formats`.

use std::fs;
use std::path::Path;

use chrono::{DateTime, Duration, Utc};
use serde::Deserialize;

use super::{gzip, read, slots, try_read, values};

#[derive(Deserialize)]
pub struct Case {
    file: String,
    pub query: String,
    format: String,
    timezone: String,
    series: String,
    unit: Option<String>,
    start: DateTime<Utc>,
    minutes: i64,
    count: i32,
}

pub fn cases() -> Vec<(Case, Vec<u8>)> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/formats");
    let lines = fs::read_to_string(folder.join("cases.jsonl")).unwrap();
    let cases = lines.lines().map(|line| serde_json::from_str::<Case>(line).unwrap());
    let with_bytes = |case: Case| {
        let bytes = fs::read(folder.join(&case.file)).unwrap();
        (case, bytes)
    };
    cases.map(with_bytes).collect()
}

fn fixture(name: &str) -> Vec<u8> {
    cases().into_iter().find(|(case, _)| case.file == name).unwrap().1
}

fn assert_reads_as(case: &Case, bytes: &[u8], query: &str) {
    let file = &case.file;
    let inspection =
        try_read(bytes, query).unwrap_or_else(|error| panic!("{file}: {error}")).inspect();
    let series = inspection.series.iter().find(|series| series.name == case.series).expect(file);
    let time = |slot: i32| case.start + Duration::minutes(case.minutes) * slot;
    let expected = (0..case.count).map(|slot| (time(slot), time(slot + 1), 10.5 + f64::from(slot)));
    let points = series.points.iter().map(|point| (point.start, point.end, point.value));
    assert_eq!(points.collect::<Vec<_>>(), expected.collect::<Vec<_>>(), "{file}");
    assert_eq!(series.unit, case.unit, "{file}");
    assert_eq!(series.known_ahead, case.series.ends_with("_forecast"), "{file}");
}

#[test]
fn every_layout_is_recognised_and_lands_in_the_right_slots() {
    for (case, bytes) in cases() {
        assert_reads_as(&case, &bytes, &case.query);
        let reading = read(&bytes, &case.query);
        assert_eq!((&*reading.format, reading.timezone.name()), (&*case.format, &*case.timezone));
    }
}

#[test]
fn every_layout_survives_packing_and_saving_on_windows() {
    for (case, bytes) in cases() {
        assert_reads_as(&case, &gzip(&bytes), &case.query);
        let Ok(text) = String::from_utf8(bytes) else { continue };
        let text = format!("\u{feff}{}", text.trim_start_matches('\u{feff}').replace('\n', "\r\n"));
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_reads_as(&case, &utf16, &case.query);
        if case.file.ends_with(".csv") {
            assert_reads_as(&case, text.to_uppercase().as_bytes(), &case.query);
            assert_reads_as(&case, text.to_lowercase().as_bytes(), &case.query);
        }
    }
}

#[test]
fn a_timezone_sets_the_market_without_moving_an_operators_times() {
    for (case, bytes) in cases().iter().filter(|(case, _)| !case.query.contains("timezone")) {
        let query = format!("{}&timezone=Asia/Tokyo", case.query);
        assert_reads_as(case, bytes, &query);
        assert_eq!(read(bytes, &query).timezone.name(), "Asia/Tokyo");
    }
}

#[test]
fn an_entsoe_curve_holds_omitted_values_only_if_its_type_says_so() {
    let whole = String::from_utf8(fixture("entsoe-price-autumn.xml")).unwrap();
    let is_omitted = |line: &str| [">4<", ">25<"].iter().any(|position| line.contains(position));
    let thinned: String = whole.lines().filter(|line| !is_omitted(line)).collect();
    let held = values(&read(&thinned, "").series[0]);
    assert_eq!((held.len(), held[3], held[24]), (25, 12.5, 33.5));
    assert_eq!(values(&read(thinned.replace("A03", "A01"), "").series[0]).len(), 23);
}

#[test]
fn an_entsoe_document_without_auction_numbers_yields_the_coupled_auction() {
    let whole = String::from_utf8(fixture("entsoe-price-autumn.xml")).unwrap();
    let series = &whole[whole.find("<TimeSeries>").unwrap()..whole.find("</Publication").unwrap()];
    let both = whole.replace(series, &format!("{}{series}", series.replace("PT60M", "PT15M")));
    assert!(slots(&read(both.replace("2025-10", "2023-10"), "").series[0]).starts_with("22:00/60"));
    assert!(slots(&read(both, "").series[0]).starts_with("22:00/15"));
}
