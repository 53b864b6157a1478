//! What the forecast is worth, as the profit of a battery.

use chrono::NaiveDate;
use chrono_tz::Tz;
use maud::{Markup, html};

use super::chart::{Chart, legend, spaced};
use super::numbers::{amount, percent};
use crate::battery::Specification;
use crate::evaluate::{BacktestReport, Battery, Profits, Samples};
use crate::ingest::Unit;

/// A chart line's class, name and value.
type Line = (&'static str, &'static str, fn(&Profits) -> f64);

/// Of each line in the chart.
const MOST_POINTS: usize = 400;

pub struct Trading {
    /// The profits up to and including each day that was traded. Never empty.
    running: Vec<(NaiveDate, Profits)>,
    total: Profits,
    has_naive: bool,
    money: String,
    /// The user's own, with the unit of its power.
    battery: Option<(Specification, &'static str)>,
}

impl Trading {
    /// The error says why no battery was run.
    pub fn new(report: &BacktestReport, samples: &Samples, timezone: Tz) -> Result<Self, String> {
        let unit = report.unit.as_deref().and_then(|unit| unit.parse::<Unit>().ok());
        let own = report.battery.as_ref().map(|it| it.settings);
        if own.is_none() && !unit.map_or(report.target == "price", Unit::is_price) {
            return Err(format!("it trades on prices, and this backtest is of {}", report.target));
        }
        let (money, to_mwh) = unit.and_then(money_per_mwh).unwrap_or(("price × MWh".into(), 1.0));
        let scale = if own.is_some() { 1.0 } else { to_mwh };
        let mut running = samples.running_profits(own.as_ref(), timezone, report.resolution);
        for (_, Profits { profit, perfect, naive }) in &mut running {
            [profit, perfect, naive].into_iter().for_each(|amount| *amount *= scale);
        }
        let total = running.last().map(|last| last.1).ok_or(
            "it is scheduled a day at a time, and no forecast here covers a whole day: \
             use a horizon of 1d or more",
        )?;
        if total.perfect <= 0.0 {
            return Err("even with perfect foresight it would earn nothing at these prices".into());
        }
        let battery = own.map(|own| (own, if to_mwh > 1.0 { "kW" } else { "MW" }));
        Ok(Self { running, total, has_naive: !samples.naive.is_empty(), money, battery })
    }

    /// Of the profit with perfect foresight, in percent.
    pub fn share(&self) -> f64 {
        100.0 * self.total.profit / self.total.perfect
    }

    fn lines(&self) -> Vec<Line> {
        let all: [Line; 3] = [
            ("actual", "perfect foresight", |it| it.perfect),
            ("forecast", "on the forecast", |it| it.profit),
            ("ideal", "on naive", |it| it.naive),
        ];
        all[..2 + usize::from(self.has_naive)].into()
    }

    fn chart(&self, title: &str) -> Markup {
        let days: Vec<_> = (1..).map(f64::from).zip(&self.running).collect();
        let shown: Vec<_> = spaced(&days, MOST_POINTS).chain(days.last()).collect();
        let line = |of: fn(&Profits) -> f64| {
            std::iter::once((0.0, 0.0)).chain(shown.iter().map(move |(x, day)| (*x, of(&day.1))))
        };
        let values =
            self.lines().into_iter().flat_map(|(.., of)| line(of)).map(|(_, profit)| profit);
        let mut chart = Chart::new(0.0..days.len() as f64, values.collect::<Vec<_>>());
        self.lines().into_iter().for_each(|(class, _, of)| chart.line(class, line(of)));
        chart.draw(title, spaced(&days, 3).map(|(x, day)| (*x, day.0.to_string())))
    }

    fn description(&self) -> String {
        let Some((own, watts)) = self.battery else {
            return format!(
                "The battery has 1 MW and {} MWh, sells {:.0}% of the energy that it buys, and makes \
                 at most one full cycle a day. The option battery names another.",
                Battery::CAPACITY_MWH,
                100.0 * Battery::EFFICIENCY
            );
        };
        let cycles = own
            .cycles
            .map_or("no limit on cycles".into(), |most| format!("at most {most} cycles a day"));
        format!(
            "The battery has {} {watts} and {} {watts}h, a round-trip efficiency of {}, wear of {} for \
             each unit sold, and {cycles}.",
            own.power,
            own.energy,
            percent(100.0 * own.efficiency),
            own.wear
        )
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
    let Trading { total, money, running, .. } = trading;
    let title = format!("Profit so far, in {money}");
    let names: Vec<_> = trading.lines().into_iter().map(|(class, name, _)| (class, name)).collect();
    html! {
        div.columns {
            div {
                p.lead {
                    "Scheduled on the forecast, a battery makes a profit of "
                    strong { (amount(total.profit)) " " (money) } ". That is "
                    strong { (percent(trading.share())) } " of the " (amount(total.perfect))
                    " " (money) " that perfect foresight makes. "
                    @if trading.has_naive {
                        "On the naive forecast it makes " (percent(100.0 * total.naive / total.perfect)) ". "
                    }
                    "Days traded: " (running.len()) "."
                }
                p.muted {
                    (trading.description()) " It starts and ends each day empty. Each day's schedule "
                    "is the best one for the last forecast made before that day, and is settled at "
                    "the actual prices. There are no fees and no effect on the market."
                }
            }
            figure { figcaption { (title) (legend(&names)) } (trading.chart(&title)) }
        }
    }
}
