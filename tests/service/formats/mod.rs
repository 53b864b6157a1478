//! The reader: operators' files, files as people save them, and what it refuses.

mod dialect;
mod exports;
mod json;
mod kinds;
mod limits;
mod operators;
mod properties;
mod questions;
mod refusals;
mod reports;
mod resaved;
mod slots;
mod units;
mod warnings;

use std::io::{Cursor, Write};

use elmcast::error::{Choice, Error, Result};
use elmcast::ingest::{self, Fallback, File, READ_OPTIONS, Reading};
use elmcast::limits::Limits;
use elmcast::options::{OptionDoc, OptionKind, Options};
use elmcast::series::{Series, rfc3339};

/// 2025-01-13T00:00:00Z.
const MONDAY: i64 = 1_736_726_400;

fn read_as(
    files: &[&[u8]],
    options: Options,
    limits: Limits,
    fallback: Fallback,
) -> Result<Reading> {
    let target = [OptionDoc::new("target", OptionKind::Text, "")];
    let files: Vec<File> =
        files.iter().map(|bytes| File { name: None, bytes: bytes.to_vec().into() }).collect();
    ingest::read_with(&files, options, &[READ_OPTIONS, &target], &limits, fallback)
}

fn read_all(files: &[&[u8]], query: &str) -> Result<Reading> {
    read_as(files, Options::from_query(query)?, Limits::default(), Fallback::default())
}

fn try_read(file: impl AsRef<[u8]>, query: &str) -> Result<Reading> {
    read_all(&[file.as_ref()], query)
}

#[track_caller]
fn read(file: impl AsRef<[u8]>, query: &str) -> Reading {
    try_read(file, query).unwrap()
}

#[track_caller]
fn assert_refused(result: Result<Reading>, words: &[&str]) {
    let message = result.map(|reading| reading.series).unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}

#[track_caller]
fn question(result: Result<Reading>) -> Choice {
    match result {
        Err(Error::Ambiguous { detail, choice }) => {
            assert!(detail.contains(&format!("`{}`", choice.option)), "{detail}");
            choice
        }
        other => panic!("no question was asked: {other:?}"),
    }
}

fn names(reading: &Reading) -> Vec<&str> {
    reading.series.iter().map(|series| &*series.name).collect()
}

fn values(series: &Series) -> Vec<f64> {
    series.observations.iter().map(|observation| observation.value).collect()
}

/// Each slot of a series as its start in UTC and its length, such as `23:00/60`.
fn slots(series: &Series) -> String {
    let slots = series.observations.iter().map(|observation| {
        format!("{}/{}", &rfc3339(observation.start)[11..16], observation.resolution.seconds() / 60)
    });
    slots.collect::<Vec<_>>().join(" ")
}

/// A clean file of prices, `minutes` apart from [`MONDAY`].
fn prices(minutes: i64, values: impl IntoIterator<Item = f64>) -> String {
    let rows = values.into_iter().zip(0..);
    let rows =
        rows.map(|(value, slot)| format!("{},{value}\n", rfc3339(MONDAY + slot * minutes * 60)));
    std::iter::once("time,price\n".to_owned()).chain(rows).collect()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut packer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in members {
        packer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        packer.write_all(bytes).unwrap();
    }
    packer.finish().unwrap().into_inner()
}
