//! The schedule under a daily limit: branch and bound on the way in which each slot trades.
//!
//! A limit that binds makes energy too precious to burn, so the first flow is usually the answer.

use super::flow::{self, Way};
use super::problem::{Problem, Step, TRACE};

/// The search ends after this many flows times their steps squared, about 10 ms of work.
const MOST_WORK: usize = 2_000_000;
/// It also ends within this share of the best there can be, unless the steps are this few.
const GAP: (f64, usize) = (1e-4, 12);

/// `unlimited` is the best schedule without the limit.
pub fn solve(problem: &Problem, unlimited: &[f64]) -> Option<Vec<f64>> {
    let steps = problem.steps.len();
    let free = vec![Way::Both; steps];
    let first = flow::solve(problem, &free)?;
    if conflicts(problem, &first).next().is_none() {
        return Some(changes(&first));
    }
    let mut search = Search { problem, best: changes(&first) };
    search.try_ways_of(unlimited);
    search.try_ways_of(&changes(&first));
    let gap = if steps > GAP.1 { GAP.0 } else { 1e-12 };
    let (mut open, mut first) = (vec![free], Some(first));
    for _ in 0..MOST_WORK / steps.pow(2) {
        let Some(ways) = open.pop() else { break };
        let Some(trades) = first.take().or_else(|| search.try_ways(&ways)) else { continue };
        let of_step =
            |(step, (taken, given)): (&Step, &(f64, f64))| step.gain * given - step.cost * taken;
        let bound: f64 = problem.steps.iter().zip(&trades).map(of_step).sum();
        let worst = conflicts(problem, &trades).max_by(|a, b| a.1.total_cmp(&b.1));
        if let Some((at, _)) =
            worst.filter(|_| bound - gap * bound.abs() > problem.profit(&search.best))
        {
            let likelier_last =
                if trades[at].0 > trades[at].1 { [Way::Out, Way::In] } else { [Way::In, Way::Out] };
            open.extend(likelier_last.map(|way| [&ways[..at], &[way], &ways[at + 1..]].concat()));
        }
    }
    Some(search.best)
}

struct Search<'a> {
    problem: &'a Problem,
    best: Vec<f64>,
}

impl Search<'_> {
    /// Any flow gives a schedule, once the two trades of a step are set against each other.
    fn try_ways(&mut self, ways: &[Way]) -> Option<Vec<(f64, f64)>> {
        let trades = flow::solve(self.problem, ways)?;
        if self.problem.profit(&changes(&trades)) > self.problem.profit(&self.best) {
            self.best = changes(&trades);
        }
        Some(trades)
    }

    /// The best schedule that burns no energy and goes the ways of `changes`.
    fn try_ways_of(&mut self, changes: &[f64]) {
        let way = |(step, change): (&Step, &f64)| match change {
            _ if step.gain <= step.cost => Way::Both,
            change if *change < -TRACE => Way::Out,
            _ => Way::In,
        };
        self.try_ways(&self.problem.steps.iter().zip(changes).map(way).collect::<Vec<_>>());
    }
}

/// The steps that gain by trading both ways, and how much.
fn conflicts(problem: &Problem, trades: &[(f64, f64)]) -> impl Iterator<Item = (usize, f64)> {
    let gains = problem
        .steps
        .iter()
        .zip(trades)
        .map(|(step, (taken, given))| (step.gain - step.cost) * taken.min(*given));
    gains.enumerate().filter(|(_, gain)| *gain > TRACE * problem.scale)
}

fn changes(trades: &[(f64, f64)]) -> Vec<f64> {
    trades
        .iter()
        .map(|(taken, given)| taken - given)
        .map(|it| if it.abs() < TRACE { 0.0 } else { it })
        .collect()
}
