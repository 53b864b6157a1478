//! The calls made to one source, held against its limits.

use serde::{Deserialize, Serialize};

/// The share of each limit that history may use. The rest is kept for polls.
const HISTORY_SHARE: f64 = 0.7;
/// A request reaches the source a little after it is entered here.
const MARGIN_SECONDS: i64 = 2;

/// At most `calls` within any `seconds`, for each endpoint.
#[derive(Debug, Clone, Copy)]
pub struct Allowance {
    pub calls: f64,
    pub seconds: i64,
}

impl Allowance {
    pub const fn a_minute(calls: f64) -> Self {
        Self { calls, seconds: 60 }
    }
}

/// What one request costs, and what it counts against.
#[derive(Debug, Clone, Copy)]
pub struct Charge {
    pub endpoint: &'static str,
    pub calls: f64,
    pub allowances: &'static [Allowance],
}

impl Charge {
    pub const fn one(allowances: &'static [Allowance]) -> Self {
        Self { endpoint: "", calls: 1.0, allowances }
    }
}

/// Times are in epoch seconds.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Ledger {
    paused_until: i64,
    /// Time, endpoint and cost, in time order.
    entries: Vec<(i64, String, f64)>,
}

impl Ledger {
    /// When there is room for the charge: `now` or later. One that `may_wait` leaves some room.
    pub fn room_at(&self, charge: &Charge, may_wait: bool, now: i64) -> i64 {
        let room_at = |allowance: &Allowance| {
            let most = allowance.calls * if may_wait { HISTORY_SHARE } else { 1.0 };
            let mut spent = charge.calls;
            let mut own = self.entries.iter().rev().filter(|entry| entry.1 == charge.endpoint);
            let blocking = own.find(|entry| {
                spent += entry.2;
                spent > most
            });
            blocking.map_or(now, |entry| entry.0 + allowance.seconds + MARGIN_SECONDS)
        };
        charge.allowances.iter().map(room_at).fold(now.max(self.paused_until), i64::max)
    }

    /// Enters the charge, or says when there will be room for it.
    pub fn spend(&mut self, charge: &Charge, now: i64) -> Result<(), i64> {
        let room_at = self.room_at(charge, false, now);
        if room_at > now {
            return Err(room_at);
        }
        let longest = charge.allowances.iter().map(|it| it.seconds).max().unwrap_or(0);
        self.entries.retain(|entry| entry.0 + longest + MARGIN_SECONDS > now);
        self.entries.push((now, charge.endpoint.to_owned(), charge.calls));
        Ok(())
    }

    /// As the source has asked.
    pub fn pause(&mut self, until: i64) {
        self.paused_until = self.paused_until.max(until);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TWO_A_MINUTE: Charge = Charge::one(&[Allowance::a_minute(2.0)]);

    #[test]
    fn history_leaves_room_for_a_poll_and_each_endpoint_counts_alone() {
        let mut ledger = Ledger::default();
        assert_eq!(ledger.spend(&TWO_A_MINUTE, 100), Ok(()));
        assert_eq!(ledger.room_at(&TWO_A_MINUTE, true, 110), 162);
        assert_eq!(ledger.spend(&TWO_A_MINUTE, 110), Ok(()));
        assert_eq!(ledger.spend(&TWO_A_MINUTE, 120), Err(162));
        assert_eq!(ledger.spend(&Charge { endpoint: "other", ..TWO_A_MINUTE }, 120), Ok(()));
        assert_eq!(ledger.spend(&TWO_A_MINUTE, 162), Ok(()));
    }

    #[test]
    fn a_pause_holds_back_polls_too() {
        let mut ledger = Ledger::default();
        ledger.pause(500);
        ledger.pause(300);
        assert_eq!(ledger.spend(&TWO_A_MINUTE, 499), Err(500));
    }
}
