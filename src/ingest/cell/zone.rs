//! Time zones as files name them.

use chrono_tz::Tz;

use super::Header;

/// Seconds east of UTC for an abbreviation such as `CEST`.
pub fn offset_named(name: &str) -> Option<i32> {
    const HOURS: [(&str, i32); 13] = [
        ("Z UTC GMT WET", 0),
        ("CET MEZ WEST BST", 1),
        ("CEST MESZ EET", 2),
        ("EEST", 3),
        ("AEST", 10),
        ("AEDT", 11),
        ("NZST", 12),
        ("NZDT", 13),
        ("EDT", -4),
        ("EST CDT", -5),
        ("CST MDT", -6),
        ("MST PDT", -7),
        ("PST", -8),
    ];
    let named = |names: &str| names.split(' ').any(|known| known.eq_ignore_ascii_case(name));
    HOURS.iter().find(|(names, _)| named(names)).map(|(_, hours)| hours * 3600)
}

/// The clock that a column's name says its times are on, as in `MTU (CET/CEST)` or `HourUTC`.
pub fn zone_in(header: &Header) -> Option<Tz> {
    const NAMED: [(&str, Tz); 7] = [
        ("cet cest mez mesz", Tz::Europe__Brussels),
        ("eet eest", Tz::Europe__Helsinki),
        ("wet", Tz::Europe__Lisbon),
        ("ept", Tz::America__New_York),
        ("cpt", Tz::America__Chicago),
        ("ppt", Tz::America__Los_Angeles),
        ("aest", Tz::Australia__Brisbane),
    ];
    let parts = header.text.split([' ', '(', ')', '[', ']', ',']);
    let mut iana = parts.filter(|part| part.contains('/'));
    iana.find_map(|name| Tz::from_str_insensitive(name).ok())
        .or_else(|| NAMED.iter().find(|(words, _)| header.has(words)).map(|(_, zone)| *zone))
        .or_else(|| header.is("*startcet *endcet *timecet").then_some(Tz::Europe__Brussels))
        .or_else(|| fixed_zone(header))
}

/// `UTC`, or whole hours from it as in `GMT+2`.
fn fixed_zone(header: &Header) -> Option<Tz> {
    if !header.has("utc gmt") && !header.is("*utc *gmt utc* gmt*") {
        return None;
    }
    let text = header.text.to_lowercase().replace(' ', "").replace('−', "-");
    let (_, after) = text.rsplit_once("utc").or_else(|| text.rsplit_once("gmt"))?;
    if !after.starts_with(['+', '-']) {
        return Some(Tz::UTC);
    }
    let hours: i8 = after.trim_end_matches([')', ']']).trim_end_matches(":00").parse().ok()?;
    format!("Etc/GMT{:+}", -i32::from(hours)).parse().ok()
}
