//! Backtests on the real market files.

use std::path::{Path, PathBuf};

use elmcast::evaluate::{Backtest, BacktestReport, backtest};
use elmcast::forecast::frame_from;
use elmcast::ingest::{File, READ_OPTIONS, read};
use elmcast::limits::{Budget, Limits};
use elmcast::options::Options;
use elmcast::series::Frame;

/// The first and last delivery day.
pub type Period = [&'static str; 2];

/// The six test weeks that Shrivastava and Aggarwal share.
pub const ONTARIO_WEEKS: [Period; 6] = [
    ["2004-04-26", "2004-05-02"],
    ["2004-05-03", "2004-05-09"],
    ["2004-07-26", "2004-08-01"],
    ["2004-08-02", "2004-08-08"],
    ["2004-12-13", "2004-12-19"],
    ["2004-12-20", "2004-12-26"],
];

pub fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/data/markets")
}

pub struct Market(pub Frame);

impl Market {
    pub fn load(name: &str, timezone: &str, options: &str) -> Self {
        let path = folder().join(format!("{name}.csv"));
        let bytes = std::fs::read(&path).unwrap_or_else(|e| panic!("{}: {e}", path.display()));
        let files = [File { name: None, bytes: bytes.into() }];
        let zone = Options::from_query(&format!("timezone={}", timezone.replace('+', "%2B")));
        let limits = Limits::default();
        let reading = read(&files, zone.unwrap(), &[READ_OPTIONS], &limits).unwrap();
        let options = Options::from_query(options).unwrap();
        Self(frame_from(&reading.series, reading.timezone, &options, &limits).unwrap())
    }

    pub fn ontario() -> Self {
        Self::load("ontario", "Etc/GMT+5", "holidays=CA-ON")
    }

    /// `query` is as for POST /backtest. Intervals are left out unless it names their method.
    pub fn backtest(&self, [from, to]: Period, query: &str) -> BacktestReport {
        let options = Options::from_query(&format!("from={from}&to={to}&{query}")).unwrap();
        let mut plan = Backtest::from_options(&options).unwrap();
        plan.rivals.clear();
        if options.value("interval_method").is_none() {
            plan.settings.interval_method = None;
        }
        backtest(&self.0, &plan, &Budget::default(), &|_| ()).unwrap()
    }

    /// The MAPE of each of the six Ontario weeks.
    pub fn weekly_mapes(&self, query: &str) -> Vec<f64> {
        let mape = |week| self.backtest(week, query).metrics.mape.unwrap();
        ONTARIO_WEEKS.into_iter().map(mape).collect()
    }
}
