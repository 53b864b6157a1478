//! Dates, clock times and ranges of them, in the usual spellings.

use chrono::{NaiveDate, NaiveTime, Timelike};

use super::cursor::Cursor;
use super::{key_of, matches};

const DAY: i32 = 86_400;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DateOrder {
    Dmy,
    Mdy,
    Ymd,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub fn name(self) -> &'static str {
        match self {
            Self::Dmy => "dmy",
            Self::Mdy => "mdy",
            Self::Ymd => "ymd",
        }
    }
}

/// How much of a date's meaning hangs on the order of its parts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Spelling {
    #[default]
    Evident,
    /// `01.02.2025`, which nobody means as January.
    Dotted,
    /// `01/02/2025`.
    Open,
}

/// How a column writes its times.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Text,
    /// `2026-01-05 04:00-05:00`, in a column where the dash cannot start an offset.
    TightRange,
    /// Seconds, or thousandths, millionths or billionths of them, since 1970.
    Epoch,
    /// A spreadsheet's days since 1900.
    Serial,
}

/// A date, a time of day, or both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Stamp {
    /// Days since 1970.
    pub day: Option<i32>,
    /// Seconds since midnight, up to 24:00.
    pub clock: Option<i32>,
    /// Seconds east of UTC.
    pub offset: Option<i32>,
    /// Whether it is marked as the second pass of autumn's repeated hour.
    pub repeated: Option<bool>,
    /// Seconds to the end of a range.
    pub length: Option<i64>,
    pub spelling: Spelling,
}

impl Stamp {
    pub fn read(cell: &str, notation: Notation, order: DateOrder) -> Option<Self> {
        let number = || {
            let parsed = fast_float2::parse::<f64, _>(cell);
            parsed.or_else(|_| fast_float2::parse(cell.replace(',', "."))).ok()
        };
        let (seconds, offset) = match notation {
            Notation::Text => return Self::parse(cell, order),
            Notation::TightRange => {
                let (start, end) = cell.rsplit_once('-')?;
                return Self::parse(&format!("{start} - {end}"), order);
            }
            Notation::Epoch => {
                let number = number()?;
                let mut scaled = [1.0, 1e3, 1e6, 1e9].into_iter().map(|scale| number / scale);
                (scaled.find(|seconds| (1e8..1e10).contains(seconds))?.round(), Some(0))
            }
            Notation::Serial => {
                let days = number().filter(|days| (20_000.0..80_000.0).contains(days))?;
                (((days - 25_569.0) * 1440.0).round() * 60.0, None)
            }
        };
        let (day, clock) = (seconds.div_euclid(DAY.into()), seconds.rem_euclid(DAY.into()));
        let clock = (clock > 0.0 || offset.is_some()).then_some(clock as i32);
        Some(Self { day: Some(day as i32), clock, offset, ..Self::default() })
    }

    /// The text read in whichever order works.
    pub fn guess(cell: &str) -> Option<Self> {
        DateOrder::ALL.into_iter().find_map(|order| Self::parse(cell, order))
    }

    pub fn parse(cell: &str, order: DateOrder) -> Option<Self> {
        if let Some(stamp) = Self::in_utc(cell) {
            return Some(stamp);
        }
        let mut cursor = Cursor(cell);
        let start = cursor.stamp(order)?;
        if cursor.is_done() {
            // `13h30` is a time of day, but `13` and `13h` may number an hour.
            let is_clock =
                cell.contains([':', 'm', 'M']) || cell.trim_end_matches('h').contains('h');
            return (start.day.is_some() || is_clock).then_some(start);
        }
        ["-", "–", "/", "to", "bis"].iter().find(|joint| cursor.eat(joint))?;
        cursor.skip_spaces();
        let end = cursor.stamp(order).filter(|_| cursor.is_done())?;
        // A closing "(UTC)" speaks for both ends.
        let offset = start.offset.or(end.offset.filter(|_| cell.contains("UTC")));
        Some(Self { length: Some(start.until(end)), offset, ..start })
    }

