//! The record of paths and of chances, where a backtest has them.

use maud::{Markup, html};

use super::numbers::{amount, percent, with_decimals};
use super::table;
use crate::evaluate::{BacktestReport, ChanceScore, PathReport, PathScores};

pub fn sections(report: &BacktestReport) -> Markup {
    html! {
        @if let Some(report) = &report.paths { (paths(report)) }
        @if !report.chances.is_empty() { (chances(&report.chances)) }
    }
}

fn paths(report: &PathReport) -> Markup {
    let widest = report.scores.day_mean.last().map(|it| it.level.0);
    let held = widest
        .map(|level| [format!("Mean in {level}% range"), format!("Spread in {level}% range")]);
    let mut header = vec!["Lead day", "Energy score", "Of independent slots"];
    header.extend(held.iter().flatten().map(String::as_str));
    let row = |name: String, scores: &PathScores| {
        let mut cells =
            vec![name, amount(scores.energy_score), amount(scores.energy_score_independent)];
        cells.extend(
            [&scores.day_mean, &scores.day_spread]
                .into_iter()
                .filter_map(|all| Some(percent(all.last()?.picp))),
        );
        cells
    };
    html! {
        section {
            h2 { "Whole days" }
            (table(&header, report.by_lead_day.iter().map(|day| row(day.lead_day.to_string(), &day.scores))))
            p.muted {
                "From " (report.count) " joint paths. The energy score is the error of a whole day's "
                "distribution: less is better. The spread is the day's highest value less its lowest."
            }
        }
    }
}

fn chances(scores: &[ChanceScore]) -> Markup {
    let row = |it: &ChanceScore| {
        vec![
            it.threshold.to_string(),
            with_decimals(it.brier, 4),
            with_decimals(it.brier_of_frequency, 4),
        ]
    };
    html! {
        section {
            h2 { "Chances" }
            (table(&["Above", "Brier score", "Of the frequency alone"], scores.iter().map(row)))
            p.muted { "The Brier score is the mean squared error of the chances: less is better." }
        }
    }
}
