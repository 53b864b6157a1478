//! A dynamic programme over the level, which is exact but knows no daily limit.

use super::curve::Curve;
use super::problem::Problem;

/// Of the largest price: what rounding may do to a value.
const TOLERANCE: f64 = 1e-12;

/// The change of the level in each step.
pub fn solve(problem: &Problem) -> Option<Vec<f64>> {
    let tolerance = TOLERANCE * problem.scale;
    let mut curves = vec![Curve::zero(problem.end)];
    for step in problem.steps.iter().skip(1).rev() {
        curves.push(curves[curves.len() - 1].before(step, tolerance));
    }
    let mut level = problem.start;
    let change = |(step, after): (_, &Curve)| {
        after.best_change(level, step, 100.0 * tolerance).inspect(|change| level += change)
    };
    problem.steps.iter().zip(curves.iter().rev()).map(change).collect()
}
