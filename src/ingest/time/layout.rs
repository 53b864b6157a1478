//! Which columns say when a row is, and on whose clock.

use std::collections::HashSet;

use chrono_tz::Tz;

use crate::error::{Error, Result};
use crate::ingest::cell::{
    DateOrder, Header, Notation, Number, Period, Stamp, offset_named, zone_in,
};
use crate::ingest::names::{is_measure, picked};
use crate::ingest::settings::{Settings, listed};
use crate::ingest::table::{Kind, Table};

const HOURS: &str = "h he hr hour hours hour124 hour023 hourend* hourbegin* hourstart* hourof* hourcet* hourutc \
    deliveryhour pricinghour oprhr ora orahour hora heure stunde uur godzina time uhrzeit zeit";
const PERIODS: &str = "period periodo periode *settlementperiod tradingperiod deliveryperiod periodid \
    sp slot interval deliveryinterval tradinginterval quarter quarterhour qh mtu isp ptu";
/// Times that say when a row was made, not what it is about.
const BOOKKEEPING: &str =
    "*creat* *updat* *publish* *evaluat* *issue* *modif* *changed* *export* *receiv*";

#[derive(Debug)]
pub struct Layout {
    /// The column of dates or whole times; or of years, if `month_and_day` is set.
    pub date: usize,
    pub notation: Notation,
    pub month_and_day: Option<[usize; 2]>,
    /// A column of clock times, or of numbered hours or periods.
    pub time_of_day: Option<usize>,
    pub minute: Option<usize>,
    /// A column that numbers the parts of each hour.
    pub part_of_hour: Option<usize>,
    pub end: Option<(usize, Notation)>,
    /// A column that flags the second pass of autumn's repeated hour.
    pub repeat_flag: Option<usize>,
    /// A column of offsets, abbreviations such as `EDT`, or IANA names.
    pub zone: Option<usize>,
    /// The same for `end`.
    pub end_zone: Option<usize>,
    /// When each row became known.
    pub issued: Option<(usize, Notation)>,
    /// A column of dates alone beside whole times: the day that each row is counted to.
    pub trading_day: Option<usize>,
    /// Whether `columns` named the time column.
    pub was_asked_for: bool,
}

pub fn names_a_start(header: &Header) -> bool {
    header.is("*start* *begin* *from *von *anfang")
}

pub fn names_an_end(header: &Header) -> bool {
    header.has("end ending ende to bis till until he")
        || header.is("*ending* *endtime* enddate* *intervalend* deliveryend* *periodend* hourend* fin *defin")
}

impl Layout {
    pub fn find(table: &Table, settings: &Settings) -> Result<Self> {
        let columns = 0..table.headers.len();
        let named = |names: &str| columns.clone().find(|&column| table.headers[column].is(names));
        let notation_of = |column: usize| match table.kinds[column] {
            Kind::Date(notation) => Some(notation),
            _ => None,
        };
        let asked = settings.columns.iter().find(|(name, _)| name == "time");
        let asked = asked
            .and_then(|(_, text)| picked(text, table.headers.iter().enumerate()).first().copied());
        let issued = named("issuedat availableat").filter(|&column| Some(column) != asked);
        let is_date = |&column: &usize| notation_of(column).is_some() && Some(column) != issued;
        let dates: Vec<usize> = columns.clone().filter(is_date).take(16).collect();
        let best = dates.iter().copied().rev().max_by_key(|&column| merit(table, column));
        let best = best.map(|best| {
            dates.iter().copied().find(|&end| tells_more(table, end, best)).unwrap_or(best)
        });
        let parts = || {
            let month = named("month monat mes mese mois")?;
            Some((
                named("year jahr año ano anno année")?,
                Some([month, named("day tag dia día giorno jour")?]),
            ))
        };
        // A column of unreadable times is taken too, to be refused by its first row.
        let (date, month_and_day) = asked
            .or(best)
            .map(|date| (date, None))
            .or_else(parts)
            .or_else(|| Some((named("time timestamp datetime date start")?, None)))
            .or_else(|| rises_like_time(table, 0).then_some((0, None)))
            .ok_or_else(|| no_time(table))?;
        let zones_named = |names: &str| {
            let is_zone = |cell: &str| offset_in(cell).is_some() || cell.parse::<Tz>().is_ok();
            named(names).filter(|&column| table.sample(column).all(is_zone))
        };
        let mut layout = Self {
            date,
            notation: notation_of(date).unwrap_or_else(|| notation_in(table, date)),
            month_and_day,
            time_of_day: None,
            minute: None,
            part_of_hour: None,
            end: None,
            repeat_flag: named(table.format.repeat_flag),
            zone: zones_named("timezone tz utcoffset offset zeitzone zeitzonevon timezonefrom"),
            end_zone: zones_named("zeitzonebis timezoneto"),
            issued: issued.map(|column| {
                (column, notation_of(column).unwrap_or_else(|| notation_in(table, column)))
            }),
            trading_day: None,
            was_asked_for: asked.is_some(),
        };
        if !has_times_of_day(table, date) {
            layout.find_time_of_day(table);
        } else {
            let is_day = |&column: &usize| {
                !has_times_of_day(table, column) && !table.headers[column].is(BOOKKEEPING)
            };
            layout.trading_day = dates.iter().copied().find(is_day);
        }
        let start = layout.time_of_day.unwrap_or(date);
        let is_end = |&column: &usize| {
            let (header, from) = (&table.headers[column], &table.headers[start]);
            names_an_end(header)
                && table.kinds[column] == table.kinds[start]
                && column != start
                && !names_an_end(from)
                && zone_in(header).is_none_or(|zone| Some(zone) == zone_in(from))
        };
        let end = columns.filter(|_| table.kinds[start] != Kind::Number).find(is_end);
        layout.end = end.map(|column| (column, notation_of(column).unwrap_or(Notation::Text)));
        Ok(layout)
    }

