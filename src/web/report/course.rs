//! Forecast against actual over time: the whole period, its last week, and the worst days.

use chrono::{DateTime, FixedOffset, Timelike};
use chrono_tz::Tz;
use maud::{Markup, html};

use super::chart::{Chart, legend, spaced};
use super::numbers::{amount, amount_beside};
use crate::evaluate::{BacktestReport, Day, Sample};
use crate::math::stats::mean;
use crate::series::Clock;

/// Of one line, which bounds the page's size.
const MOST_POINTS: usize = 750;
const WEEK: usize = 7;
const WORST_DAYS: usize = 6;

pub fn forecast_against_actual(report: &BacktestReport, days: &[Day], timezone: Tz) -> Markup {
    let last_week = &days[days.len().saturating_sub(WEEK)..];
    html! {
        section {
            h2 { "Forecast against actual" }
            (period("The whole period", report, days, timezone))
            @if days.len() > 2 * WEEK {
                (period("The last seven days scored", report, last_week, timezone))
            }
            @if days.iter().map(|day| day.latest.len()).sum::<usize>() < report.metrics.count {
                p.muted { "Where forecasts overlap, charts show the last one made." }
            }
        }
    }
}

fn period(title: &str, report: &BacktestReport, days: &[Day], timezone: Tz) -> Markup {
    let slots: Vec<&Sample> = days.iter().flat_map(|day| &day.latest).copied().collect();
    let step = report.resolution.seconds();
    let span = slots.first().zip(slots.last()).map_or(0, |(first, last)| last.start - first.start);
    let fits = |seconds: &i64| *seconds >= step && span / seconds < MOST_POINTS as i64;
    let whole_days = (span / 86_400 / MOST_POINTS as i64 + 1) * 86_400;
    let seconds = [step, 900, 1800, 3600].into_iter().find(fits).unwrap_or(whole_days);
    let (samples, note): (Vec<Sample>, _) = if seconds == whole_days {
        let groups = days.chunks((seconds / 86_400) as usize);
        let of_group = |days: &[Day]| merge(days.iter().flat_map(|day| &day.latest).copied());
        (groups.map(of_group).collect(), format!(", as means over {}d", seconds / 86_400))
    } else {
        let groups = slots.chunk_by(|a, b| a.start / seconds == b.start / seconds);
        let note = (seconds > step).then(|| format!(", as means over {} minutes", seconds / 60));
        (groups.map(|group| merge(group.iter().copied())).collect(), note.unwrap_or_default())
    };
    // The mean of the bounds is no interval for the mean of a day.
    let widest = report.intervals.last().filter(|_| seconds != whole_days);
    let band = widest.map(|score| format!("{}% interval", score.level.0));
    let mut entries = vec![("actual", "actual"), ("forecast", "forecast")];
    entries.extend(band.as_deref().map(|name| ("band", name)));
    let pattern = if span > 180 * 86_400 { "%-d %b %y" } else { "%-d %b" };
    let tick = |day: &Day| (day.latest[0].start as f64, day.date.format(pattern).to_string());
    let chart = lines(&samples, seconds, band.is_some());
    let chart = match days {
        [day] => chart.draw(title, hours(day, timezone)),
        _ => chart.draw(title, spaced(days, 4).map(tick)),
    };
    html! { figure.tall { figcaption { (title) (note) (legend(&entries)) } (chart) } }
}

fn merge<'a>(samples: impl Iterator<Item = &'a Sample> + Clone) -> Sample {
    let of = |field: fn(&Sample) -> f64| mean(samples.clone().map(field));
    let (origin, start) = samples.clone().next().map_or((0, 0), |it| (it.origin, it.start));
    let (forecast, actual) = (of(|it| it.forecast), of(|it| it.actual));
    Sample { origin, start, forecast, actual, lower: of(|it| it.lower), upper: of(|it| it.upper) }
}

/// The lines break where samples are further apart than `seconds` and a change of the clock.
fn lines(samples: &[Sample], seconds: i64, with_band: bool) -> Chart {
    let time = |sample: Option<&Sample>| sample.map_or(0.0, |sample| sample.start as f64);
    let shown = if with_band { 4 } else { 2 };
    let values = |it: &Sample| [it.forecast, it.actual, it.lower, it.upper].into_iter().take(shown);
    let mut chart =
        Chart::new(time(samples.first())..time(samples.last()), samples.iter().flat_map(values));
    for run in samples.chunk_by(|a, b| b.start - a.start < 2 * seconds) {
        let of = |field: fn(&Sample) -> f64| run.iter().map(move |it| (it.start as f64, field(it)));
        if with_band {
            chart.line("band", of(|it| it.upper).chain(of(|it| it.lower).rev()));
        }
        chart.line("actual", of(|it| it.actual));
        chart.line("forecast", of(|it| it.forecast));
    }
    chart
}

fn hours(day: &Day, timezone: Tz) -> Vec<(f64, String)> {
    let clocks = day.latest.iter().map(|sample| Clock::of(timezone).stamped(sample.start));
    let tick = |clock: DateTime<FixedOffset>| {
        (clock.timestamp() as f64, clock.format("%H:%M").to_string())
    };
    clocks.filter(|clock| clock.minute() == 0 && clock.hour() % 6 == 0).map(tick).collect()
}

pub fn worst_days(report: &BacktestReport, days: &[Day], timezone: Tz) -> Markup {
    let with_mae = |day| (Day::mean(day, |it| (it.forecast - it.actual).abs()), day);
    let mut ranked: Vec<(f64, &Day)> = days.iter().map(with_mae).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    html! {
        section {
            h2 { "The worst days" }
            div.columns.thirds {
                @for &(mae, day) in ranked.iter().take(WORST_DAYS) {
                    @let samples: Vec<Sample> = day.latest.iter().map(|it| **it).collect();
                    @let title = day.date.format("%a %Y-%m-%d").to_string();
                    @let bias = day.mean(|it| it.forecast - it.actual);
                    figure.short {
                        figcaption { (title) span.muted { "MAE " (amount(mae)) ", bias " (amount_beside(bias, mae)) } }
                        (lines(&samples, report.resolution.seconds(), true).draw(&title, hours(day, timezone)))
                    }
                }
            }
        }
    }
}
