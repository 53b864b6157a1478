//! What a user should know about the data behind a forecast.

use std::ops::Range;

use chrono::Datelike;

use crate::math::stats::mean;
use crate::notice::{Code, Notice};
use crate::screen::Viewer;
use crate::series::{Column, Driver, Holidays, View, rfc3339};

/// With fewer days than this, accuracy and coverage are visibly worse.
const SHORT_HISTORY_DAYS: f64 = 55.9;
/// Days on which a driver is compared with the target, and a meter watched.
const WATCHED_DAYS: usize = 28;
/// No forecast misses by less than this share of the target's change from day to day.
const LEAST_HONEST_MISS: f64 = 0.06;
/// Hours past the origin at which a driver's rows are no longer just a quicker feed.
const FUTURE_HOURS: usize = 6;
/// Days before the origin at which a driver that is only observed counts as stopped.
const STOPPED_DAYS: usize = 2;

/// Findings about the history that `viewer` sees.
pub fn about_data(viewer: &Viewer) -> Vec<Notice> {
    let view = &viewer.view();
    let of_target = [
        short_history(view),
        gaps(view, viewer.sent_target()),
        flat(view),
        holidays_unknown(view),
        cumulative(view),
    ];
    let leaks = view.drivers.iter().map(|driver| leak(view, driver));
    of_target.into_iter().chain(leaks).flatten().collect()
}

/// Findings about the drivers of a forecast of `slots`.
pub fn about_drivers_ahead(viewer: &Viewer, slots: Range<usize>) -> Vec<Notice> {
    let view = &viewer.view();
    let is_suspect = |name: &str, slot: usize| {
        viewer
            .suspects()
            .any(|(series, span, _)| series == name && span.contains(&view.timeline.time(slot)))
    };
    let of_driver = |(driver, column): (&Driver, &Column)| {
        let ends = runs_out(view, driver, &slots, viewer.frame().punctual.contains(&column.name))
            .filter(|_| !is_suspect(driver.name, driver.end()));
        [ends, gap_ahead(view, driver, &slots), not_known_ahead(view, column, slots.start)]
    };
    let drivers = view.drivers.iter().zip(&viewer.frame().columns()[1..]);
    let unversioned = view.drivers.iter().filter(|driver| lacks_past_versions(view, driver));
    let hindsight = unversioned.map(|driver| {
        let message = format!(
            "later days look surer than they are: `{}` reaches days ahead, but its history does not \
             show how wrong it is at that distance. Send its past forecasts with an `issued_at` column",
            driver.name
        );
        Notice::warning(Code::Hindsight, message).about(driver.name)
    });
    drivers.flat_map(of_driver).flatten().chain(hindsight).collect()
}

pub fn no_explanation(model: &str) -> Notice {
    Notice::info(
        Code::ModelLimit,
        format!("the model {model} gives no explanation: elm-ensemble does"),
    )
}

fn times(view: &View, slots: Range<usize>) -> Range<i64> {
    view.timeline.time(slots.start)..view.timeline.time(slots.end)
}

fn short_history(view: &View) -> Option<Notice> {
    let days = view.observed_days();
    (days < SHORT_HISTORY_DAYS).then(|| {
        let message = format!(
            "the history is short ({days:.0} days): the forecast and its intervals are less reliable \
             than with 56 days, and best with a year or more"
        );
        Notice::info(Code::ShortHistory, message).about(view.target_name)
    })
}

fn gaps(view: &View, sent: &[f64]) -> Option<Notice> {
    let first = sent.iter().position(|value| !value.is_nan())?;
    let missing = sent[first..].iter().filter(|value| value.is_nan()).count();
    let latest = sent.iter().rposition(|value| value.is_nan()).filter(|_| missing > 0)?;
    let start = sent[..latest].iter().rposition(|value| !value.is_nan())? + 1;
    let message = format!(
        "`{}` has gaps: {missing} missing values, the latest at {}, are filled for fitting and never scored",
        view.target_name,
        rfc3339(view.timeline.time(latest))
    );
    Some(
        Notice::info(Code::Gaps, message)
            .about(view.target_name)
            .during(times(view, start..latest + 1)),
    )
}

fn flat(view: &View) -> Option<Notice> {
    let mut values = view.target.iter().filter(|value| !value.is_nan());
    let (name, first) = (view.target_name, values.next()?);
    values.all(|value| value == first).then(|| {
        let message =
            format!("`{name}` is flat, always {first}: check that it is the right column");
        Notice::warning(Code::FlatValues, message).about(name)
    })
}

fn holidays_unknown(view: &View) -> Option<Notice> {
    let holidays = view.timeline.calendar().holidays.as_ref()?;
    let year = view.timeline.days()[view.today()].date.year();
    (!Holidays::YEARS.contains(&year)).then(|| {
        let (first, last) = Holidays::YEARS.into_inner();
        let code = holidays.code();
        let message =
            format!("the holidays of {code} are known from {first} to {last}, so {year} has none");
        Notice::info(Code::HolidaysUnknown, message)
    })
}

/// The last slots before the origin.
fn watched(view: &View) -> Range<usize> {
    view.origin().saturating_sub(WATCHED_DAYS * view.timeline.resolution().per_day())..view.origin()
}