    fn find_time_of_day(&mut self, table: &Table) {
        let is_filled = |column: usize| table.kinds[column] != Kind::Empty && column != self.date;
        let named = |names: &str| {
            (0..table.headers.len()).find(|&c| table.headers[c].is(names) && is_filled(c))
        };
        let clocks = table.columns(Kind::Clock);
        let clock = clocks.min_by_key(|&column| names_an_end(&table.headers[column]));
        let highest = |column: usize| {
            let periods =
                table.rows.iter().filter_map(|&row| Period::parse(table.cell(row, column)));
            periods.map(|period| period.number).max()
        };
        let period = named(PERIODS).and_then(|column| Some((column, highest(column)?)));
        match (clock, named(HOURS), period) {
            (Some(clock), ..) => self.time_of_day = Some(clock),
            (None, Some(hour), Some((part, 1..=12))) => {
                (self.time_of_day, self.part_of_hour) = (Some(hour), Some(part));
            }
            (None, _, Some((period, 1..))) | (None, None, Some((period, _))) => {
                self.time_of_day = Some(period)
            }
            (None, hour, _) => {
                self.time_of_day =
                    hour.or_else(|| numbers_slots(table, self.date).then_some(self.date + 1));
                self.minute = named("minute minutes min").filter(|_| hour.is_some());
            }
        }
    }

    pub fn columns(&self) -> Vec<usize> {
        let end = self.end.map(|(column, _)| column);
        let optional = [
            self.time_of_day,
            self.minute,
            self.part_of_hour,
            end,
            self.repeat_flag,
            self.zone,
            self.end_zone,
            self.issued.map(|(column, _)| column),
        ];
        let month_and_day = self.month_and_day.into_iter().flatten();
        [self.date].into_iter().chain(month_and_day).chain(optional.into_iter().flatten()).collect()
    }

    /// Whether the numbers of the day count hours, as opposed to periods of any length.
    pub fn counts_hours(&self, table: &Table) -> bool {
        self.time_of_day.is_some_and(|column| table.headers[column].is(HOURS))
    }

    /// The clock that times without an offset are on. The file's own word outranks the option.
    pub fn clock_zone(&self, table: &Table, settings: &Settings) -> Option<Tz> {
        let own = self.stated_zone(table).or(table.format.zone);
        // Outside the operators' files, `CET` sometimes means winter time all year.
        let is_loose = own == Some(Tz::Europe__Brussels) && table.format.zone.is_none();
        let own = own.filter(|_| !(is_loose && settings.timezone == Some(Tz::Etc__GMTMinus1)));
        own.or(settings.timezone).or(settings.fallback_timezone)
    }

    /// A file written in UTC or at a fixed offset may still be about a local market.
    pub fn market_zone(&self, table: &Table) -> Option<Tz> {
        let stated = self.stated_zone(table).filter(|zone| *zone != Tz::UTC);
        match (stated, table.format.zone) {
            (Some(zone), Some(own)) if zone.name().starts_with("Etc/") => Some(own),
            (Some(Tz::Europe__Brussels), Some(own)) => Some(own),
            (stated, own) => stated.or(own),
        }
    }

