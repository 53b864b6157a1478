//! Small uploads that would grow large are refused by the name of a limit.

use std::io::{Cursor, Read, Write};

use elmcast::error::Error;
use elmcast::ingest::Fallback;
use elmcast::limits::Limits;
use elmcast::options::Options;
use rust_xlsxwriter::Workbook;

use super::{gzip, names, prices, read, read_as, zip};

const SIZE: &str = "ELMCAST_MAX_DECOMPRESSED_BYTES";

#[track_caller]
fn assert_over(files: &[&[u8]], variable: &str) {
    let limits = Limits { decompressed_bytes: 100_000, ..Limits::default() };
    match read_as(files, Options::default(), limits, Fallback::default()) {
        Err(Error::OverLimit(detail)) => assert!(detail.contains(variable), "{detail}"),
        other => panic!("{:?}", other.map(|reading| reading.format)),
    }
}

#[test]
fn what_all_archives_of_an_upload_unpack_to_is_bounded() {
    let (large, half) = (prices(5, [1.0; 5000]), prices(5, [1.0; 2500]));
    assert_over(&[&gzip(large.as_bytes())], SIZE);
    assert_over(&[&zip(&[("a", half.as_bytes()), ("b", half.as_bytes())])], SIZE);
    assert_over(&[&gzip(half.as_bytes()), &gzip(half.as_bytes())], SIZE);
    let mut book = Workbook::new();
    book.add_worksheet().write_column(0, 0, [1.0; 5000]).unwrap();
    assert_over(&[&book.save_to_buffer().unwrap()], SIZE);
}

#[test]
fn a_stray_cell_in_the_far_corner_of_a_sheet_costs_nothing() {
    let mut book = Workbook::new();
    let rows = [["time", "price"], ["2025-01-13T00:00Z", "1"], ["2025-01-13T01:00Z", "2"]];
    book.add_worksheet()
        .write_row_matrix(0, 0, rows)
        .unwrap()
        .write(1_048_575, 16_383, "x")
        .unwrap();
    assert_eq!(names(&read(book.save_to_buffer().unwrap(), "")), ["price"]);
}

#[test]
fn an_xls_sheet_is_measured_before_its_range_is_filled() {
    let fixture = include_bytes!("../../fixtures/formats/plain.xls");
    let mut file = cfb::CompoundFile::open(Cursor::new(fixture.to_vec())).unwrap();
    let mut stream = Vec::new();
    file.open_stream("Workbook").unwrap().read_to_end(&mut stream).unwrap();
    // Moves the last cell of text to row 65,536 and column 1,024.
    let label = stream.windows(4).rposition(|record| record == [0xfd, 0, 10, 0]).unwrap();
    stream[label + 4..label + 8].copy_from_slice(&[0xff, 0xff, 0xff, 0x03]);
    file.open_stream("Workbook").unwrap().write_all(&stream).unwrap();
    assert_over(&[&file.into_inner().into_inner()], SIZE);
}

#[test]
fn nesting_is_bounded_in_archives_json_and_xml() {
    let onion = (0..40).fold(prices(60, [1.0, 2.0]).into_bytes(), |inner, _| gzip(&inner));
    for file in [onion, b"[".repeat(100_000), b"<a>".repeat(100_000)] {
        assert_over(&[&file], "ELMCAST_MAX_NESTING");
    }
}

#[test]
fn series_are_counted_and_can_be_picked() {
    let drivers: String = (0..300).map(|number| format!(",x{number}")).collect();
    let cells = ",1.5".repeat(301);
    let file = format!("time,price{drivers}\n2025-01-13T00:00Z{cells}\n2025-01-13T01:00Z{cells}");
    assert_over(&[file.as_bytes()], "ELMCAST_MAX_SERIES");
    assert_eq!(names(&read(file, "columns=price=price,wind=x7")), ["price", "wind"]);
}

#[test]
fn a_vast_span_is_refused_before_any_slot_is_made() {
    let rows = "time,price\n0001-01-01T00:00Z,1\n2025-01-01T00:00Z,2\n9999-01-01T00:00Z,3";
    assert_over(&[rows.as_bytes()], "ELMCAST_MAX_SPAN_YEARS");
    let curve = include_str!("../../fixtures/formats/entsoe-price-autumn.xml");
    assert_over(&[curve.replace("<end>2025", "<end>9999").as_bytes()], "ELMCAST_MAX_SPAN_YEARS");
}
