//! Open-Meteo: wind, sun and temperature as they are forecast, and as they were at each lead.

use bytes::Bytes;
use serde_json::Value;

use crate::error::{Error, Result};
use crate::feeds::access::Access;
use crate::feeds::ledger::{Allowance, Charge};
use crate::feeds::reply::{json, list, read_all};
use crate::feeds::rhythm::Rhythm;
use crate::feeds::source::{Order, Page, Product, Purpose, Request, Source};
use crate::feeds::zone::{Site, Zone};
use crate::series::{DAY, HOUR, Observation, Resolution, Series, Version, instant};

/// The day's is a 31st of the month's 300,000.
const FREE: &[Allowance] = &[
    Allowance::a_minute(600.0),
    Allowance { calls: 5_000.0, seconds: HOUR },
    Allowance { calls: 9_600.0, seconds: DAY },
];
const PAID_OR_OWN: &[Allowance] = &[Allowance::a_minute(2_000.0)];

/// Its name there, the word in our series' names, and its unit. At sea only the first counts.
const VARIABLES: [(&str, &str, &str); 3] = [
    ("wind_speed_80m", "wind", "m/s"),
    ("shortwave_radiation", "solar", "W/m²"),
    ("temperature_2m", "temperature", "°C"),
];
/// Runs start this often, and each is out by the time that the next starts.
const RUN: i64 = 6 * HOUR;
/// The longest horizon, from the end of tomorrow.
const FORECAST_DAYS: i64 = 10;
const MOST_PAST_DAYS: i64 = 92;
const LEADS: i64 = 7;
const WINDOW_DAYS: i64 = 90;
/// 1 January 2024.
const PREVIOUS_RUNS_FROM: i64 = 1_704_067_200;

pub struct OpenMeteo;

impl Source for OpenMeteo {
    fn id(&self) -> &'static str {
        "open-meteo"
    }

    fn attribution(&self, _: &str, access: &Access) -> &'static str {
        if is_free(access) {
            "Weather data by Open-Meteo.com, under CC BY 4.0. Its free service is for \
             non-commercial use only"
        } else {
            "Weather data by Open-Meteo.com, under CC BY 4.0"
        }
    }

    fn rhythm(&self, zone: &Zone, product: Product) -> Option<Rhythm> {
        (!sites(zone, product).is_empty())
            .then_some(Rhythm::Runs { every: RUN, offset: RUN - HOUR / 2 })
    }

    fn series(&self, zone: &Zone, product: Product) -> Vec<String> {
        let of_site = |site| variables(product).iter().map(move |it| name(site, it.1));
        sites(zone, product).into_iter().flat_map(of_site).collect()
    }

    fn earliest(&self) -> i64 {
        PREVIOUS_RUNS_FROM
    }

    fn request(&self, order: &Order) -> Request {
        let (host, period, days, covers) = match order.purpose {
            Purpose::Poll => {
                let past = (order.now / DAY - past_from(order) / DAY).min(MOST_PAST_DAYS);
                let period = [("past_days", past), ("forecast_days", FORECAST_DAYS)];
                // Earlier days are fetched again as history, at every lead.
                let covers = order.now - 2 * RUN..order.now;
                (
                    "api",
                    period.map(|(name, days)| (name, days.to_string())),
                    past + FORECAST_DAYS,
                    covers,
                )
            }
            Purpose::History => {
                let window = order.window(WINDOW_DAYS);
                // The sun of a day's last hour is stamped with the next day.
                let period =
                    [("start_date", window.start), ("end_date", window.end.min(order.now))];
                let days = period[1].1 / DAY - period[0].1 / DAY + 1;
                let date = |(name, time)| (name, instant(time).date_naive().to_string());
                ("previous-runs-api", period.map(date), days, window)
            }
        };
        let sites = sites(order.zone, order.product);
        let places = |of: fn(&Site) -> f64| {
            Vec::from_iter(sites.iter().map(|it| of(it).to_string())).join(",")
        };
        let of_variable = |it: &(&'static str, _, _)| {
            let variable = it.0;
            leads(order).map(move |lead| column(variable, lead))
        };
        let columns: Vec<String> = variables(order.product).iter().flat_map(of_variable).collect();
        let mut query = vec![
            ("latitude", places(|site| site.latitude)),
            ("longitude", places(|site| site.longitude)),
            ("hourly", columns.join(",")),
            ("wind_speed_unit", "ms".into()),
            ("timeformat", "unixtime".into()),
        ];
        query.extend(period);
        query.extend(
            (order.product == Product::SeaWeather).then(|| ("cell_selection", "sea".into())),
        );
        query.extend(order.access.open_meteo_key().map(|key| ("apikey", key.into())));
        let plan = if order.access.open_meteo_key().is_some() { "customer-" } else { "" };
        let server = format!("https://{plan}{host}.open-meteo.com");
        let address = format!("{}/v1/forecast", order.access.open_meteo_url().unwrap_or(&server));
        let weight = columns.len() as f64 / 10.0;
        let calls = sites.len() as f64 * weight.max(weight * days as f64 / 14.0).max(1.0);
        let allowances = if is_free(&order.access) { FREE } else { PAID_OR_OWN };
        let query: Vec<_> = query.iter().map(|(name, value)| (*name, &**value)).collect();
        Request::get(&address, &query, Charge { calls, ..Charge::one(allowances) }, covers)
    }

    fn read(&self, order: &Order, _: &str, reply: Bytes) -> Result<Page> {
        let sites = sites(order.zone, order.product);
        let locations = match json(&reply)? {
            Value::Array(locations) => locations,
            location => vec![location],
        };
        if let Some(first) = locations.first().filter(|first| first["hourly"].is_null()) {
            list(first, "hourly")?;
        }
        if locations.len() != sites.len() {
            let (got, wanted) = (locations.len(), sites.len());
            return Err(Error::BadData(format!("it has {got} locations in place of {wanted}")));
        }
        let mut page = Page::default();
        for (site, location) in sites.into_iter().zip(locations) {
            let columns = read_location(order, location)?;
            for &(variable, word, unit) in variables(order.product) {
                let at_lead = |lead| {
                    let found = columns.iter().find(|it| it.name == column(variable, lead));
                    found.map(|it| versions(order, &it.observations, lead)).unwrap_or_default()
                };
                let mut series = Series::new(&name(site, word), Vec::new());
                series.unit = Some(unit.into());
                series.set_versions(leads(order).rev().flat_map(at_lead).collect());
                page.series.push(series);
            }
        }
        Ok(page)
    }

    /// It has nulls for that.
    fn has_nothing(&self, _: u16, _: &str) -> bool {
        false
    }

    fn ban_seconds(&self, reply: &str) -> i64 {
        let names = |limit| reply.to_lowercase().contains(limit);
        if names("daily") || names("monthly") {
            RUN
        } else if names("hourly") {
            HOUR
        } else {
            60
        }
    }
}

