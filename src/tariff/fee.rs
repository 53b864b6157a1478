//! A grid fee that depends on the time.

use chrono::{Datelike, NaiveDateTime, Weekday};
use serde::{Deserialize, Serialize};

use crate::series::parse_time_of_day;

const MOST_FEES: usize = 100;
pub const LARGEST_AMOUNT: f64 = 1e9;

/// Whatever is left out holds always.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fee {
    pub amount: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    from: Option<TimeOfDay>,
    /// Excluded. If it is not after `from`, the fee holds over midnight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    to: Option<TimeOfDay>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    weekdays: Option<Vec<Weekday>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    months: Option<Vec<u32>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
struct TimeOfDay(chrono::NaiveTime);

impl TryFrom<String> for TimeOfDay {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        parse_time_of_day(&text).map(Self)
    }
}

impl From<TimeOfDay> for String {
    fn from(time: TimeOfDay) -> Self {
        time.0.format("%H:%M").to_string()
    }
}

impl Fee {
    /// A JSON list, with or without its brackets.
    pub fn parse_all(text: &str) -> Result<Vec<Self>, String> {
        const EXAMPLE: &str = r#"[{"amount": 4, "from": "07:00", "to": "22:00", "weekdays": ["mon", "tue"], "months": [1, 2]}]"#;
        let list = if text.starts_with('[') { text.to_owned() } else { format!("[{text}]") };
        let fees: Vec<Self> = serde_json::from_str(&list)
            .map_err(|cause| format!("{:.200}: write it as {EXAMPLE}", cause.to_string()))?;
        let is_sound = |fee: &Self| {
            fee.amount.abs() <= LARGEST_AMOUNT
                && fee.months.iter().flatten().all(|it| (1..=12).contains(it))
        };
        if fees.len() > MOST_FEES || !fees.iter().all(is_sound) {
            return Err(format!(
                "the limit is {MOST_FEES} fees, with amounts up to {LARGEST_AMOUNT} and months from 1 to 12"
            ));
        }
        Ok(fees)
    }

    /// `time` is on the market's clock.
    pub fn holds_at(&self, time: NaiveDateTime) -> bool {
        let (from, to, now) =
            (self.from.unwrap_or_default().0, self.to.unwrap_or_default().0, time.time());
        (if from < to { from <= now && now < to } else { from <= now || now < to })
            && self.weekdays.as_ref().is_none_or(|days| days.contains(&time.weekday()))
            && self.months.as_ref().is_none_or(|months| months.contains(&time.month()))
    }
}
