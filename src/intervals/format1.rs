//! Reads a calibration of model format 1, in which each method had an archive of its own kind.

use serde::Deserialize;

use super::archive::{Archive, Expectation, Issued};
use super::bootstrap::Bootstrap;
use super::calibration::{Calibration, Method};
use super::lube::Lube;
use crate::error::Result;
use crate::models::decode;

#[derive(Deserialize)]
enum Stored {
    PointsOnly,
    Conformal(Vec<Assessed>),
    Bootstrap(Bootstrap, Vec<Tracked>),
    Lube(Box<Lube>, Vec<Tracked>),
}

#[derive(Deserialize)]
struct Assessed {
    origin: i64,
    time_of_day: usize,
    values: Vec<f32>,
    scales: Vec<f32>,
    /// Each lead day's size and signs.
    days: Vec<(f32, [f32; 3])>,
}

#[derive(Deserialize)]
struct Tracked {
    origin: i64,
    values: Vec<f32>,
    volatility: f32,
    /// Empty if all alike.
    widths: Vec<f32>,
}

pub fn read_format_1(bytes: &[u8]) -> Result<Option<Calibration>> {
    let assessed = |Assessed { origin, time_of_day, values, scales, days }| {
        let day = |(size, signs)| Expectation { size, signs, blindness: f32::NAN };
        Issued { origin, time_of_day, values, scales, days: days.into_iter().map(day).collect() }
    };
    let tracked = |Tracked { origin, values, volatility, widths }| {
        let widths = if widths.is_empty() { vec![1.0] } else { widths };
        let scales = widths.into_iter().map(|width| volatility * width).collect();
        Issued { origin, time_of_day: 0, values, scales, days: Vec::new() }
    };
    let convert = |stored| {
        let (method, issued) = match stored {
            Stored::PointsOnly => (Method::PointsOnly, Vec::new()),
            Stored::Conformal(all) => (Method::Conformal, all.into_iter().map(assessed).collect()),
            Stored::Bootstrap(own, all) => {
                (Method::Bootstrap(own), all.into_iter().map(tracked).collect())
            }
            Stored::Lube(own, all) => (Method::Lube(own), all.into_iter().map(tracked).collect()),
        };
        Calibration { method, archive: Archive { issued } }
    };
    Ok(decode::<Option<Stored>>(bytes)?.map(convert))
}
