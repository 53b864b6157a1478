//! Kinds of file that were refused or misread, and Parquet.

use elmcast::series::rfc3339;
use reqwest::Method;

use super::{MONDAY, names, prices, read, slots, values};
use crate::support::{Server, synthetic_csv};

#[test]
fn words_for_missing_are_gaps() {
    let file = "time,price\n2025-01-13T00:00Z,1\n2025-01-13T01:00Z,2\n2025-01-13T02:00Z,ND\n\
                2025-01-13T03:00Z,unavailable\n2025-01-13T04:00Z,unknown\n2025-01-13T05:00Z,3\n";
    assert_eq!(values(&read(file, "").series[0]), [1.0, 2.0, 3.0]);
}

#[test]
fn times_a_second_off_land_on_their_slots() {
    let rows = [0, 1, -1, 0, 1, 0]
        .into_iter()
        .zip(0..)
        .map(|(off, hour)| format!("{},{hour}\n", rfc3339(MONDAY + 3600 * hour + off)));
    let file = format!("time,price\n{}", rows.collect::<String>());
    assert_eq!(read(file, "").series, read(prices(60, (0..6).map(f64::from)), "").series);
}

#[test]
fn a_lone_column_of_demand_is_no_price_and_an_upload_can_be_named() {
    let file = prices(60, [1.0, 2.0]).replace("price", "Demand");
    assert_eq!(names(&read(&file, "")), ["load"]);
    assert_eq!(names(&read(&file, "prefix=fr")), ["fr_load"]);
    assert!(read(&file, "name=solar_forecast").series[0].known_ahead);
}

#[test]
fn open_meteo_has_its_clock_outside_the_table_and_radiation_of_the_hour_before() {
    let file = r#"{"latitude": 50, "longitude": 10, "utc_offset_seconds": 3600, "timezone": "Europe/Berlin",
        "hourly": {"time": ["2025-01-13T12:00", "2025-01-13T13:00"], "shortwave_radiation": [80, 90], "temperature_2m": [1, 2]}}"#;
    let reading = read(file, "");
    let of = |name: &str| slots(reading.series.iter().find(|it| it.name == name).unwrap());
    assert_eq!(
        [of("shortwave_radiation"), of("temperature_2m")],
        ["10:00/60 11:00/60", "11:00/60 12:00/60"]
    );
}

#[test]
fn parquet_that_is_written_reads_back_the_same() {
    let (server, csv) = (Server::stateless(), synthetic_csv(3));
    let request =
        server.request(Method::POST, "/inspect").header("accept", "application/vnd.apache.parquet");
    let parquet = request.body(csv.clone()).send().unwrap().bytes().unwrap();
    assert!(parquet.starts_with(b"PAR1"));
    assert_eq!(read(parquet, "").series, read(csv, "").series);
}

#[test]
fn a_long_file_is_forecast_area_by_area_and_one_failure_stops_no_other() {
    let of_zone = |zone: &str, hours: u8, level: f64| {
        let file = prices(60, (0..hours).map(|hour| level + f64::from(hour % 24)));
        file.lines().skip(1).map(|row| format!("{zone},{row}\n")).collect::<String>()
    };
    let file = format!(
        "zone,time,price\n{}{}{}",
        of_zone("A", 72, 10.0),
        of_zone("B", 3, 0.0),
        of_zone("C", 72, 50.0)
    );
    let all = Server::stateless().post("/forecasts?model=naive", file).ok()["forecasts"].take();
    assert_eq!([&all[0]["points"][0]["value"], &all[2]["points"][0]["value"]], [10.0, 50.0]);
    assert!(all[1]["area"] == "B" && all[1]["error"].as_str().unwrap().contains("at least"));
}
