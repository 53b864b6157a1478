//! The grammar of dates and clock times.

use chrono::NaiveDate;

use super::{DateOrder, Spelling, Stamp, matches, offset_named};

/// English, German, French, Spanish, Italian and Dutch.
const MONTHS: [&str; 12] = [
    "jan* jän* ene* gen*",
    "feb* fév* fev*",
    "mar* mär* mrz maa* mrt",
    "apr* avr* abr*",
    "may* mai mag* mei",
    "jun* juin giu*",
    "jul* juil* lug*",
    "aug* aoû* ago*",
    "sep* set*",
    "oct* okt* ott*",
    "nov*",
    "dec* dez* déc* dic*",
];
const WEEKDAYS: &str =
    "mon* tue* wed* thu* fri* sat* sun* mo di mi do fr sa so dien* mitt* donn* frei* sam* sonn*";

/// The text still to be read.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a str);

impl<'a> Cursor<'a> {
    /// A date with or without a time, or a time alone.
    pub fn stamp(&mut self, order: DateOrder) -> Option<Stamp> {
        let mut stamp = Stamp::default();
        let start = *self;
        if let Some((day, spelling)) = self.attempt(|cursor| cursor.date(order)) {
            (stamp.day, stamp.spelling) = (Some(day), spelling);
            stamp.clock = self.attempt(|cursor| {
                let _ = cursor.eat("T") || cursor.eat(",") || cursor.eat("_") || cursor.eat(":");
                cursor.skip_spaces();
                cursor.clock(true)
            });
        } else {
            stamp.clock = Some(self.clock(false)?);
        }
        if self.0 == "Z" {
            (stamp.offset, self.0) = (Some(0), "");
            return Some(stamp);
        }
        // In `31.01.2024 13:00-14:00` the dash starts a range, not an offset.
        let read = &start.0[..start.0.len() - self.0.len()];
        let iso = stamp.day.is_some() && stamp.spelling == Spelling::Evident;
        let dash_is_offset = stamp.day.is_some() && (iso || read.matches(':').count() > 1);
        stamp.offset = self.attempt(|cursor| cursor.zone(dash_is_offset)).flatten();
        stamp.repeated = self.repeat_mark();
        self.skip_spaces();
        Some(stamp)
    }

    fn date(&mut self, order: DateOrder) -> Option<(i32, Spelling)> {
        if !self.0.starts_with(|c: char| c.is_ascii_digit()) {
            self.attempt(|cursor| {
                matches(&cursor.word().to_lowercase(), WEEKDAYS).then(|| cursor.separator())
            });
            if let Some(month) = self.attempt(Self::month) {
                let day = self.after_separator(2)?.0;
                self.ordinal_suffix();
                return Some((days(self.after_separator(4)?, month, day)?, Spelling::Evident));
            }
        }
        let first = self.digits(8)?;
        if first.1 == 8 {
            let (year, month, day) = (first.0 / 10_000, first.0 / 100 % 100, first.0 % 100);
            let day = days((year, 4), month, day).filter(|_| (1900..2200).contains(&year))?;
            return Some((day, Spelling::Evident));
        }
        self.ordinal_suffix();
        let dotted = self.0.starts_with('.');
        let separator = self.separator();
        if let Some(month) = self.attempt(Self::month) {
            let last = self.after_separator(4)?;
            let (year, day) = if first.1 == 4 { (first, last.0) } else { (last, first.0) };
            return Some((days(year, month, day)?, Spelling::Evident));
        }
        let second = self.digits(2)?.0;
        if separator.trim().is_empty() || self.separator() != separator {
            return None;
        }
        if first.1 == 4 {
            return Some((days(first, second, self.digits(2)?.0)?, Spelling::Evident));
        }
        let last = self.digits(4).filter(|_| first.1 <= 2)?;
        let day = match order {
            DateOrder::Dmy => days(last, second, first.0),
            DateOrder::Mdy => days(last, first.0, second),
            DateOrder::Ymd => days(first, second, last.0),
        };
        Some((day?, if dotted { Spelling::Dotted } else { Spelling::Open }))
    }

    fn clock(&mut self, after_date: bool) -> Option<i32> {
        let (mut hour, _) = self.digits(2)?;
        // In `2A:00` some mean the first pass and some the second, so the rows' order must tell.
        if matches!(self.0.as_bytes(), [b'a' | b'A' | b'b' | b'B', b':', ..]) {
            self.take(1);
        }
        let part = |cursor: &mut Self| {
            let _ = cursor.eat(":") || cursor.eat("h") || after_date && cursor.eat(".");
            cursor.digits(2).filter(|(value, length)| *length == 2 && *value < 60)
        };
        let minute = self.attempt(part).map_or(0, |(minute, _)| minute);
        let mut second = self.attempt(part).map_or(0, |(second, _)| second);
        if after_date && self.eat(".") {
            second += u32::from(self.0.starts_with(['5', '6', '7', '8', '9']));
            self.0 = self.0.trim_start_matches(|c: char| c.is_ascii_digit());
        }
        let suffix = self.attempt(|cursor| {
            cursor.skip_spaces();
            cursor.0.starts_with(['a', 'A', 'p', 'P', 'U', 'h']).then_some(())?;
            ["am", "a.m.", "pm", "p.m.", "uhr", "h"].iter().position(|word| cursor.eat(word))
        });
        if let Some(half @ 0..4) = suffix {
            hour = (hour <= 12).then_some(hour % 12 + 12 * (half as u32 / 2))?;
        }
        let seconds = hour * 3600 + minute * 60 + second;
        (seconds <= 86_400).then_some(seconds as i32)
    }

