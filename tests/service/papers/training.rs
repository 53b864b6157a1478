//! The networks' derivatives and trainers, the swarm, and the ELM on Chen's chaotic series.

use elmcast::error::Error;
use elmcast::limits::Budget;
use elmcast::math::mlp::{LevenbergMarquardt, Mlp, Momentum, Shape, Transfer};
use elmcast::math::random::stream;
use elmcast::math::swarm::Swarm;
use nalgebra::DMatrix;

use super::numerics::noise;
use super::{assert_close, mackey_glass};

const MOMENTUM: Momentum = Momentum {
    learning_rate: 0.1,
    momentum: 0.6,
    performance_ratio: 0.8,
    goal: 0.0,
    epochs: 30_000,
};

/// An untrained network, with rows and targets that no line fits.
fn problem(transfer: Transfer) -> (Mlp, DMatrix<f64>, Vec<f64>) {
    let inputs = DMatrix::from_vec(60, 2, noise(120, 0));
    let targets = inputs.row_iter().map(|row| (2.0 * row[0]).sin() + row[1] * row[1]).collect();
    (Mlp::random(Shape { inputs: 2, hidden: 5, transfer }, &mut stream(0, 0)), inputs, targets)
}

/// The central difference of `function` by each weight.
fn differences(network: &Mlp, function: impl Fn(&Mlp) -> f64) -> Vec<f64> {
    let nudged = |index: usize, by: f64| {
        let mut network = network.clone();
        network.weights[index] += by;
        function(&network)
    };
    (0..network.weights.len()).map(|i| (nudged(i, 1e-5) - nudged(i, -1e-5)) / 2e-5).collect()
}

#[test]
fn gradients_and_jacobians_agree_with_finite_differences() {
    for transfer in [Transfer::LogSigmoid, Transfer::Tanh] {
        let (network, inputs, targets) = problem(transfer);
        let cost = |network: &Mlp| MOMENTUM.cost_and_gradient(network, &inputs, &targets);
        assert_close(&cost(&network).1, &differences(&network, |nudged| cost(nudged).0), 1e-8);
        for (row, slopes) in network.jacobian(&inputs).row_iter().enumerate() {
            let expected = differences(&network, |nudged| nudged.outputs(&inputs)[row]);
            assert_close(slopes.transpose().as_slice(), &expected, 1e-8);
        }
    }
}

#[test]
fn both_trainers_learn_a_curved_function() {
    let (untrained, inputs, targets) = problem(Transfer::Tanh);
    let [mut slow, mut quick] = [untrained.clone(), untrained];
    let momentum = Momentum { performance_ratio: 1.0, ..MOMENTUM };
    momentum.train(&mut slow, &inputs, &targets, &Budget::default()).unwrap();
    let marquardt = LevenbergMarquardt { decay: 0.0, iterations: 100 };
    marquardt.train(&mut quick, &inputs, &targets, &Budget::default()).unwrap();
    for network in [slow, quick] {
        assert!(network.error_and_gradient(&inputs, &targets).0 < 1e-3);
    }
}

#[test]
fn a_learning_rate_that_diverges_leaves_a_network_no_worse() {
    let (mut network, inputs, targets) = problem(Transfer::Tanh);
    let before = network.error_and_gradient(&inputs, &targets).0;
    let reckless = Momentum { learning_rate: 50.0, ..MOMENTUM };
    reckless.train(&mut network, &inputs, &targets, &Budget::default()).unwrap();
    assert!(network.error_and_gradient(&inputs, &targets).0 <= before);
}

#[test]
fn the_swarm_finds_a_minimum_and_stops_when_cancelled() {
    let cost = |at: &[f64]| (at[0] - 3.0).abs() + 10.0 * (at[1] + 1.0).powi(2);
    let budget = Budget::default();
    let swarm = Swarm { particles: 30, iterations: 200 };
    let search = || swarm.minimise(cost, &[0.0; 2], &[0.5; 2], &mut stream(0, 0), &budget);
    assert_close(&search().unwrap(), &[3.0, -1.0], 1e-3);
    budget.cancel();
    assert_eq!(search(), Err(Error::Cancelled));
}

#[test]
fn the_elm_reaches_the_order_of_chens_errors_on_mackey_glass() {
    for (ahead, published_rmse) in [(5, 0.0184), (10, 0.0371)] {
        let [_, _, rmse] = mackey_glass::errors(ahead);
        assert!(rmse < 2.0 * published_rmse, "{rmse} at {ahead} steps");
    }
}
