//! Intervals from a model's own out-of-sample errors.
//!
//! Each forecast gets a scale for every slot, from the errors known when it is made. Earlier
//! errors, each divided by the scale it had then, give the quantiles. So the scale need only be
//! right in proportion: a fault in it shows in those ratios and is undone.

mod ratios;
mod scale;

use std::collections::BTreeMap;

use self::ratios::{Ratios, stage_of};
pub use self::scale::assess;
use super::archive::{Archive, Issued};
use super::distribution::Distribution;
use crate::series::View;

/// Days of errors behind the quantiles: as many as a single request rehearses, so that a backtest
/// proves the coverage of single requests too.
pub const MEMORY_DAYS: usize = 182;

/// The distribution around each of `values`, which were assessed as `issued`.
pub fn distributions(
    archive: &Archive,
    view: &View,
    values: &[f64],
    issued: &Issued,
) -> Vec<Distribution> {
    let resolution = view.timeline.resolution();
    let mut distributions = Vec::with_capacity(values.len());
    for day in 0..issued.days.len() {
        let mut ratios = Ratios::gather(&archive.issued, view, day);
        let mut known = BTreeMap::new();
        for lead in issued.leads_of(day, resolution.per_day()) {
            let hour = view.timeline.hour_of_day(view.origin() + lead);
            let stage = stage_of(lead, resolution.per_hour());
            let quantiles =
                known.entry((hour, stage)).or_insert_with(|| ratios.quantiles_at(hour, stage));
            let offsets = quantiles.map(|ratio| ratio * f64::from(issued.scale(lead)));
            distributions.push(Distribution::new(values[lead], offsets));
        }
    }
    distributions
}
