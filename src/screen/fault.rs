//! The kinds of bad value, and what a user is told of each.

use std::ops::Range;

use crate::notice::{Code, Notice};
use crate::series::rfc3339;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fault {
    Sentinel,
    Zeros,
    Stuck,
    RepeatedDay,
    Unit,
    Sign,
    Outlier,
    FarInTime,
    OffGrid,
}

impl Fault {
    /// After this many whole days in a row it is no fault, but how the series now is.
    pub(super) fn patience_days(self) -> usize {
        match self {
            Self::Sentinel => usize::MAX,
            Self::Zeros | Self::Stuck | Self::RepeatedDay => 5,
            _ => 3,
        }
    }

    /// Whether no real market or meter behaves so, whatever happens to it.
    pub(super) fn is_certain(self) -> bool {
        matches!(self, Self::Sentinel | Self::FarInTime | Self::OffGrid)
    }

    /// That the values of `series` in `span` were set aside.
    pub(super) fn notice(self, series: &str, span: Range<i64>) -> Notice {
        let (cause, cure) = match self {
            Self::Sentinel => ("they look like a code for no value", "leave such cells empty"),
            Self::Zeros => ("they are zeros where it has had none", "leave missing values empty"),
            Self::Stuck => ("it is stuck at one reading", "check the meter or the feed"),
            Self::RepeatedDay => ("they repeat the day before", "check that the feed is current"),
            Self::Unit => ("they seem to be in another unit", "send them in the usual one"),
            Self::Sign => ("they seem to have the wrong sign", "send them with the usual one"),
            Self::Outlier => ("they are far from anything it has shown", "send the right values"),
            Self::FarInTime => ("they lie far from all the others", "check their year"),
            Self::OffGrid => ("they start between its usual slots", "check their minutes"),
        };
        let message = format!(
            "the values of `{series}` from {} to {} were set aside, as {cause}: {cure}, or set \
             screen=false if they are right",
            rfc3339(span.start),
            rfc3339(span.end)
        );
        Notice::warning(Code::SuspectValues, message).about(series).during(span)
    }
}
