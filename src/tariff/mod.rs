//! Published and forecast prices as one list, as a customer pays them, and the cheapest time in it.

mod cheapest;
mod duration;
mod slots;
mod terms;

pub use cheapest::{average, cheapest_run, cheapest_slots};
pub use duration::Duration;
pub use slots::{Slot, Source, price_list};
pub use terms::{Terms, whole_currency_per_kwh};
