//! The columns of numbers in a table: what their names suggest, and which unit they are in.

use super::cell::{Header, Number, unit_in};
use super::formats::Others;
use super::names::{FORECAST, LOAD, PRICE, is_measure, is_plain_measure, picked};
use super::settings::{Settings, listed};
use super::table::{self, Group, Kind, Table};
use super::unit::{PER_KWH, Unit};
use crate::error::{Error, Result};

/// Words that make a price one of something else, or only a part of one.
const NOT_THE_PRICE: &str = "*gas* coal* co2* carbon* oil* brent eua* fuel* ttf congestion* loss* \
    lag* volume*";
const NOT_THE_LOAD: &str = "residual* gas* heat* lag* factor";
/// Words that may stand beside the others without making it a particular load.
const GENERAL: &str =
    "total actual system grid electricity power day ahead dayahead da mw mwh kw kwh gw";
/// Numbers that describe a row without measuring anything.
const NOT_SERIES: &str = "unnamed* index year month day hour minute week weekday dayofweek \
    settlementperiod geoid \
    version* revision* sequence position resolution*";
const NAMELESS: &str = "0 value values val y data wert amount quantity";
const SAMPLE_ROWS: usize = 48;
/// Two letters that name a demand, a quantity or a unit, and no bidding zone.
const NOT_ZONES: &str = "pv ws ev nd mw kw gw wh";

/// A column of numbers that may become a series.
pub struct Field {
    pub header: Header,
    /// What picks it, and no other, in the `columns` option.
    pub selector: String,
    pub column: usize,
    pub unit: Option<String>,
    pub is_empty: bool,
    /// Its first numbers.
    sample: Vec<f64>,
}

impl Field {
    /// What the user knows it by.
    pub fn label(&self) -> &str {
        if self.header.text.is_empty() { &self.selector } else { &self.header.text }
    }

    /// Whether it is named like a bidding zone: `FR`, `DK1` or `DE-LU`.
    pub fn is_zone(&self) -> bool {
        let is_country = |code: &str| {
            matches!(
                code.as_bytes(),
                [b'a'..=b'z', b'a'..=b'z'] | [b'a'..=b'z', b'a'..=b'z', b'1'..=b'9']
            )
        };
        self.header.name.split('_').all(is_country) && !self.header.has(NOT_ZONES)
    }

    pub fn is_forecast(&self) -> bool {
        self.header.has(FORECAST)
    }

    pub fn has_price_unit(&self) -> Option<bool> {
        self.unit.as_ref()?.parse().ok().map(Unit::is_price)
    }

    pub fn is_price(&self) -> bool {
        let header = &self.header;
        (header.has(PRICE) || self.has_price_unit() == Some(true))
            && !header.has(NOT_THE_PRICE)
            && !header.has(FORECAST)
    }

    pub fn is_load(&self, forecast: bool) -> bool {
        let header = &self.header;
        (header.has(LOAD) || header.is("loadforecast demandforecast nd"))
            && !header.has(NOT_THE_LOAD)
            && header.has(FORECAST) == forecast
    }

    /// Whether it stays a like share of `other`, as a region's load does of its country's.
    pub fn is_part_of(&self, other: &Self) -> bool {
        let shares = self.sample.iter().zip(&other.sample).map(|(own, other)| own / other);
        let shares: Vec<f64> = shares.filter(|share| !share.is_nan()).collect();
        let varies = other.sample.windows(2).any(|pair| (pair[0] - pair[1]).abs() > 0.0);
        let is_like =
            |share: &f64| (0.05..1.0).contains(share) && (share / shares[0] - 1.0).abs() < 0.15;
        shares.len() >= SAMPLE_ROWS / 4
            && varies
            && !other.is_forecast()
            && shares.iter().all(is_like)
    }

    pub fn is_general(&self) -> bool {
        self.header.has_only(&[LOAD, FORECAST, GENERAL].join(" "))
    }

    pub fn is_nameless(&self) -> bool {
        let name = &self.header.name;
        name.is_empty() || self.header.has_only(NAMELESS) || name.parse::<Unit>().is_ok()
    }
}

