//! A backtest on a stored market.

use serde_json::{Map, Value};

use super::runner::{Progress, Runner};
use crate::compute::Lane;
use crate::evaluate::{BACKTEST_OPTIONS, Backtest, backtest};
use crate::forecast::{BAND_OPTIONS, FORECAST_OPTIONS, JOINT_OPTIONS, frame_from};
use crate::options::{OptionDoc, OptionKind, Options};
use crate::series::{Hemisphere, Holidays, Resolution, parse_time};
use crate::store::{Claim, History, Market, Result, Timing, label};

const RESOLUTION: OptionDoc = OptionDoc::new(
    "resolution",
    OptionKind::OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
    "Length of a slot. Default: the market's.",
);

const AS_ARRIVED: OptionDoc = OptionDoc::new(
    "as_arrived",
    OptionKind::Flag,
    "Replay the market by the times at which its values arrived, revisions included. Default: false.",
);

pub const STORED_BACKTEST_OPTIONS: &[&[OptionDoc]] =
    &[FORECAST_OPTIONS, BAND_OPTIONS, JOINT_OPTIONS, BACKTEST_OPTIONS, &[RESOLUTION, AS_ARRIVED]];

/// `given`, checked and filled in from the market's settings. The horizon is a day unless given.
pub fn backtest_options(market: &Market, mut given: Options) -> Result<Map<String, Value>> {
    let target = given.with("target", label)?;
    given.or_default("target", market.target(target.as_deref())?);
    let own = market.settings.forecast_options();
    let differs = |name| given.value(name).is_some_and(|value| Some(value) != own.value(name));
    // The market's parameters are those of its own model and interval method.
    let skipped: &[&str] = match (differs("model"), differs("interval_method")) {
        (true, _) => &["horizon", "params", "interval_method"],
        (_, true) => &["horizon", "params"],
        _ => &["horizon"],
    };
    for (name, value) in own.as_map().iter().filter(|(name, _)| !skipped.contains(&name.as_str())) {
        given.or_default(name, value.clone());
    }
    Backtest::from_options(&given)?;
    given.flag("as_arrived")?;
    given.with("as_of", |text| parse_time(text, market.settings.timezone))?;
    given.get::<Holidays>("holidays")?;
    given.get::<Hemisphere>("hemisphere")?;
    given.get::<Resolution>("resolution")?;
    let mut options = given.as_map().clone();
    options.retain(|name, _| given.value(name).is_some());
    Ok(options)
}

pub(super) async fn run(runner: &Runner, claim: &Claim, progress: &Progress) -> Result<()> {
    let options = Options::from(claim.options.clone());
    let timing = if options.flag("as_arrived")? { Timing::AsArrived } else { Timing::Stated };
    let Some(History { market, series, notices, .. }) = runner.store.history(claim, timing).await?
    else {
        return Ok(());
    };
    let (limits, progress) = (runner.limits, progress.clone());
    let walk = runner.compute.run(Lane::BacktestJob, move |budget| {
        let mut frame = frame_from(&series, market.settings.timezone, &options, &limits)?;
        frame.notices.extend(notices);
        let as_stored = timing == Timing::AsArrived;
        let plan = Backtest { points: true, as_stored, ..Backtest::from_options(&options)? };
        backtest(&frame, &plan, budget, &|done| _ = progress.send_replace(done))
    });
    runner.store.finish_backtest(claim, walk.await?).await
}
