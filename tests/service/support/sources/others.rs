//! Octopus, AEMO and NYISO.

use std::io::{Cursor, Write};

use chrono::{Datelike, Days, Months, NaiveDate};
use chrono_tz::Tz;
use elmcast::series::{Clock, rfc3339};
use serde_json::json;

use super::{Call, DAY, Reply, State};

const REGIONS: [&str; 5] = ["NSW1", "QLD1", "SA1", "TAS1", "VIC1"];

pub fn octopus(state: &mut State, call: &Call, path: &str) -> Result<Reply, String> {
    call.takes("period_from period_to page_size page")?;
    let tariff =
        path.strip_prefix("v1/products/AGILE-24-10-01/electricity-tariffs/E-1R-AGILE-24-10-01-");
    tariff
        .and_then(|rest| rest.strip_suffix("/standard-unit-rates/"))
        .filter(|it| it.len() == 1)
        .ok_or("no such tariff")?;
    let span = call.time("period_from", "%FT%TZ")?..call.time("period_to", "%FT%TZ")?;
    let size =
        call.get("page_size")?.parse().ok().filter(|size| *size <= 1500).ok_or("bad page_size")?;
    let page: usize = call.get("page").map_or(Ok(1), str::parse).map_err(|_| "bad page")?;
    let all = state.world.auctioned(span, 1800, Tz::Europe__Brussels, call.time);
    let rate = |&(start, price): &(i64, f64)| {
        json!({"value_exc_vat": price, "value_inc_vat": price * 1.05, "valid_from": rfc3339(start),
               "valid_to": rfc3339(start + 1800), "payment_method": null})
    };
    let results: Vec<_> = all.iter().rev().skip((page - 1) * size).take(size).map(rate).collect();
    let mut query = call.query.clone();
    query.insert("page".into(), (page + 1).to_string());
    let query = form_urlencoded::Serializer::new(String::new()).extend_pairs(query).finish();
    let next = (page * size < all.len()).then(|| format!("https://{}?{query}", call.place));
    Ok(Reply::new(
        200,
        json!({"count": all.len(), "next": next, "previous": null, "results": results}),
    ))
}

pub fn aemo_live(state: &mut State, call: &Call) -> Result<Reply, String> {
    if call.method != "POST"
        || serde_json::from_str(&call.body).ok() != Some(json!({"timeScale": ["5MIN"]}))
    {
        return Err("not the report's POST".into());
    }
    let prices = state.world.prices(call.time - 2 * DAY..call.time + 3600, 300, call.time);
    let row = |region: &str, &(start, price): &(i64, f64)| {
        let is_out = start + 300 <= call.time;
        json!({"SETTLEMENTDATE": Clock::of(Tz::Australia__Brisbane).local(start + 300), "REGIONID": region,
               "REGION": region, "RRP": if is_out { price } else { 9999.0 }, "TOTALDEMAND": 5000.0 + price,
               "PERIODTYPE": if is_out { "ACTUAL" } else { "FORECAST" }})
    };
    let rows: Vec<_> =
        REGIONS.iter().flat_map(|region| prices.iter().map(|it| row(region, it))).collect();
    Ok(Reply::new(200, json!({"5MIN": rows})))
}

pub fn aemo_month(state: &mut State, call: &Call, path: &str) -> Result<Reply, String> {
    call.takes("")?;
    let name = path
        .strip_prefix("aemo/data/nem/priceanddemand/PRICE_AND_DEMAND_")
        .and_then(|it| it.strip_suffix(".csv"));
    let (month, region) = name
        .and_then(|it| it.split_once('_'))
        .filter(|it| REGIONS.contains(&it.1))
        .ok_or("no such file")?;
    let (first, clock) = (date(&format!("{month}01"))?, Clock::of(Tz::Australia__Brisbane));
    let end = clock.midnight(clock.date(call.time).min(first + Months::new(1)));
    let row = |(start, price): (i64, f64)| {
        format!(
            "{region},{},{},{price},TRADE\r\n",
            clock.local(start + 300).format("%Y/%m/%d %T"),
            5000.0 + price
        )
    };
    let rows: String = state
        .world
        .prices(clock.midnight(first)..end, 300, call.time)
        .into_iter()
        .map(row)
        .collect();
    let file = format!("REGION,SETTLEMENTDATE,TOTALDEMAND,RRP,PERIODTYPE\r\n{rows}");
    Ok(if rows.is_empty() { Reply::new(404, "") } else { Reply::new(200, file) })
}

