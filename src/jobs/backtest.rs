//! A backtest on a stored market.

use serde_json::{Map, Value};

use super::run::{Progress, Runner};
use crate::compute::Lane;
use crate::evaluate::{BACKTEST_OPTIONS, Backtest, backtest};
use crate::forecast::{BAND_OPTIONS, FORECAST_OPTIONS, frame_from};
use crate::options::{OptionDoc, OptionKind, Options};
use crate::series::{Hemisphere, Holidays, Resolution};
use crate::store::{Claim, History, Market, Result, label};

const RESOLUTION: OptionDoc = OptionDoc::new(
    "resolution",
    OptionKind::OneOf(&["PT5M", "PT15M", "PT30M", "PT1H"]),
    "Length of a slot. Default: the market's.",
);

pub const STORED_BACKTEST_OPTIONS: &[&[OptionDoc]] =
    &[FORECAST_OPTIONS, BAND_OPTIONS, BACKTEST_OPTIONS, &[RESOLUTION]];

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
    given.get::<Holidays>("holidays")?;
    given.get::<Hemisphere>("hemisphere")?;
    given.get::<Resolution>("resolution")?;
    let mut options = given.as_map().clone();
    options.retain(|name, _| given.value(name).is_some());
    Ok(options)
}

pub(super) async fn run(
    runner: &Runner,
    claim: &Claim,
    History { market, series }: History,
    progress: &Progress,
) -> Result<()> {
    let options = Options::from(claim.options.clone());
    let (limits, progress) = (runner.limits, progress.clone());
    let walk = runner.compute.run(Lane::BacktestJob, move |budget| {
        let frame = frame_from(&series, market.settings.timezone, &options, &limits)?;
        let plan = Backtest { points: true, ..Backtest::from_options(&options)? };
        backtest(&frame, &plan, budget, &|done| _ = progress.send_replace(done))
    });
    runner.store.finish_backtest(claim, walk.await?).await
}
