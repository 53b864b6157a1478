//! The problem as a flow of least cost, which keeps the daily limit but may trade both ways at once.
//!
//! Energy flows from the grid into a slot, on through later slots, and out through its day.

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

/// What each step takes in and gives out. None if the end level cannot be reached.
pub fn solve(problem: &Problem, ways: &[Way]) -> Option<Vec<(f64, f64)>> {
    let (steps, days) = (problem.steps.len(), problem.days());
    let (source, sink) = (steps + days + 1, steps + days + 2);
    let arc = |from, to, room, cost| Arc { from, to, cost, room, flow: 0.0 };
    // More than any trade can earn, so that these are served first.
    let duty = -problem.scale * (2 * days + 4) as f64;
    let mut arcs = vec![arc(source, 0, problem.start, duty)];
    for (at, (step, &way)) in problem.steps.iter().zip(ways).enumerate() {
        arcs.extend([
            arc(source, at, if way == Way::Out { 0.0 } else { step.most_in }, step.cost),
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
        arc(steps, sink, problem.end[0], duty),
        arc(steps, sink, problem.end[1] - problem.end[0], 0.0),
    ]);
    arcs.extend((0..days).map(|day| arc(steps + 1 + day, sink, problem.daily_out, 0.0)));
    while let Some(path) = cheapest_gainful_path(&arcs, source, sink, -1e-13 * duty) {
        let room = |&(at, is_back): &Link| if is_back { arcs[at].flow } else { arcs[at].room };
        let amount = path.iter().map(room).fold(f64::MAX, f64::min);
        for (at, is_back) in path {
            let added = if is_back { -amount } else { amount };
            (arcs[at].flow, arcs[at].room) = (arcs[at].flow + added, arcs[at].room - added);
        }
    }
    let trades = arcs[1..must_end].chunks(3).map(|of_step| (of_step[0].flow, of_step[1].flow));
    (arcs[0].room.max(arcs[must_end].room) < 1e3 * TRACE).then(|| trades.collect())
}

/// Bellman and Ford's method. The arcs are in time order, so a few sweeps to and fro settle it.
fn cheapest_gainful_path(
    arcs: &[Arc],
    source: usize,
    sink: usize,
    tolerance: f64,
) -> Option<Vec<Link>> {
    let (mut costs, mut links) = (vec![f64::INFINITY; sink + 1], vec![(0, false); sink + 1]);
    costs[source] = 0.0;
    for _ in 0..arcs.len() {
        let mut has_changed = false;
        let mut relax = |from: usize, to: usize, cost: f64, link: Link| {
            if costs[from] + cost < costs[to] - tolerance && to != source && from != sink {
                (costs[to], links[to], has_changed) = (costs[from] + cost, link, true);
            }
        };
        for (at, arc) in arcs.iter().enumerate().filter(|(_, arc)| arc.room > TRACE) {
            relax(arc.from, arc.to, arc.cost, (at, false));
        }
        for (at, arc) in arcs.iter().enumerate().rev().filter(|(_, arc)| arc.flow > TRACE) {
            relax(arc.to, arc.from, -arc.cost, (at, true));
        }
        if !has_changed {
            break;
        }
    }
    let (mut node, mut path) = (sink, Vec::new());
    while node != source && costs[sink] < -10.0 * tolerance && path.len() <= sink {
        let (at, is_back) = links[node];
        path.push((at, is_back));
        node = if is_back { arcs[at].to } else { arcs[at].from };
    }
    (node == source).then_some(path)
}
