//! Quantiles of earlier errors over their scales.

use crate::intervals::archive::Issued;
use crate::intervals::distribution::Distribution;
use crate::series::View;

pub type Quantiles = [f64; Distribution::KNOTS.len()];

/// Days of errors that count as much as the prior: a fixed law for all hours together, and all
/// hours together for a single one.
const OVERALL_PRIOR_DAYS: f64 = 10.0;
const HOURLY_PRIOR_DAYS: f64 = 15.0;
/// How much an hour counts towards the quantiles of the next one.
const NEIGHBOUR_WEIGHT: f32 = 0.42;
/// The age at which an error counts half, on the first lead day and for each further one.
const HALF_LIFE_DAYS: f32 = 80.0;
const HALF_LIFE_DAYS_A_LEAD_DAY: f32 = 20.0;
/// Quantiles widen by this over the square of their days of errors, up to the most.
const FEW_DAYS_WIDENING: f64 = 12.0;
const MOST_WIDENING: f64 = 0.5;
/// The outermost ones also widen by this for each lead day.
const OVERLAP_WIDENING: f64 = 0.012;
/// In its first two hours a forecast of fine slots is nearly the last value, and errs in a way of
/// its own. So each of those half hours is a stage, and all later leads are one more.
const STAGES: usize = 5;
/// How much a stage counts towards the quantiles of the next one.
const NEIGHBOUR_STAGE_WEIGHT: f32 = 0.1;

pub fn stage_of(lead: usize, per_hour: usize) -> usize {
    if per_hour > 2 { (2 * lead / per_hour).min(STAGES - 1) } else { STAGES - 1 }
}

struct Ratio {
    value: f32,
    hour: u8,
    stage: u8,
    weight: f32,
}

/// The errors of one lead day.
pub struct Ratios {
    sorted: Vec<Ratio>,
    /// How many days they come from.
    days: f64,
    lead_day: usize,
    /// For each stage, of all hours together.
    overall: [Option<Quantiles>; STAGES],
}

impl Ratios {
    pub fn gather(archive: &[Issued], view: &View, lead_day: usize) -> Self {
        let (timeline, resolution) = (view.timeline, view.timeline.resolution());
        // Slots of one hour err alike, so a few of twelve tell as much as all.
        let stride = if resolution.per_hour() > 4 { 5 } else { 1 };
        // Long forecasts overlap, so it takes more of them to know as much.
        let half_life_seconds =
            (HALF_LIFE_DAYS + HALF_LIFE_DAYS_A_LEAD_DAY * lead_day as f32) * 86_400.0;
        let newest = archive.last().map_or(0, |issued| issued.origin);
        let (mut sorted, mut days) = (Vec::new(), Vec::new());
        for (position, issued) in archive.iter().enumerate() {
            let Some(origin) = timeline.slot_at(issued.origin) else { continue };
            let leads = issued.leads_of(lead_day, resolution.per_day());
            let weight = ((issued.origin - newest) as f32 / half_life_seconds).exp2();
            let errors = issued.ratios(view).enumerate().take(leads.end).skip(leads.start);
            let ratios =
                errors.skip(position % stride).step_by(stride).map(|(lead, value)| Ratio {
                    value,
                    hour: timeline.hour_of_day(origin + lead) as u8,
                    stage: stage_of(lead, resolution.per_hour()) as u8,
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
        Self { sorted, days: days.len() as f64, lead_day, overall: [None; STAGES] }
    }

    /// Hours differ in skew and tails as well as in scale, so each leans on its own neighbourhood.
    pub fn quantiles_at(&mut self, hour: usize, stage: usize) -> Quantiles {
        let laplace = || (Distribution::KNOTS.map(laplace_quantile), OVERALL_PRIOR_DAYS);
        let overall =
            self.overall[stage].unwrap_or_else(|| self.weighted(&[1.0; 24], stage, laplace()));
        self.overall[stage] = Some(overall);
        let closeness =
            std::array::from_fn(|other| NEIGHBOUR_WEIGHT.powi(hour.abs_diff(other) as i32));
        let quantiles = self.weighted(&closeness, stage, (overall, HOURLY_PRIOR_DAYS));
        // A quantile estimated from few independent days is more often too narrow than too wide,
        // the more so in the tails and where forecasts overlap.
        let few_days = (FEW_DAYS_WIDENING / (self.days + 3.0).powi(2)).min(MOST_WIDENING);
        let overlap = OVERLAP_WIDENING * (1 + self.lead_day) as f64;
        std::array::from_fn(|knot| {
            let tail = (2.0 * Distribution::KNOTS[knot] - 1.0).powi(2);
            quantiles[knot] * (1.0 + few_days + overlap * tail)
        })
    }

    /// Weighted quantiles, drawn towards a `prior` as if that stood for `prior_days`.
    fn weighted(
        &self,
        hour_weights: &[f32; 24],
        stage: usize,
        (prior, prior_days): (Quantiles, f64),
    ) -> Quantiles {
        let stage_weights: [f32; STAGES] =
            std::array::from_fn(|other| NEIGHBOUR_STAGE_WEIGHT.powi(stage.abs_diff(other) as i32));
        let weight_of = |ratio: &Ratio| {
            f64::from(
                ratio.weight
                    * hour_weights[usize::from(ratio.hour)]
                    * stage_weights[usize::from(ratio.stage)],
            )
        };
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
            trust * latest + (1.0 - trust) * prior[knot]
        })
    }
}

/// Of the Laplace law with a mean absolute value of one.
fn laplace_quantile(probability: f64) -> f64 {
    -(2.0 * probability.min(1.0 - probability)).ln() * (probability - 0.5).signum()
}
