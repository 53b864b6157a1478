//! Answers laid out for people: in market time, rounded and aligned.

use std::collections::BTreeMap;
use std::iter::once;

use chrono::{DateTime, Utc};
use chrono_tz::Tz;

use super::output::printable;
use crate::evaluate::{
    BacktestReport, ChanceScore, Comparison, IntervalScore, Metrics, PathScores, Profits,
};
use crate::forecast::{DaySummary, ForecastAnswer, Interval};
use crate::ingest::{InspectedSeries, Inspection};
use crate::models::Explanation;
use crate::series::Clock;
use crate::work::{Cell, FileSchedule, Forecasts, Table};

pub fn forecast(answer: &ForecastAnswer) -> String {
    let ForecastAnswer { target, unit, timezone, model, .. } = answer;
    let title = format!("{} by {}, {timezone} time", named(target, unit.as_deref()), model.name);
    let mut parts = vec![format!("{title}\n"), points(answer, timezone)];
    if !answer.days.is_empty() {
        let row = |day: &DaySummary| {
            let figures = [&day.mean, &day.min, &day.max, &day.spread]
                .map(|it| with_range(it.value, &it.intervals));
            once(day.date.to_string()).chain(figures).collect()
        };
        parts.push(aligned(["day", "mean", "min", "max", "spread"], answer.days.iter().map(row)));
    }
    parts.extend(effects(answer));
    parts.join("\n")
}

/// With `explain`: what moved each point, by the groups that moved any most.
fn effects(answer: &ForecastAnswer) -> Option<String> {
    const MOST_GROUPS: usize = 6;
    let explained: Vec<_> =
        answer.points.iter().filter_map(|it| Some((it.start, it.explanation.as_ref()?))).collect();
    let mut sizes: BTreeMap<&str, f64> = BTreeMap::new();
    for input in explained.iter().flat_map(|(_, explanation)| &explanation.effects) {
        *sizes.entry(&input.group).or_default() += input.effect.abs();
    }
    let mut groups: Vec<&str> = sizes.keys().copied().collect();
    groups.sort_by(|a, b| sizes[b].total_cmp(&sizes[a]));
    groups.truncate(MOST_GROUPS);
    let zone = answer.timezone.parse().unwrap_or(Tz::UTC);
    let row = |&(start, explanation): &(DateTime<Utc>, &Explanation)| {
        let sum = |is_wanted: &dyn Fn(&str) -> bool| {
            explanation
                .effects
                .iter()
                .filter(|it| is_wanted(&it.group))
                .fold(0.0, |sum, it| sum + it.effect)
        };
        let effects = groups.iter().map(|group| sum(&|own| own == *group));
        let numbers =
            once(explanation.baseline).chain(effects).chain([sum(&|own| !groups.contains(&own))]);
        let decimals = decimals(explanation.baseline.abs());
        once(local(start, zone)).chain(numbers.map(|it| format!("{it:.decimals$}"))).collect()
    };
    let names: Vec<String> = groups.iter().map(|group| printable(group)).collect();
    let header =
        ["start", "baseline"].into_iter().chain(names.iter().map(String::as_str)).chain(["others"]);
    (!explained.is_empty()).then(|| aligned(header, explained.iter().map(row)))
}

pub fn battery(answer: &FileSchedule) -> String {
    let FileSchedule { schedule, unit, timezone, .. } = answer;
    let profit = with_range(schedule.profit, &schedule.intervals);
    let prices = named("the prices below", unit.as_deref());
    format!(
        "profit {profit} at {prices}, {timezone} time\n\n{}",
        points(schedule.points.as_slice(), timezone)
    )
}

/// With the widest of its intervals.
fn with_range(value: f64, intervals: &[Interval]) -> String {
    let range = intervals.last().map(|it| {
        format!(" ({}%: {} to {})", it.level.0, optional(Some(it.lower)), optional(Some(it.upper)))
    });
    optional(Some(value)) + &range.unwrap_or_default()
}

