//! Data that fits several readings gets a question, and each answer offered settles it.

use elmcast::ingest::{Fallback, Reading};
use elmcast::limits::Limits;
use elmcast::options::Options;
use rust_xlsxwriter::Workbook;
use serde_json::json;

use super::{assert_refused, names, question, read, read_all, read_as, slots, try_read, values};

/// What each candidate reads as, when it is sent back as it is.
#[track_caller]
fn answers(files: &[&[u8]], query: &str, option: &str) -> Vec<Reading> {
    let choice = question(read_all(files, query));
    assert_eq!(choice.option, option);
    let answer = |candidate: &String| {
        let mut options = Options::from_query(query).unwrap().as_map().clone();
        options.insert(option.into(), json!(candidate));
        read_as(files, options.into(), Limits::default(), Fallback::default()).unwrap()
    };
    choice.candidates.iter().map(answer).collect()
}

#[track_caller]
fn first_values(file: impl AsRef<[u8]>, query: &str, option: &str) -> Vec<f64> {
    answers(&[file.as_ref()], query, option)
        .iter()
        .map(|reading| values(&reading.series[0])[0])
        .collect()
}

const TWO_DAYS: &[u8] = b"time,price\n01/02/2025 00:00,1\n01/02/2025 01:00,2\n02/02/2025 00:00,3";

#[test]
fn day_or_month_first_is_asked_when_both_fit() {
    let readings = answers(&[TWO_DAYS], "timezone=UTC", "date_order");
    let starts =
        readings.iter().map(|reading| reading.inspect().series[0].points[0].start.to_string());
    assert_eq!(starts.collect::<Vec<_>>(), ["2025-02-01 00:00:00 UTC", "2025-01-02 00:00:00 UTC"]);
}

#[test]
fn one_file_of_an_upload_shows_how_the_others_write_dates() {
    let later = b"time,price\n13/02/2025 00:00,4\n13/02/2025 01:00,5";
    let merged = read_all(&[TWO_DAYS, later], "timezone=UTC").unwrap();
    assert_eq!(
        merged.series[0].observations[..3],
        read(TWO_DAYS, "timezone=UTC&date_order=dmy").series[0].observations
    );
}

#[test]
fn an_operators_date_order_is_doubted_when_the_other_makes_consecutive_days() {
    let file =
        "Time Stamp,Name,PTID,LBMP ($/MWHr)\n01/02/2025 23:00,WEST,1,5\n02/02/2025 00:00,WEST,1,6";
    assert_eq!(question(try_read(file, "")).option, "date_order");
}

