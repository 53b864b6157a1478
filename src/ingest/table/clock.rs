//! A clock that is stated outside the table: in a title, or beside the data.

use chrono_tz::Tz;

use crate::ingest::cell::{Header, Stamp, key_of, matches, zone_in};
use crate::ingest::grid::Grid;

const ZONE_NAMES: &str = "timezone tz zeitzone fuseauhoraire zonahoraria";

#[derive(Debug, Clone, Copy, Default)]
pub struct StatedClock {
    pub zone: Option<Tz>,
    /// Seconds east of UTC for all the rows, whatever the zone's clock does meanwhile.
    pub offset: Option<i32>,
}

impl StatedClock {
    /// From `facts` by name, and from the first `titles` rows of `grid`.
    pub fn find(mut facts: Vec<(String, String)>, grid: &Grid, titles: usize) -> Self {
        let mut in_prose = None;
        for row in 0..titles {
            for (column, cell) in grid.row(row).enumerate().take(16) {
                // A value stands after its name, beside it, or below it.
                let (name, own) = cell.split_once([':', '=']).unwrap_or((cell, ""));
                let below = if row + 1 < titles { grid.cell(row + 1, column) } else { "" };
                facts.extend(
                    [own, below, grid.cell(row, column + 1)]
                        .map(|value| (name.to_owned(), value.trim().to_owned())),
                );
                in_prose = in_prose.or_else(|| zone_in_prose(cell));
            }
        }
        let named = |names: &'static str| {
            facts
                .iter()
                .filter(move |(name, _)| matches(&key_of(name), names))
                .map(|(_, value)| value)
        };
        let zone = |value: &String| {
            Tz::from_str_insensitive(value)
                .ok()
                .filter(|_| value.contains('/'))
                .or_else(|| zone_in(&Header::new(value)))
        };
        let offset =
            |value: &String| value.parse().ok().filter(|seconds: &i32| seconds.abs() <= 14 * 3600);
        Self {
            zone: named(ZONE_NAMES).find_map(zone).or(in_prose),
            offset: named("utcoffsetseconds").find_map(offset),
        }
    }
}

/// As in "All times are in UTC". A time of the report's own, with its zone, says nothing of the rows'.
fn zone_in_prose(text: &str) -> Option<Tz> {
    let words = Header::new(text);
    if !words.has("times hours timestamps zeiten uhrzeiten heures horas")
        || text.split(' ').any(|word| Stamp::guess(word).is_some())
    {
        return None;
    }
    let standard = [
        ("eastern", Tz::Etc__GMTPlus5),
        ("central", Tz::Etc__GMTPlus6),
        ("pacific", Tz::Etc__GMTPlus8),
    ];
    let all_year = standard.iter().find(|(region, _)| {
        words.is(&format!("*{region}standardtime*")) && !words.has("australian")
    });
    all_year.map(|(_, zone)| *zone).or_else(|| zone_in(&words))
}
