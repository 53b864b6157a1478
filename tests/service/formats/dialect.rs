//! The many ways of writing one series, for the property tests.

use chrono::{DateTime, Duration, NaiveTime, Timelike};
use chrono_tz::Tz;
use elmcast::series::{Observation, instant};
use proptest::prelude::*;
use proptest::sample::select;
use rust_xlsxwriter::Workbook;
use serde_json::{Map, Value};

use super::{gzip, zip};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Time {
    Written(&'static str),
    Ending(&'static str),
    Range,
    DateAndClock,
    DateAndHourEnding,
    DateAndPeriod,
    Epoch(i64),
    Serial,
}

#[derive(Debug, Clone, Copy, PartialEq)]
enum Container {
    Delimited(u8),
    JsonRows,
    JsonLines,
    Workbook,
}

#[derive(Debug, Clone)]
pub struct Dialect {
    time: Time,
    container: Container,
    /// The decimal mark and the thousands separator.
    marks: (&'static str, &'static str),
    line_end: &'static str,
    encoding: &'static str,
    packing: &'static str,
    decorated: bool,
    newest_first: bool,
    long: bool,
}

pub fn dialects() -> impl Strategy<Value = Dialect> {
    let times = vec![
        Time::Written("%Y-%m-%dT%H:%M:%S%:z"),
        Time::Written("%Y-%m-%d %H:%M"),
        Time::Written("%d.%m.%Y %H:%M:%S"),
        Time::Written("%d/%m/%y %H:%M"),
        Time::Written("%-m/%-d/%Y %-I:%M %p"),
        Time::Written("%b %-d, %Y %-I:%M %p"),
        Time::Written("%a, %d %B %Y %H:%M:%S %z"),
        Time::Written("%Y%m%d%H%M"),
        Time::Ending("%Y/%m/%d %H:%M:%S"),
        Time::Range,
        Time::DateAndClock,
        Time::DateAndHourEnding,
        Time::DateAndPeriod,
        Time::Epoch(1),
        Time::Epoch(1000),
        Time::Serial,
    ];
    let mut containers = b",;\t|".map(Container::Delimited).to_vec();
    containers.extend([Container::JsonRows, Container::JsonLines, Container::Workbook]);
    let marks = vec![(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u{a0}"), (".", "'")];
    (
        (select(times), select(containers), select(marks), select(vec!["\n", "\r\n", "\r"])),
        select(vec!["utf-8", "utf-8 with mark", "utf-16le", "utf-16be", "windows-1252"]),
        select(vec!["none", "none", "gzip", "zip"]),
        any::<[bool; 3]>(),
    )
        .prop_map(|((time, container, marks, line_end), encoding, packing, flags)| {
            let [decorated, newest_first, long] = flags;
            Dialect {
                time,
                container,
                marks,
                line_end,
                encoding,
                packing,
                decorated,
                newest_first,
                long,
            }
        })
}

impl Dialect {
    /// The options that this dialect cannot do without.
    pub fn query(&self, zone: Tz) -> String {
        let order = match self.time {
            Time::Written(format) if format.starts_with("%d/") => "dmy",
            Time::Written(format) if format.starts_with("%-m") => "mdy",
            _ => "",
        };
        let area = if self.long { "Zürich" } else { "" };
        format!("timezone={}&date_order={order}&area={area}", zone.name().replace('+', "%2B"))
    }

    pub fn write(&self, observations: &[Observation], zone: Tz) -> Vec<u8> {
        let mut header = self.time_header();
        header.extend(self.long.then_some("Zone"));
        header.push("Price [€/MWh]");
        let mut rows = Vec::new();
        for observation in observations {
            let areas = [("Zürich", observation.value), ("Bern", 1.5)];
            for (area, value) in areas.into_iter().take(1 + usize::from(self.long)) {
                let mut row = self.time_cells(observation, zone);
                row.extend(self.long.then(|| area.to_owned()));
                row.push(self.number(value));
                rows.push(row);
            }
        }
        if self.newest_first {
            rows.reverse();
        }
        let bytes = self.contain(&header, rows);
        match self.packing {
            "gzip" => gzip(&bytes),
            "zip" => zip(&[("export/prices", &bytes)]),
            _ => bytes,
        }
    }

    fn time_header(&self) -> Vec<&'static str> {
        match self.time {
            Time::Ending(_) => vec!["Interval Ending"],
            Time::DateAndClock => vec!["Date", "Time"],
            Time::DateAndHourEnding => vec!["Date", "Hour Ending"],
            Time::DateAndPeriod => vec!["Date", "Period"],
            _ => vec!["Timestamp"],
        }
    }

    fn time_cells(&self, observation: &Observation, zone: Tz) -> Vec<String> {
        let local = |seconds| instant(seconds).with_timezone(&zone);
        let (start, step) = (local(observation.start), observation.resolution.seconds());
        let written = |time: DateTime<Tz>, format| time.format(format).to_string();
        let date = written(start, "%Y-%m-%d");
        match self.time {
            Time::Written(format) => vec![written(start, format)],
            Time::Ending(format) => vec![written(local(observation.end()), format)],
            Time::Range => {
                let ends = [start.naive_local(), start.naive_local() + Duration::seconds(step)];
                vec![ends.map(|end| end.format("%d.%m.%Y %H:%M").to_string()).join(" - ")]
            }
            Time::DateAndClock => vec![date, written(start, "%H:%M")],
            Time::DateAndHourEnding => {
                let minutes = (i64::from(start.num_seconds_from_midnight()) + step) / 60;
                vec![date, format!("{:02}:{:02}", minutes / 60, minutes % 60)]
            }
            Time::DateAndPeriod => {
                let midnight = start.with_time(NaiveTime::MIN).unwrap().timestamp();
                vec![date, ((observation.start - midnight) / step + 1).to_string()]
            }
            Time::Epoch(scale) => vec![(observation.start * scale).to_string()],
            Time::Serial => {
                let days = start.naive_local().and_utc().timestamp() as f64 / 86_400.0;
                vec![format!("{:.6}", days + 25_569.0).replace('.', self.marks.0)]
            }
        }
    }

    fn number(&self, value: f64) -> String {
        let text = format!("{:.2}", value.abs());
        let (whole, cents) = text.split_once('.').unwrap();
        let groups = whole.as_bytes().rchunks(3).rev().map(|group| str::from_utf8(group).unwrap());
        let sign = if value < 0.0 { "-" } else { "" };
        format!("{sign}{}{}{cents}", groups.collect::<Vec<_>>().join(self.marks.1), self.marks.0)
    }

    fn contain(&self, header: &[&str], mut rows: Vec<Vec<String>>) -> Vec<u8> {
        let as_number = |cell: &str| cell.parse::<f64>().ok();
        let record = |row: &Vec<String>| {
            let cells =
                row.iter().map(|cell| cell.parse().unwrap_or_else(|_| Value::from(&**cell)));
            Value::from(
                header.iter().map(|name| name.to_string()).zip(cells).collect::<Map<_, _>>(),
            )
        };
        if matches!(self.container, Container::Delimited(_) | Container::Workbook) {
            rows.insert(0, header.iter().map(|name| name.to_string()).collect());
            if self.decorated {
                rows.splice(0..0, [vec!["Synthetic prices, exported 2026-01-05".into()], vec![]]);
                rows.push(
                    ["Total"]
                        .into_iter()
                        .chain(header[1..].iter().map(|_| "12"))
                        .map(Into::into)
                        .collect(),
                );
            }
        }
        let text = match self.container {
            Container::JsonRows => rows.iter().map(record).collect::<Value>().to_string(),
            Container::JsonLines => rows.iter().map(|row| format!("{}\n", record(row))).collect(),
            Container::Delimited(delimiter) => {
                let mut builder = csv::WriterBuilder::new();
                let mut writer =
                    builder.delimiter(delimiter).flexible(true).from_writer(Vec::new());
                rows.iter().for_each(|row| writer.write_record(row).unwrap());
                String::from_utf8(writer.into_inner().unwrap()).unwrap()
            }
            Container::Workbook => {
                let mut book = Workbook::new();
                let sheet = book.add_worksheet();
                for (cells, row) in rows.iter().zip(0..) {
                    for (cell, column) in cells.iter().zip(0..) {
                        match as_number(cell) {
                            Some(number) => sheet.write(row, column, number).unwrap(),
                            None => sheet.write(row, column, cell).unwrap(),
                        };
                    }
                }
                return book.save_to_buffer().unwrap();
            }
        };
        self.encode(text.replace('\n', self.line_end))
    }

    fn encode(&self, text: String) -> Vec<u8> {
        match self.encoding {
            "utf-8 with mark" => format!("\u{feff}{text}").into_bytes(),
            "utf-16le" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            "utf-16be" => {
                format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            "windows-1252" => encoding_rs::WINDOWS_1252.encode(&text).0.into_owned(),
            _ => text.into_bytes(),
        }
    }
}
