//! Operators' reports with rows around their data, odd hours, or rows that are no prices. All are
//! synthetic.

use elmcast::ingest::{self, File, READ_OPTIONS};
use elmcast::limits::Limits;
use elmcast::options::Options;
use elmcast::series::{Series, rfc3339};

use super::{MONDAY, assert_refused, names, question, read, slots, try_read, values};

/// Checks that `series` counts 1, 2, 3 … in `count` hours from `first`.
#[track_caller]
fn assert_counts_hours(series: &Series, first: &str, count: u8) {
    assert_eq!(values(series), Vec::from_iter((1..=count).map(f64::from)));
    let span = series.span().unwrap();
    assert_eq!(
        (rfc3339(span.start), span.end - span.start),
        (first.into(), 3600 * i64::from(count))
    );
}

fn rows(labels: impl IntoIterator<Item = String>, row: impl Fn(&str, usize) -> String) -> String {
    labels.into_iter().zip(1..).map(|(label, value)| row(&label, value) + "\n").collect()
}

/// Hours ending 1 to 24, with `extra` after the second.
fn with_extra(extra: &str) -> Vec<String> {
    let mut labels: Vec<String> = (1..=24).map(|hour| format!("{hour:02}")).collect();
    labels.insert(2, extra.into());
    labels
}

#[test]
fn the_repeated_hour_may_be_labelled_in_many_ways() {
    let ranges = (0..25).map(|hour| format!("{hour}-{}", hour + 1)).collect();
    for labels in [
        with_extra("2A"),
        with_extra("02X"),
        (1..=25).map(|hour| hour.to_string()).collect(),
        ranges,
    ] {
        let file = format!(
            "Date;Hour;Price\n{}",
            rows(labels, |hour, value| format!("2024-10-27;{hour};{value}"))
        );
        assert_counts_hours(
            &read(file, "timezone=Europe/Warsaw").series[0],
            "2024-10-26T22:00:00Z",
            25,
        );
    }
}

