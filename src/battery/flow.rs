//! The problem as a flow of least cost, which keeps the daily limit but may trade both ways at once.
//!
//! Energy flows from the grid into a slot, on through later slots, and back through its day. Sent
//! only along cheapest paths, it leaves no gainful round that misses the grid. So the flow is the
//! best once none through the grid gains either.

use super::problem::{Problem, TRACE};

/// The ways in which a step may trade.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Way {
    Both,
    In,
    Out,
}

#[derive(Clone, Copy)]
struct Arc {
    from: usize,
    to: usize,
    cost: f64,
    /// What more can flow along it, and what flows.
    room: f64,
    flow: f64,
}

/// An arc, and whether it is passed against its direction.
type Link = (usize, bool);

impl Arc {
    fn reversed(self) -> Self {
        Self { from: self.to, to: self.from, cost: -self.cost, room: self.flow, flow: self.room }
    }

    fn passed(self, is_back: bool) -> Self {
        if is_back { self.reversed() } else { self }
    }
}

/// What each step takes in and gives out. None if the end level cannot be reached.
pub fn solve(problem: &Problem, ways: &[Way]) -> Option<Vec<(f64, f64)>> {
    let (steps, days) = (problem.steps.len(), problem.days());
    let grid = steps + days + 1;
    let arc = |from, to, room, cost| Arc { from, to, cost, room, flow: 0.0 };
    // More than any trade can earn, so that these are served first.
    let duty = -problem.scale * (2 * days + 4) as f64;
    let mut arcs = vec![arc(grid, 0, problem.start, duty)];
    for (at, (step, &way)) in problem.steps.iter().zip(ways).enumerate() {
        arcs.extend([
            arc(grid, at, if way == Way::Out { 0.0 } else { step.most_in }, step.cost),
            arc(
                at,
                steps + 1 + step.day,
                if way == Way::In { 0.0 } else { step.most_out },
                -step.gain,
            ),
            arc(at, at + 1, 1.0, 0.0),
        ]);
    }
    let must_end = arcs.len();
    arcs.extend([
        arc(steps, grid, problem.end[0], duty),
        arc(steps, grid, problem.end[1] - problem.end[0], 0.0),
    ]);
    arcs.extend((0..days).map(|day| arc(steps + 1 + day, grid, problem.daily_out, 0.0)));
    while send_gainful_rounds(&mut arcs, grid, -1e-13 * duty) {}
    let trades = arcs[1..must_end].chunks(3).map(|of_step| (of_step[0].flow, of_step[1].flow));
    (arcs[0].room.max(arcs[must_end].room) < 1e3 * TRACE).then(|| trades.collect())
}

/// Fills the rounds that one tree of cheapest paths offers, the best first. False if there are none.
fn send_gainful_rounds(arcs: &mut [Arc], grid: usize, tolerance: f64) -> bool {
    let (costs, mut links) = cheapest_paths(arcs, grid, tolerance);
    let way_home = |(at, arc): (usize, &Arc)| {
        let is_back = arc.from == grid;
        let arc = arc.passed(is_back);
        let cost = costs[arc.from] + arc.cost;
        (arc.to == grid && arc.room > TRACE && cost < -10.0 * tolerance)
            .then_some((cost, (at, is_back)))
    };
    let mut ways_home: Vec<(f64, Link)> = arcs.iter().enumerate().filter_map(way_home).collect();
    ways_home.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut has_sent = false;
    for (_, last) in ways_home {
        // Each link is taken out of the tree, so that no full path is walked twice.
        let (mut round, mut next, mut amount) = (Vec::new(), Some(last), f64::MAX);
        let mut node = grid;
        while let Some((at, is_back)) = next {
            let arc = arcs[at].passed(is_back);
            round.push((at, is_back));
            (node, amount) = (arc.from, amount.min(arc.room));
            next = links[node].take();
        }
        if node == grid && amount > TRACE {
            has_sent = true;
            for (at, is_back) in round {
                let added = if is_back { -amount } else { amount };
                (arcs[at].flow, arcs[at].room) = (arcs[at].flow + added, arcs[at].room - added);
            }
        }
    }
    has_sent
}

/// The cost from the grid to each node, and the link that it is reached by, after Bellman and Ford.
/// The arcs are in time order, so a few sweeps to and fro settle it.
fn cheapest_paths(arcs: &[Arc], grid: usize, tolerance: f64) -> (Vec<f64>, Vec<Option<Link>>) {
    let (mut costs, mut links) = (vec![f64::INFINITY; grid + 1], vec![None; grid + 1]);
    costs[grid] = 0.0;
    for _ in 0..arcs.len() {
        let mut has_changed = false;
        let mut relax = |Arc { from, to, cost, room, .. }: Arc, link: Link| {
            if room > TRACE && costs[from] + cost < costs[to] - tolerance && to != grid {
                (costs[to], links[to], has_changed) = (costs[from] + cost, Some(link), true);
            }
        };
        arcs.iter().enumerate().for_each(|(at, arc)| relax(*arc, (at, false)));
        arcs.iter().enumerate().rev().for_each(|(at, arc)| relax(arc.reversed(), (at, true)));
        if !has_changed {
            break;
        }
    }
    (costs, links)
}