    /// An offset, or a name such as `(CET/CEST)` that gives none.
    fn zone(&mut self, dash_is_offset: bool) -> Option<Option<i32>> {
        self.skip_spaces();
        let bracketed = self.eat("(");
        let name = self.word();
        let mut offset = if name.is_empty() { None } else { Some(offset_named(name)?) };
        if self.attempt(|cursor| offset_named(cursor.eat("/").then(|| cursor.word())?)).is_some() {
            offset = None;
        } else if offset == Some(0)
            || name.is_empty() && (dash_is_offset || self.0.starts_with('+'))
        {
            offset = Some(self.attempt(Self::signed_offset).or(offset)?);
        } else if name.is_empty() {
            return None;
        }
        if bracketed && !self.eat(")") {
            return None;
        }
        if self.0.starts_with('[') {
            self.0 = self.0.split_once(']')?.1;
        }
        Some(offset)
    }

    fn signed_offset(&mut self) -> Option<i32> {
        let sign = [("+", 1), ("-", -1), ("−", -1)].iter().find(|(sign, _)| self.eat(sign))?.1;
        let hours = self.digits(2).filter(|(hours, _)| *hours <= 14)?.0;
        self.eat(":");
        let minutes = self.digits(2).map_or(0, |(minutes, _)| minutes);
        ([0, 15, 30, 45].contains(&minutes)).then_some(sign * (hours * 3600 + minutes * 60) as i32)
    }

    /// The `A` and `B`, or the lone mark, with which operators tell the repeated hour apart.
    pub fn repeat_mark(&mut self) -> Option<bool> {
        self.attempt(|cursor| {
            cursor.skip_spaces();
            let mark = ["a", "b", "dst", "x", "*"].iter().position(|mark| cursor.eat(mark))?;
            cursor.word().is_empty().then_some(mark > 0)
        })
    }

    fn month(&mut self) -> Option<u32> {
        let word = Some(self.word()).filter(|word| !word.is_empty())?.to_lowercase();
        MONTHS.iter().position(|names| matches(&word, names)).map(|index| index as u32 + 1)
    }

    fn ordinal_suffix(&mut self) {
        let _ = ["st", "nd", "rd", "th"].iter().any(|suffix| self.eat(suffix));
    }

    fn after_separator(&mut self, most: usize) -> Option<(u32, usize)> {
        self.separator();
        self.digits(most)
    }

    fn separator(&mut self) -> &'a str {
        let is_separator = |byte: &u8| matches!(byte, b'-' | b'/' | b'.' | b',' | b' ');
        self.take(self.0.bytes().take(2).take_while(is_separator).count())
    }

    fn word(&mut self) -> &'a str {
        self.take(self.0.find(|c: char| !c.is_alphabetic()).unwrap_or(self.0.len()))
    }

    /// Up to `most` digits: their value, and how many they were.
    pub fn digits(&mut self, most: usize) -> Option<(u32, usize)> {
        let digits = self.take(self.0.bytes().take(most).take_while(u8::is_ascii_digit).count());
        let value = digits.bytes().fold(0, |value, digit| value * 10 + u32::from(digit - b'0'));
        (!digits.is_empty()).then_some((value, digits.len()))
    }

    #[inline]
    pub fn eat(&mut self, text: &str) -> bool {
        let next = self.0.as_bytes().get(..text.len());
        let found = next.is_some_and(|next| next.eq_ignore_ascii_case(text.as_bytes()));
        if found {
            self.take(text.len());
        }
        found
    }

    pub fn skip_spaces(&mut self) {
        self.0 = self.0.trim_start();
    }

    pub fn is_done(self) -> bool {
        self.0.is_empty()
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.0.split_at(bytes);
        self.0 = rest;
        taken
    }

    /// Moves on only if `read` succeeds.
    fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let value = read(&mut ahead)?;
        *self = ahead;
        Some(value)
    }
}

/// Days since 1970, given the year with its number of digits.
fn days((year, digits): (u32, usize), month: u32, day: u32) -> Option<i32> {
    let year = match (digits, year) {
        (4, _) => year,
        (2, 70..) => 1900 + year,
        (2, _) => 2000 + year,
        _ => return None,
    };
    Some(NaiveDate::from_ymd_opt(year as i32, month, day)?.to_epoch_days())
}
