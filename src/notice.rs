//! What a user should know about an answer: findings about the data, the model or a feed.

use std::ops::{Deref, Range};

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The kind of a finding. These names are stable, and `docs/notices.md` explains each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Code {
    LeftOut,
    Assumed,
    Duplicates,
    CheckTimes,
    FlatValues,
    RepeatedHours,
    LevelChanged,
    SuspectValues,
    EarlierSuspectValues,
    CumulativeMeter,
    ShortHistory,
    Gaps,
    HolidaysUnknown,
    DriverEnds,
    DriverStopped,
    DriverGap,
    NotKnownAhead,
    PossibleLeak,
    Hindsight,
    ModelLimit,
    NotScored,
    LateForecasts,
    ResolutionChanged,
    NoForecast,
    LastGoodModel,
    TargetOverdue,
    FilledFromForecast,
    SourceMissing,
    FeedFailing,
    Attribution,
    /// A sentence stored before notices had codes, or a code of a later release.
    #[serde(other)]
    Other,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// Normal, and good to know.
    Info,
    /// It needs a person.
    Warning,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Notice {
    /// Its kind, such as `suspect_values`. Later releases may add more.
    #[schema(value_type = String)]
    pub code: Code,
    pub severity: Severity,
    /// The series that it is about, if any.
    pub series: Vec<String>,
    /// The start of the time that it is about.
    pub from: Option<DateTime<Utc>>,
    /// Its end, excluded.
    pub to: Option<DateTime<Utc>>,
    /// The cause and the cure.
    pub message: String,
}

impl Notice {
    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        let (severity, message) = (Severity::Warning, message.into());
        Self { code, severity, series: Vec::new(), from: None, to: None, message }
    }

    pub fn info(code: Code, message: impl Into<String>) -> Self {
        Self { severity: Severity::Info, ..Self::warning(code, message) }
    }

    pub fn about(self, series: &str) -> Self {
        Self { series: vec![series.to_owned()], ..self }
    }

    /// `span` is in epoch seconds.
    pub fn during(self, span: Range<i64>) -> Self {
        let [from, to] = [span.start, span.end].map(|time| DateTime::from_timestamp(time, 0));
        Self { from, to, ..self }
    }

    /// Whether it is about any time in `span`, or about none in particular.
    pub fn touches(&self, span: &Range<i64>) -> bool {
        self.from.is_none_or(|from| from.timestamp() < span.end)
            && self.to.is_none_or(|to| to.timestamp() > span.start)
    }

    /// Whether `other` says of further series what this says of its own.
    fn can_absorb(&self, other: &Self) -> bool {
        (self.code, self.severity) == (other.code, other.severity)
            && !self.series.is_empty()
            && !other.series.is_empty()
            && !other.series.iter().any(|name| self.series.contains(name))
    }

    fn absorb(&mut self, other: Self) {
        const LIKEWISE: &str = ". Likewise for ";
        self.series.extend(other.series);
        self.from = self.from.into_iter().chain(other.from).min();
        self.to = self.to.max(other.to);
        self.message.truncate(self.message.rfind(LIKEWISE).unwrap_or(self.message.len()));
        self.message = format!("{}{LIKEWISE}{}", self.message, listed(&self.series[1..]));
    }
}

/// Names as a sentence has them, the first few in full.
pub fn listed(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 4;
    let mut parts: Vec<_> =
        names.iter().take(MOST).map(|it| format!("`{}`", it.as_ref())).collect();
    if names.len() > MOST {
        parts.push(format!("{} more", names.len() - MOST));
    }
    match parts.pop() {
        Some(last) if !parts.is_empty() => format!("{} and {last}", parts.join(", ")),
        only => only.unwrap_or_default(),
    }
}

/// An answer's findings, in both forms. As a slice it is the sentences.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(from = "Stored")]
pub struct Notices {
    /// A sentence for each finding.
    warnings: Vec<String>,
    /// The same findings with their codes. Those of one kind about many series make one notice.
    notices: Vec<Notice>,
}

#[derive(Deserialize)]
struct Stored {
    warnings: Vec<String>,
    notices: Option<Vec<Notice>>,
}

impl From<Stored> for Notices {
    fn from(Stored { warnings, notices }: Stored) -> Self {
        let uncoded = || warnings.iter().map(|text| Notice::warning(Code::Other, text)).collect();
        Self { notices: notices.unwrap_or_else(uncoded), warnings }
    }
}

impl Notices {
    /// Adds a finding, unless it is there already. A source's credit is no warning.
    pub fn push(&mut self, notice: Notice) {
        if notice.code == Code::Attribution {
            self.push_without_sentence(notice);
        } else if !self.warnings.contains(&notice.message) {
            self.warnings.push(notice.message.clone());
            self.group(notice);
        }
    }

    pub fn append(&mut self, other: Self) {
        for warning in other.warnings {
            if !self.warnings.contains(&warning) {
                self.warnings.push(warning);
            }
        }
        other.notices.into_iter().for_each(|notice| self.group(notice));
    }

    /// Adds a finding to `notices` alone.
    pub fn push_without_sentence(&mut self, notice: Notice) {
        self.group(notice);
    }

    pub fn prepend(&mut self, earlier: Self) {
        let later = std::mem::replace(self, earlier);
        self.append(later);
    }

    pub fn list(&self) -> &[Notice] {
        &self.notices
    }

    fn group(&mut self, notice: Notice) {
        if self.notices.contains(&notice) {
            return;
        }
        match self.notices.iter_mut().find(|earlier| earlier.can_absorb(&notice)) {
            Some(earlier) => earlier.absorb(notice),
            None => self.notices.push(notice),
        }
    }
}

impl Extend<Notice> for Notices {
    fn extend<T: IntoIterator<Item = Notice>>(&mut self, notices: T) {
        notices.into_iter().for_each(|notice| self.push(notice));
    }
}

impl FromIterator<Notice> for Notices {
    fn from_iter<T: IntoIterator<Item = Notice>>(notices: T) -> Self {
        let mut all = Self::default();
        all.extend(notices);
        all
    }
}

impl Deref for Notices {
    type Target = [String];

    fn deref(&self) -> &[String] {
        &self.warnings
    }
}

impl<const N: usize> PartialEq<[&str; N]> for Notices {
    fn eq(&self, sentences: &[&str; N]) -> bool {
        self.warnings == sentences
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_kind_about_many_series_is_one_notice_and_many_sentences() {
        let ends = |n: i64| {
            let notice = Notice::info(Code::DriverEnds, format!("`d{n}` ends"));
            notice.about(&format!("d{n}")).during(10 - n..20 + n)
        };
        let all: Notices = (0..7).chain(0..1).map(ends).collect();
        let [notice] = all.list() else { panic!("{all:?}") };
        assert_eq!(notice.message, "`d0` ends. Likewise for `d1`, `d2`, `d3`, `d4` and 2 more");
        assert_eq!([notice.from, notice.to].map(|time| time.unwrap().timestamp()), [4, 26]);
        assert_eq!((notice.series.len(), all.len()), (7, 7));
    }

    #[test]
    fn sentences_stored_without_codes_become_notices() {
        let all: Notices = serde_json::from_str(r#"{"warnings": ["old"]}"#).unwrap();
        assert_eq!(all.list(), [Notice::warning(Code::Other, "old")]);
    }
}
