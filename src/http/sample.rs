//! Synthetic histories: that of the API's examples, and one to try the dashboard on.

use serde_json::{Map, Value, json};

use crate::series::synthetic::SyntheticMarket;
use crate::series::{Series, rfc3339};

/// Prices alone, and just enough for a forecast and a backtest of a few days.
pub fn history() -> Value {
    columns(&SyntheticMarket::of_days(18).series()[..1])
}

/// Four months of prices, load and drivers.
pub fn market() -> Value {
    columns(&SyntheticMarket::of_days(120).series())
}

/// The series start together, and the last is the longest.
fn columns(series: &[Series]) -> Value {
    let slots = series.last().map_or(&[][..], |longest| &longest.observations);
    let times = slots.iter().map(|slot| rfc3339(slot.start)).collect();
    let column = |one: &Series| {
        let values =
            (0..slots.len()).map(|row| json!(one.observations.get(row).map(|it| it.value)));
        (one.name.clone(), values.collect())
    };
    std::iter::once(("time".into(), times))
        .chain(series.iter().map(column))
        .collect::<Map<_, _>>()
        .into()
}
