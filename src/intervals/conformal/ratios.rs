//! Quantiles of earlier errors over their scales.

use super::Issued;
use crate::intervals::Distribution;
use crate::series::View;

pub type Quantiles = [f64; Distribution::KNOTS.len()];

/// Days of errors that count as much as the prior: a fixed law for all hours together, and all
/// hours together for a single one.
const OVERALL_PRIOR_DAYS: f64 = 10.0;
const HOURLY_PRIOR_DAYS: f64 = 15.0;
/// How much an hour counts towards the quantiles of the next one.
const NEIGHBOUR_WEIGHT: f32 = 0.42;

struct Ratio {
    value: f32,
    hour: u8,
    weight: f32,
}

/// The errors of one lead day.
pub struct Ratios {
    sorted: Vec<Ratio>,
    /// How many days they come from.
    days: f64,
    lead_day: usize,
    overall: Quantiles,
}

impl Ratios {
    pub fn gather(archive: &[Issued], view: &View, lead_day: usize) -> Self {
        let (timeline, resolution) = (view.timeline, view.timeline.resolution());
        // Slots of one hour err alike, so a few of twelve tell as much as all.
        let stride = if resolution.per_hour() > 4 { 5 } else { 1 };
        // Long forecasts overlap, so it takes more of them to know as much.
        let half_life_seconds = (80.0 + 20.0 * lead_day as f32) * 86_400.0;
        let newest = archive.last().map_or(0, |issued| issued.origin);
        let (mut sorted, mut days) = (Vec::new(), Vec::new());
        for issued in archive {
            let Some(origin) = timeline.slot_at(issued.origin) else { continue };
            let leads = issued.leads_of(lead_day, resolution.per_day());
            let weight = ((issued.origin - newest) as f32 / half_life_seconds).exp2();
            let errors = issued.errors(view).enumerate().take(leads.end).skip(leads.start);
            let ratios = errors.step_by(stride).map(|(lead, error)| Ratio {
                value: error / issued.scales[lead],
                hour: timeline.hour_of_day(origin + lead) as u8,
                weight,
            });
            let before = sorted.len();
            sorted.extend(ratios.filter(|ratio| ratio.value.is_finite()));
            if sorted.len() > before {
                days.push(timeline.day_of(origin));
            }
        }
        days.dedup();
        sorted.sort_unstable_by(|a, b| a.value.total_cmp(&b.value));
        let overall = Distribution::KNOTS.map(laplace_quantile);
        let mut ratios = Self { sorted, days: days.len() as f64, lead_day, overall };
        ratios.overall = ratios.weighted(&[1.0; 24], OVERALL_PRIOR_DAYS);
        ratios
    }

    /// Hours differ in skew and tails as well as in scale, so each leans on its own neighbourhood.
    pub fn quantiles_at(&self, hour: usize) -> Quantiles {
        let closeness =
            std::array::from_fn(|other| NEIGHBOUR_WEIGHT.powi(hour.abs_diff(other) as i32));
        let quantiles = self.weighted(&closeness, HOURLY_PRIOR_DAYS);
        // A quantile estimated from few independent days is more often too narrow than too wide,
        // the more so in the tails and where forecasts overlap.
        let few_days = 12.0 / (self.days + 3.0).powi(2);
        let overlap = 0.012 * (1 + self.lead_day) as f64;
        std::array::from_fn(|knot| {
            let tail = (2.0 * Distribution::KNOTS[knot] - 1.0).powi(2);
            quantiles[knot] * (1.0 + few_days.min(0.5) + overlap * tail)
        })
    }

    /// Weighted quantiles, drawn towards `self.overall` as if that stood for `prior_days`.
    fn weighted(&self, hour_weights: &[f32; 24], prior_days: f64) -> Quantiles {
        let weight_of =
            |ratio: &Ratio| f64::from(ratio.weight * hour_weights[usize::from(ratio.hour)]);
        let total: f64 = self.sorted.iter().map(weight_of).sum();
        let trust = if total > 0.0 { self.days / (self.days + prior_days) } else { 0.0 };
        let mut ratios = self.sorted.iter();
        let (mut seen, mut latest) = (0.0, 0.0);
        std::array::from_fn(|knot| {
            while seen < Distribution::KNOTS[knot] * total
                && let Some(ratio) = ratios.next()
            {
                seen += weight_of(ratio);
                latest = f64::from(ratio.value);
            }
            trust * latest + (1.0 - trust) * self.overall[knot]
        })
    }
}

/// Of the Laplace law with a mean absolute value of one.
fn laplace_quantile(probability: f64) -> f64 {
    -(2.0 * probability.min(1.0 - probability)).ln() * (probability - 0.5).signum()
}
