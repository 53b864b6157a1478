//! A backtest as one HTML file that needs no script, no network and no other file.

mod chart;
mod course;
mod joint;
mod numbers;
mod scores;
mod worth;

use chrono_tz::Tz;
use maud::{DOCTYPE, Markup, PreEscaped, html};

use crate::evaluate::{BacktestReport, Samples, by_day};
use crate::notice::{Code, Notice, Severity};
use numbers::{amount, percent};

const STYLE: &str = include_str!("report.css");

/// The page for `report` on the market or file `subject`. `samples` are its points, in their order.
pub fn render(subject: &str, report: &BacktestReport, samples: &Samples) -> String {
    let timezone: Tz = report.timezone.parse().unwrap_or(Tz::UTC);
    let days = by_day(&samples.own, timezone);
    let trading = worth::Trading::new(report, samples, timezone);
    let page = html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                title { "Backtest of " (subject) }
                link rel="icon" href="data:,";
                style { (PreEscaped(super::THEME)) (PreEscaped(STYLE)) }
            }
            body {
                main {
                    (heading(subject, report))
                    (headline(report, trading.as_ref().ok()))
                    @for notice in report.notices.list() { (banner(notice)) }
                    (course::forecast_against_actual(report, &days, timezone))
                    (scores::models(report))
                    (worth::section(&trading))
                    (scores::errors(report))
                    (scores::coverage(report))
                    (joint::sections(report))
                    (course::worst_days(report, &days, timezone))
                    footer.muted {
                        "Made by elmcast " (env!("CARGO_PKG_VERSION")) ". " (sight(report))
                        " Days and hours are those of " (report.timezone) "."
                    }
                }
            }
        }
    };
    page.into_string()
}

/// Names in backticks are set as code.
fn banner(notice: &Notice) -> Markup {
    html! {
        p.notice.warning[notice.severity == Severity::Warning] {
            @for (index, part) in notice.message.split('`').enumerate() {
                @if index % 2 == 0 { (part) } @else { code { (part) } }
            }
        }
    }
}

fn sight(report: &BacktestReport) -> &'static str {
    if report.notices.list().iter().any(|notice| notice.code == Code::Hindsight) {
        "Every forecast saw the target only before its origin, but some drivers with hindsight."
    } else {
        "Every forecast saw only the data known at its origin."
    }
}

fn heading(subject: &str, report: &BacktestReport) -> Markup {
    let BacktestReport { target, from, to, origins, horizon, step, lead, refit_days, .. } = report;
    html! {
        header {
            p.eyebrow { "Backtest report" }
            h1 { (subject) }
            p.muted {
                strong { (report.model.name) } " on " (target)
                @if let Some(unit) = &report.unit { " in " (unit) }
                ", " (from) " to " (to) ". Forecasts: " (origins) ", with horizon " (horizon)
                ", step " (step) ", lead " (lead) " and a refit every " (refit_days) "d. "
                "Values scored: " (report.metrics.count) "."
            }
        }
    }
}

fn headline(report: &BacktestReport, trading: Option<&worth::Trading>) -> Markup {
    let unit = report.unit.as_deref().unwrap_or_default();
    let figure = |name: &str, value: String, note: &str| {
        html! { div { dt { (name) } dd { (value) " " small { (note) } } } }
    };
    html! {
        dl.figures {
            (figure("Mean absolute error", amount(report.metrics.mae), unit))
            @if let Some(rival) = report.compare.first().filter(|rival| rival.metrics.mae > 0.0) {
                @let skill = 1.0 - report.metrics.mae / rival.metrics.mae;
                @let side = if skill < 0.0 { "more error" } else { "less error" };
                (figure(&format!("Against {}", rival.model), percent(100.0 * skill.abs()), side))
            }
            @if let Some(widest) = report.intervals.last() {
                @let name = format!("{}% interval held", widest.level.0);
                (figure(&name, percent(widest.picp), "of outcomes"))
            }
            @if let Some(trading) = trading {
                (figure("Battery profit", percent(trading.share()), "of perfect foresight"))
            }
        }
    }
}

/// A table whose first column names the rows.
fn table(header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> Markup {
    html! {
        div.scroll tabindex="0" {
            table.numbers {
                thead { tr { @for name in header { th scope="col" { (name) } } } }
                tbody {
                    @for row in rows {
                        tr { th scope="row" { (row[0]) } @for cell in &row[1..] { td { (cell) } } }
                    }
                }
            }
        }
    }
}
