//! The API's own JSON body.

use super::{assert_refused, read, try_read};

const CSV: &str = "time,price,load_forecast\n2025-01-13 00:00,1.234,5\n2025-01-13 01:00,,6";

#[test]
fn rows_and_columns_read_as_the_same_csv_does() {
    let expected = read(CSV, "timezone=Europe/Berlin");
    for history in [
        r#"[{"time": "2025-01-13 00:00", "price": 1.234, "load_forecast": 5}, {"load_forecast": "6", "time": "2025-01-13 01:00"}]"#,
        r#"{"price": [1.234, null], "load_forecast": [5, 6], "time": ["2025-01-13 00:00", "2025-01-13 01:00"]}"#,
        r#"{"time": [1736722800, 1736726400], "price": [1234e-3, NaN], "load_forecast": [5, 6]}"#,
        r#"[["time", "price", "load_forecast"], ["2025-01-13 00:00", 1.234, 5], ["2025-01-13 01:00", null, 6]]"#,
    ] {
        let reading = read(format!(r#"{{"history": {history}, "timezone": "Europe/Berlin"}}"#), "");
        assert_eq!(
            (reading.series, reading.timezone),
            (expected.series.clone(), expected.timezone)
        );
    }
}

#[test]
fn options_beside_the_history_are_checked_like_those_in_the_query() {
    let body = |option| {
        format!(r#"{{"history": [{{"time": "2025-01-13T00:00Z", "price": 1}}], {option}}}"#)
    };
    let reading = read(body(r#""resolution": "PT1H""#), "unit=EUR/MWh");
    assert_eq!(reading.options.as_map().keys().collect::<Vec<_>>(), ["unit", "resolution"]);
    assert_refused(try_read(body(r#""timezon": "UTC""#), ""), &["did you mean \"timezone\""]);
    assert_refused(try_read(body(r#""timezone": "UTC""#), "timezone=CET"), &["twice"]);
}

#[test]
fn a_faulty_body_is_refused_with_its_cause() {
    for (body, words) in [
        (r#"{"history": {"time": [1736722800, 1736726400], "price": [1]}}"#, "equal length"),
        (r#"{"history": [{"time": 1736722800, "price": true}]}"#, "row 1, column \"price\""),
        (r#"{"history": [{"time": 1736722800, "price": 1, "price": 2}]}"#, "twice"),
        (r#"{"history": [{"time": "soon", "price": 1}]}"#, "\"soon\" is not a time"),
        (r#"{"history": [{"price": 1}]}"#, "called `time`"),
        (r#"{"history": 5}"#, "list of rows"),
        (r#"{"history": []}"#, "empty"),
        (r#"{"histroy": [{"time": 1736722800, "price": 1}]}"#, "no `history`"),
        (r#"{"history": [{"time": 1736722800,"#, "malformed"),
    ] {
        assert_refused(try_read(body, ""), &[words]);
    }
}