fn cumulative(view: &View) -> Option<Notice> {
    let known: Vec<f64> =
        view.target[watched(view)].iter().copied().filter(|it| !it.is_nan()).collect();
    let [rises, falls] = [1.0, -1.0]
        .map(|sign| known.windows(2).filter(|pair| sign * (pair[1] - pair[0]) > 0.0).count());
    // A meter may be reset once a day.
    let days = known.len() / view.timeline.resolution().per_day();
    (days >= 2 && falls <= days + 1 && rises > 8 * (falls + 1) && 3 * rises > known.len()).then(|| {
        let message = format!(
            "`{}` only rises, as a meter's running total does: send what was used in each slot, \
             which is the difference between readings",
            view.target_name
        );
        Notice::warning(Code::CumulativeMeter, message).about(view.target_name)
    })
}

/// A driver known ahead that is the target, in any unit.
fn leak(view: &View, driver: &Driver) -> Option<Notice> {
    let (slots, per_day) = (watched(view), view.timeline.resolution().per_day());
    let (own, target) = (driver.values(slots.clone()), &view.target[slots]);
    let pairs = || own.iter().zip(target).filter(|(x, y)| !x.is_nan() && !y.is_nan());
    if !driver.known_ahead || pairs().count() < 3 * per_day {
        return None;
    }
    let [x_mean, y_mean] = [mean(pairs().map(|pair| *pair.0)), mean(pairs().map(|pair| *pair.1))];
    let slope = mean(pairs().map(|(x, y)| (x - x_mean) * (y - y_mean)))
        / mean(pairs().map(|(x, _)| (x - x_mean).powi(2)));
    let miss = mean(pairs().map(|(x, y)| (y - y_mean - slope * (x - x_mean)).abs()));
    let changes = target.iter().zip(&target[per_day..]).map(|(a, b)| (a - b).abs());
    let change = mean(changes.filter(|change| !change.is_nan()));
    let is_copy = 2 * pairs().filter(|(x, y)| x == y && **y != 0.0).count() > pairs().count();
    (miss < LEAST_HONEST_MISS * change || (is_copy && change > 0.0)).then(|| {
        let message = format!(
            "the driver `{}` matches `{}` too well to be a forecast of it. Unless it really is \
             published first, scores and intervals flatter: leave it out, or do not make it known ahead",
            driver.name, view.target_name
        );
        Notice::warning(Code::PossibleLeak, message).about(driver.name)
    })
}

fn runs_out(
    view: &View,
    driver: &Driver,
    slots: &Range<usize>,
    is_punctual: bool,
) -> Option<Notice> {
    let (name, end) = (driver.name, driver.end());
    let slack =
        if driver.known_ahead { 0 } else { STOPPED_DAYS * view.timeline.resolution().per_day() };
    let has_stopped = !is_punctual && end + slack < view.origin();
    let at = rfc3339(view.timeline.time(end));
    let message = match (driver.known_ahead, end) {
        (true, 0) => {
            format!("the driver `{name}` has no values before the horizon ends, so it is not used")
        }
        (true, _) if end < slots.end => format!(
            "the driver `{name}` ends at {at}, before the horizon does: the forecast goes on without it, \
             with wider intervals. Add its later rows, leaving `{}` empty",
            view.target_name
        ),
        (false, 1..) if has_stopped => {
            format!("the driver `{name}` stopped at {at}: send its later values")
        }
        _ => return None,
    };
    let notice = if has_stopped {
        Notice::warning(Code::DriverStopped, message)
    } else {
        Notice::info(Code::DriverEnds, message)
    };
    Some(notice.about(name).during(times(view, end..slots.end)))
}

fn gap_ahead(view: &View, driver: &Driver, slots: &Range<usize>) -> Option<Notice> {
    let ahead = driver.values(slots.clone());
    let first = slots.start + ahead.iter().position(|value| value.is_nan())?;
    let end = slots.start + ahead.iter().rposition(|value| value.is_nan())? + 1;
    let span = times(view, first..end);
    let message = format!(
        "the driver `{}` lacks values from {} to {}: they are estimated, and the intervals are wider. Send them",
        driver.name,
        rfc3339(span.start),
        rfc3339(span.end)
    );
    Some(Notice::warning(Code::DriverGap, message).about(driver.name).during(span))
}

fn not_known_ahead(view: &View, column: &Column, origin: usize) -> Option<Notice> {
    let later = origin + FUTURE_HOURS * view.timeline.resolution().per_hour();
    let has_future = column.values.iter().skip(later - 1).any(|value| !value.is_nan());
    (has_future && !column.known_ahead).then(|| {
        let name = &column.name;
        let message = format!(
            "`{name}` has values after the origin, which are not used: if they are published before \
             delivery, list it in `known_ahead`"
        );
        Notice::warning(Code::NotKnownAhead, message).about(name)
    })
}

/// Whether `driver` reaches past the second day, which in most of the last weeks it is not known
/// to have done.
fn lacks_past_versions(view: &View, driver: &Driver) -> bool {
    let far = view.origin()
        + 2 * view.timeline.resolution().per_day()
        + FUTURE_HOURS * view.timeline.resolution().per_hour();
    if driver.end() <= far {
        return false;
    }
    let far_day = view.timeline.day_of(far);
    let days_back = 1..=WATCHED_DAYS.min(view.today());
    let dated = days_back.clone().filter(|&back| driver.was_issued(far_day - back, back)).count();
    2 * dated < days_back.count()
}
