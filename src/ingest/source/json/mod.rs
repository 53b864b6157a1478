//! JSON and JSON Lines as a grid: the API's own body, pandas' orients, and operators' answers.

mod columns;
mod syntax;

use std::borrow::Cow;
use std::collections::HashMap;

use serde_json::{Map, Value};

use self::columns::{Columns, LONGEST_NAME};
use self::syntax::{Entries, Json};
use super::origin::Source;
use crate::error::{Error, Result, quoted};
use crate::ingest::allowance::Allowance;
use crate::ingest::cell::{DateOrder, Notation, Stamp, key_of, matches};
use crate::ingest::grid::Grid;

pub use syntax::is_json;

const MOST_FACTS: usize = 200;

pub fn open(text: &str, allowance: &Allowance) -> Result<Source> {
    let text = syntax::checked(text, allowance)?;
    let mut table =
        Columns { allowance, names: HashMap::new(), cells: Vec::new(), rows: 0, facts: Vec::new() };
    let mut source = Source { headed: true, ..Source::new(Grid::new(), "json") };
    match syntax::documents(&text)?[..] {
        [document] => {
            let entries = document.entries()?;
            if let Some(history) = entry(&entries, "history") {
                source.options = options_beside_history(&entries)?.into();
                table.add(history, &mut source.titles)?;
            } else {
                refuse_request_without_history(&entries)?;
                table.add(document, &mut source.titles)?;
            }
        }
        ref lines => table.add_records(lines)?,
    }
    // Lists of lists have no names, unless their first row holds them.
    source.headed = table.names.keys().any(|name| !name.starts_with('\0'));
    source.facts = std::mem::take(&mut table.facts);
    source.grid = table.into_grid(source.headed)?;
    Ok(source)
}

fn entry<'a>(entries: &Entries<'a>, name: &str) -> Option<Json<'a>> {
    entries.iter().find(|(key, _)| key.eq_ignore_ascii_case(name)).map(|(_, value)| *value)
}

fn options_beside_history(entries: &Entries) -> Result<Map<String, Value>> {
    let (history, options): (Vec<_>, Vec<_>) =
        entries.iter().partition(|(key, _)| key.eq_ignore_ascii_case("history"));
    if history.len() > 1 || !history.iter().all(|(_, value)| value.is_container()) {
        return Err(Error::BadData(format!("`history` must be given once, as {SHAPES}")));
    }
    options.into_iter().map(|(key, value)| Ok((key.to_string(), value.to_value()?))).collect()
}

const SHAPES: &str = "a list of rows like {\"time\": \"2026-01-05T00:00:00Z\", \"price\": 91.2}, \
                      or an object of equally long columns";

/// Read as an operator's document, such a body would lose its options without a word.
fn refuse_request_without_history(entries: &Entries) -> Result<()> {
    const OPTIONS: [&str; 8] =
        ["horizon", "levels", "quantiles", "holidays", "known_ahead", "seed", "params", "compare"];
    let meant_as_request = |key: &str| {
        OPTIONS.contains(&key) || key.len() < 12 && strsim::damerau_levenshtein(key, "history") <= 2
    };
    match entries.iter().find(|(key, _)| meant_as_request(key)) {
        Some((key, _)) => Err(Error::BadData(format!(
            "the JSON has {} but no `history`: put the data there, as {SHAPES}",
            quoted(key)
        ))),
        None => Ok(()),
    }
}

fn is_time(text: &str) -> bool {
    Stamp::guess(text).is_some() || Stamp::read(text, Notation::Epoch, DateOrder::Dmy).is_some()
}

/// The key and the text of the first time in a list's first record.
fn first_time<'a>(list: Json<'a>) -> Result<Option<(Cow<'a, str>, Cow<'a, str>)>> {
    let Some(first) = list.items()?.first().copied() else { return Ok(None) };
    let cells =
        first.items()?.into_iter().map(|cell| (Cow::Borrowed(""), cell)).chain(first.entries()?);
    Ok(cells
        .filter_map(|(key, cell)| Some((key, cell.text().ok()?)))
        .find(|(_, text)| is_time(text)))
}

/// Whether `record` is no row, but holds rows or columns with times of their own.
fn holds_a_series(record: Json) -> Result<bool> {
    for (_, value) in record.entries()? {
        let starts_with_time = |items: Vec<Json>| {
            items.len() > 1
                && items[0]
                    .text()
                    .is_ok_and(|it| Stamp::guess(&it).is_some() || it.len() >= 10 && is_time(&it))
        };
        if first_time(value)?.is_some()
            || starts_with_time(value.items()?)
            || holds_a_series(value)?
        {
            return Ok(true);
        }
    }
    Ok(false)
}

