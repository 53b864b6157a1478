//! The papers' tables of point forecast errors.

use elmcast::math::stats::mean;

use crate::market::{Market, ONTARIO_WEEKS, Period};
use crate::table::Table;
use crate::{leak, mackey_glass};

const ONTARIO_COLUMNS: &[&str] =
    &["26 Apr", "3 May", "26 Jul", "2 Aug", "13 Dec", "20 Dec", "Mean"];
const HOUR_AHEAD: &str = "horizon=1h&step=1h";

/// Shrivastava's Table 2.
pub fn ontario() -> Table {
    let market = Market::ontario();
    let mut table = Table::new("MAPE, week from", ONTARIO_COLUMNS);
    table.row_with_mean("Published WELM ensemble", &[7.56, 7.67, 3.61, 5.27, 6.85, 9.02]);
    for model in ["welm", "elm", "wavelet-nn", "mlr", "nnwt", "naive", "elm-ensemble"] {
        table.row_with_mean(&format!("`{model}`"), &market.weekly_mapes(&format!("model={model}")));
    }
    table
}

pub fn leak() -> Table {
    let market = Market::ontario();
    let mut table = Table::new("Mean MAPE", &["A day ahead", "An hour ahead"]);
    let leaking = |hours| mean(ONTARIO_WEEKS.map(|week| leak::mape(&market, week, hours)));
    table.row("WELM with the leak", [24, 1].map(|hours| format!("{:.2}", leaking(hours))));
    for (name, query) in [
        ("`welm`", "model=welm"),
        ("`welm`, `level` 0 (no wavelets)", r#"model=welm&params={"level":0}"#),
        ("`elm-ensemble`", "model=elm-ensemble"),
    ] {
        let mape = |horizon| mean(market.weekly_mapes(&format!("{query}&{horizon}")));
        table.row(name, ["horizon=1d", HOUR_AHEAD].map(|horizon| format!("{:.2}", mape(horizon))));
    }
    table
}

/// Aggarwal's Table 6.
pub fn cutoff() -> Table {
    let market = Market::ontario();
    let mut table = Table::new("MAPE, week from", ONTARIO_COLUMNS);
    let ours = |query: &str| market.weekly_mapes(&format!("{query}&lead=1d"));
    for (published, figures, name, query) in [
        ("PM1", [21.70, 17.80, 22.92, 37.77, 24.60, 24.55], "`load-ratio`", "model=load-ratio"),
        ("PM3", [16.26, 19.23, 17.69, 20.55, 16.73, 18.54], "`mlr`", "model=mlr"),
        (
            "PM4",
            [16.56, 19.34, 17.45, 20.27, 17.03, 19.69],
            "`wavelet-nn`, `level` 0",
            r#"model=wavelet-nn&params={"level":0,"cutoff_days":2}"#,
        ),
        (
            "PM5",
            [15.21, 18.62, 17.91, 18.72, 16.61, 18.02],
            "`wavelet-nn`",
            r#"model=wavelet-nn&params={"cutoff_days":2}"#,
        ),
    ] {
        table.row_with_mean(&format!("Published {published}"), &figures);
        table.row_with_mean(name, &ours(query));
    }
    for model in ["naive", "elm-ensemble"] {
        table.row_with_mean(&format!("`{model}`"), &ours(&format!("model={model}")));
    }
    table
}

/// Aggarwal's Table 5, which has γ = 0.7.
pub fn levels() -> Table {
    let market = Market::ontario();
    let mut table = Table::new("Mean MAPE, level", &["0", "1", "2", "3", "4", "5", "6", "7"]);
    let published = [18.391, 17.925, 17.801, 17.709, 17.75, 17.831, 17.862, 18.03];
    table.row("Published", published.map(|mape| format!("{mape:.2}")));
    let ours = |level| {
        let params = format!(r#"{{"level":{level},"cutoff_days":2,"performance_ratio":0.7}}"#);
        let mapes = market.weekly_mapes(&format!("model=wavelet-nn&lead=1d&params={params}"));
        format!("{:.2}", mean(mapes))
    };
    table.row("`wavelet-nn`", (0..=7).map(ours));
    table
}

/// Shrivastava's Table 4.
pub fn italy() -> Table {
    const MONTHS: [Period; 11] = [
        ["2004-05-01", "2004-05-31"],
        ["2004-06-01", "2004-06-30"],
        ["2004-07-01", "2004-07-31"],
        ["2004-08-01", "2004-08-31"],
        ["2004-09-01", "2004-09-30"],
        ["2004-10-01", "2004-10-31"],
        ["2004-11-01", "2004-11-30"],
        ["2004-12-01", "2004-12-31"],
        ["2005-01-01", "2005-01-31"],
        ["2005-02-01", "2005-02-28"],
        ["2005-03-01", "2005-03-31"],
    ];
    let market = Market::load("italy", "Europe/Rome", "holidays=IT");
    let columns: Vec<&str> =
        "May Jun Jul Aug Sep Oct Nov Dec Jan Feb Mar Mean".split(' ').collect();
    let mut table = Table::new("MAE over mean price, %", &columns);
    let published = [6.54, 9.31, 10.28, 6.97, 10.25, 6.11, 8.8, 12.92, 8.36, 8.16, 6.55];
    table.row_with_mean("Published WELM ensemble", &published);
    for model in ["welm", "naive", "elm-ensemble"] {
        let mde = |month| {
            let report = market.backtest(month, &format!("model={model}&points=true"));
            100.0 * report.metrics.mae / mean(report.points.iter().map(|point| point.actual))
        };
        table.row_with_mean(&format!("`{model}`"), &MONTHS.map(mde));
    }
    table
}

/// Catalão's Table 2.
pub fn spain() -> Table {
    let market = Market::load("spain_2002", "UTC", "holidays=ES");
    let columns = ["Winter MWE", "√SSE", "SDE", "Spring MWE", "√SSE", "SDE"];
    let mut table = Table::new("A week ahead", &columns);
    let cells = |figures: &[f64]| figures.iter().map(|x| format!("{x:.2}")).collect::<Vec<_>>();
    table.row("Published NNWT", ["3.61", "26.40", "", "4.22", "33.90", ""].map(String::from));
    for model in ["nnwt", "naive", "naive-week", "elm-ensemble"] {
        let scores = |week| {
            let query = format!("model={model}&horizon=7d&step=7d");
            let metrics = market.backtest(week, &query).metrics;
            [metrics.mwe.unwrap(), metrics.sse.sqrt(), metrics.sde]
        };
        let weeks = [["2002-02-18", "2002-02-24"], ["2002-05-20", "2002-05-26"]];
        table.row(&format!("`{model}`"), cells(weeks.map(scores).as_flattened()));
    }
    table
}

/// The last week of each season, from winter.
pub const QUEENSLAND_WEEKS: [Period; 4] = [
    ["2010-08-25", "2010-08-31"],
    ["2010-11-24", "2010-11-30"],
    ["2011-02-22", "2011-02-28"],
    ["2011-05-25", "2011-05-31"],
];
pub const SEASONS: &[&str] = &["Winter", "Spring", "Summer", "Autumn"];

pub fn queensland_market() -> Market {
    Market::load("qld", "Australia/Brisbane", "holidays=AU-QLD")
}

/// Chen's Table V.
pub fn queensland() -> Table {
    let market = queensland_market();
    let mut table = Table::new("MAE / MAPE / RMSE", SEASONS);
    let cell = |[mae, mape, rmse]: [f64; 3]| format!("{mae:.2} / {mape:.1} / {rmse:.2}");
    let published = [
        [2.0278, 8.3372, 2.9371],
        [2.3021, 10.2642, 3.1781],
        [10.1656, 21.8798, 16.5881],
        [7.3193, 12.7363, 10.3818],
    ];
    table.row("Published ELM, 2006-07", published.map(cell));
    for model in ["elm", "naive", "elm-ensemble"] {
        let scores = |week| {
            let metrics = market.backtest(week, &format!("model={model}")).metrics;
            cell([metrics.mae, metrics.mape.unwrap_or(f64::NAN), metrics.rmse])
        };
        table.row(&format!("`{model}`"), QUEENSLAND_WEEKS.map(scores));
    }
    table
}

/// Chen's Table I.
pub fn mackey_glass() -> Table {
    let mut table = Table::new("MAE / MAPE / RMSE", &["5 steps ahead", "10 steps ahead"]);
    let cell = |[mae, mape, rmse]: [f64; 3]| format!("{mae:.4} / {mape:.2} / {rmse:.4}");
    table.row("Published ELM", [[0.0141, 1.5374, 0.0184], [0.0287, 3.1276, 0.0371]].map(cell));
    table.row("The ELM of `elm`", [5, 10].map(mackey_glass::errors).map(cell));
    table
}
