//! An upload about many zones or ids, read as a history for each.

use std::collections::BTreeMap;

use super::extract::Rows;
use super::reading::{File, Opened, Reading};
use super::settings::{Fallback, Settings, ask, listed};
use super::table;
use super::time::Layout;
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::options::{OptionDoc, Options};

/// Each area that the rows name, or else each column of prices, in order of name. The option
/// `area` lists those that are wanted. An area that cannot be read has its error.
pub fn read_areas(
    files: &[File],
    options: Options,
    known: &[&[OptionDoc]],
    limits: &Limits,
) -> Result<Vec<(String, Result<Reading>)>> {
    let opened = Opened::new(files, options, known, limits, Fallback::default())?;
    let settings = Settings { area: None, ..opened.settings.clone() };
    let (mut areas, mut shared) = (BTreeMap::<String, Vec<_>>::new(), Vec::new());
    for table in &opened.tables {
        let layout = Layout::find(table, &settings).map_err(|error| table.origin.locate(error))?;
        let split = table::by_area(table, &layout.columns());
        // A table that names no area, such as one of weather, belongs to all.
        shared.extend(split.is_empty().then_some((table, &table.rows[..])));
        split
            .into_iter()
            .for_each(|(area, rows)| areas.entry(area).or_default().push((table, rows)));
    }
    if areas.is_empty() {
        return by_column(&opened, &settings);
    }
    let names = wanted(&opened, areas.keys().cloned().collect())?;
    let read = |area: String| {
        let own = areas[&area].iter().map(|(table, rows)| (*table, &rows[..]));
        let rows: Vec<Rows> = own.chain(shared.iter().copied()).collect();
        let reading = opened.read(&rows, &settings);
        (area, reading)
    };
    Ok(names.into_iter().map(read).collect())
}

/// A wide table: each column that could be the target.
fn by_column(opened: &Opened, settings: &Settings) -> Result<Vec<(String, Result<Reading>)>> {
    let rows = opened.all_rows();
    let (role, columns): (String, Vec<String>) = match opened.read(&rows, settings) {
        Err(Error::Ambiguous { choice, .. }) if choice.option == "columns" => {
            let picks = choice.candidates.iter().filter_map(|candidate| candidate.rsplit_once('='));
            let role = picks.clone().next().and_then(|(before, _)| before.rsplit(',').next());
            (
                role.unwrap_or("price").to_owned(),
                picks.map(|(_, column)| column.to_owned()).collect(),
            )
        }
        Ok(mut reading) if !["price", "load"].contains(&&*reading.series[0].name) => {
            let all = std::mem::take(&mut reading.series);
            let targets = all.iter().filter(|series| !series.known_ahead);
            let of_target = |name: String| {
                let mut own = reading.clone();
                own.series
                    .extend(all.iter().filter(|it| it.known_ahead || it.name == name).cloned());
                own.options.or_default("target", name.as_str());
                (name, Ok(own))
            };
            let names = wanted(opened, targets.map(|series| series.name.clone()).collect())?;
            return Ok(names.into_iter().map(of_target).collect());
        }
        reading => {
            return reading.map(|reading| vec![(reading.series[0].name.clone(), Ok(reading))]);
        }
    };
    let read = |column: String| {
        let mut settings = settings.clone();
        settings.columns.push((role.clone(), column.clone()));
        (column, opened.read(&rows, &settings))
    };
    Ok(wanted(opened, columns)?.into_iter().map(read).collect())
}

/// Those of `areas` that the option lists, or all, within the limit on series.
fn wanted(opened: &Opened, mut areas: Vec<String>) -> Result<Vec<String>> {
    if let Some(list) = &opened.settings.area {
        let is_there = |name: &&str| areas.iter().any(|area| table::is_area(area, name));
        if let Some(unknown) = list.split(',').find(|name| !is_there(name)) {
            let detail = format!(
                "there is no area {}: set `area` to some of {}",
                quoted(unknown),
                listed(&areas)
            );
            return Err(ask(detail, "area", areas));
        }
        areas.retain(|area| list.split(',').any(|name| table::is_area(area, name)));
    }
    let most = opened.allowance.limits.series;
    if areas.len() > most {
        return Err(Error::OverLimit(format!(
            "there are {} areas, and the series limit is {most} (ELMCAST_MAX_SERIES): list some in \
             `area`, or send the file in parts",
            areas.len()
        )));
    }
    Ok(areas)
}
