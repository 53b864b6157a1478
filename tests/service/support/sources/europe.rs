//! Energy-Charts, ENTSO-E and Energi Data Service.

use chrono_tz::Tz::Europe__Brussels as BRUSSELS;
use elmcast::series::{Clock, instant};
use serde_json::json;

use super::{Call, DAY, Reply, State, TOKEN};

/// 1 October 2025.
const QUARTERS_FROM: i64 = 1_759_269_600;
const ZONES: &str = "AT BE BG CH CZ DE-LU DK1 DK2 EE ES FI FR GR HR HU IT-Calabria IT-Centre-North \
    IT-Centre-South IT-North IT-Sardinia IT-Sicily IT-South LT LV ME NL NO1 NO2 NO3 NO4 NO5 PL PT RO \
    RS SE1 SE2 SE3 SE4 SI SK";

/// Hours, and from October 2025 quarters.
fn prices(state: &State, call: &Call, span: std::ops::Range<i64>) -> Vec<(i64, f64)> {
    let part = |span, step| state.world.auctioned(span, step, BRUSSELS, call.time);
    [
        part(span.start..span.end.min(QUARTERS_FROM), 3600),
        part(span.start.max(QUARTERS_FROM)..span.end, 900),
    ]
    .concat()
}

/// An operator's forecast, in MW.
fn megawatts(prices: Vec<(i64, f64)>, state: &State) -> Vec<(i64, f64)> {
    let power = |time| {
        state
            .world
            .forecast("wind_speed_80m", 0, time, 2 * DAY)
            .map(|it| (time, (it * 900.0).round()))
    };
    prices.into_iter().filter_map(|(time, _)| power(time)).collect()
}

pub fn energy_charts(state: &mut State, call: &Call, path: &str) -> Result<Reply, String> {
    state.charge(&call.place, 1.0, &[(2.0, 60)])?;
    let (start, end) = (call.time("start", "%s")?, call.time("end", "%s")?);
    if !(0..190 * DAY).contains(&(end - start)) {
        return Err("more than half a year".into());
    }
    let found = prices(state, call, start..end + 1);
    let (found, name, mut document) = match path {
        "price" => {
            call.takes("bzn start end")?;
            call.one_of("bzn", ZONES)?;
            (found, "price", json!({"license_info": "CC BY 4.0", "unit": "EUR / MWh"}))
        }
        "public_power_forecast" => {
            call.takes("country production_type forecast_type start end")?;
            call.one_of("country", &format!("de {}", ZONES.to_lowercase()))?;
            let kind = call.one_of("production_type", "solar wind_onshore wind_offshore load")?;
            let lead = call.one_of("forecast_type", "day-ahead")?;
            (
                megawatts(found, state),
                "forecast_values",
                json!({"production_type": kind, "forecast_type": lead}),
            )
        }
        _ => return Err("no such endpoint".into()),
    };
    if found.is_empty() {
        return Ok(Reply::new(404, "no content available"));
    }
    document["unix_seconds"] = found.iter().map(|it| it.0).collect();
    document[name] = found.iter().map(|it| it.1).collect();
    document["deprecated"] = false.into();
    Ok(Reply::new(200, document))
}

