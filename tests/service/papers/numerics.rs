//! Transforms and statistics against PyWavelets, NumPy and their definitions.

use elmcast::math::elm::leave_one_out_errors;
use elmcast::math::information::{TwoStageFilter, binned, mutual_information};
use elmcast::math::kernels::view;
use elmcast::math::lags::{autocorrelation, by_autocorrelation};
use elmcast::math::pseudoinverse::{least_squares, pseudoinverse};
use elmcast::math::random::{signed_unit, stream};
use elmcast::math::scaler::Scaler;
use elmcast::math::stats::mean;
use elmcast::math::wavelet::{Thresholding, Transform, Wavelet};
use nalgebra::{DMatrix, DVector};
use serde::Deserialize;

use super::assert_close;

/// Written by scripts/numerics_reference.py.
#[derive(Deserialize)]
struct Reference {
    wavelets: Vec<WaveletCase>,
    matrices: Vec<MatrixCase>,
    series: Vec<f64>,
    autocorrelation: Vec<f64>,
}

#[derive(Deserialize)]
struct WaveletCase {
    wavelet: String,
    level: usize,
    signal: Vec<f64>,
    coefficients: Vec<Vec<f64>>,
    bands: Vec<Vec<f64>>,
    hard: Vec<f64>,
    soft: Vec<f64>,
}

#[derive(Deserialize)]
struct MatrixCase {
    matrix: Vec<Vec<f64>>,
    targets: Vec<f64>,
    pseudoinverse: Vec<Vec<f64>>,
    least_squares: Vec<f64>,
}

fn reference() -> Reference {
    serde_json::from_str(include_str!("../../fixtures/numerics.json")).unwrap()
}

pub fn noise(length: usize, number: usize) -> Vec<f64> {
    let mut rng = stream(1, number);
    (0..length).map(|_| signed_unit(&mut rng)).collect()
}

#[test]
fn wavelet_coefficients_bands_and_thresholds_agree_with_pywavelets() {
    for case in reference().wavelets {
        let transform =
            Transform { wavelet: Wavelet::named(&case.wavelet).unwrap(), level: case.level };
        let decomposition = transform.decompose(&case.signal);
        assert_close(&decomposition.coefficients().concat(), &case.coefficients.concat(), 1e-9);
        assert_close(&decomposition.bands().concat(), &case.bands.concat(), 1e-9);
        for (rule, expected) in [(Thresholding::Hard, case.hard), (Thresholding::Soft, case.soft)] {
            let mut decomposition = transform.decompose(&case.signal);
            decomposition.threshold(rule, 0.8);
            let bands = decomposition.bands();
            let sum = |at: usize| bands.iter().map(|band| band[at]).sum();
            assert_close(&(0..case.signal.len()).map(sum).collect::<Vec<_>>(), &expected, 1e-9);
        }
    }
}

#[test]
fn an_edge_filter_equals_a_decomposition_that_ends_where_it_is_applied() {
    let signal = noise(2048, 0);
    for wavelet in [Wavelet::Db1, Wavelet::Db2, Wavelet::Db3, Wavelet::Db4] {
        for level in 0..=7 {
            let transform = Transform { wavelet, level };
            let bands = transform.decompose(&signal).bands();
            for back in [0, 1, 6, 23, 336] {
                let shortest = &signal[signal.len() - back - transform.reach() - 1..];
                let ours: Vec<f64> =
                    transform.filters(back).iter().map(|f| f.apply(shortest)).collect();
                let expected: Vec<f64> = bands.iter().map(|band| band[2047 - back]).collect();
                assert_close(&ours, &expected, 1e-9);
            }
        }
    }
}

#[test]
fn the_pseudoinverse_agrees_with_numpy_at_any_shape_and_rank() {
    for case in reference().matrices {
        let matrix =
            DMatrix::from_row_slice(case.matrix.len(), case.matrix[0].len(), &case.matrix.concat());
        let by_rows = pseudoinverse(view(&matrix)).transpose();
        assert_close(by_rows.as_slice(), &case.pseudoinverse.concat(), 1e-9);
        assert_close(&least_squares(view(&matrix), &case.targets), &case.least_squares, 1e-9);
    }
}

#[test]
fn leave_one_out_errors_equal_those_of_refitting_without_each_row() {
    let (hidden, targets) = (DMatrix::from_vec(20, 6, noise(120, 0)), noise(20, 1));
    let by_refitting = |width: usize| {
        let hidden = hidden.columns(0, width).into_owned();
        mean((0..20).map(|row| {
            let others = DVector::from_vec(targets.clone()).remove_row(row);
            let weights =
                hidden.clone().remove_row(row).svd(true, true).solve(&others, 0.0).unwrap();
            ((hidden.row(row) * weights)[0] - targets[row]).abs()
        }))
    };
    let expected: Vec<f64> = (1..=6).map(by_refitting).collect();
    assert_close(&leave_one_out_errors(&hidden, &targets), &expected, 1e-9);
}

#[test]
fn autocorrelation_agrees_with_numpy_and_finds_a_period() {
    let reference = reference();
    assert_close(&autocorrelation(&reference.series, 20), &reference.autocorrelation, 1e-9);
    assert_eq!(by_autocorrelation(&noise(24, 0).repeat(20), 80, 3), [24, 48, 72]);
}

#[test]
fn mutual_information_matches_a_table_worked_by_hand() {
    // Two fair bits that agree three times in four share 1 - H(1/4) bits.
    let shared = 1.0 + 0.25 * 0.25f64.log2() + 0.75 * 0.75f64.log2();
    let (first, second) = ([0, 0, 0, 0, 1, 1, 1, 1], [0, 0, 0, 1, 1, 1, 1, 0]);
    let ours = [&second, &first, &[0; 8]].map(|other| mutual_information(&first, other));
    assert_close(&ours, &[shared, 1.0, 0.0], 1e-12);
}

#[test]
fn the_two_stage_filter_drops_the_irrelevant_and_the_redundant() {
    let [strong, curved, unrelated] = [0, 1, 2].map(|number| noise(2000, number));
    let target: Vec<f64> = strong.iter().zip(&curved).map(|(a, b)| a + 1.5 * b * b).collect();
    let copy: Vec<f64> = strong.iter().map(|value| 3.0 * value).collect();
    let candidates = [unrelated, curved, strong, copy].map(|values| binned(&values));
    let filter = TwoStageFilter { relevance: 0.07, redundancy: 0.58 };
    assert_eq!(filter.select(&candidates, &binned(&target), 20), [2, 1]);
}

#[test]
fn a_softened_spike_leaves_room_for_usual_values_and_scales_back() {
    let mut prices: Vec<f64> = noise(200, 0).iter().map(|value| 50.0 + 20.0 * value).collect();
    prices.push(10_000.0);
    let scaler = Scaler::softening(&prices);
    assert!(scaler.scale(70.0) - scaler.scale(30.0) > 0.5);
    assert_close(&[scaler.scale(10_000.0)], &[1.0], 1e-12);
    let back: Vec<f64> = prices.iter().map(|&price| scaler.unscale(scaler.scale(price))).collect();
    assert_close(&back, &prices, 1e-8);
}
