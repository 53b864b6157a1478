//! Open-Meteo.

use chrono::NaiveDate;
use serde_json::{Value, json};

use super::{Call, DAY, Reply, State, TOKEN};

const VARIABLES: [&str; 3] = ["wind_speed_80m", "shortwave_radiation", "temperature_2m"];
const FREE: &[(f64, i64)] = &[(600.0, 60), (5_000.0, 3600), (10_000.0, DAY), (300_000.0, 31 * DAY)];

pub fn open_meteo(state: &mut State, call: &Call, host: &str) -> Result<Reply, String> {
    let is_paid = host.starts_with("customer-");
    let (has_runs, is_free) = match host.trim_start_matches("customer-") {
        "api.open-meteo.com" => (false, !is_paid),
        "previous-runs-api.open-meteo.com" => (true, !is_paid),
        "weather.test" => (true, false),
        _ => return Err("no such host".into()),
    };
    call.takes(
        "latitude longitude hourly wind_speed_unit timeformat cell_selection past_days \
         forecast_days start_date end_date apikey",
    )?;
    if call.get("apikey").ok() != is_paid.then_some(TOKEN) {
        return Err("a key is for the customers' hosts".into());
    }
    call.one_of("wind_speed_unit", "ms")?;
    call.one_of("timeformat", "unixtime")?;
    let places = |name, most: f64| -> Result<Vec<f64>, String> {
        let degrees = call
            .get(name)?
            .split(',')
            .map(|it| it.parse().ok().filter(|it: &f64| it.abs() <= most));
        degrees.collect::<Option<_>>().ok_or(format!("bad {name}"))
    };
    let (latitudes, longitudes) = (places("latitude", 90.0)?, places("longitude", 180.0)?);
    let column = |name: &str| {
        let (variable, lead) = name.split_once("_previous_day").unwrap_or((name, "0"));
        let lead =
            lead.parse().ok().filter(|lead| *lead == 0 || has_runs && (1..=7).contains(lead))?;
        Some((name.to_owned(), *VARIABLES.iter().find(|it| **it == variable)?, lead))
    };
    let columns: Option<Vec<(String, &str, i64)>> =
        call.get("hourly")?.split(',').map(column).collect();
    let columns =
        columns.filter(|_| latitudes.len() == longitudes.len()).ok_or("bad hourly or places")?;
    let days = days(call)?;
    let weight = columns.len() as f64 / 10.0;
    let each = weight.max(weight * (days.end - days.start) as f64 / 14.0).max(1.0);
    state.charge("open-meteo", each * latitudes.len() as f64, if is_free { FREE } else { &[] })?;
    let times: Vec<i64> = (days.start * DAY..days.end * DAY).step_by(3600).collect();
    let location = |site: usize| {
        let mut hourly = json!({"time": times});
        for (name, variable, lead) in &columns {
            let value = |&time: &i64| {
                let is_kept = time > call.time - (state.world.history_days + 1) * DAY;
                let lead = (lead * DAY).max(time - call.time);
                state.world.forecast(variable, site, time, lead).filter(|_| is_kept)
            };
            hourly[name] = times.iter().map(value).collect();
        }
        json!({"latitude": latitudes[site], "longitude": longitudes[site], "utc_offset_seconds": 0,
               "timezone": "GMT", "hourly_units": {"time": "unixtime"}, "hourly": hourly})
    };
    let all: Value = if latitudes.len() == 1 {
        location(0)
    } else {
        (0..latitudes.len()).map(location).collect()
    };
    Ok(Reply::new(200, all))
}

/// Since 1970.
fn days(call: &Call) -> Result<std::ops::Range<i64>, String> {
    let count = |name, most: i64| -> Result<i64, String> {
        call.get(name)?
            .parse()
            .ok()
            .filter(|it| (0..=most).contains(it))
            .ok_or(format!("bad {name}"))
    };
    let day = |name| {
        let date: NaiveDate = call.get(name)?.parse().map_err(|_| format!("bad {name}"))?;
        Ok::<_, String>(i64::from(date.to_epoch_days()))
    };
    match (call.get("start_date").is_ok(), call.get("forecast_days").is_ok()) {
        (true, false) if day("start_date")? <= day("end_date")? => {
            Ok(day("start_date")?..day("end_date")? + 1)
        }
        (false, true) => Ok(call.time / DAY - count("past_days", 92)?
            ..call.time / DAY + count("forecast_days", 16)?),
        _ => Err("give either dates in order, or counts of days".into()),
    }
}
