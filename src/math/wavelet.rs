//! Mallat's discrete wavelet transform, with mirrored edges as in MATLAB and PyWavelets.

use serde::{Deserialize, Serialize};

use super::stats::median;

/// A Daubechies wavelet. The first is Haar's.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Wavelet {
    Db1,
    Db2,
    Db3,
    Db4,
}

impl Wavelet {
    pub fn named(name: &str) -> Option<Self> {
        match name {
            "haar" | "db1" => Some(Self::Db1),
            "db2" => Some(Self::Db2),
            "db3" => Some(Self::Db3),
            "db4" => Some(Self::Db4),
            _ => None,
        }
    }

    fn low_pass(self) -> &'static [f64] {
        match self {
            Self::Db1 => &[std::f64::consts::FRAC_1_SQRT_2; 2],
            Self::Db2 => {
                &[-0.12940952255126037, 0.2241438680420134, 0.8365163037378079, 0.48296291314453416]
            }
            Self::Db3 => &[
                0.03522629188570953,
                -0.08544127388202666,
                -0.13501102001025458,
                0.45987750211849154,
                0.8068915093110925,
                0.33267055295008263,
            ],
            Self::Db4 => &[
                -0.010597401785069032,
                0.0328830116668852,
                0.030841381835560764,
                -0.18703481171909309,
                -0.027983769416859854,
                0.6308807679298589,
                0.7148465705529157,
                0.2303778133088965,
            ],
        }
    }

    /// The quadrature mirror of the low-pass filter.
    fn high_pass(self) -> Vec<f64> {
        let signs = [-1.0, 1.0].into_iter().cycle();
        self.low_pass().iter().rev().zip(signs).map(|(tap, sign)| tap * sign).collect()
    }
}

/// What becomes of detail coefficients that are no larger than noise.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Thresholding {
    /// They become zero.
    Hard,
    /// They become zero, and the others shrink by as much.
    Soft,
}

/// A wavelet taken to a level. Its *bands* are A(level), D(level), ..., D1, in that order: series
/// as long as the signal, which add up to it.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Transform {
    pub wavelet: Wavelet,
    pub level: usize,
}

impl Transform {
    pub fn band_count(self) -> usize {
        self.level + 1
    }

    pub fn band_name(self, band: usize) -> String {
        if band == 0 { format!("A{}", self.level) } else { format!("D{}", self.level + 1 - band) }
    }

    /// `signal` must not be empty.
    pub fn decompose(self, signal: &[f64]) -> Decomposition {
        self.analyse(signal, Edge::Mirrored)
    }

    /// How many values before a position can change a band's value there.
    pub fn reach(self) -> usize {
        (self.wavelet.low_pass().len() << self.level) + 1
    }

    /// For each band, the filter that gives its value `back` places before the end of a signal
    /// (0 is the last) in the decomposition that ends there.
    ///
    /// Slid along a series, it gives every training row the bands as they were known at its own
    /// time, edge effect included, for a small part of the cost of decomposing anew.
    pub fn filters(self, back: usize) -> Vec<EdgeFilter> {
        let length = (back + self.reach()).next_multiple_of(1 << self.level);
        let mut impulse = vec![0.0; length];
        impulse[length - 1 - back] = 1.0;
        // A band is linear in the signal. Swapping the two edge rules transposes that map, so an
        // impulse comes out as one of its rows.
        let transposed = self.analyse(&impulse, Edge::Cut);
        let row = |band| EdgeFilter::new(&transposed.synthesise(band, Edge::Mirrored));
        (0..self.band_count()).map(row).collect()
    }

    fn analyse(self, signal: &[f64], edge: Edge) -> Decomposition {
        let (low, high) = (self.wavelet.low_pass(), self.wavelet.high_pass());
        let mut approximation = signal.to_vec();
        let mut coefficients = Vec::new();
        for _ in 0..self.level {
            coefficients.push(downsample(&approximation, &high, edge));
            approximation = downsample(&approximation, low, edge);
        }
        coefficients.push(approximation);
        coefficients.reverse();
        Decomposition { wavelet: self.wavelet, length: signal.len(), coefficients }
    }
}