    fn stated_zone(&self, table: &Table) -> Option<Tz> {
        let first = |column| table.sample(column).next();
        let in_column = self.zone.and_then(first).filter(|name| name.contains('/'));
        let headers = [Some(self.date), self.time_of_day].into_iter().flatten();
        // Older ENTSO-E files end each range with `(CET/CEST)`.
        let suffix = first(self.date)
            .and_then(|cell| cell.rsplit_once('('))
            .filter(|(_, name)| name.contains('/'));
        (in_column.and_then(|name| name.parse().ok()))
            .or_else(|| headers.into_iter().find_map(|column| zone_in(&table.headers[column])))
            .or_else(|| zone_in(&Header::new(suffix?.1)))
            .or(table.clock.zone)
    }
}

/// The offset that a cell of a time zone column gives.
pub fn offset_in(cell: &str) -> Option<i32> {
    offset_named(cell).or_else(|| {
        let signed =
            cell.starts_with(['+', '-', 'U', 'G']).then(|| format!("2000-01-01T00:00{cell}"))?;
        Stamp::parse(&signed, DateOrder::Dmy)?.offset
    })
}

fn stamps(table: &Table, column: usize) -> impl Iterator<Item = Stamp> {
    table.sample(column).filter_map(move |cell| match table.kinds[column] {
        Kind::Date(Notation::Text) => Stamp::guess(cell),
        Kind::Date(notation) => Stamp::read(cell, notation, DateOrder::Dmy),
        _ => None,
    })
}

/// Of a column that is not known to hold times, by its first cell.
fn notation_in(table: &Table, column: usize) -> Notation {
    let first = table.sample(column).next().unwrap_or_default();
    let reads = |notation: &Notation| Stamp::read(first, *notation, DateOrder::Dmy).is_some();
    [Notation::Text, Notation::Epoch, Notation::Serial]
        .into_iter()
        .find(reads)
        .unwrap_or(Notation::Text)
}

/// Whether the column `end` is named as one and is a surer guide than `other`, which does not say
/// that it is a start: it has the same times, or is alone in being in UTC.
fn tells_more(table: &Table, end: usize, other: usize) -> bool {
    let [own, others] = [end, other].map(|column| &table.headers[column]);
    names_an_end(own)
        && !names_an_end(others)
        && !names_a_start(others)
        && has_times_of_day(table, end)
        && (table.sample(end).eq(table.sample(other))
            || is_absolute(table, end) && !is_absolute(table, other))
}

fn is_absolute(table: &Table, column: usize) -> bool {
    zone_in(&table.headers[column]) == Some(Tz::UTC)
        || stamps(table, column).all(|stamp| stamp.offset.is_some())
}

/// Whether numbers under an unknown name are large and rise from row to row.
fn rises_like_time(table: &Table, column: usize) -> bool {
    let numbers = table
        .sample(column)
        .take(32)
        .map(|cell| Number::parse(cell).map_or(0.0, |number| number.value));
    !is_measure(&table.headers[column])
        && numbers.clone().count() > 1
        && numbers.clone().all(|number| number > 20_000.0)
        && numbers.is_sorted()
}

/// Whether the column after `date`, whatever its name, counts up from 0 or 1 through a day.
fn numbers_slots(table: &Table, date: usize) -> bool {
    const SHORTEST_DAY: usize = 23;
    let Some(day) = table.rows.get(..SHORTEST_DAY) else { return false };
    let number = |row| Period::parse(table.cell(row, date + 1)).map(|period| period.number);
    let first = number(day[0]).filter(|first| *first <= 1 && date + 1 < table.headers.len());
    first.is_some_and(|first| {
        let is_next = |(&row, next)| {
            number(row) == Some(next) && table.cell(row, date) == table.cell(day[0], date)
        };
        day.iter().zip(first..).all(is_next)
    })
}

/// Spreadsheets and pandas write a date as its midnight.
fn has_times_of_day(table: &Table, column: usize) -> bool {
    stamps(table, column)
        .any(|stamp| stamp.clock.is_some_and(|clock| clock > 0) || stamp.length.is_some())
}

/// Of several columns of times, the best is the start of delivery in UTC.
fn merit(table: &Table, column: usize) -> impl Ord {
    let header = &table.headers[column];
    let varies = table.sample(column).collect::<HashSet<_>>().len() > 1;
    let has_clock = stamps(table, column).any(|stamp| stamp.clock.is_some());
    (
        !header.is(BOOKKEEPING),
        varies && has_times_of_day(table, column),
        has_clock,
        !names_an_end(header),
        is_absolute(table, column),
    )
}

fn no_time(table: &Table) -> Error {
    Error::BadData(format!(
        "no column holds dates or times; the columns are {}. Add one called `time`, with values \
         such as 2026-01-05T00:00:00Z, or name it with columns=time=NAME",
        listed((0..table.headers.len()).map(|column| table.column_name(column)))
    ))
}
