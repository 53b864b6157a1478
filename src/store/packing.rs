//! Lists of numbers in little room.

use serde::{Deserialize, Serialize};

const MOST_PLACES: u8 = 6;

/// Exact for numbers of up to six decimals, as published ones are. Others keep seven digits.
#[derive(Serialize, Deserialize)]
pub enum Numbers {
    /// Each as its step from the one before, in units of the last place.
    Decimal {
        places: u8,
        steps: Vec<i64>,
    },
    Single(Vec<f32>),
}

impl Numbers {
    pub fn of(values: &[f64]) -> Self {
        let decimal = |places: u8| {
            let (scale, mut before) = (10f64.powi(places.into()), 0);
            let step = |value: &f64| {
                let whole = (value * scale).round();
                let is_exact = whole.abs() < 1e15 && whole / scale == *value;
                is_exact.then(|| whole as i64 - std::mem::replace(&mut before, whole as i64))
            };
            Some(Self::Decimal { places, steps: values.iter().map(step).collect::<Option<_>>()? })
        };
        (0..=MOST_PLACES)
            .find_map(decimal)
            .unwrap_or_else(|| Self::Single(values.iter().map(|&it| it as f32).collect()))
    }

    pub fn values(self) -> Vec<f64> {
        match self {
            Self::Single(values) => values.into_iter().map(f64::from).collect(),
            Self::Decimal { places, steps } => {
                let (scale, mut whole) = (10f64.powi(places.into()), 0i64);
                let value = |step| {
                    whole = whole.wrapping_add(step);
                    whole as f64 / scale
                };
                steps.into_iter().map(value).collect()
            }
        }
    }
}
