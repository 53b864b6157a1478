//! Prices as a customer pays them, and what to do about them: when to run a load or a battery.

mod cheapest;
mod contract;
mod duration;
mod fee;
mod outlook;
mod quote;
mod schedule;
mod slots;
mod terms;
mod waiting;

pub use cheapest::{average, cheapest_run, cheapest_slots};
pub use contract::{CHARGE_OPTIONS, SELL, Tariff, UNIT};
pub use duration::Duration;
pub use outlook::{LIST_OPTIONS, Outlook, StandIn, span_from};
pub use quote::Quote;
pub use schedule::{Schedule, SchedulePoint};
pub use slots::{Slot, Source};
pub use terms::{Terms, whole_currency_per_kwh};
pub use waiting::Waiting;
