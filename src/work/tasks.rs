//! From a reading to an answer: what the stateless routes and the commands of the same names do.

use crate::error::{Error, Result};
use crate::evaluate::{self, BACKTEST_OPTIONS, Backtest, BacktestReport};
use crate::forecast::{
    BAND_OPTIONS, Bands, FORECAST_OPTIONS, ForecastAnswer, JOINT_OPTIONS, Joint, Settings,
    frame_from,
};
use crate::ingest::{Inspection, READ_OPTIONS, Reading};
use crate::limits::{Budget, Limits};
use crate::notice::Notices;
use crate::options::{OptionDoc, Options};
use crate::series::{Frame, Series};

pub const FORECAST: &[&[OptionDoc]] =
    &[FORECAST_OPTIONS, BAND_OPTIONS, JOINT_OPTIONS, READ_OPTIONS];
pub const BACKTEST: &[&[OptionDoc]] =
    &[BACKTEST_OPTIONS, FORECAST_OPTIONS, BAND_OPTIONS, JOINT_OPTIONS, READ_OPTIONS];
pub const INSPECT: &[&[OptionDoc]] = &[READ_OPTIONS];

/// Ten years of seven 5-minute series fit.
const MOST_INSPECTED_POINTS: i64 = 8_000_000;

/// Refuses what [`forecast`] would, whatever the data.
pub fn check_forecast(options: &Options) -> Result<()> {
    Settings::from_options(options)?;
    Joint::from_options(options)?;
    Bands::from_options(options, Bands::DEFAULT_LEVELS).map(drop)
}

pub fn forecast(reading: Reading, limits: &Limits, budget: &Budget) -> Result<ForecastAnswer> {
    let settings = Settings::from_options(&reading.options)?;
    let bands = Bands::from_options(&reading.options, Bands::DEFAULT_LEVELS)?;
    let joint = Joint::from_options(&reading.options)?;
    let (frame, notices) = lay_out(reading, limits)?;
    joint.check_size(
        settings.horizon.horizon_end(frame.timeline(), frame.origin()) - frame.origin(),
    )?;
    let mut answer =
        crate::forecast::forecast(&frame, &settings, budget)?.joint_answer(&bands, joint);
    answer.notices.prepend(notices);
    Ok(answer)
}

/// `with_points` includes them whatever the options say.
pub fn backtest(
    reading: Reading,
    with_points: bool,
    limits: &Limits,
    budget: &Budget,
    progress: &dyn Fn(f64),
) -> Result<BacktestReport> {
    let mut plan = Backtest::from_options(&reading.options)?;
    plan.points |= with_points;
    let (frame, notices) = lay_out(reading, limits)?;
    let mut report = evaluate::backtest(&frame, &plan, budget, progress)?;
    report.notices.prepend(notices);
    Ok(report)
}

pub fn inspect(reading: &Reading) -> Result<Inspection> {
    let points: i64 = reading.series.iter().map(finest_slots).sum();
    if points > MOST_INSPECTED_POINTS {
        return Err(Error::OverLimit(format!(
            "the answer would have {points} points, and the limit is {MOST_INSPECTED_POINTS}: \
             pick fewer series with `columns`, or inspect a part of the file"
        )));
    }
    Ok(reading.inspect())
}

/// The frame and the reader's notices. The rest is freed before any fit.
fn lay_out(reading: Reading, limits: &Limits) -> Result<(Frame, Notices)> {
    let frame = frame_from(&reading.series, reading.timezone, &reading.options, limits)?;
    Ok((frame, reading.warnings))
}

fn finest_slots(series: &Series) -> i64 {
    let lengths = series.observations.iter().map(|observation| observation.resolution.seconds());
    lengths.clone().sum::<i64>() / lengths.min().unwrap_or(1)
}