    /// A short cut for the commonest spelling, `2026-01-05T00:00:00Z`.
    fn in_utc(cell: &str) -> Option<Self> {
        let bytes: &[u8; 20] = cell.as_bytes().try_into().ok()?;
        let fits = |(byte, form): (&u8, &u8)| {
            if *form == b'0' { byte.is_ascii_digit() } else { byte == form }
        };
        bytes.iter().zip(b"0000-00-00T00:00:00Z").all(fits).then_some(())?;
        let pair = |at: usize| u32::from(bytes[at] - b'0') * 10 + u32::from(bytes[at + 1] - b'0');
        let date = NaiveDate::from_ymd_opt((pair(0) * 100 + pair(2)) as i32, pair(5), pair(8))?;
        let clock =
            NaiveTime::from_hms_opt(pair(11), pair(14), pair(17))?.num_seconds_from_midnight();
        Some(Self {
            day: Some(date.to_epoch_days()),
            clock: Some(clock as i32),
            offset: Some(0),
            ..Self::default()
        })
    }

    /// Seconds since 1970 on its own clock.
    pub fn wall(self) -> i64 {
        i64::from(self.day.unwrap_or(0)) * i64::from(DAY) + i64::from(self.clock.unwrap_or(0))
    }

    pub fn until(self, end: Self) -> i64 {
        let shift = self.offset.zip(end.offset).map_or(0, |(from, to)| to - from);
        let seconds = end.wall() - self.wall() - i64::from(shift);
        if end.day.is_some() { seconds } else { seconds.rem_euclid(DAY.into()) }
    }
}

/// A numbered slot of a day: `7`, `HE07`, `Hour 3B`, `H7Q2`, or by its end `24-25`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Period {
    pub number: u32,
    pub repeated: Option<bool>,
}

impl Period {
    pub fn parse(cell: &str) -> Option<Self> {
        const PREFIXES: &str = "h he hr hour hourending p period q qh sp ora hora heure stunde";
        let digits = cell.find(|c: char| c.is_ascii_digit())?;
        if digits > 0 && !matches(&key_of(&cell[..digits]), PREFIXES) {
            return None;
        }
        let mut cursor = Cursor(&cell[digits..]);
        let (mut number, _) = cursor.digits(4)?;
        if cursor.eat("Q") {
            number = number.checked_sub(1)? * 4 + cursor.digits(1)?.0;
        }
        if let Some(end) = cursor.0.trim_start().strip_prefix(['-', '–']) {
            number = end.trim().parse().ok().filter(|end| *end == number + 1)?;
            return Some(Self { number, repeated: None });
        }
        let _ = cursor.eat(".0") || cursor.eat(",0") || cursor.eat("h");
        let repeated = cursor.repeat_mark();
        cursor.is_done().then_some(Self { number, repeated })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_instant_reads_the_same_in_every_spelling() {
        let spellings = "2024-01-31T13:00:00Z|2024-01-31 14:00+01:00|2024-01-31T18:30:00.000+0530|\
            2024/1/31 13:00|31.01.2024 13.00|31/01/24 1:00 PM|1/31/2024 1 pm|Jan 31, 2024 1:00 PM|\
            31-Jan-24 13:00|31. Januar 2024, 13:00 Uhr|Wed, 31 Jan 2024 13:00:00 GMT|202401311300|\
            20240131T130000Z|2024-01-31T13|2024-01-31 12:59:59.9999|2024-01-31 08:00:00-05|\
            2024-01-31 14:00 (CET)|2024-01-31T14:00+01:00[Europe/Berlin]|2024-01-31 15:00 UTC+2|\
            31.01.2024 13:00 - 31.01.2024 14:00 (CET/CEST)|31.01.2024 13:00-14:00";
        for cell in spellings.split('|') {
            let stamp = Stamp::guess(cell).unwrap_or_else(|| panic!("{cell}"));
            assert_eq!(
                stamp.wall() - i64::from(stamp.offset.unwrap_or(0)),
                1_706_706_000,
                "{cell}"
            );
        }
    }

    #[test]
    fn impossible_dates_and_plain_numbers_are_no_times() {
        for cell in "2023-02-29|2024-01-01 24:30|2024-01-01 13:00 PM|12.5|1.234.567|7|".split('|') {
            assert_eq!(Stamp::guess(cell), None, "{cell}");
        }
    }
}
