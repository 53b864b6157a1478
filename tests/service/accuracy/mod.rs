//! The default model's accuracy and coverage, through the real server.

mod explanation;
mod real_markets;
mod synthetic;

use serde_json::Value;

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn items(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

fn mae(report: &Value) -> f64 {
    number(&report["metrics"]["mae"])
}
