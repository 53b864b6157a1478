//! The papers' tables of coverage and width.

use elmcast::evaluate::IntervalScore;

use crate::market::{Market, Period};
use crate::points::{QUEENSLAND_WEEKS, SEASONS, queensland_market};
use crate::table::Table;

/// Chen's Table VI.
pub fn bootstrap() -> Table {
    let market = queensland_market();
    let mut table = Table::new("Coverage at 80 / 90 / 99%", SEASONS);
    let cell = |[low, middle, high]: [f64; 3]| format!("{low:.1} / {middle:.1} / {high:.1}");
    let published = [
        [80.95, 89.88, 97.92],
        [82.74, 92.26, 97.32],
        [85.42, 89.88, 97.62],
        [82.74, 89.29, 98.21],
    ];
    table.row("Published ELM, 2006-07", published.map(cell));
    for (model, method) in [
        ("elm", "bootstrap"),
        ("elm", "wild-bootstrap"),
        ("naive", "conformal"),
        ("elm-ensemble", "conformal"),
    ] {
        let coverage = |week| {
            let query = format!("model={model}&interval_method={method}&levels=80,90,99");
            let scores = market.backtest(week, &query).intervals;
            cell([0, 1, 2].map(|level| scores[level].picp))
        };
        table.row(&format!("`{model}`, `{method}`"), QUEENSLAND_WEEKS.map(coverage));
    }
    table
}

/// A test period with its published PICP and PINAW.
type Case = (&'static str, Period, [f64; 2]);

const ONTARIO: &[Case] = &[
    ("Ontario price, January 2010", ["2010-01-25", "2010-01-31"], [96.79, 9.04]),
    ("Ontario price, April", ["2010-04-24", "2010-04-30"], [90.83, 9.39]),
    ("Ontario price, July", ["2010-07-25", "2010-07-31"], [92.62, 17.22]),
    ("Ontario price, October", ["2010-10-25", "2010-10-31"], [99.4, 8.61]),
];
const VICTORIA: &[Case] = &[
    ("Victoria price, May 2010", ["2010-05-01", "2010-05-31"], [94.77, 2.44]),
    ("Victoria price, August", ["2010-08-01", "2010-08-31"], [95.07, 3.42]),
    ("Victoria price, December", ["2010-12-01", "2010-12-31"], [96.48, 3.37]),
];
const NEW_SOUTH_WALES: &[Case] = &[
    ("NSW load, March 2011", ["2011-03-21", "2011-03-27"], [97.08, 7.55]),
    ("NSW load, April", ["2011-04-09", "2011-04-15"], [94.82, 8.64]),
];
const TEXAS: &[Case] =
    &[("ERCOT load, September 2011", ["2011-09-23", "2011-09-29"], [92.14, 6.78])];

/// Keynia's Tables 3, 5 and 8.
pub fn lube() -> Table {
    let columns =
        ["Published", "`welm`, `lube`", "`naive`, `conformal`", "`elm-ensemble`, `conformal`"];
    let mut table = Table::new("PICP / PINAW at 90%", &columns);
    let cell = |[picp, pinaw]: [f64; 2]| format!("{picp:.1} / {pinaw:.1}");
    for (market, cases) in [
        (Market::ontario(), ONTARIO),
        (Market::load("vic", "Australia/Brisbane", "holidays=AU-VIC"), VICTORIA),
        (Market::load("nsw", "Australia/Brisbane", "holidays=AU-NSW&target=load"), NEW_SOUTH_WALES),
        (Market::load("ercot_load", "America/Chicago", "holidays=US"), TEXAS),
    ] {
        for &(name, period, published) in cases {
            let score = |(model, method)| {
                let query =
                    format!("model={model}&interval_method={method}&horizon=1h&step=1h&levels=90");
                let IntervalScore { picp, pinaw, .. } =
                    market.backtest(period, &query).intervals[0];
                [picp, pinaw.unwrap()]
            };
            let ours = [("welm", "lube"), ("naive", "conformal"), ("elm-ensemble", "conformal")]
                .map(score);
            table.row(name, [published].into_iter().chain(ours).map(cell));
        }
    }
    table
}