#[test]
fn several_price_columns_are_offered_even_with_commas_and_twin_names() {
    let file = "time;Price, north;Price, south;Price;Price;fc\n2025-01-13T00:00Z;1;2;3;4;5\n2025-01-13T01:00Z;1;2;3;4;5";
    assert_eq!(first_values(file, "", "columns"), [3.0, 4.0]);
    let zones = file.replace(";Price;Price;", ";a;b;");
    assert_eq!(first_values(&zones, "columns=load_forecast=fc", "columns"), [1.0, 2.0]);
    assert_eq!(first_values(&zones, "columns=price=Pri", "columns"), [1.0, 2.0]);
    let reading = read(&zones, r#"columns={"price": "price, s", "load": "a"}"#);
    assert_eq!(
        (names(&reading), &*reading.columns["price"]),
        (vec!["price", "load", "b", "fc"], "Price, south")
    );
    assert_eq!(values(&read(&zones, "area=south").series[0]), [2.0, 2.0]);
    assert_refused(try_read(&zones, "columns=price=east"), &["no column \"east\"", "Price, north"]);
}

#[test]
fn areas_are_offered_until_one_series_is_left() {
    let rows = ["N,da,1", "N,rt,2", "S,da,3"]
        .map(|row| format!("2025-01-13T00:00Z,{row}\n2025-01-13T01:00Z,{row}\n"));
    let file = format!("time,zone,run,price\n{}", rows.concat());
    assert_eq!(question(try_read(&file, "")).candidates, ["N", "S"]);
    assert_eq!(first_values(&file, "area=n", "area"), [1.0, 2.0]);
    assert_refused(try_read(&file, "area=W"), &["no area \"W\"", "\"N\", \"S\""]);
}

#[test]
fn files_about_different_areas_are_not_joined() {
    let north = b"time,region,price\n2025-01-13T00:00Z,N,1\n2025-01-13T01:00Z,N,1";
    let south = b"time,region,price\n2025-01-13T02:00Z,S,2\n2025-01-13T03:00Z,S,2";
    let readings = answers(&[north, south], "", "area");
    assert_eq!(
        readings.iter().map(|reading| values(&reading.series[0])).collect::<Vec<_>>(),
        [[1.0; 2], [2.0; 2]]
    );
    assert_eq!(question(try_read(north, "area=S")).candidates, ["N"]);
}

#[test]
fn conflicting_duplicates_are_settled_by_an_option() {
    let file = "time,price\n2025-01-13T00:00Z,1\n2025-01-13T01:00Z,5\n2025-01-13T01:00+01:00,3";
    assert_refused(try_read(file, ""), &["both 1 and 3", "2025-01-13T00:00:00Z"]);
    assert_eq!(first_values(file, "", "duplicates"), [1.0, 3.0, 2.0]);
}

#[test]
fn a_repeated_hour_in_shuffled_rows_is_not_guessed() {
    let rows = ["02:00,3", "04:00,5", "01:00,1", "02:00,2", "00:00,0", "03:00,4"];
    let file = format!("time,price\n{}", rows.map(|row| format!("2025-10-26 {row}\n")).concat());
    assert_refused(try_read(file, "timezone=Europe/Berlin"), &["duplicates", "time order"]);
}

#[test]
fn a_mark_that_may_group_thousands_is_asked_about() {
    let file = "time;load\n2025-01-13T00:00Z;41.250\n2025-01-13T01:00Z;42.000";
    assert_eq!(first_values(file, "", "decimal"), [41.25, 41_250.0]);
    assert_eq!(first_values(file.replace('.', ","), "", "decimal"), [41_250.0, 41.25]);
    assert_eq!(
        values(&read(file.replace("42.000", "42.000,5"), "").series[0]),
        [41_250.0, 42_000.5]
    );
    assert_eq!(values(&read(file.replace(';', ","), "").series[0]), [41.25, 42.0]);
}

#[test]
fn numbered_hours_are_asked_about_when_none_is_0_or_24() {
    let readings = answers(&[b"date,hour,price\n2025-01-13,5,1"], "timezone=UTC", "time_label");
    assert_eq!(
        readings.iter().map(|reading| slots(&reading.series[0])).collect::<Vec<_>>(),
        ["05:00/60", "04:00/60"]
    );
}

#[test]
fn a_time_without_an_offset_needs_a_zone() {
    let file = "time,price\n2025-01-13T00:00Z,1\n2025-01-13 01:00,2";
    assert_eq!(question(try_read(file, "")).option, "timezone");
    assert_refused(try_read(file, ""), &["row 3"]);
}

#[test]
fn sheets_that_disagree_are_offered() {
    let mut book = Workbook::new();
    for (name, price) in [("North", "1"), ("South", "2")] {
        let rows = [["time", "price"], ["2025-01-13T00:00Z", price], ["2025-01-13T01:00Z", price]];
        book.add_worksheet().set_name(name).unwrap().write_row_matrix(0, 0, rows).unwrap();
    }
    assert_eq!(first_values(book.save_to_buffer().unwrap(), "", "sheet"), [1.0, 2.0]);
}

#[test]
fn columns_named_only_by_their_zones_are_offered() {
    let file = "time,DE-LU,DK1\n2025-01-13T00:00Z,1,2\n2025-01-13T01:00Z,1,2";
    assert_eq!(first_values(file, "", "columns"), [1.0, 2.0]);
}
