//! What cannot be read is refused with its place and its cause.

use super::{assert_refused, gzip, prices, read, read_all, try_read, zip};

fn day() -> String {
    prices(60, (0..24).map(|hour| f64::from(hour) + 0.5))
}

#[test]
fn a_stray_value_is_named_with_its_row_and_column() {
    for stray in ["abc", "inf", "1e400", "2e15", "#DIV/0!", "1.2.3", "7 apples"] {
        assert_refused(
            try_read(day().replace(",7.5", &format!(",{stray}")), ""),
            &["row 9", "\"price\"", stray],
        );
    }
}

#[test]
fn a_stray_time_is_named_wherever_it_stands() {
    for (hour, row) in [("00", "row 2"), ("07", "row 9"), ("23", "row 25")] {
        for stray in ["yesterday", "2025-02-30T00:00:00Z", "2025-01-13T25:00:00Z", "#VALUE!", ""] {
            let file = day().replace(&format!("2025-01-13T{hour}:00:00Z"), stray);
            assert_refused(try_read(file, ""), &[row, "\"time\"", stray]);
        }
    }
}

#[test]
fn unquoted_decimal_commas_in_a_comma_separated_file_are_not_cut_off() {
    assert_refused(try_read(day().replace('.', ","), ""), &["row 2", "3 cells", "semicolons"]);
}

#[test]
fn a_second_table_with_other_columns_is_not_read_under_the_first_header() {
    let file = "time,price,load\n2025-01-13T00:00Z,1,2\ntime,load,price\n2025-01-13T01:00Z,2,1";
    assert_refused(try_read(file, ""), &["row 3", "second table"]);
}

#[test]
fn a_value_in_the_hour_that_spring_skips_is_refused() {
    let file = "time,price\n2025-03-30 01:00,1\n2025-03-30 02:00,2\n2025-03-30 03:00,3";
    assert_refused(try_read(file, "timezone=Europe/Berlin"), &["row 3", "skips", "`timezone`"]);
}

#[test]
fn a_25th_hour_on_an_ordinary_day_is_refused() {
    let file = "date,hour,price\n2025-10-26,24,1\n2025-10-26,25,2";
    assert_refused(try_read(file, "timezone=America/Chicago"), &["row 3", "24 hours"]);
}

#[test]
fn other_resolutions_are_refused_by_name() {
    for (minutes, words) in
        [(1, "1 minutes"), (10, "10 minutes"), (120, "2 hours"), (1440, "24 hours")]
    {
        assert_refused(
            try_read(prices(minutes, [1.0; 30]), "resolution=PT1H"),
            &[words, "5, 15, 30 or 60"],
        );
    }
    assert_refused(try_read("date,price\n2025-01-13,1\n2025-01-14,2", "timezone=UTC"), &["daily"]);
    assert_refused(try_read(day().replace("07:00:00", "07:07:00"), ""), &["row 9", "off the grid"]);
}

#[test]
fn files_without_data_say_what_they_lack() {
    assert_refused(try_read(" \n", ""), &["empty"]);
    assert_refused(try_read("time,price\n", ""), &["no rows"]);
    assert_refused(try_read("a,b\n1.5,2.5\n", ""), &["time"]);
    assert_refused(
        try_read("time,price\n2025-01-13T00:00Z,\n2025-01-13T01:00Z,-", ""),
        &["no values"],
    );
    assert_refused(try_read(day().replace('\n', ""), ""), &["--data-binary"]);
    assert_refused(try_read(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", ""), &["not text"]);
    let reply = "<Acknowledgement_MarketDocument><Reason><text>No matching data</text></Reason></Acknowledgement_MarketDocument>";
    assert_refused(try_read(reply, ""), &["No matching data"]);
}

#[test]
fn a_file_cut_short_is_refused_and_named() {
    let packed = gzip(day().as_bytes());
    assert_refused(read_all(&[&packed, &packed[..packed.len() - 9]], ""), &["file 2", "cut short"]);
    assert_refused(try_read(zip(&[("b.xml", b"<a><b>1</b>")]), ""), &["b.xml", "cut short"]);
}

#[test]
fn a_wrong_option_gets_the_nearest_right_one() {
    assert_refused(
        try_read(day(), "known_ahead=prize"),
        &["known_ahead", "did you mean \"price\""],
    );
    assert_refused(try_read(day(), "time_label=ending"), &["time_label", "\"end\""]);
    assert_refused(try_read(day(), "columns=Belgien"), &["columns", "price=Belgien"]);
}

#[test]
fn an_empty_price_column_does_not_make_the_load_the_target() {
    let reading = read("time,price,load\n2025-01-13T00:00Z,,1\n2025-01-13T01:00Z,,2", "");
    assert_eq!(reading.options.value("target").unwrap(), "price");
}
