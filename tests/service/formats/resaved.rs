//! One small history, saved in ways that the property tests do not reach.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

use super::{names, read, read_all, try_read, values, zip};

const CLEAN: &str = "time,price,load_forecast\n2025-01-13T22:00:00Z,-1.5,41000\n\
                     2025-01-13T23:00:00Z,1234.5,42000\n2025-01-14T00:00:00Z,0,43000\n";

#[track_caller]
fn assert_same(file: impl AsRef<[u8]>) {
    let text = String::from_utf8_lossy(file.as_ref()).into_owned();
    let series = |reading: elmcast::ingest::Reading| {
        reading
            .series
            .into_iter()
            .map(|series| (series.name, series.observations))
            .collect::<Vec<_>>()
    };
    let reading = try_read(file, "timezone=UTC").unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert_eq!(series(reading), series(read(CLEAN, "")), "{text}");
}

#[test]
fn what_surrounds_the_table_changes_nothing() {
    let (header, rows) = CLEAN.split_once('\n').unwrap();
    for file in [
        format!("From,2025-01-13\nTo,2025-01-14\nRows,3\n\n{CLEAN}"),
        format!("sep=,\n# a \"stray quote\n\"and another\n{CLEAN}# end\n"),
        format!("Details,Values,\n{CLEAN}"),
        format!("{header}\n,EUR/MWh,MW\n{rows}"),
        format!("{header}\nUTC,[EUR/MWh],[MW]\n{rows}"),
        format!("{header}\n,-,-\n{rows}"),
        format!("# {CLEAN}"),
        format!("{CLEAN},,\nAverage,411,42000\nSource: synthetic\n2025 edition\n"),
        format!("{CLEAN}Generated,2025-01-15 08:00\n"),
        format!("{CLEAN}\u{feff}{CLEAN}"),
        format!("```csv\n{CLEAN}```\n"),
    ] {
        assert_same(file);
    }
}

#[test]
fn spacing_quoting_and_the_spelling_of_names_change_nothing() {
    assert_same(CLEAN.replace(',', "   "));
    assert_same(CLEAN.replace(',', " , ").replace('\n', ",\n"));
    assert_same(
        CLEAN
            .lines()
            .map(|line| format!("\"{}\"\n", line.replace(',', "\", \"")))
            .collect::<String>(),
    );
    assert_same(CLEAN.lines().map(|line| format!("\"{line}\";;\n")).collect::<String>());
    assert_same(CLEAN.replace("price,load_forecast", "Spot Price (EUR/MWh),LoadForecast [MW]"));
    assert_same(CLEAN.replace("-1.5", "−1.5 €").replace("1234.5", "\"1,234.5 €\""));
}

#[test]
fn other_arrangements_of_time_and_rows_change_nothing() {
    assert_same(
        "Year;Month;Day;Hour;Price;Load Forecast\n2025;1;13;22;-1,5;41.000\n2025;1;13;23;1.234,5;42.000\n2025;1;14;0;0;43.000",
    );
    assert_same(
        "date,he,price,load_forecast\n13 Jan 2025,23,-1.5,41000\n,24,1234.5,42000\n14 Jan 2025,1,0,43000",
    );
    assert_same(
        "date,time,price,load_forecast\n2025-01-13,2200,-1.5,41000\n2025-01-13,2300,1234.5,42000\n2025-01-14,0,0,43000",
    );
    assert_same(
        "date,time,price,load_forecast\n45670,0.916667,-1.5,41000\n45670,0.958333,1234.5,42000\n45671,0,0,43000",
    );
    assert_same(
        "time,price,load_forecast\n25-01-13 22:00,-1.5,41000\n25-01-13 23:00,1234.5,42000\n25-01-14 00:00,0,43000",
    );
    assert_same(
        "load_forecast,price,note,created,time\n43000,0,x,2025-02-01,2025-01-14\n41000,-1.5,y,2025-02-02,2025-01-13 22:00\n42000,1234.5,z,2025-02-03,2025-01-13 23:00",
    );
    let long = CLEAN.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    let long =
        long.map(|row| format!("{0},load_forecast,{2}\n{0},price,{1}\n", row[0], row[1], row[2]));
    assert_same(format!("time,what,value\n{}", long.collect::<String>()));
}

