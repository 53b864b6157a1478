//! The history in the API's examples.

use serde_json::{Value, json};

use crate::series::rfc3339;
use crate::series::synthetic::SyntheticMarket;

/// Enough for a forecast, and for a backtest of a few days.
const DAYS: usize = 18;

/// Synthetic hourly prices, as columns.
pub fn history() -> Value {
    let series = SyntheticMarket::of_days(DAYS).series();
    let prices = series.iter().take(1).flat_map(|prices| &prices.observations);
    let (time, price): (Vec<_>, Vec<_>) = prices.map(|one| (rfc3339(one.start), one.value)).unzip();
    json!({"time": time, "price": price})
}