pub fn entsoe(state: &mut State, call: &Call) -> Result<Reply, String> {
    const COMMON: &str = "securityToken periodStart periodEnd documentType";
    state.charge("entsoe", 1.0, &[(400.0, 60)])?;
    if call.get("securityToken")? != TOKEN {
        return Ok(Reply::new(401, format!("<html>Unauthorized: {:?}</html>", call.query)));
    }
    let span = call.time("periodStart", "%Y%m%d%H%M")?..call.time("periodEnd", "%Y%m%d%H%M")?;
    if !(1..=365 * DAY).contains(&(span.end - span.start)) {
        return Err("more than a year".into());
    }
    let (kind, found) = (call.one_of("documentType", "A44 A65 A69")?, prices(state, call, span));
    let field = |name: &str, value: &str| format!("<{name}>{value}</{name}>");
    let power = field("quantity_Measure_Unit.name", "MAW");
    let mut series = Vec::new();
    if kind == "A44" {
        call.takes(&format!("{COMMON} in_Domain out_Domain contract_MarketAgreement.type offset"))?;
        call.one_of("contract_MarketAgreement.type", "A01")?;
        let area = field("in_Domain.mRID", call.one_of("out_Domain", call.get("in_Domain")?)?);
        let about = |auction| {
            let sequence =
                field("classificationSequence_AttributeInstanceComponent.position", auction);
            [
                area.clone(),
                field("currency_Unit.name", "EUR"),
                field("price_Measure_Unit.name", "MWH"),
                sequence,
            ]
            .concat()
        };
        let other: Vec<_> = found.iter().map(|(time, price)| (*time, price + 1000.0)).collect();
        for (main, other) in days(&found).zip(days(&other)) {
            series.extend([
                time_series(&about("2"), "price.amount", other),
                time_series(&about("1"), "price.amount", main),
            ]);
        }
    } else {
        let about = if kind == "A65" {
            call.takes(&format!("{COMMON} outBiddingZone_Domain processType"))?;
            field("outBiddingZone_Domain.mRID", call.get("outBiddingZone_Domain")?)
        } else {
            call.takes(&format!("{COMMON} in_Domain processType psrType"))?;
            let source = field("psrType", call.one_of("psrType", "B16 B18 B19")?);
            field("in_Domain.mRID", call.get("in_Domain")?) + &field("MktPSRType", &source)
        };
        call.one_of("processType", "A01")?;
        series.extend(
            days(&megawatts(found, state))
                .map(|day| time_series(&(about.clone() + &power), "quantity", day)),
        );
    }
    let offset = call.get("offset").map_or(Ok(0), str::parse).map_err(|_| "bad offset")?;
    let page: String = series.into_iter().skip(offset).take(100).collect();
    Ok(Reply::new(
        200,
        if page.is_empty() {
            field(
                "Acknowledgement_MarketDocument",
                &field("Reason", &field("text", "No matching data found for Data item")),
            )
        } else {
            field(
                "Publication_MarketDocument",
                &[field("type", kind), field("process.processType", "A01"), page].concat(),
            )
        },
    ))
}

fn days(values: &[(i64, f64)]) -> impl Iterator<Item = &[(i64, f64)]> {
    let clock = Clock::of(BRUSSELS);
    values.chunk_by(move |a, b| clock.date(a.0) == clock.date(b.0))
}

fn time_series(about: &str, tag: &str, day: &[(i64, f64)]) -> String {
    let step = if day[0].0 < QUARTERS_FROM { 3600 } else { 900 };
    let [start, end] =
        [day[0].0, day[day.len() - 1].0 + step].map(|time| instant(time).format("%FT%RZ"));
    let point = |(time, value): &(i64, f64)| {
        format!(
            "<Point><position>{}</position><{tag}>{value}</{tag}></Point>",
            (time - day[0].0) / step + 1
        )
    };
    format!(
        "<TimeSeries>{about}<curveType>A01</curveType><Period><timeInterval><start>{start}</start>\
         <end>{end}</end></timeInterval><resolution>PT{}M</resolution>{}</Period></TimeSeries>",
        step / 60,
        day.iter().map(point).collect::<String>()
    )
}

pub fn energi_data_service(state: &mut State, call: &Call, path: &str) -> Result<Reply, String> {
    call.takes("start end timezone filter limit")?;
    call.one_of("timezone", "UTC")?;
    let filter = call.one_of("filter", r#"{"PriceArea":["DK1"]} {"PriceArea":["DK2"]}"#)?;
    let (start, end) = (call.time("start", "%FT%R")?, call.time("end", "%FT%R")?);
    let (span, time, price) = match path {
        "dataset/DayAheadPrices" => (start.max(QUARTERS_FROM)..end, "Time", "DayAheadPrice"),
        "dataset/Elspotprices" => (start..end.min(QUARTERS_FROM), "Hour", "SpotPrice"),
        _ => return Err("no such dataset".into()),
    };
    let record = |(start, value): (i64, f64)| {
        json!({format!("{time}UTC"): instant(start).naive_utc(), format!("{time}DK"): Clock::of(BRUSSELS).local(start),
               "PriceArea": filter[15..18], format!("{price}DKK"): value * 7.46, format!("{price}EUR"): f64::from(value as f32)})
    };
    let most = if call.get("limit") == Ok("0") { usize::MAX } else { 100 };
    let records: Vec<_> =
        prices(state, call, span).into_iter().rev().take(most).map(record).collect();
    Ok(Reply::new(200, json!({"total": records.len(), "records": records})))
}