#[test]
fn a_workbook_with_real_dates_and_a_sheet_of_notes_reads_the_same() {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Read me").unwrap();
    let sheet = book.add_worksheet();
    sheet.write_row(2, 1, ["Day", "Time", "Price", "Load forecast"]).unwrap();
    let formats = ["dd/mm/yy", "hh:mm"].map(|format| Format::new().set_num_format(format));
    for (line, row) in CLEAN.lines().skip(1).zip(3..) {
        for (text, column) in [(&line[..10], 0), (&line[11..19], 1)] {
            let time = ExcelDateTime::parse_from_str(text).unwrap();
            sheet.write_with_format(row, column + 1, &time, &formats[usize::from(column)]).unwrap();
        }
        sheet
            .write_row(row, 3, line.split(',').skip(1).map(|cell| cell.parse::<f64>().unwrap()))
            .unwrap();
    }
    assert_same(book.save_to_buffer().unwrap());
}

#[test]
fn a_csv_pasted_into_one_column_of_a_workbook_reads_the_same() {
    let mut book = Workbook::new();
    book.add_worksheet().write_column(0, 0, CLEAN.lines()).unwrap();
    assert_same(book.save_to_buffer().unwrap());
}

#[test]
fn several_files_merge_by_time_in_any_order() {
    let files: [&[u8]; 3] = [
        b"time;price\n2025-01-14T00:00+01:00;1234,5\n2025-01-14T01:00+01:00;0",
        br#"{"time": [1736805600, 1736809200, 1736812800], "load_forecast": [41000, 42000, 43000]}"#,
        b"time,price\n2025-01-13T22:00Z,-1.5\n2025-01-13T23:00Z,1234.5",
    ];
    assert_eq!(read_all(&files, "").unwrap().series, read(CLEAN, "").series);
    assert_same(zip(&[("c", files[2]), ("b", files[1]), ("a.zip", &zip(&[("a", files[0])]))]));
}

#[test]
fn every_usual_mark_for_missing_is_a_gap_and_never_zero() {
    for mark in ["", "NaN", "null", "-", "n/e", "N/A", "#N/A", "None"] {
        assert_eq!(
            values(&read(CLEAN.replace("-1.5", mark), "").series[0]),
            [1234.5, 0.0],
            "{mark}"
        );
    }
}

#[test]
fn other_columns_keep_their_names_and_are_known_ahead_only_if_they_say_so() {
    let file = "time,Gas Price,price,Wind Forecast (m/s),Temp [°C],weekday,holiday name\n\
                2025-01-13T22:00Z,1,2,3,4,1,none\n2025-01-13T23:00Z,1,,3,4,1,none";
    let known = |query| {
        read(file, query).series.iter().map(|series| series.known_ahead).collect::<Vec<_>>()
    };
    assert_eq!(names(&read(file, "")), ["price", "gas_price", "temp", "wind_forecast"]);
    assert_eq!(known(""), [false, false, false, true]);
    assert_eq!(known("known_ahead=Temp [°C],gas_price"), [false, true, true, true]);
    assert_eq!(read(file, "target=Gas Price").options.value("target").unwrap(), "gas_price");
}

#[test]
fn a_file_without_a_header_holds_the_target() {
    let file = "2025-01-13T22:00Z,1\n2025-01-13T23:00Z,2";
    assert_eq!(values(&read(file, "").series[0]), [1.0, 2.0]);
    assert_eq!(
        (names(&read(file, "")), names(&read(file, "target=load"))),
        (vec!["price"], vec!["load"])
    );
}
