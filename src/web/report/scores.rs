//! The backtest's scores: beside other models, by season, hour and lead, and those of intervals.

use std::iter::once;

use maud::{Markup, html};

use super::chart::{Chart, legend, spaced};
use super::numbers::{amount, amount_beside, optional, p_value, percent, with_decimals};
use super::table;
use crate::evaluate::{BacktestReport, Comparison, IntervalScore, Metrics, Scores};

const SIGNIFICANCE: f64 = 0.05;
const ERRORS: [&str; 5] = ["MAE", "RMSE", "Bias", "sMAPE", "rMAE"];

fn error_cells(name: String, metrics: &Metrics) -> Vec<String> {
    let relative = optional(metrics.rmae, |rmae| with_decimals(rmae, 3));
    let amounts =
        [metrics.mae, metrics.rmse, metrics.bias].map(|error| amount_beside(error, metrics.mae));
    once(name).chain(amounts).chain([percent(metrics.smape), relative]).collect()
}

pub fn models(report: &BacktestReport) -> Markup {
    let header = [&["Model"][..], &ERRORS, &["DM p", "GW p", "Verdict"]].concat();
    let mut own = error_cells(report.model.name.clone(), &report.metrics);
    own.extend(["", "", "under test"].map(String::from));
    let rival = |rival: &Comparison| {
        let tests = [&rival.diebold_mariano, &rival.giacomini_white];
        let mut cells = error_cells(rival.model.clone(), &rival.metrics);
        cells.extend(tests.map(|test| optional(test.p_value, p_value)));
        cells.push(verdict(rival));
        cells
    };
    html! {
        section {
            h2 { "Models compared" }
            (table(&header, once(own).chain(report.compare.iter().map(rival))))
            p.muted {
                "rMAE is the MAE over that of repeating last week. The Diebold-Mariano (DM) and "
                "Giacomini-White (GW) tests are one-sided, on daily errors: a small p-value says that "
                (report.model.name) " is the more accurate. The verdict is DM's, at a significance of "
                (SIGNIFICANCE) "."
            }
        }
    }
}

fn verdict(rival: &Comparison) -> String {
    let test = &rival.diebold_mariano;
    match test.p_value {
        Some(p) if p < SIGNIFICANCE => "significantly worse".into(),
        Some(p) if p > 1.0 - SIGNIFICANCE => "significantly better".into(),
        Some(_) => "no clear difference".into(),
        None => format!("untested: {}", test.undefined.as_deref().unwrap_or_default()),
    }
}

pub fn errors(report: &BacktestReport) -> Markup {
    let hours = report.by_hour.iter().map(|row| (i64::from(row.hour), row.scores.metrics.mae));
    let leads = report.by_lead.iter().map(|row| (row.lead_hour, row.scores.metrics.mae));
    let seasons = report.by_season.iter().map(|row| (row.season.to_string(), &row.scores));
    let days = report.by_lead_day.iter().map(|row| (row.lead_day.to_string(), &row.scores));
    html! {
        section {
            h2 { "Errors by season, hour and lead time" }
            div.columns {
                (bars("MAE by hour of day", &hours.collect::<Vec<_>>()))
                (bars("MAE by lead time, in hours", &leads.collect::<Vec<_>>()))
            }
            (breakdown("Season", report, seasons))
            @if report.by_lead_day.len() > 1 { (breakdown("Lead day", report, days)) }
        }
    }
}

fn bars(title: &str, errors: &[(i64, f64)]) -> Markup {
    let hour = |error: Option<&(i64, f64)>| error.map_or(0.0, |error| error.0 as f64);
    let across = hour(errors.first()) - 0.5..hour(errors.last()) + 0.5;
    let mut chart = Chart::new(across, errors.iter().map(|error| error.1).chain([0.0]));
    for &(hour, mae) in errors {
        chart.bar(hour as f64, mae, &format!("hour {hour}: {}", amount(mae)));
    }
    let ticks = spaced(errors, 8).map(|&(hour, _)| (hour as f64, hour.to_string()));
    html! { figure { figcaption { (title) } (chart.draw(title, ticks)) } }
}

fn breakdown<'a>(
    by: &str,
    report: &BacktestReport,
    groups: impl Iterator<Item = (String, &'a Scores)>,
) -> Markup {
    let held = report.intervals.last().map(|widest| format!("In {}% interval", widest.level.0));
    let header: Vec<_> = once(by).chain(ERRORS).chain(held.as_deref()).chain(["Values"]).collect();
    let row = |(name, scores): (String, &Scores)| {
        let mut cells = error_cells(name, &scores.metrics);
        cells.extend(scores.intervals.last().map(|widest| percent(widest.picp)));
        cells.push(with_decimals(scores.metrics.count as f64, 0));
        cells
    };
    table(&header, groups.map(row))
}

pub fn coverage(report: &BacktestReport) -> Markup {
    let title = "Actual against nominal coverage, in percent";
    let mut chart = Chart::new(0.0..100.0, [0.0, 100.0]);
    chart.line("ideal", [(0.0, 0.0), (100.0, 100.0)]);
    for score in &report.intervals {
        chart.line("forecast dot", [(score.level.0, score.picp)]);
    }
    let ticks = [0.0, 20.0, 40.0, 60.0, 80.0, 100.0].map(|level| (level, level.to_string()));
    let row = |score: &IntervalScore| {
        let nominal = format!("{}%", score.level.0);
        vec![nominal, percent(score.picp), amount(score.width), amount(score.winkler)]
    };
    html! {
        section {
            h2 { "Coverage of the intervals" }
            @if report.intervals.is_empty() {
                p.muted { "This backtest has no intervals: ask for some with " code { "levels" } "." }
            } @else {
                div.columns {
                    figure {
                        figcaption { (title) (legend(&[("ideal", "as promised")])) }
                        (chart.draw(title, ticks))
                    }
                    div {
                        (table(&["Nominal", "Actual", "Width", "Winkler"], report.intervals.iter().map(row)))
                        p.muted {
                            "An interval keeps its promise when it holds its nominal share of outcomes. "
                            "The Winkler score is its mean width plus a penalty for misses: less is better."
                        }
                    }
                }
            }
        }
    }
}
