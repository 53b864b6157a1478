//! Pieces from several tables joined into whole series.

use super::extract::Part;
use super::settings::{Keep, Settings, ask, listed};
use super::unit::{Unit, convert_unit};
use crate::error::{Error, Result, quoted};
use crate::limits::Limits;
use crate::notice::{Code, Notice};
use crate::series::{Observation, Series, Version, rfc3339};

/// A series with the name of the column it came from.
pub struct Column {
    pub series: Series,
    pub header: String,
}

/// The price comes first, then the load, then the rest by name. Some may have no values.
pub fn merge(
    mut parts: Vec<Part>,
    settings: &Settings,
    limits: &Limits,
    notices: &mut Vec<Notice>,
) -> Result<Vec<Column>> {
    parts.sort_by_cached_key(|part| (part.name != "price", part.name != "load", part.name.clone()));
    let same_series = |a: &Part, b: &Part| a.name == b.name;
    limits.check_series(parts.chunk_by(same_series).count())?;
    let mut columns = Vec::new();
    for parts in parts.chunk_by_mut(same_series) {
        refuse_mixed_areas(parts)?;
        let issued = issue_times(parts);
        let mut series = joined(parts)?;
        let mut settle = |series: &mut Series| {
            series
                .observations
                .sort_by_key(|observation| (observation.start, observation.resolution));
            settle_duplicates(series, settings.duplicates, notices)
                .map_err(|conflict| blame_sheets(conflict, parts))?;
            settle_overlaps(series, notices)
        };
        if issued.is_empty() {
            settle(&mut series)?;
        } else {
            let mut dated: Vec<(i64, Observation)> =
                issued.into_iter().zip(series.observations.drain(..)).collect();
            dated.sort_by_key(|(issued_at, _)| *issued_at);
            let mut versions = Vec::new();
            for issue in dated.chunk_by(|a, b| a.0 == b.0) {
                series.observations = issue.iter().map(|(_, observation)| *observation).collect();
                settle(&mut series)?;
                versions.extend(Version::runs(issue[0].0, &series.observations));
            }
            series.set_versions(versions);
        }
        level_energy(&mut series)?;
        columns.push(Column { series, header: parts[0].header.clone() });
    }
    let spans = columns.iter().filter_map(|column| column.series.span());
    let Some(span) = spans.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else {
        return Err(Error::BadData(format!(
            "there are times but no values in {}: send data for a period that has been published",
            listed(columns.iter().map(|column| &column.header))
        )));
    };
    limits.check_span(span.start, span.end)?;
    Ok(columns)
}

/// For each observation of `parts` in turn; empty if none has one.
fn issue_times(parts: &[Part]) -> Vec<i64> {
    let of_part = |part: &Part| {
        let mut issued = part.issued.clone();
        issued.resize(part.observations.len(), Version::UNDATED);
        issued
    };
    let is_dated = parts.iter().flat_map(|part| &part.issued).any(|&at| at != Version::UNDATED);
    parts.iter().filter(|_| is_dated).flat_map(of_part).collect()
}

fn refuse_mixed_areas(parts: &[Part]) -> Result<()> {
    let mut areas: Vec<&String> = parts.iter().filter_map(|part| part.area.as_ref()).collect();
    areas.sort_by_key(|area| area.to_lowercase());
    areas.dedup_by_key(|area| area.to_lowercase());
    // One operator's code for a zone cannot be compared with another's name for it.
    let is_code = |area: &&String| area.len() == 16 && area.starts_with("10Y");
    let codes = areas.iter().filter(|area| is_code(area)).count();
    if codes.max(areas.len() - codes) < 2 {
        return Ok(());
    }
    let detail =
        format!("the files are about different areas, so set `area` to one of {}", listed(&areas));
    Err(ask(detail, "area", areas))
}

