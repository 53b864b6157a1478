//! Data that reads well and is probably wrong.

use crate::notice::{Code, Notice, Notices};
use crate::series::{HOUR, Observation, Resolution, Series, rfc3339};

/// The shortest market day.
const SHORT_DAY: i64 = 23 * HOUR;

/// What is found, and the time that it is about.
type Finding = (String, std::ops::Range<i64>);
type Check = fn(&[Observation]) -> Option<Finding>;

pub fn local_offsets() -> Notice {
    let message = "the times have a local offset but no `timezone` is set, so days, weekdays and \
                   the horizon follow UTC: set `timezone` to the market's, such as Europe/Berlin";
    Notice::warning(Code::CheckTimes, message)
}

pub fn about(series: &Series) -> Vec<Notice> {
    let (name, all) = (&series.name, &series.observations[..]);
    if all.is_empty() {
        return vec![
            Notice::info(Code::LeftOut, format!("`{name}` has no values, and was left out"))
                .about(name),
        ];
    }
    // Drivers such as sunshine, fuel prices and flags are flat or tiny for good reasons.
    let is_market = ["price", "load", "load_forecast"].contains(&&**name);
    let checks: [(Code, Check); 4] = [
        (Code::FlatValues, zeros_at_the_end),
        (Code::FlatValues, flat_run),
        (Code::RepeatedHours, repeated_hours),
        (Code::LevelChanged, jump_in_level),
    ];
    let found = checks.iter().filter(|_| is_market).filter_map(|&(code, check)| {
        let (finding, span) = check(all)?;
        let notice = if code == Code::RepeatedHours { Notice::info } else { Notice::warning };
        Some(notice(code, format!("`{name}` {finding}")).during(span))
    });
    let is_observed = ["price", "load"].contains(&&**name);
    let listed = (series.known_ahead && is_observed).then(|| {
        let cause = "is taken as known ahead: unless it really is published before delivery, that flatters a backtest";
        Notice::warning(Code::PossibleLeak, format!("`{name}` {cause}"))
    });
    found.chain(listed).map(|notice| notice.about(name)).collect()
}

/// Without repeats, and within a bound on what an archive of many files can add.
pub fn shortened(mut found: Vec<Notice>) -> Notices {
    const MOST: usize = 30;
    let mut seen = std::collections::HashSet::new();
    found.retain(|notice| seen.insert(notice.message.clone()));
    let dropped = found.drain(..found.len().saturating_sub(MOST)).count();
    let more = (dropped > 0)
        .then(|| Notice::info(Code::LeftOut, format!("{dropped} more warnings are not shown")));
    found.into_iter().chain(more).collect()
}

fn span(run: &[Observation]) -> std::ops::Range<i64> {
    run[0].start..run[run.len() - 1].end()
}

fn seconds(run: &[Observation]) -> i64 {
    run.iter().map(|observation| observation.resolution.seconds()).sum()
}

fn equal_runs(all: &[Observation]) -> impl DoubleEndedIterator<Item = &[Observation]> {
    all.chunk_by(|a, b| a.value == b.value)
}

fn is_unpublished(run: &[Observation]) -> bool {
    run[0].value == 0.0 && seconds(run) >= SHORT_DAY
}

fn zeros_at_the_end(all: &[Observation]) -> Option<Finding> {
    let last = equal_runs(all).next_back().filter(|run| is_unpublished(run))?;
    let finding = format!(
        "is zero from {} to its end: if the final day was not yet published, leave it empty",
        rfc3339(last[0].start)
    );
    Some((finding, span(last)))
}

fn flat_run(all: &[Observation]) -> Option<Finding> {
    let mut runs = equal_runs(all);
    let last = runs.next_back().filter(|run| !is_unpublished(run));
    let longest = runs.chain(last).max_by_key(|run| seconds(run))?;
    (seconds(longest) >= 24 * HOUR).then(|| {
        let finding = format!(
            "is flat at {} for {} hours from {}: if that fills a gap, leave those values empty",
            longest[0].value,
            seconds(longest) / HOUR,
            rfc3339(longest[0].start)
        );
        (finding, span(longest))
    })
}

fn repeated_hours(all: &[Observation]) -> Option<Finding> {
    let is_repeated = |hour: &[Observation]| {
        hour[0].resolution < Resolution::Hour && hour.len() > 1 && equal_runs(hour).count() == 1
    };
    if all.iter().all(|observation| observation.resolution == Resolution::Hour) {
        return None;
    }
    let hours: Vec<_> =
        all.chunk_by(|a, b| a.start.div_euclid(HOUR) == b.start.div_euclid(HOUR)).collect();
    let varies = |run: &[&[Observation]]| {
        run.windows(2).filter(|pair| pair[0][0].value != pair[1][0].value).count() * 2 > run.len()
    };
    let runs = hours.chunk_by(|a, b| is_repeated(a) && is_repeated(b));
    let longest = runs.filter(|run| run.len() >= 23 && varies(run)).max_by_key(|run| run.len())?;
    let finding = format!(
        "has hourly values repeated over each quarter or other part of the hour, for {} hours from \
         {}: that stretch says nothing about prices or load within the hour",
        longest.len(),
        rfc3339(longest[0][0].start)
    );
    Some((finding, longest[0][0].start..span(longest[longest.len() - 1]).end))
}

/// Compares the levels of the days on either side of each day, so that spikes do not count.
fn jump_in_level(all: &[Observation]) -> Option<Finding> {
    const FACTOR: f64 = 250.0;
    const DAYS: usize = 4;
    let mut sizes = Vec::new();
    let days: Vec<&[Observation]> = all
        .chunk_by(|a, b| a.start.div_euclid(24 * HOUR) == b.start.div_euclid(24 * HOUR))
        .collect();
    let mut level = |day: &[Observation]| {
        sizes.clear();
        sizes.extend(day.iter().map(|observation| observation.value.abs()));
        *sizes.select_nth_unstable_by(day.len() * 3 / 4, f64::total_cmp).1
    };
    let whole_days = days.iter().filter(|day| seconds(day) >= 12 * HOUR);
    let levels: Vec<(i64, f64)> = whole_days.map(|day| (day[0].start, level(day))).collect();
    let range = |days: &[(i64, f64)]| {
        days.iter()
            .fold((f64::MAX, 0.0), |(low, high), (_, level)| (level.min(low), level.max(high)))
    };
    let jump = (1..levels.len()).find(|&day| {
        let before = range(&levels[day.saturating_sub(DAYS)..day]);
        let after = range(&levels[day..levels.len().min(day + DAYS)]);
        let exceeds =
            |(low, _): (f64, f64), (_, high): (f64, f64)| high > 0.0 && low > FACTOR * high;
        exceeds(before, after) || exceeds(after, before)
    })?;
    let finding = format!(
        "jumps about a thousandfold in level around {}, from {} to {}: check for a change of unit, \
         as between kWh and MWh",
        rfc3339(levels[jump].0),
        levels[jump - 1].1,
        levels[jump].1
    );
    Some((finding, levels[jump - 1].0..levels[jump].0 + 24 * HOUR))
}
