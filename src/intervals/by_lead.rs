//! An archive's errors by lead, as the bootstrap and LUBE read them.

use std::ops::Range;

use super::archive::{Archive, volatility};
use crate::math::stats::interpolate;
use crate::series::View;

pub const MEMORY_DAYS: usize = 56;
/// Errors that a group of leads needs before it stands alone.
const ENOUGH_ERRORS: usize = 40;
const VOLATILITY_DAYS: usize = 14;

/// The scale of the errors of a forecast from `view`.
pub fn unit(view: &View) -> f64 {
    volatility(view, VOLATILITY_DAYS).max(0.0)
}

/// The errors, actual less forecast and in rising order, to expect at some leads: those of the
/// past, brought to today's volatility and a scale of 1.
pub struct LeadGroup {
    pub leads: Range<usize>,
    pub errors: Vec<f64>,
}

impl Archive {
    /// Groups that cover `slots` leads: hours that double through the first day, then whole days.
    /// No day's errors are smaller than the day's before.
    pub(super) fn by_lead(&self, view: &View, slots: usize) -> Vec<LeadGroup> {
        let resolution = view.timeline.resolution();
        let (sizes, growth) = (self.sizes_by_day(view, slots), self.growth_by_day(view, slots));
        let volatility = unit(view);
        let hours = [1, 2, 4, 8, 16].into_iter().chain((24..).step_by(24));
        let mut groups: Vec<LeadGroup> = Vec::new();
        let mut start = 0;
        for end in hours.map(|hours| (hours * resolution.per_hour()).min(slots)) {
            let mut errors = self.errors(view, start..end);
            if errors.len() >= ENOUGH_ERRORS || (end == slots && groups.is_empty()) {
                let day = start / resolution.per_day();
                let raise = Some(growth[day] * sizes[0] / sizes[day]).filter(|r| r.is_finite());
                let unit = volatility * raise.unwrap_or(1.0).max(1.0);
                errors.iter_mut().for_each(|error| *error *= unit);
                errors.sort_by(f64::total_cmp);
                groups.push(LeadGroup { leads: start..end, errors });
                start = end;
            }
            if end == slots {
                break;
            }
        }
        if let Some(last) = groups.last_mut() {
            last.leads.end = slots;
        }
        groups
    }

    /// For each 24 hours of lead, how many times larger its errors are than the first's. It never
    /// falls.
    pub(super) fn growth_by_day(&self, view: &View, slots: usize) -> Vec<f64> {
        let sizes = self.sizes_by_day(view, slots);
        let rise = |most: &mut f64, size: &f64| {
            *most =
                most.max(Some(size / sizes[0]).filter(|ratio| ratio.is_finite()).unwrap_or(1.0));
            Some(*most)
        };
        sizes.iter().scan(1.0, rise).collect()
    }

    /// The size that four errors in five stay under; NaN for a day with too few.
    fn sizes_by_day(&self, view: &View, slots: usize) -> Vec<f64> {
        let per_day = view.timeline.resolution().per_day();
        let size = |day: usize| {
            let errors = self.errors(view, day * per_day..(day + 1) * per_day);
            let mut sizes: Vec<f64> = errors.into_iter().map(f64::abs).collect();
            sizes.sort_by(f64::total_cmp);
            if sizes.len() < ENOUGH_ERRORS { f64::NAN } else { quantile(&sizes, 0.8) }
        };
        (0..slots.div_ceil(per_day)).map(size).collect()
    }

    fn errors(&self, view: &View, leads: Range<usize>) -> Vec<f64> {
        let ratios = self
            .issued
            .iter()
            .flat_map(|issued| issued.ratios(view).take(leads.end).skip(leads.start));
        ratios.filter(|ratio| ratio.is_finite()).map(f64::from).collect()
    }
}

/// The value that a new draw stays under with this `probability`; zero for an empty sample.
pub fn quantile(sorted: &[f64], probability: f64) -> f64 {
    if sorted.is_empty() {
        return 0.0;
    }
    interpolate(sorted, probability * (sorted.len() + 1) as f64 - 1.0)
}
