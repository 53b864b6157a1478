//! What a user should know about the data behind a forecast.

use chrono::Datelike;

use crate::series::{Driver, Holidays, View, rfc3339};

/// With fewer days than this, accuracy and coverage are visibly worse.
const SHORT_HISTORY_DAYS: f64 = 55.9;

/// Warnings for a forecast from `view` up to the slot `end`.
pub fn about(view: &View, end: usize) -> Vec<String> {
    let of_data = [short_history(view), gaps(view), flat(view), holidays_unknown(view)];
    let of_drivers = view.drivers.iter().map(|driver| runs_out(view, driver, end));
    of_data.into_iter().chain(of_drivers).flatten().collect()
}

fn short_history(view: &View) -> Option<String> {
    let days = view.observed_days();
    (days < SHORT_HISTORY_DAYS).then(|| {
        format!(
            "the history is short ({days:.0} days): the forecast and its intervals are less reliable \
             than with 56 days, and best with a year or more"
        )
    })
}

fn gaps(view: &View) -> Option<String> {
    let first = view.target.iter().position(|value| !value.is_nan())?;
    let missing = view.target[first..].iter().filter(|value| value.is_nan()).count();
    let latest = view.target.iter().rposition(|value| value.is_nan()).filter(|_| missing > 0)?;
    Some(format!(
        "`{}` has gaps: {missing} missing values, the latest at {}, are filled for fitting and never scored",
        view.target_name,
        rfc3339(view.timeline.time(latest))
    ))
}

fn flat(view: &View) -> Option<String> {
    let mut values = view.target.iter().filter(|value| !value.is_nan());
    let first = values.next()?;
    values.all(|value| value == first).then(|| {
        format!("`{}` is flat, always {first}: check that it is the right column", view.target_name)
    })
}

fn holidays_unknown(view: &View) -> Option<String> {
    let holidays = view.timeline.calendar().holidays.as_ref()?;
    let year = view.timeline.days()[view.today()].date.year();
    (!Holidays::YEARS.contains(&year)).then(|| {
        let (first, last) = Holidays::YEARS.into_inner();
        format!(
            "the holidays of {} are known from {first} to {last}, so {year} has none",
            holidays.code()
        )
    })
}

fn runs_out(view: &View, driver: &Driver, end: usize) -> Option<String> {
    if !driver.known_ahead || driver.values.len() >= end {
        return None;
    }
    let name = driver.name;
    Some(if driver.values.is_empty() {
        format!("the driver `{name}` has no values before the horizon ends, so it is not used")
    } else {
        format!(
            "the driver `{name}` ends at {}, before the horizon does: the forecast goes on without it, \
             with wider intervals. Add its later rows, leaving `{}` empty",
            rfc3339(view.timeline.time(driver.values.len())),
            view.target_name
        )
    })
}
