//! How long the papers' methods take, from a history in memory to a forecast, beside the default
//! model in the same run. The data is synthetic.

use std::time::{Duration, Instant};

use elmcast::error::Result;
use elmcast::forecast::{Settings, forecast, frame_from};
use elmcast::limits::{Budget, Limits};
use elmcast::options::Options;
use elmcast::series::Frame;
use elmcast::series::synthetic::SyntheticMarket;

const RUNS: usize = 5;

/// What is timed, its options, and the paper's own time. Intervals are left out unless named.
const CASES: &[(&str, &str, &str)] = &[
    ("A 10-member `welm` day", "model=welm", "59.55 s"),
    ("The same with conformal intervals", "model=welm&interval_method=conformal", ""),
    ("An `elm` day with 10,000 `bootstrap` replicates", "model=elm&interval_method=bootstrap", ""),
    ("An `nnwt` week", "model=nnwt&horizon=7d", "5 s"),
    (
        "A `lube` fit with fixed settings",
        r#"model=naive&interval_method=lube&horizon=1h&params={"lube_hidden":11,"lube_relevance":0.07,"lube_redundancy":0.58}"#,
        "",
    ),
    ("A `lube` fit with settings by validation", "model=naive&interval_method=lube&horizon=1h", ""),
    ("A `wavelet-nn` day", "model=wavelet-nn", ""),
    ("An `elm-ensemble` day", "model=elm-ensemble", ""),
];

fn main() -> Result<()> {
    let market = SyntheticMarket::of_days(365);
    let frame =
        frame_from(&market.series(), market.timezone, &Options::default(), &Limits::default())?;
    println!("| Median of {RUNS} runs | Seconds | The paper's |\n|---|--:|--:|");
    for (name, query, published) in CASES {
        println!("| {name} | {:.3} | {published} |", median_time(&frame, query)?.as_secs_f64());
    }
    Ok(())
}

fn median_time(frame: &Frame, query: &str) -> Result<Duration> {
    let options = Options::from_query(query)?;
    let mut settings = Settings::from_options(&options)?;
    if options.value("interval_method").is_none() {
        settings.interval_method = None;
    }
    let time = |_| {
        let started = Instant::now();
        forecast(frame, &settings, &Budget::default()).map(|_| started.elapsed())
    };
    let mut times = (0..RUNS).map(time).collect::<Result<Vec<_>>>()?;
    times.sort();
    Ok(times[RUNS / 2])
}
