//! What the forecast is worth, as the profit of a battery.

use chrono::NaiveDate;
use maud::{Markup, html};

use super::chart::{Chart, legend, spaced};
use super::days::{Day, Sample};
use super::numbers::{amount, percent};
use crate::evaluate::{BacktestReport, Battery, Trade, Worth};
use crate::ingest::Unit;

/// Of each line in the chart.
const MOST_POINTS: usize = 400;

pub struct Trading {
    /// The profits up to and including each day that was traded. Never empty.
    running: Vec<(NaiveDate, Worth)>,
    total: Worth,
    money: String,
}

impl Trading {
    /// The error says why no battery was run.
    pub fn new(report: &BacktestReport, days: &[Day]) -> Result<Self, String> {
        let unit = report.unit.as_deref().and_then(|unit| unit.parse::<Unit>().ok());
        if !unit.map_or(report.target == "price", Unit::is_price) {
            return Err(format!("it trades on prices, and this backtest is of {}", report.target));
        }
        let (money, scale) = unit.and_then(money_per_mwh).unwrap_or(("price × MWh".into(), 1.0));
        let trade =
            |it: &Sample| Trade { forecast: scale * it.forecast, actual: scale * it.actual };
        let planned = |day: &Day| Some((day.date, day.ahead?.iter().map(trade).collect()));
        let (dates, trades): (Vec<_>, Vec<Vec<Trade>>) = days.iter().filter_map(planned).unzip();
        if trades.is_empty() {
            return Err(
                "it is scheduled a day at a time, and no forecast here covers a whole day: \
                        use a horizon of 1d or more"
                    .into(),
            );
        }
        let mut total = Worth { on_forecast: 0.0, with_foresight: 0.0 };
        let add = |day: Worth| {
            total.on_forecast += day.on_forecast;
            total.with_foresight += day.with_foresight;
            total
        };
        let running = Battery::worth(&trades, report.resolution).into_iter().map(add);
        let running = dates.into_iter().zip(running).collect();
        if total.with_foresight <= 0.0 {
            return Err("even with perfect foresight it would earn nothing at these prices".into());
        }
        Ok(Self { running, total, money })
    }

    /// Of the profit with perfect foresight, in percent.
    pub fn share(&self) -> f64 {
        100.0 * self.total.on_forecast / self.total.with_foresight
    }

    fn chart(&self, title: &str) -> Markup {
        let days: Vec<_> = (1..).map(f64::from).zip(&self.running).collect();
        let shown: Vec<_> = spaced(&days, MOST_POINTS).chain(days.last()).collect();
        let line = |of: fn(&Worth) -> f64| {
            std::iter::once((0.0, 0.0)).chain(shown.iter().map(move |(x, day)| (*x, of(&day.1))))
        };
        let (own, best) = (line(|it| it.on_forecast), line(|it| it.with_foresight));
        let values = own.clone().chain(best.clone()).map(|(_, profit)| profit);
        let mut chart = Chart::new(0.0..days.len() as f64, values);
        chart.line("actual", best);
        chart.line("forecast", own);
        chart.draw(title, spaced(&days, 3).map(|(x, day)| (*x, day.0.to_string())))
    }
}

/// The unit's money, and what turns its prices into that money per MWh.
fn money_per_mwh(unit: Unit) -> Option<(String, f64)> {
    let money = unit.to_string().split('/').next()?.to_owned();
    let scale = unit.convert(1.0, 3600, format!("{money}/MWh").parse().ok()?)?;
    Some((money, scale))
}

pub fn section(trading: &Result<Trading, String>) -> Markup {
    html! {
        section {
            h2 { "What the forecast is worth" }
            @match trading {
                Err(reason) => p.muted { "No battery was run: " (reason) "." },
                Ok(trading) => (profits(trading)),
            }
        }
    }
}

fn profits(trading: &Trading) -> Markup {
    let Trading { total, money, running } = trading;
    let title = format!("Profit so far, in {money}");
    let names = [("actual", "perfect foresight"), ("forecast", "on the forecast")];
    html! {
        div.columns {
            div {
                p.lead {
                    "Scheduled on the forecast, a battery makes a profit of "
                    strong { (amount(total.on_forecast)) " " (money) } ". That is "
                    strong { (percent(trading.share())) } " of the " (amount(total.with_foresight))
                    " " (money) " that perfect foresight makes. Days traded: " (running.len()) "."
                }
                p.muted {
                    "The battery has 1 MW and " (Battery::CAPACITY_MWH) " MWh, and sells "
                    (format!("{:.0}", 100.0 * Battery::EFFICIENCY)) "% of the energy that it buys "
                    "(its round-trip efficiency). It starts and ends each day empty, and makes at most "
                    "one full cycle a day. Each day's schedule is the best one for the last forecast "
                    "made before that day, and is settled at the actual prices. There are no fees, "
                    "no wear and no effect on the market."
                }
            }
            figure { figcaption { (title) (legend(&names)) } (trading.chart(&title)) }
        }
    }
}
