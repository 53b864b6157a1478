//! Choosing inputs by mutual information, which also sees relations that are not linear.

use super::lags::strongest;

const BINS: usize = 8;

/// Each value's octile in `values`. Equal values share one.
pub fn binned(values: &[f64]) -> Vec<u8> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    let edges: Vec<f64> = (1..BINS).map(|bin| sorted[bin * sorted.len() / BINS]).collect();
    values.iter().map(|value| edges.partition_point(|edge| edge <= value) as u8).collect()
}

/// The mutual information of two [`binned`] samples over the geometric mean of their entropies:
/// 0 when they are independent, 1 when each fixes the other.
pub fn mutual_information(first: &[u8], second: &[u8]) -> f64 {
    let (mut joint, mut of_first, mut of_second) = ([0; BINS * BINS], [0; BINS], [0; BINS]);
    for (&a, &b) in first.iter().zip(second) {
        joint[usize::from(a) * BINS + usize::from(b)] += 1;
        of_first[usize::from(a)] += 1;
        of_second[usize::from(b)] += 1;
    }
    let entropy = |counts: &[u32]| -> f64 {
        let shares = counts.iter().filter(|&&n| n > 0).map(|&n| f64::from(n) / first.len() as f64);
        shares.map(|share| -share * share.ln()).sum()
    };
    let (first, second) = (entropy(&of_first), entropy(&of_second));
    if first * second > 0.0 {
        (first + second - entropy(&joint)) / (first * second).sqrt()
    } else {
        0.0
    }
}

/// The two-stage filter of Keynia (2012).
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct TwoStageFilter {
    /// TH1: a candidate must share at least this much with the target.
    pub relevance: f64,
    /// TH2: it must share no more than this with any more relevant one that was kept.
    pub redundancy: f64,
}

impl TwoStageFilter {
    /// Indices of up to `most` candidates, the most relevant first. That one is always kept.
    pub fn select(self, candidates: &[Vec<u8>], target: &[u8], most: usize) -> Vec<usize> {
        let relevance: Vec<f64> =
            candidates.iter().map(|candidate| mutual_information(candidate, target)).collect();
        let mut kept: Vec<usize> = Vec::new();
        for index in strongest(relevance.iter().copied().enumerate(), candidates.len()) {
            if !kept.is_empty() && (kept.len() >= most || relevance[index] < self.relevance) {
                break;
            }
            let shared =
                |&other: &usize| mutual_information(&candidates[index], &candidates[other]);
            if kept.iter().map(shared).all(|shared| shared <= self.redundancy) {
                kept.push(index);
            }
        }
        kept
    }
}