pub fn nyiso(state: &mut State, call: &Call, path: &str) -> Result<Reply, String> {
    call.takes("")?;
    let (folder, name) =
        path.strip_prefix("public/csv/").and_then(|it| it.split_once('/')).ok_or("no such file")?;
    let (day, kind) = (date(name.get(..8).ok_or("no day")?)?, &name[8..]);
    let is_recent = Clock::of(Tz::America__New_York).midnight(day) > call.time - 7 * DAY;
    let file = |day| nyiso_day(state, call, folder == "damlbmp", day);
    let body = match (folder, kind) {
        ("damlbmp", "damlbmp_zone.csv") | ("isolf", "isolf.csv") => {
            file(day).filter(|_| is_recent).map(String::into_bytes)
        }
        ("damlbmp", "damlbmp_zone_csv.zip") | ("isolf", "isolf_csv.zip") if day.day() == 1 => {
            let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
            let days = day.iter_days().take_while(|later| later.month() == day.month());
            let files: Vec<_> = days.filter_map(|day| Some((day, file(day)?))).collect();
            for (day, text) in &files {
                zip.start_file(format!("{day}.csv"), zip::write::SimpleFileOptions::default())
                    .unwrap();
                zip.write_all(text.as_bytes()).unwrap();
            }
            (!files.is_empty()).then(|| zip.finish().unwrap().into_inner())
        }
        _ => return Err("no such file".into()),
    };
    Ok(body.map_or(Reply::new(404, "<html>Not Found</html>"), |body| Reply {
        status: 200,
        body,
        ..Reply::default()
    }))
}

fn nyiso_day(state: &State, call: &Call, is_price: bool, day: NaiveDate) -> Option<String> {
    let (zone, clock) = (Tz::America__New_York, Clock::of(Tz::America__New_York));
    let span = |days| clock.midnight(day)..clock.midnight(day + Days::new(days));
    let stamp = |time| clock.local(time).format("\"%m/%d/%Y %R\"");
    let of_day = state.world.auctioned(span(1), 3600, zone, call.time);
    of_day.first().filter(|first| first.0 == clock.midnight(day))?;
    Some(if is_price {
        let rows = of_day.iter().map(|&(time, price)| {
            format!(
                "{0},\"CAPITL\",61757,{1},1.5,0\n{0},\"N.Y.C.\",61761,{price},2.5,0\n",
                stamp(time),
                price + 1000.0
            )
        });
        "\"Time Stamp\",\"Name\",\"PTID\",\"LBMP ($/MWHr)\",\"Marginal Cost Losses ($/MWHr)\",\
         \"Marginal Cost Congestion ($/MWHr)\"\n"
            .to_owned()
            + &rows.collect::<String>()
    } else {
        let load = |time| {
            5000.0
                + 100.0
                    * state
                        .world
                        .forecast("temperature_2m", 0, time, time - span(0).start)
                        .unwrap_or(0.0)
        };
        let rows = span(6)
            .step_by(3600)
            .map(|time| format!("{},1400,{:.0},18000\n", stamp(time), load(time)));
        "\"Time Stamp\",\"Capitl\",\"N.Y.C.\",\"NYISO\"\n".to_owned() + &rows.collect::<String>()
    })
}

fn date(text: &str) -> Result<NaiveDate, String> {
    NaiveDate::parse_from_str(text, "%Y%m%d").map_err(|_| format!("bad day {text}"))
}