impl<'a> Columns<'a> {
    /// Adds the table that `value` is or holds. Keys and units on the way become `titles`.
    fn add(&mut self, value: Json<'a>, titles: &mut Vec<String>) -> Result<()> {
        if value.is_list() {
            let items = value.items()?;
            return match items.first() {
                Some(first) if holds_a_series(*first)? => self.add_each(&items, titles),
                _ => self.add_records(&items),
            };
        }
        let entries = value.entries()?;
        if entries.first().is_some_and(|(key, _)| is_time(key)) {
            return entries.into_iter().try_for_each(|(time, fields)| {
                self.put("time", self.rows, time)?;
                self.add_record(fields, "value")
            });
        }
        for (key, value) in entries.iter().take(64) {
            let is_unit = ["unit", "currency"].contains(&&*key.to_lowercase());
            titles.push(if is_unit { value.text()? } else { key.clone() }.into_owned());
            if !value.is_container() && self.facts.len() < MOST_FACTS {
                self.facts.push((key.to_string(), value.text()?.into_owned()));
            }
        }
        if self.add_split(&entries)? || self.add_lists(&entries)? || self.add_maps(&entries)? {
            return Ok(());
        }
        let containers = entries.iter().filter(|(_, value)| value.is_container());
        // A few block averages may take more text than the slots beside them.
        let is_block =
            |key: &str| matches(&key_of(key), "*block* *average* *aggregate* *summary* *units");
        let largest = containers
            .max_by_key(|(key, value)| (!is_block(key), value.len()))
            .map(|(_, value)| *value);
        let is_record =
            entries.iter().any(|(_, value)| value.text().is_ok_and(|text| is_time(&text)));
        match largest {
            Some(list) if list.is_list() => self.add_siblings(list, &entries, titles),
            Some(object) if !is_record || object.holds_containers()? => self.add(object, titles),
            _ => self.add_record(value, "value"),
        }
    }

    /// Adds `largest` with the lists beside it that have the same time key. Those that begin at
    /// other times, such as `today` and `tomorrow`, continue it; the others are series of their own.
    fn add_siblings(
        &mut self,
        largest: Json<'a>,
        entries: &Entries<'a>,
        titles: &mut Vec<String>,
    ) -> Result<()> {
        let (keys, time) = (largest.keys_of_first()?, first_time(largest)?);
        let (mut lists, mut alike_from_start) = (Vec::new(), 0);
        for (name, list) in entries.iter().filter(|(_, list)| list.is_list()) {
            let (own, has_same_keys) = (first_time(*list)?, list.keys_of_first()? == keys);
            let shares_time =
                own.is_some() && own.as_ref().map(|it| &it.0) == time.as_ref().map(|it| &it.0);
            let is_as_long = || Ok::<_, Error>(2 * list.items()?.len() >= largest.items()?.len());
            if list.is(largest) || shares_time && (has_same_keys || is_as_long()?) {
                alike_from_start += usize::from(has_same_keys && own == time);
                lists.push((name, *list));
            }
        }
        for (name, list) in lists {
            let first = self.rows;
            self.add(list, titles)?;
            if alike_from_start > 1 {
                self.label("series", first, name.clone())?;
            }
        }
        Ok(())
    }