pub fn forecasts(all: &Forecasts) -> String {
    let parts =
        all.made().map(|(area, answer)| format!("{}: {}", printable(area), forecast(answer)));
    parts.collect::<Vec<_>>().join("\n")
}

/// A table of texts, aligned to the left.
pub fn listing(table: &impl Table) -> String {
    let rows =
        table.rows().map(|row| row.iter().map(|cell| printable(&cell.to_string())).collect());
    let rows: Vec<Vec<String>> = once(table.header()).chain(rows).collect();
    let widths = widths(&rows);
    let line = |row: &Vec<String>| {
        let cells: String =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:<width$}  ")).collect();
        format!("{}\n", cells.trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn backtest(report: &BacktestReport) -> String {
    let BacktestReport { from, to, origins, horizon, model, metrics, .. } = report;
    let title = format!(
        "{} from {from} to {to}: {origins} forecasts of {horizon}, {} values\n",
        named(&report.target, report.unit.as_deref()),
        metrics.count
    );
    let rival = |rival: &Comparison| {
        let tests = [&rival.diebold_mariano, &rival.giacomini_white].map(|test| test.p_value);
        errors(&rival.model, &rival.metrics).chain(tests.map(optional)).collect()
    };
    let own = errors(&model.name, metrics).collect();
    let models = once(own).chain(report.compare.iter().map(rival));
    let seasons = report.by_season.iter();
    let seasons = seasons.map(|row| errors(&row.season.to_string(), &row.scores.metrics).collect());
    let days = report.by_lead_day.iter();
    let days = days.map(|row| errors(&row.lead_day.to_string(), &row.scores.metrics).collect());

    let mut parts = vec![title, aligned(error_header("model").chain(["DM p", "GW p"]), models)];
    if !report.intervals.is_empty() {
        let header = ["level %", "coverage %", "width", "Winkler", "Kupiec p"];
        parts.push(aligned(header, report.intervals.iter().map(coverage)));
    }
    if seasons.len() > 1 {
        parts.push(aligned(error_header("season"), seasons));
    }
    if days.len() > 1 {
        parts.push(aligned(error_header("lead day"), days));
    }
    if let Some(paths) = &report.paths {
        let row = |lead_day: i64, scores: &PathScores| {
            let held =
                [&scores.day_mean, &scores.day_spread].map(|all| all.last().map(|it| it.picp));
            let numbers = [Some(scores.energy_score), Some(scores.energy_score_independent)]
                .into_iter()
                .chain(held);
            once(lead_day.to_string()).chain(numbers.map(optional)).collect()
        };
        let header = ["lead day", "energy score", "independent", "mean held %", "spread held %"];
        parts.push(aligned(
            header,
            paths.by_lead_day.iter().map(|day| row(day.lead_day, &day.scores)),
        ));
    }
    if !report.chances.is_empty() {
        let row = |it: &ChanceScore| {
            vec![
                it.threshold.to_string(),
                optional(Some(it.brier)),
                optional(Some(it.brier_of_frequency)),
            ]
        };
        parts.push(aligned(["above", "Brier", "of the frequency"], report.chances.iter().map(row)));
    }
    if let Some(Profits { profit, perfect, naive }) = report.battery.as_ref().map(|it| it.profits) {
        let [profit, perfect, naive] = [profit, perfect, naive].map(Some).map(optional);
        parts.push(format!(
            "battery: profit {profit}, perfect foresight {perfect}, naive {naive}\n"
        ));
    }
    if !report.points.is_empty() {
        parts.push(points(report.points.as_slice(), &report.timezone));
    }
    parts.join("\n")
}

pub fn inspection(inspection: &Inspection) -> String {
    let Inspection { format, timezone, series, .. } = inspection;
    let zone = timezone.parse().unwrap_or(Tz::UTC);
    let row = |series: &InspectedSeries| {
        let values = || series.points.iter().map(|point| point.value);
        vec![
            named(&series.name, series.unit.as_deref()),
            printable(&series.column),
            if series.known_ahead { "yes" } else { "no" }.to_owned(),
            series.resolution.to_string(),
            series.points.first().map(|first| local(first.start, zone)).unwrap_or_default(),
            series.points.last().map(|last| local(last.end, zone)).unwrap_or_default(),
            series.points.len().to_string(),
            optional(values().reduce(f64::min)),
            optional(values().reduce(f64::max)),
        ]
    };
    let header = ["series", "column", "known ahead", "slot", "from", "to", "values", "min", "max"];
    format!("read as {format}, {timezone} time\n\n{}", aligned(header, series.iter().map(row)))
}

fn error_header(first: &str) -> impl Iterator<Item = &str> {
    [first, "MAE", "RMSE", "bias", "MAPE %", "sMAPE %", "rMAE", "CRPS"].into_iter()
}

fn errors(name: &str, metrics: &Metrics) -> impl Iterator<Item = String> + use<> {
    let &Metrics { mae, rmse, bias, mape, smape, rmae, crps, .. } = metrics;
    let values = [Some(mae), Some(rmse), Some(bias), mape, Some(smape), rmae, crps];
    once(name.to_owned()).chain(values.map(optional))
}

fn coverage(score: &IntervalScore) -> Vec<String> {
    let values = [Some(score.picp), Some(score.width), Some(score.winkler), score.kupiec.p_value];
    once(score.level.0.to_string()).chain(values.map(optional)).collect()
}

/// Without the column `end`, which the next row's start tells.
fn points(table: &(impl Table + ?Sized), timezone: &str) -> String {
    let zone = timezone.parse().unwrap_or(Tz::UTC);
    let header = table.header();
    let cells = table.rows().flatten();
    let sizes = cells.map(|cell| if let Cell::Number(number) = cell { number.abs() } else { 0.0 });
    let decimals = decimals(sizes.fold(0.0, f64::max));
    let show = |cell: Cell| match cell {
        Cell::Time(time) => local(time, zone),
        Cell::Number(number) => format!("{number:.decimals$}"),
        Cell::Text(text) => printable(text),
    };
    let rows = table.rows().map(|row| {
        let kept = row.into_iter().zip(&header).filter(|(_, name)| *name != "end");
        kept.map(|(cell, _)| show(cell)).collect()
    });
    aligned(header.iter().map(String::as_str).filter(|name| *name != "end"), rows)
}

/// The first column to the left, the others to the right.
fn aligned<'a>(
    header: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<String>>,
) -> String {
    let header: Vec<String> = header.into_iter().map(String::from).collect();
    let rows: Vec<_> = once(header).chain(rows).collect();
    let widths = widths(&rows);
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, width))| {
            if column == 0 { format!("{cell:<width$}") } else { format!("  {cell:>width$}") }
        });
        cells.chain(once("\n".to_owned())).collect::<String>()
    };
    rows.iter().map(line).collect()
}

fn widths(rows: &[Vec<String>]) -> Vec<usize> {
    let width = |column: usize| {
        rows.iter().filter_map(|row| row.get(column)).map(|cell| cell.chars().count()).max()
    };
    (0..).map_while(width).collect()
}

fn named(name: &str, unit: Option<&str>) -> String {
    printable(&unit.map_or(name.to_owned(), |unit| format!("{name} [{unit}]")))
}

fn local(time: DateTime<Utc>, zone: Tz) -> String {
    Clock::of(zone).stamped(time.timestamp()).format("%Y-%m-%d %H:%M %:z").to_string()
}

/// Prices per kWh need more than two.
fn decimals(size: f64) -> usize {
    if size < 2.0 { 4 } else { 2 }
}

fn optional(number: Option<f64>) -> String {
    number.map_or("-".into(), |number| format!("{number:.*}", decimals(number.abs())))
}