pub struct Decomposition {
    wavelet: Wavelet,
    length: usize,
    coefficients: Vec<Vec<f64>>,
}

impl Decomposition {
    /// One list for each band.
    pub fn coefficients(&self) -> &[Vec<f64>] {
        &self.coefficients
    }

    /// The standard deviation of the noise, from the finest details (Donoho and Johnstone 1994).
    pub fn noise(&self) -> f64 {
        median(self.coefficients.last().into_iter().flatten().map(|value| value.abs())) / 0.6745
    }

    pub fn threshold(&mut self, rule: Thresholding, limit: f64) {
        for value in self.coefficients.iter_mut().skip(1).flatten() {
            *value = match rule {
                _ if value.abs() < limit => 0.0,
                Thresholding::Hard => *value,
                Thresholding::Soft => *value - limit.copysign(*value),
            };
        }
    }

    pub fn bands(&self) -> Vec<Vec<f64>> {
        (0..self.coefficients.len()).map(|band| self.synthesise(band, Edge::Cut)).collect()
    }

    /// The inverse transform of one band's coefficients alone.
    fn synthesise(&self, band: usize, edge: Edge) -> Vec<f64> {
        let (low, high) = (self.wavelet.low_pass(), self.wavelet.high_pass());
        let lengths = self.coefficients.iter().map(Vec::len).chain([self.length]);
        let mut values = self.coefficients[band].clone();
        let mut filter = if band == 0 { low } else { &high };
        for length in lengths.skip(band.max(1) + 1) {
            values = upsample(&values, filter, length, edge);
            filter = low;
        }
        values
    }
}

/// A weighted sum of a signal's latest values. See [`Transform::filters`].
pub struct EdgeFilter {
    weights: Vec<f64>,
    /// Values after those that the weights cover.
    skipped: usize,
}

impl EdgeFilter {
    fn new(row: &[f64]) -> Self {
        let end = row.iter().rposition(|&weight| weight != 0.0).map_or(0, |last| last + 1);
        let start = row.iter().position(|&weight| weight != 0.0).unwrap_or(0);
        Self { weights: row[start..end].to_vec(), skipped: row.len() - end }
    }

    /// `signal` must be longer than the filter's `back` plus [`Transform::reach`].
    pub fn apply(&self, signal: &[f64]) -> f64 {
        let end = signal.len() - self.skipped;
        let covered = &signal[end - self.weights.len()..end];
        covered.iter().zip(&self.weights).map(|(value, weight)| value * weight).sum()
    }
}

/// What lies beyond a signal's ends.
#[derive(Clone, Copy)]
enum Edge {
    Mirrored,
    Cut,
}

impl Edge {
    /// The position that tap `tap` of coefficient `index` touches, in a signal of `length`.
    fn position(self, index: usize, tap: usize, length: usize) -> Option<usize> {
        let position = (2 * index + 1) as isize - tap as isize;
        match self {
            _ if (0..length as isize).contains(&position) => Some(position as usize),
            Self::Cut => None,
            Self::Mirrored => {
                let folded = position.rem_euclid(2 * length as isize) as usize;
                Some(folded.min(2 * length - 1 - folded))
            }
        }
    }
}

fn downsample(signal: &[f64], filter: &[f64], edge: Edge) -> Vec<f64> {
    let coefficient = |index| {
        let term = |(tap, weight)| Some(signal[edge.position(index, tap, signal.len())?] * weight);
        filter.iter().enumerate().filter_map(term).sum()
    };
    (0..(signal.len() + filter.len() - 1) / 2).map(coefficient).collect()
}

/// The transpose of [`downsample`].
fn upsample(coefficients: &[f64], filter: &[f64], length: usize, edge: Edge) -> Vec<f64> {
    let mut signal = vec![0.0; length];
    for (index, coefficient) in coefficients.iter().enumerate().filter(|(_, c)| **c != 0.0) {
        for (tap, weight) in filter.iter().enumerate() {
            if let Some(position) = edge.position(index, tap, length) {
                signal[position] += coefficient * weight;
            }
        }
    }
    signal
}