    /// Adds the table within each of `holders`, its rows labelled by that holder's texts.
    fn add_each(&mut self, holders: &[Json<'a>], titles: &mut Vec<String>) -> Result<()> {
        const MOST_LABELS: usize = 12;
        for (number, holder) in holders.iter().enumerate() {
            let (first, entries, mut later_titles) = (self.rows, holder.entries()?, Vec::new());
            self.add(*holder, if number == 0 { titles } else { &mut later_titles })?;
            for (name, value) in
                entries.iter().filter(|(_, value)| value.is_text()).take(MOST_LABELS)
            {
                let text = value.text()?;
                if !is_time(&text) && !key_of(name).starts_with("timezone") {
                    self.label(name, first, text)?;
                }
            }
            if holders.len() > 1 && entry(&entries, "latitude").is_some() {
                self.label("location", first, format!("site{}", number + 1).into())?;
            }
        }
        Ok(())
    }

    fn add_records(&mut self, records: &[Json<'a>]) -> Result<()> {
        records.iter().try_for_each(|record| self.add_record(*record, "value"))
    }

    fn add_record(&mut self, record: Json<'a>, name_if_plain: &str) -> Result<()> {
        if record.is_list() {
            for (index, item) in record.items()?.into_iter().enumerate() {
                self.put(&format!("\0{index}"), self.rows, item.text()?)?;
            }
        } else if record.is_container() {
            self.put_fields(record, "")?;
        } else {
            self.put(name_if_plain, self.rows, record.text()?)?;
        }
        self.rows += 1;
        Ok(())
    }

    fn put_fields(&mut self, record: Json<'a>, prefix: &str) -> Result<()> {
        for (key, value) in record.entries()? {
            let name = if prefix.is_empty() {
                key
            } else {
                format!("{prefix:.LONGEST_NAME$} {key}").into()
            };
            if value.is_container() && !value.is_list() {
                self.put_fields(value, &name)?;
            } else {
                self.put(&name, self.rows, value.text()?)?;
            }
        }
        Ok(())
    }

    /// Names in one list and rows in another, as in pandas' `split`.
    fn add_split(&mut self, entries: &Entries<'a>) -> Result<bool> {
        let names = entry(entries, "columns").or(entry(entries, "fields"));
        let Some((names, data)) = names.zip(entry(entries, "data")) else { return Ok(false) };
        let rows = data.items()?;
        if !rows.first().is_some_and(|row| row.is_list()) {
            return Ok(false);
        }
        let index = entry(entries, "index").map_or(Ok(Vec::new()), Json::items)?;
        for (row, label) in index.into_iter().enumerate() {
            self.put("index", row, label.text()?)?;
        }
        let name_of = |name: Json<'a>| entry(&name.entries()?, "name").unwrap_or(name).text();
        let names: Vec<_> = names.items()?.into_iter().map(name_of).collect::<Result<_>>()?;
        for (row, cells) in rows.into_iter().enumerate() {
            for (name, cell) in names.iter().zip(cells.items()?) {
                self.put(name, row, cell.text()?)?;
            }
        }
        Ok(true)
    }

    /// A list for each column, under its name or as `{"name": …, "data": […]}`.
    fn add_lists(&mut self, entries: &Entries<'a>) -> Result<bool> {
        let mut lists = Vec::new();
        for (key, value) in entries.iter().filter(|(_, value)| value.is_list()) {
            let items = value.items()?;
            if !items.first().is_some_and(|first| first.is_container()) {
                let name = entry(entries, "name").filter(|_| key == "data");
                lists.push((name.map_or(Ok(key.clone()), Json::text)?, items));
                continue;
            }
            for item in items {
                let fields = item.entries()?;
                let named = entry(&fields, "name").zip(entry(&fields, "data"));
                let Some((name, data)) = named else { break };
                let data = data.items()?;
                if data.first().is_some_and(|first| first.is_container()) {
                    break;
                }
                lists.push((name.text()?, data));
            }
        }
        let starts_with_time = |items: &[Json]| {
            items.iter().take(3).any(|item| item.text().is_ok_and(|text| is_time(&text)))
        };
        let Some((time, times)) =
            lists.iter().find(|(_, items)| starts_with_time(items)).filter(|_| lists.len() > 1)
        else {
            return Ok(false);
        };
        if let Some((name, items)) = lists.iter().find(|(_, items)| items.len() != times.len()) {
            return Err(Error::BadData(format!(
                "the column {} has {} values but {} has {}: columns must be of equal length, \
                 with null for a missing value",
                quoted(name),
                items.len(),
                quoted(time),
                times.len()
            )));
        }
        for (name, items) in &lists {
            for (row, item) in (self.rows..).zip(items) {
                self.put(name, row, item.text()?)?;
            }
        }
        self.rows += times.len();
        Ok(true)
    }

    /// For each column an object from time or row number to value, as in pandas' `columns`;
    /// or for each row number a record, as in its `index`.
    fn add_maps(&mut self, entries: &Entries<'a>) -> Result<bool> {
        if entries.is_empty() || entries.iter().any(|(_, map)| map.is_list() || !map.is_container())
        {
            return Ok(false);
        }
        let is_label = |key: &str| is_time(key) || key.parse::<u64>().is_ok();
        if !entries[0].1.entries()?.first().is_some_and(|(key, _)| is_label(key)) {
            let numbered = entries.iter().all(|(key, _)| is_label(key));
            let records: Vec<Json> = entries.iter().map(|(_, record)| *record).collect();
            return if numbered { self.add_records(&records).map(|()| true) } else { Ok(false) };
        }
        let mut rows: HashMap<Cow<str>, usize> = HashMap::new();
        for (name, map) in entries {
            for (label, value) in map.entries()? {
                let next = rows.len();
                let row = *rows.entry(label.clone()).or_insert(next);
                if row == next {
                    self.put("index", row, label)?;
                }
                self.put(name, row, value.text()?)?;
            }
        }
        Ok(true)
    }
}
