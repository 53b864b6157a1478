//! What is still to be earned, as a function of the level: continuous, in straight pieces, and
//! not always concave.

use super::problem::{Step, TRACE};

/// It keeps time and memory in bounds for a battery that takes hundreds of slots to fill.
const MOST_CORNERS: usize = 500;

/// Levels in rising order, each with its value. There is at least one.
pub struct Curve(Vec<(f64, f64)>);

/// A straight line over a stretch, as its values at both ends.
type Line = (f64, f64);

impl Curve {
    pub fn zero([low, high]: [f64; 2]) -> Self {
        Self(if high - low > TRACE { vec![(low, 0.0), (high, 0.0)] } else { vec![(low, 0.0)] })
    }

    fn span(&self) -> (f64, f64) {
        (self.0[0].0, self.0[self.0.len() - 1].0)
    }

    /// Held beyond its ends.
    fn at(&self, level: f64) -> f64 {
        let next = self.0.partition_point(|corner| corner.0 < level);
        match (next.checked_sub(1).map(|before| self.0[before]), self.0.get(next)) {
            (Some((from, low)), Some(&(to, high))) => {
                low + (high - low) * (level - from) / (to - from)
            }
            (before, after) => before.or(after.copied()).map_or(0.0, |corner| corner.1),
        }
    }

    /// The corners at which it is best to stop, trading at `price`.
    fn peaks(&self, price: f64) -> Vec<(f64, f64)> {
        let net =
            |at: usize| self.0.get(at).map_or(f64::MIN, |(level, value)| value - price * level);
        let is_peak = |&at: &usize| net(at) >= net(at.wrapping_sub(1)) && net(at) >= net(at + 1);
        (0..self.0.len()).filter(is_peak).map(|at| self.0[at]).collect()
    }

    /// The best change from `level` in the `step` before this curve. Of equal ones, the smallest.
    pub fn best_change(&self, level: f64, step: &Step, tolerance: f64) -> Option<f64> {
        let (low, high) = self.span();
        let (least, most) = ((low - level).max(-step.most_out), (high - level).min(step.most_in));
        if least > most + 1e3 * TRACE {
            return None;
        }
        let corners =
            self.0.iter().map(|corner| corner.0 - level).filter(|it| (least..most).contains(it));
        let changes: Vec<f64> =
            corners.chain([0.0, least, most].map(|it| it.max(least).min(most))).collect();
        let worth = |change: f64| step.profit(change) + self.at(level + change);
        let best = changes.iter().map(|&change| worth(change)).fold(f64::MIN, f64::max);
        let as_good = changes.into_iter().filter(|&change| worth(change) >= best - tolerance);
        as_good
            .min_by(|a, b| a.abs().total_cmp(&b.abs()))
            .map(|it| if it.abs() < TRACE { 0.0 } else { it })
    }

    /// The curve one `step` earlier. It rests, trades at full power, or trades up to a peak.
    pub fn before(&self, step: &Step, mut tolerance: f64) -> Self {
        let ((low, high), shifts) = (self.span(), [0.0, step.most_in, -step.most_out]);
        let shifted =
            self.0.iter().flat_map(|corner| shifts.map(|shift| (corner.0 - shift).clamp(0.0, 1.0)));
        let mut cuts: Vec<f64> = shifted.collect();
        cuts.sort_unstable_by(f64::total_cmp);
        cuts.dedup_by(|later, earlier| *later - *earlier < TRACE);
        let stops = [(step.cost, 0.0..=step.most_in), (step.gain, -step.most_out..=0.0)]
            .map(|(price, changes)| (self.peaks(price), price, changes));
        let (mut corners, mut lines) = (Vec::with_capacity(2 * cuts.len()), Vec::with_capacity(5));
        for stretch in cuts.windows(2) {
            let (from, to, middle) = (stretch[0], stretch[1], (stretch[0] + stretch[1]) / 2.0);
            lines.clear();
            for shift in shifts.into_iter().filter(|shift| (low..=high).contains(&(middle + shift)))
            {
                let earned = step.profit(shift);
                lines.push((earned + self.at(from + shift), earned + self.at(to + shift)));
            }
            for (peaks, price, changes) in &stops {
                let reached = peaks.iter().filter(|peak| changes.contains(&(peak.0 - middle)));
                let best = reached.map(|(level, value)| value - price * level).reduce(f64::max);
                lines.extend(best.map(|net| (net + price * from, net + price * to)));
            }
            add_envelope(&mut corners, &lines, from, to);
        }
        if corners.is_empty() {
            return Self(self.0.clone());
        }
        loop {
            corners = without_straight_corners(&corners, tolerance);
            if corners.len() <= MOST_CORNERS {
                return Self(corners);
            }
            tolerance *= 10.0;
        }
    }
}

/// Adds the corners of the highest of `lines`, from `from` to `to`.
fn add_envelope(corners: &mut Vec<(f64, f64)>, lines: &[Line], from: f64, to: f64) {
    let Some(mut top) = lines.iter().copied().reduce(|a, b| if b > a { b } else { a }) else {
        return;
    };
    if corners.is_empty() {
        corners.push((from, top.0));
    }
    // Each line that takes over ends higher than the last, so this ends.
    while let Some((share, next)) = lines
        .iter()
        .filter(|line| line.1 > top.1)
        .map(|&line| ((top.0 - line.0) / (top.0 - line.0 + line.1 - top.1), line))
        .min_by(|a, b| a.0.total_cmp(&b.0))
    {
        let level = from + share * (to - from);
        if corners.last().is_some_and(|last| level > last.0 + TRACE) && level < to - TRACE {
            corners.push((level, top.0 + share * (top.1 - top.0)));
        }
        top = next;
    }
    corners.push((to, top.1));
}

fn without_straight_corners(corners: &[(f64, f64)], tolerance: f64) -> Vec<(f64, f64)> {
    let mut kept = vec![corners[0]];
    for pair in corners[1..].windows(2) {
        let (before, own, after) = (kept[kept.len() - 1], pair[0], pair[1]);
        let straight = before.1 + (after.1 - before.1) * (own.0 - before.0) / (after.0 - before.0);
        kept.extend(((own.1 - straight).abs() > tolerance).then_some(own));
    }
    kept.extend(corners[1..].last());
    kept
}