#[test]
fn hours_ending_may_skip_the_second_in_spring() {
    let labels = (1..=24).filter(|hour| *hour != 2).map(|hour| format!("{hour:02}"));
    let rows = rows(labels, |hour, value| format!(r#""03/12/2023 {hour}","{value}","9","9000""#));
    let file =
        format!("Pool Price\n\n\"\"\n\nDate (HE),Price ($),30Ravg ($),AIL Demand (MW)\n{rows}");
    assert_counts_hours(&read(file, "").series[0], "2023-03-12T07:00:00Z", 23);
}

#[test]
fn a_row_type_in_the_first_column_and_two_header_rows_are_passed_over() {
    let rows =
        rows(with_extra("02X"), |hour, value| format!(r#""D","11/03/2024","{hour}",{value}"#));
    let file = format!(
        "\"C\",\"Hourly System Load\"\n\"H\",\"Date\",\"Hour Ending\",\"Total Load\"\n\"H\",\"Date\",\"HE\",\"MWh\"\n{rows}\"T\",\"25 lines\"\n"
    );
    let reading = read(file, "timezone=America/New_York&date_order=mdy");
    assert_eq!(names(&reading), ["load"]);
    assert_counts_hours(&reading.series[0], "2024-11-03T04:00:00Z", 25);
}

#[test]
fn the_date_may_stand_only_in_the_title() {
    let cells = |of: &dyn Fn(u8) -> String| Vec::from_iter((1..=24).map(of)).join(",");
    let (hours, prices, parts) =
        (cells(&|it| format!("HE {it}")), cells(&|it| it.to_string()), cells(&|_| "0.5".into()));
    let file = format!(
        "Day Ahead LMPs\n07/14/2025\n\nNode,Type,Value,{hours}\nA.HUB,Hub,LMP,{prices}\nA.HUB,Hub,MCC,{parts}\n"
    );
    assert_counts_hours(&read(file, "").series[0], "2025-07-14T05:00:00Z", 24);
}

#[test]
fn a_summary_below_the_table_is_left_out() {
    let rows = rows((0..4).map(|hour| rfc3339(MONDAY + 3600 * hour)), |time, value| {
        format!("{time},{value}")
    });
    let reading = read(format!("time,price\n{rows}\nSummary\nday,mean\n2025-01-13,2.5\n"), "");
    assert_counts_hours(&reading.series[0], "2025-01-13T00:00:00Z", 4);
}

#[test]
fn two_columns_may_both_mark_the_end() {
    let row = |hour: &str, value| {
        format!("03/19/2025 {value:02}:00:00,03/19/2025 {hour}:00:00,HUB,{value}")
    };
    let file = format!(
        "Interval,GMTIntervalEnd,Settlement Location,LMP\n{}",
        rows((6..10).map(|it| format!("{it:02}")), row)
    );
    assert_counts_hours(&read(file, "").series[0], "2025-03-19T05:00:00Z", 4);
}

#[test]
fn times_in_utc_that_end_on_the_markets_midnight_mark_ends() {
    let row = |time: &str, value| {
        format!(r#"{{"price": {value}, "dtime_utc": "{time}", "business_date": "2025-01-13"}}"#)
    };
    let rows =
        rows((0..24).map(|hour| rfc3339(MONDAY + 3600 * hour).replace(['T', 'Z'], " ")), row);
    let file = format!("[{}]", rows.trim().replace('\n', ","));
    assert_counts_hours(
        &read(file, "timezone=Europe/Warsaw").series[0],
        "2025-01-12T23:00:00Z",
        24,
    );
}

#[test]
fn stray_readings_between_slots_are_left_out() {
    let mut lines: Vec<String> =
        (0..30).map(|hour| format!("{},{}\n", rfc3339(MONDAY + 3600 * hour), hour + 1)).collect();
    lines.insert(4, format!("{},99\n", rfc3339(MONDAY + 3 * 3600 + 1234)));
    assert_counts_hours(
        &read(format!("time,price\n{}", lines.concat()), "").series[0],
        "2025-01-13T00:00:00Z",
        30,
    );
}

#[test]
fn json_may_hold_the_series_in_several_lists_or_beside_block_averages() {
    let list = |hours: std::ops::Range<i64>| {
        let row = |hour| serde_json::json!({"startsAt": rfc3339(MONDAY + 3600 * hour), "price": hour + 1});
        serde_json::Value::from_iter(hours.map(row))
    };
    let block = serde_json::json!({"blockName": "Peak, with a name that is long", "blockStart": rfc3339(MONDAY), "averagePrice": 7});
    for document in [
        serde_json::json!({"data": {"today": list(0..2), "tomorrow": list(2..4)}}),
        serde_json::json!([{"market": "DayAhead", "blockPrices": [block, block, block], "prices": list(0..4)}]),
    ] {
        assert_counts_hours(&read(document.to_string(), "").series[0], "2025-01-13T00:00:00Z", 4);
    }
}

#[test]
fn ontarios_zonal_prices_are_read() {
    let hour = |hour: &str, value| {
        format!(
            "<HourlyPriceComponents><PricingHour>{hour}</PricingHour><ZonalPrice>{value}</ZonalPrice><LossPriceCapped>0.1</LossPriceCapped></HourlyPriceComponents>"
        )
    };
    let hours = rows((1..=24).map(|it| it.to_string()), hour);
    let file = format!(
        "<Document><DocBody><DeliveryDate>2025-11-15</DeliveryDate>{hours}</DocBody></Document>"
    );
    assert_counts_hours(&read(file, "").series[0], "2025-11-15T05:00:00Z", 24);
}

#[test]
fn rows_that_look_ahead_are_no_prices() {
    let aemo = |kinds: [&str; 3]| {
        let row = |kind: &str, value| {
            format!("NSW1,2025/01/13 00:{:02}:00,7000,{value},{kind}", 5 * value)
        };
        format!(
            "REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\n{}",
            rows(kinds.map(String::from), row)
        )
    };
    assert_eq!(values(&read(aemo(["ACTUAL", "ACTUAL", "FORECAST"]), "").series[0]), [1.0, 2.0]);
    assert_refused(try_read(aemo(["FORECAST"; 3]), ""), &["forecasts"]);

    let minutes = (1..=24).map(|slot| 5 * slot).chain((9..14).map(|quarter| 15 * quarter));
    let times = minutes.map(|minute| format!("{:02}:{:02}", minute / 60, minute % 60));
    let rows = rows(times, |time, value| format!("02/13/2024 {time}:00,N.Y.C.,61761,{value},1"));
    let nyiso = read(
        format!("Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr)\n{rows}"),
        "",
    );
    assert!(values(&nyiso.series[0]).len() == 24 && slots(&nyiso.series[0]).ends_with("06:55/5"));
}

#[test]
fn another_auction_alone_is_refused_and_a_regions_load_is_not_the_whole() {
    for other in [
        "<contract_MarketAgreement.type>A07</contract_MarketAgreement.type>",
        "<classificationSequence_AttributeInstanceComponent.position>2</classificationSequence_AttributeInstanceComponent.position>",
    ] {
        let file = format!(
            "<Publication_MarketDocument><type>A44</type><TimeSeries>{other}<Period><timeInterval>\
             <start>2025-01-13T00:00Z</start><end>2025-01-13T01:00Z</end></timeInterval><resolution>PT60M</resolution>\
             <Point><position>1</position><price.amount>5</price.amount></Point></Period></TimeSeries></Publication_MarketDocument>"
        );
        assert_refused(try_read(&file, ""), &["auction"]);
        assert_eq!(names(&read(&file, "name=intraday_price")), ["intraday_price"]);
    }
    let rows = rows((0..24).map(|hour| rfc3339(MONDAY + 3600 * hour)), |time, value| {
        format!("{time},{},{}", 1000 + 10 * value, 800 + 8 * value)
    });
    assert_eq!(
        question(try_read(format!("time,national,southern demand\n{rows}"), "")).option,
        "columns"
    );
}

#[test]
fn generation_forecasts_are_told_apart_by_their_files_names_or_asked_about() {
    let file = "\"MTU (CET/CEST)\",\"Area\",\"Day-ahead (MW)\",\"Actual (MW)\"\n\
                \"18/10/2023 00:00:00 - 18/10/2023 00:15:00\",\"BZN|HU\",\"5\",\"6\"\n";
    let named = |name: &str| File { name: Some(name.into()), bytes: file.into() };
    let both = ingest::read(
        &[named("solar.csv"), named("Wind Onshore.csv")],
        Options::default(),
        &[READ_OPTIONS],
        &Limits::default(),
    );
    assert_eq!(names(&both.unwrap()), ["solar_forecast", "wind_onshore_forecast"]);
    assert_eq!(question(try_read(file, "")).option, "name");
}
