//! A battery and its prices, counted in the energy that it holds.

/// Energies and rates are those inside it.
#[derive(Debug, Clone, Copy)]
pub struct Storage {
    pub capacity: f64,
    /// In an hour.
    pub rate_in: f64,
    pub rate_out: f64,
    /// The share that is left after the way in, and after the way out.
    pub kept_in: f64,
    pub kept_out: f64,
    /// For each unit sold.
    pub wear: f64,
    pub start: f64,
    /// The least and the most at the end.
    pub end: [f64; 2],
    pub daily_out: f64,
}

/// One slot's prices.
#[derive(Debug, Clone, Copy)]
pub struct Offer {
    pub hours: f64,
    pub buy: f64,
    pub sell: f64,
    /// Counted from 0, in order.
    pub day: usize,
}

/// One slot, with energy in shares of the capacity.
#[derive(Debug, Clone, Copy)]
pub(super) struct Step {
    pub most_in: f64,
    pub most_out: f64,
    /// Of a unit taken in, and of one given out.
    pub cost: f64,
    pub gain: f64,
    pub day: usize,
}

#[derive(Debug)]
pub(super) struct Problem {
    pub steps: Vec<Step>,
    pub start: f64,
    pub end: [f64; 2],
    pub daily_out: f64,
    /// The largest cost or gain, which tolerances are relative to.
    pub scale: f64,
}

/// An energy that is as good as none.
pub(super) const TRACE: f64 = 1e-11;

impl Storage {
    /// What is bought and what is sold at the grid, for a `change` of what it holds.
    pub fn trade(&self, change: f64) -> (f64, f64) {
        (change.max(0.0) / self.kept_in, (-change).max(0.0) * self.kept_out + 0.0)
    }

    pub fn profit(&self, changes: &[f64], offers: impl IntoIterator<Item = Offer>) -> f64 {
        let of_slot = |(&change, offer): (&f64, Offer)| {
            let (bought, sold) = self.trade(change);
            sold * (offer.sell - self.wear) - bought * offer.buy
        };
        changes.iter().zip(offers).map(of_slot).sum::<f64>() + 0.0
    }

    pub(super) fn problem(&self, offers: &[Offer]) -> Problem {
        let step = |offer: &Offer| Step {
            most_in: (self.rate_in * offer.hours / self.capacity).min(1.0),
            most_out: (self.rate_out * offer.hours / self.capacity).min(1.0),
            cost: offer.buy / self.kept_in,
            gain: (offer.sell - self.wear) * self.kept_out,
            day: offer.day,
        };
        let steps: Vec<Step> = offers.iter().map(step).collect();
        let sizes = steps.iter().map(|step| step.cost.abs().max(step.gain.abs()));
        Problem {
            scale: sizes.fold(1e-30, f64::max),
            steps,
            start: self.start / self.capacity,
            end: self.end.map(|level| level / self.capacity),
            daily_out: self.daily_out / self.capacity,
        }
    }
}

impl Step {
    pub fn profit(&self, change: f64) -> f64 {
        -change * if change > 0.0 { self.cost } else { self.gain }
    }
}

impl Problem {
    pub fn profit(&self, changes: &[f64]) -> f64 {
        self.steps.iter().zip(changes).map(|(step, &change)| step.profit(change)).sum()
    }

    pub fn days(&self) -> usize {
        self.steps.last().map_or(0, |last| last.day + 1)
    }

    pub fn keeps_daily_limit(&self, changes: &[f64]) -> bool {
        let mut given = vec![0.0; self.days()];
        self.steps
            .iter()
            .zip(changes)
            .for_each(|(step, change)| given[step.day] -= change.min(0.0));
        given.iter().all(|&out| out <= self.daily_out + TRACE)
    }
}