/// All the observations, in the first unit that any part states in full.
fn joined(parts: &mut [Part]) -> Result<Series> {
    let units = parts.iter().filter_map(|part| part.unit.as_ref());
    let unit = units.clone().find(|unit| unit.parse::<Unit>().is_ok()).or(units.into_iter().next());
    let mut whole = Series { unit: unit.cloned(), ..Series::new(&parts[0].name, Vec::new()) };
    for part in parts {
        let observations = std::mem::take(&mut part.observations);
        let mut piece = Series { unit: part.unit.take(), ..Series::new(&part.name, observations) };
        if let Some(unit) = &whole.unit {
            convert_unit(&mut piece, unit)?;
        }
        if whole.observations.is_empty() {
            whole.observations = piece.observations;
        } else {
            whole.observations.append(&mut piece.observations);
        }
    }
    Ok(whole)
}

fn settle_duplicates(
    series: &mut Series,
    keep: Option<Keep>,
    notices: &mut Vec<Notice>,
) -> Result<()> {
    let same_slot =
        |a: &Observation, b: &Observation| (a.start, a.resolution) == (b.start, b.resolution);
    let mut settled = 0;
    for copies in series.observations.chunk_by_mut(same_slot) {
        let first = copies[0];
        let Some(other) = copies.iter().find(|copy| copy.value != first.value) else { continue };
        copies[0].value = match keep {
            Some(Keep::First) => first.value,
            Some(Keep::Last) => copies[copies.len() - 1].value,
            Some(Keep::Mean) => {
                copies.iter().map(|copy| copy.value).sum::<f64>() / copies.len() as f64
            }
            None => {
                let detail = format!(
                    "{} has conflicting duplicates: both {} and {} at {}. Remove one, or set \
                     `duplicates` to first, last or mean. If the clocks went back then, check \
                     `timezone` and that the rows are in time order. If they are forecasts made at \
                     different times, add a column `issued_at`",
                    quoted(&series.name),
                    first.value,
                    other.value,
                    rfc3339(first.start)
                );
                return Err(ask(detail, "duplicates", ["first", "last", "mean"]));
            }
        };
        settled += 1;
    }
    series.observations.dedup_by(|a, b| same_slot(a, b));
    if settled > 0 {
        let message = format!("`{}` had conflicting duplicates at {settled} times", series.name);
        notices.push(Notice::info(Code::Duplicates, message).about(&series.name));
    }
    Ok(())
}

/// Sheets that disagree are more often different markets than corrections.
fn blame_sheets(conflict: Error, parts: &[Part]) -> Error {
    let mut sheets: Vec<&String> = parts.iter().filter_map(|part| part.sheet.as_ref()).collect();
    sheets.sort();
    sheets.dedup();
    if sheets.len() < 2 {
        return conflict;
    }
    let detail = format!(
        "{conflict}. If the sheets hold different things, set `sheet` to one of {}",
        listed(&sheets)
    );
    ask(detail, "sheet", sheets)
}

/// Where two resolutions cover the same time, the finer one is kept.
fn settle_overlaps(series: &mut Series, notices: &mut Vec<Notice>) -> Result<()> {
    let all = &mut series.observations;
    let mut kept = 0usize;
    for index in 0..all.len() {
        let next = all[index];
        match kept.checked_sub(1).map(|last| all[last]).filter(|last| last.end() > next.start) {
            None => kept += 1,
            Some(last) if last.resolution < next.resolution => continue,
            Some(last) if last.resolution > next.resolution => {}
            Some(last) => {
                return Err(Error::BadData(format!(
                    "`{}` has slots that overlap, from {} and from {}: put all times on one grid",
                    series.name,
                    rfc3339(last.start),
                    rfc3339(next.start)
                )));
            }
        }
        all[kept - 1] = next;
    }
    if kept < all.len() {
        let (name, dropped) = (&series.name, all.len() - kept);
        let message = format!(
            "`{name}` has {dropped} coarser values where it has finer ones: the finer are kept"
        );
        notices.push(Notice::info(Code::Duplicates, message).about(name));
    }
    all.truncate(kept);
    Ok(())
}

/// Energy per slot would fall to a quarter where hours become quarters, so it becomes power.
fn level_energy(series: &mut Series) -> Result<()> {
    let changes =
        series.observations.windows(2).any(|pair| pair[0].resolution != pair[1].resolution);
    match series.unit.clone().filter(|unit| changes && unit.parse().is_ok_and(Unit::is_energy)) {
        Some(energy) => convert_unit(series, energy.trim_end_matches('h')),
        None => Ok(()),
    }
}