/// The columns that may be series. `time` lists those that say when.
pub fn value_columns(table: &Table, time: &[usize], settings: &Settings) -> Result<Vec<usize>> {
    let asked =
        settings.columns.iter().map(|(_, text)| picked(text, table.headers.iter().enumerate()));
    let asked: Vec<usize> = asked.filter(|found| found.len() == 1).flatten().collect();
    let numbers_rows = |column: usize| {
        let numbers = table.sample(column).take(32).map(|cell| cell.parse::<u32>().ok());
        numbers.clone().all(|number| number.is_some()) && numbers.is_sorted_by(|a, b| a < b)
    };
    let is_value = |&column: &usize| {
        let header = &table.headers[column];
        let is_expected = asked.contains(&column)
            || is_plain_measure(header)
            || table.format.roles.iter().any(|(_, names)| header.is(names));
        let starts_with_digit = |cell: &str| cell.starts_with(|c: char| c.is_ascii_digit());
        match table.kinds[column] {
            _ if time.contains(&column) => false,
            // Text where numbers are expected is read all the same, to be refused by its row.
            _ if is_expected => true,
            Kind::Text => is_measure(header) && table.sample(column).all(starts_with_digit),
            Kind::Number if column == 0 && (header.key.is_empty() || header.is("row no nr")) => {
                table.headers[time[0]].key.is_empty() && !numbers_rows(column)
            }
            Kind::Number => !header.is(NOT_SERIES) && !table::is_identifier(header),
            Kind::Empty => is_measure(header) || header.unit().is_some(),
            Kind::Date(_) | Kind::Clock => false,
        }
    };
    let columns: Vec<usize> = (0..table.headers.len()).filter(is_value).collect();
    if columns.is_empty() {
        return Err(Error::BadData(format!(
            "there is no column of numbers beside the time; the columns are {}. Add one such as \
             `price`, or name it with `columns`",
            listed((0..table.headers.len()).map(|column| table.column_name(column)))
        )));
    }
    Ok(columns)
}

/// A field for each of `columns` in each of `groups`, group by group.
pub fn of_groups(table: &Table, groups: &[Group], columns: &[usize]) -> Result<Vec<Field>> {
    let title_unit = table.titles.iter().find_map(|title| unit_in(title));
    let text_column =
        |names| table.columns(Kind::Text).find(|&column| table.headers[column].is(names));
    let (units, currencies) = (text_column("unit units uom einheit"), text_column("currency"));
    let are_alike = columns.len() == 1 || table.format.others == Others::Zones;
    let mut fields = Vec::new();
    for group in groups {
        let stated = |column: Option<usize>| {
            column.map_or(Ok(None), |column| table::stated_unit(table, &group.rows, column))
        };
        let (shared, currency) = (stated(units)?.or(title_unit.clone()), stated(currencies)?);
        for &column in columns {
            let own = &table.headers[column];
            let header = match &group.name {
                Some(name) if columns.len() == 1 => Header::new(name),
                Some(name) => Header::new(&format!("{name} {}", own.text)),
                None => own.clone(),
            };
            // A unit given once for the table is that of its only column, or of its prices.
            let is_price = header.has(PRICE);
            let shared = shared
                .clone()
                .filter(|unit| are_alike || is_price && unit.parse().is_ok_and(Unit::is_price));
            let mut unit = header.unit().or(own.unit()).or(shared);
            if let Some(currency) = currency.as_ref().filter(|_| are_alike || is_price) {
                unit = Some(in_currency(unit, own, currency));
            }
            let namesakes =
                table.headers.iter().take(256).filter(|other| other.text == header.text);
            let is_usable =
                !header.text.is_empty() && !header.text.contains('=') && namesakes.count() < 2;
            let selector = if is_usable { header.text.clone() } else { format!("#{}", column + 1) };
            let is_empty = table.kinds[column] == Kind::Empty;
            let cells = group.rows.iter().take(SAMPLE_ROWS).map(|&row| table.cell(row, column));
            let sample =
                cells.map(|cell| Number::parse(cell).map_or(f64::NAN, |it| it.value)).collect();
            fields.push(Field { header, selector, column, unit, is_empty, sample });
        }
    }
    Ok(fields)
}

/// A `Currency` column outranks the header, which says `EUR/MWh` or `Currency/MWh` regardless.
fn in_currency(unit: Option<String>, header: &Header, currency: &str) -> String {
    match unit.as_deref().and_then(|unit| unit.split_once('/')) {
        Some((cents, per)) if cents.starts_with(char::is_lowercase) => format!("{cents}/{per}"),
        Some((_, per)) => format!("{currency}/{per}"),
        None if header.has("mwh") => format!("{currency}/MWh"),
        None if header.has("kwh") => format!("{currency}/kWh"),
        None => currency.to_owned(),
    }
}

/// The unit of the series `name`, from what its column states and what its operator implies.
pub fn unit_of(name: &str, stated: Option<String>, table: &Table) -> Option<String> {
    let format = table.format;
    if name != "price" {
        return stated.or(format.power_unit.filter(|_| name.starts_with("load")).map(Into::into));
    }
    let implied = format.price_unit.map(str::to_owned);
    match stated.as_deref() {
        Some("kWh") => Some(PER_KWH.into()),
        Some("$/MWh") => implied.or(stated),
        // CAISO's price is called `MW`, and `price_mwh` is no energy.
        Some(unit) if unit.parse().is_ok_and(|unit: Unit| !unit.is_price()) => implied,
        Some("$") if implied.is_some() => implied,
        Some(currency) if !currency.contains('/') && format.zone.is_some() => {
            Some(format!("{currency}/MWh"))
        }
        _ => stated.or(implied),
    }
}
