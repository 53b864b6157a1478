//! Paths, chances and a battery, over a year of real prices.

use elmcast::evaluate::{BacktestReport, PathScores};
use rayon::prelude::*;

use crate::data::{load, run};
use crate::{header, row};

const MARKETS: [(&str, &str); 3] = [("de_lu", "DE"), ("fr", "FR"), ("es", "ES")];

fn reports(query: &str) -> Vec<BacktestReport> {
    let report = |(file, holidays): &(&str, &str)| {
        let days =
            format!("timezone=Europe/Berlin&holidays={holidays}&from=2024-01-01&to=2024-12-31");
        run(&load(&format!("markets/{file}")), &format!("{days}&{query}"))
    };
    MARKETS.par_iter().map(report).collect()
}

pub fn paths() {
    let query = r#"horizon=7d&drivers_ahead=1d&paths=200&levels=90&battery={"power":1,"energy":2}"#;
    let weeks = reports(query);
    header(&[
        "Market",
        "Lead day",
        "Energy score",
        "of independent slots",
        "Mean covered",
        "Spread covered",
    ]);
    for ((name, _), report) in MARKETS.iter().zip(&weeks) {
        let days = report.paths.iter().flat_map(|paths| &paths.by_lead_day);
        for day in days.filter(|day| [1, 7].contains(&day.lead_day)) {
            let PathScores { energy_score, energy_score_independent, day_mean, day_spread } =
                &day.scores;
            let figures =
                [*energy_score, *energy_score_independent, day_mean[0].picp, day_spread[0].picp];
            row([name.to_string(), day.lead_day.to_string()]
                .into_iter()
                .chain(figures.map(|it| format!("{it:.1}"))));
        }
    }
    println!();
    header(&[
        "Market",
        "Brier score",
        "of the frequency",
        "Chance of a negative price: how often it came (slots)",
    ]);
    for ((name, _), report) in MARKETS.iter().zip(reports("thresholds=-0.005")) {
        let score = &report.chances[0];
        let ranges = score.reliability.iter().rev();
        let ranges = ranges.map(|it| {
            format!(
                "{:.1}: {:.1} ({})",
                100.0 - 100.0 * it.chance,
                100.0 - 100.0 * it.frequency,
                it.count
            )
        });
        let ranges = ranges.collect::<Vec<_>>().join(", ");
        row([
            name.to_string(),
            format!("{:.4}", score.brier),
            format!("{:.4}", score.brier_of_frequency),
            ranges,
        ]);
    }
    println!();
    header(&["Market", "Perfect foresight, EUR", "elmcast's share", "naive's"]);
    for ((name, _), report) in MARKETS.iter().zip(&weeks) {
        let profits = report.battery.as_ref().unwrap().profits;
        let shares = [profits.profit, profits.naive]
            .map(|it| format!("{:.1}%", 100.0 * it / profits.perfect));
        row([name.to_string(), format!("{:.0}", profits.perfect)].into_iter().chain(shares));
    }
}
