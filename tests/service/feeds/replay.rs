//! Three weeks of a real market's life, unattended.

use std::collections::HashMap;

use chrono_tz::Tz;
use serde_json::json;

use super::rig::{Live, at};
use crate::stored::rig::{codes, count};
use crate::support::sources::{DAY, Reply};
use crate::support::{real_data, wait_for};

/// The columns of a CSV file after its first, by time.
fn table(path: &str) -> Option<HashMap<i64, Vec<Option<f64>>>> {
    let text = std::fs::read_to_string(real_data(path)?).unwrap();
    let row = |line: &str| {
        let (time, cells) = line.split_once(',').unwrap();
        (at(time), cells.split(',').map(|cell| cell.parse().ok()).collect())
    };
    Some(text.lines().skip(1).map(row).collect())
}

#[test]
fn real_weeks_with_a_clock_change_an_outage_and_a_restart_leave_no_hole() {
    let Some((prices, weather)) = table("region/prices.csv").zip(table("weather/de.csv")) else {
        return;
    };
    let mut live = Live::start(400, &[]);
    live.sources.state().world.price = Box::new(move |time| prices.get(&time)?[2]);
    live.sources.state().world.weather = Box::new(move |variable, site, time| {
        let first =
            ["wind", "shortwave", "temperature"].iter().position(|it| variable.starts_with(it))?;
        weather.get(&time)?[1 + 5 * first + site % 5]
    });
    live.set_time(at("2024-03-18T08:00"));
    live.add("dk1", "DK1");
    let days = |live: &mut Live, count: i64| live.pass_in_steps(count * DAY, 3 * 3600);
    let assert_current = |live: &Live| {
        let now = live.sources.now();
        let reach = live.sources.state().world.reach(Tz::Europe__Brussels, now);
        assert_eq!(live.assert_prices_whole("dk1").end, reach);
    };
    days(&mut live, 4);
    assert_current(&live);

    live.sources.fault("energidataservice", |_, _| Reply::new(503, ""));
    days(&mut live, 2);
    assert_current(&live);
    live.sources.fault("", |_, _| Reply::new(502, ""));
    days(&mut live, 3);
    assert!(codes(&live.server.get("/markets/dk1/forecast").ok()).contains(&"feed_failing"));
    live.sources.mend();
    days(&mut live, 6);
    assert_current(&live);

    live.restart_at(live.sources.now() + 4 * DAY);
    days(&mut live, 2);
    assert_current(&live);
    assert!(live.points("dk1", "price").iter().all(|point| count(&point["revisions"]) == 0));
    let wind = live.points("dk1", "holstein_wind_forecast");
    assert!(wind.windows(2).all(|pair| pair[0]["end"] == pair[1]["start"]));
    let of_downtime = wind.iter().find(|point| point["start"] == "2024-04-05T12:00:00Z").unwrap();
    assert!(count(&of_downtime["revisions"]) >= 7, "{of_downtime}");
    live.sources.assert_no_violation();

    live.server.put("/markets/dk1", &json!({"zone": "DK1"})).ok();
    let forecast = wait_for("the default model's forecast", || {
        Some(live.server.get("/markets/dk1/forecast").ok())
            .filter(|it| it["model"]["name"] == "elm-ensemble")
    });
    assert_eq!(count(&forecast["points"]), 7 * 24);
    assert!(
        !codes(&forecast).contains(&"feed_failing") && !codes(&forecast).contains(&"hindsight"),
        "{}",
        forecast["notices"]
    );
}
