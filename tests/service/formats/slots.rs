//! How long slots are, and where they start.

use chrono_tz::Tz;
use elmcast::ingest::Fallback;
use elmcast::limits::Limits;
use elmcast::options::Options;
use elmcast::series::Resolution;

use super::{assert_refused, prices, question, read, read_all, read_as, slots, try_read, values};

fn at(times: &str) -> String {
    let rows =
        times.split(' ').zip(1..).map(|(time, value)| format!("2025-01-13 {time},{value}\n"));
    format!("time,price\n{}", rows.collect::<String>())
}

fn slots_at(times: &str, query: &str) -> String {
    slots(&read(at(times), &format!("timezone=UTC&{query}")).series[0])
}

#[test]
fn a_change_of_resolution_is_found_with_either_label() {
    let expected = "00:00/60 01:00/60 02:00/60 03:00/15 03:15/15";
    assert_eq!(slots_at("00:00 01:00 02:00 03:00 03:15", ""), expected);
    assert_eq!(slots_at("01:00 02:00 03:00 03:15 03:30", "time_label=end"), expected);
}

#[test]
fn a_gap_is_no_change_of_resolution() {
    let whole = prices(15, (0..400).map(f64::from));
    let is_lost =
        |line: usize| (10..13).contains(&line) || (100..200).contains(&line) || line % 7 == 3;
    let rows = whole.lines().enumerate().filter(|(line, _)| !is_lost(*line)).map(|(_, row)| row);
    let reading = read(rows.collect::<Vec<_>>().join("\n"), "");
    assert!(
        reading.series[0].observations.iter().all(|one| one.resolution == Resolution::Minutes15)
    );
}

#[test]
fn the_resolution_option_does_not_relabel_evident_spacing() {
    assert_eq!(slots_at("00:00 01:00 02:00", "resolution=PT15M"), "00:00/60 01:00/60 02:00/60");
    assert_eq!(slots_at("00:00 00:15", "resolution=PT1H"), "00:00/15 00:15/15");
}

#[test]
fn a_single_row_needs_a_resolution_and_must_lie_on_it() {
    assert_eq!(question(try_read(at("07:00"), "timezone=UTC")).option, "resolution");
    assert_eq!(slots_at("07:00", "resolution=PT30M&time_label=end"), "06:30/30");
    assert_refused(try_read(at("07:15"), "timezone=UTC&resolution=PT1H"), &["off the grid"]);
}

#[test]
fn a_markets_zone_and_resolution_serve_only_where_the_upload_is_silent() {
    let market =
        Fallback { timezone: Some(Tz::Europe__Berlin), resolution: Some(Resolution::Minutes15) };
    let upload = |file: String, query| {
        let options = Options::from_query(query).unwrap();
        slots(&read_as(&[file.as_bytes()], options, Limits::default(), market).unwrap().series[0])
    };
    assert_eq!(upload(at("07:00"), ""), "06:00/15");
    assert_eq!(upload(at("07:00 07:30"), ""), "06:00/15 06:30/15");
    assert_eq!(upload(at("07:00"), "timezone=UTC&resolution=PT1H"), "07:00/60");
    assert_eq!(upload(at("07:00Z 08:00Z 09:00Z"), ""), "07:00/60 08:00/60 09:00/60");
    assert_eq!(upload(at("07:00").replace("time", "time_utc"), ""), "07:00/15");
}

#[test]
fn a_day_that_closes_with_midnight_is_labelled_by_ends() {
    for midnight in ["24:00", "00:00"] {
        assert_eq!(slots_at(&format!("22:00 23:00 {midnight}"), ""), "21:00/60 22:00/60 23:00/60");
    }
}

#[test]
fn finer_values_replace_coarser_ones_and_inspection_holds_the_rest() {
    let (hours, quarters) = (at("00:00 01:00"), at("01:00 01:15 01:30 01:45"));
    let reading = read_all(&[quarters.as_bytes(), hours.as_bytes()], "timezone=UTC").unwrap();
    assert_eq!(slots(&reading.series[0]), "00:00/60 01:00/15 01:15/15 01:30/15 01:45/15");
    let points = reading.inspect().series.remove(0).points;
    assert_eq!(
        points.iter().map(|point| point.value).collect::<Vec<_>>(),
        [1.0, 1.0, 1.0, 1.0, 1.0, 2.0, 3.0, 4.0]
    );
}

#[test]
fn numbered_periods_follow_a_move_to_quarters_and_a_day_cut_short() {
    let days = [(13, 24), (14, 96), (15, 24)].into_iter();
    let rows = days.flat_map(|(day, periods)| {
        (1..=periods).map(move |period| format!("2025-01-{day},{period},1.5\n"))
    });
    let series = read(format!("date,period,price\n{}", rows.collect::<String>()), "timezone=UTC")
        .series
        .remove(0);
    let hourly =
        series.observations.iter().filter(|one| one.resolution == Resolution::Hour).count();
    assert_eq!((hourly, values(&series).len()), (24, 144));
    assert!(slots(&series).ends_with("05:45/15"));
}

#[test]
fn a_dash_starts_a_range_only_if_it_does_so_in_every_row() {
    assert_eq!(slots_at("00:00-00:15 00:15-00:30 23:45-00:00", ""), "00:00/15 00:15/15 23:45/15");
    assert_eq!(slots_at("04:00-05:00 05:00-05:00", ""), "09:00/60 10:00/60");
}

#[test]
fn times_and_hours_are_found_under_names_that_are_not_known() {
    let epochs = read("when,price\n1736726400,1\n1736730000,2", "");
    assert_eq!(slots(&epochs.series[0]), "00:00/60 01:00/60");
    let rows: String = (1..=24).map(|hour| format!("13.1.2025;{hour};5,5\n")).collect();
    let day = read(format!("Päivä;Tunti;Hinta\n{rows}"), "timezone=Europe/Helsinki");
    assert!(slots(&day.series[0]).starts_with("22:00/60 23:00/60"));
}

#[test]
fn zones_in_columns_of_their_own_place_both_ends() {
    let file = "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in ct/kWh\n\
        27.10.2024;01:00;CEST;02:00;CEST;1,5\n\
        27.10.2024;02:00;CEST;02:00;CET;2,5\n\
        27.10.2024;02:00;CET;03:00;CET;3,5\n";
    let price = &read(file, "").series[0];
    assert_eq!(
        (slots(price), values(price)),
        ("23:00/60 00:00/60 01:00/60".into(), vec![1.5, 2.5, 3.5])
    );
}

#[test]
fn french_clock_times_are_read() {
    let file = "Date;Heure;Prix\n13/01/2025;00h00;1\n13/01/2025;00h30;2\n13/01/2025;01h00;3\n";
    assert_eq!(slots(&read(file, "timezone=Europe/Paris").series[0]), "23:00/30 23:30/30 00:00/30");
}