fn read_location(order: &Order, mut location: Value) -> Result<Vec<Series>> {
    let Value::Object(mut hourly) = location["hourly"].take() else { return Ok(Vec::new()) };
    let wanted = |name: &str| VARIABLES.iter().any(|(variable, ..)| name.starts_with(variable));
    let has_values =
        |list: &Value| list.as_array().is_some_and(|it| it.iter().any(Value::is_number));
    hourly.retain(|name, list| name == "time" || wanted(name) && has_values(list));
    if hourly.len() < 2 {
        return Ok(Vec::new());
    }
    // By its offset the reader knows the format, and that radiation is the past hour's mean.
    let offset = location["utc_offset_seconds"].as_i64().unwrap_or(0);
    let document = serde_json::json!({"utc_offset_seconds": offset, "hourly": hourly});
    read_all(order, document.to_string().into(), &[], Resolution::Hour)
}

/// Values of `lead` days were predicted by a run that started that long before their hour.
fn versions(order: &Order, values: &[Observation], lead: i64) -> Vec<Version> {
    let values = match order.purpose {
        Purpose::Poll => &values[values.partition_point(|it| it.end() < past_from(order))..],
        Purpose::History => &values[..values.partition_point(|it| it.start < order.span.end)],
    };
    let issue = |value: &Observation| {
        let out = value.start - lead * DAY + RUN;
        (out + (-out).rem_euclid(RUN)).min(order.now)
    };
    let issues = values.chunk_by(|a, b| issue(a) == issue(b));
    issues.flat_map(|run| Version::runs(issue(&run[0]), run)).collect()
}

/// A poll brings the past only where earlier ones have not.
fn past_from(order: &Order) -> i64 {
    if order.now - order.span.start > 2 * RUN { order.span.start } else { order.now }
}

fn leads(order: &Order) -> std::ops::RangeInclusive<i64> {
    0..=if order.purpose == Purpose::Poll { 0 } else { LEADS }
}

fn column(variable: &str, lead: i64) -> String {
    if lead == 0 { variable.to_owned() } else { format!("{variable}_previous_day{lead}") }
}

fn name(site: &Site, word: &str) -> String {
    format!("{}_{word}_forecast", site.name)
}

fn sites(zone: &Zone, product: Product) -> Vec<&'static Site> {
    match product {
        Product::LandWeather => zone.sites(false),
        Product::SeaWeather => zone.sites(true),
        _ => Vec::new(),
    }
}

fn variables(product: Product) -> &'static [(&'static str, &'static str, &'static str)] {
    if product == Product::SeaWeather { &VARIABLES[..1] } else { &VARIABLES }
}

fn is_free(access: &Access) -> bool {
    access.open_meteo_key().or(access.open_meteo_url()).is_none()
}
