//! Numbers as they are written around the world.

use super::unit_in;

/// A decimal mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Mark {
    Point,
    Comma,
}

/// What one number shows about how its file writes them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shows {
    Nothing,
    Decimal(Mark),
    /// Four digits or more with nothing between them.
    NoGrouping,
    /// As in `1,234`: this mark is the decimal one, or it groups thousands.
    Either(Mark),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Number<'a> {
    /// With the mark of [`Shows::Either`] taken as decimal.
    pub value: f64,
    pub shows: Shows,
    /// A unit or currency written beside it, or nothing.
    pub unit: &'a str,
}

#[inline]
pub fn is_missing(cell: &str) -> bool {
    // Nearly every cell is a number or a time, and need not be looked up.
    let is_digit = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_digit);
    !is_digit(cell.as_bytes().first()) && !is_digit(cell.as_bytes().last()) && says_missing(cell)
}

fn says_missing(cell: &str) -> bool {
    /// As tools write it, then English, German, French, Spanish, Italian, Dutch, Nordic and Polish.
    const MISSING: [&str; 52] = [
        "",
        "-",
        "--",
        "---",
        "–",
        "—",
        ".",
        "..",
        "?",
        "nan",
        "nat",
        "null",
        "none",
        "nil",
        "<na>",
        "\\n",
        "undefined",
        "unavailable",
        "unknown",
        "na",
        "n/a",
        "n.a.",
        "n/e",
        "#n/a",
        "missing",
        "no data",
        "not available",
        "#nv",
        "nv",
        "n.v.",
        "n/v",
        "k.a.",
        "keine daten",
        "nicht verfügbar",
        "unbekannt",
        "nd",
        "n.d.",
        "n/d",
        "#n/d",
        "indisponible",
        "non disponible",
        "inconnu",
        "s/d",
        "sin datos",
        "no disponible",
        "non disponibile",
        "#n/b",
        "n.b.",
        "#i/t",
        "saknas",
        "brak",
        "brak danych",
    ];
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// A binary number as text that reads back as it.
pub fn as_cell(number: impl ToString) -> String {
    let text = number.to_string();
    // A further zero keeps 1.234 from passing for a thousand and more.
    let unsure = matches!(Number::parse(&text), Some(Number { shows: Shows::Either(_), .. }));
    if unsure { text + "0" } else { text }
}

pub fn is_number(cell: &str) -> bool {
    Number::parse(cell).is_some()
}

impl<'a> Number<'a> {
    pub fn parse(cell: &'a str) -> Option<Self> {
        let bare = || {
            let is_bare = cell.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b',' | b'.'));
            let (value, shows) = is_bare.then(|| grouped(cell))??;
            Some(Self { value, shows, unit: "" })
        };
        Self::plain(cell).or_else(bare).or_else(|| Self::decorated(cell))
    }

    /// The common case: a minus sign, digits and a point.
    fn plain(cell: &str) -> Option<Self> {
        let digits = cell.strip_prefix('-').unwrap_or(cell).as_bytes();
        let whole = digits.iter().take_while(|byte| byte.is_ascii_digit()).count();
        let shows = match &digits[whole..] {
            [] if whole > 3 => Shows::NoGrouping,
            [] => Shows::Nothing,
            [b'.', rest @ ..] if rest.len() == 3 && could_lead_groups(&digits[..whole]) => {
                rest.iter().all(u8::is_ascii_digit).then_some(Shows::Either(Mark::Point))?
            }
            [b'.', ..] => Shows::Decimal(Mark::Point),
            [b'e' | b'E', ..] => Shows::Nothing,
            _ => return None,
        };
        Some(Self { value: fast_float2::parse(cell).ok()?, shows, unit: "" })
    }

    fn decorated(cell: &'a str) -> Option<Self> {
        const MINUS: [char; 3] = ['-', '−', '–'];
        let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
        let text = bracketed.unwrap_or(cell);
        let first = text.find(|c: char| c.is_ascii_digit())?;
        let first = first - usize::from(text[..first].ends_with([',', '.']));
        let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
        let (before, after) = (&text[..first], &text[end..]);
        let minuses = before.matches(MINUS).count() + after.matches(MINUS).count();
        let bare = |side: &'a str| {
            side.trim_matches(|c: char| c.is_whitespace() || c == '+' || MINUS.contains(&c))
        };
        let unit = match (bare(before), bare(after)) {
            ("", "") => "",
            (unit, "") | ("", unit) if unit == "%" || unit_in(unit).is_some() => unit,
            _ => return None,
        };
        let (size, shows) = grouped(&text[first..end])?;
        match minuses + usize::from(bracketed.is_some()) {
            0 => Some(Self { value: size, shows, unit }),
            1 => Some(Self { value: -size, shows, unit }),
            _ => None,
        }
    }
}

fn could_lead_groups(digits: &[u8]) -> bool {
    matches!(digits, [b'1'..=b'9', ..]) && digits.len() <= 3
}

/// Digits with any decimal mark and well-formed groups of thousands.
fn grouped(text: &str) -> Option<(f64, Shows)> {
    const GROUPING: [char; 8] = [',', '.', ' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
    let mark_of = |c: char| if c == ',' { Mark::Comma } else { Mark::Point };
    let last = text.chars().rfind(|c| [',', '.'].contains(c));
    let (whole, fraction, shows) = match last {
        Some(',') if text.matches(',').count() > 1 => (text, "", Shows::Decimal(Mark::Point)),
        Some('.') if text.matches('.').count() > 1 => (text, "", Shows::Decimal(Mark::Comma)),
        Some(mark) => {
            let (whole, fraction) = text.split_once(mark)?;
            let either = could_lead_groups(whole.as_bytes())
                && fraction.len() == 3
                && fraction.bytes().all(|byte| byte.is_ascii_digit());
            let shows = if either { Shows::Either } else { Shows::Decimal };
            (whole, fraction, shows(mark_of(mark)))
        }
        None => (text, "", Shows::Nothing),
    };
    let mut digits = String::with_capacity(text.len() + 1);
    for (index, group) in whole.split(GROUPING).enumerate() {
        let fits = index == 0 || group.len() == 3 && (index > 1 || digits.len() <= 3);
        if !fits || !group.bytes().all(|byte| byte.is_ascii_digit()) {
            return None;
        }
        digits.push_str(group);
    }
    digits.extend([".", fraction]);
    Some((fast_float2::parse(&digits).ok()?, shows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_read_in_every_usual_spelling() {
        let spellings = "-1234.5|-1234,5|-1.234,5|-1,234.50|−1 234,5|(1'234.5)|1234.5-|-1.2345e3|\
                         -1,2345E+03|-$1,234.5|-1234,5 €/MWh";
        for cell in spellings.split('|') {
            assert_eq!(Number::parse(cell).map(|number| number.value), Some(-1234.5), "{cell}");
        }
    }

    #[test]
    fn near_numbers_are_not_numbers() {
        for cell in "1.2.3|12 34|1,23,4|01.02.2024|00-01|about 5|5 apples|inf|--5|1e|.".split('|') {
            assert_eq!(Number::parse(cell), None, "{cell}");
        }
    }
}
