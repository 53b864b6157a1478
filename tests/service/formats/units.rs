//! Units are converted or refused, and never mixed.

use super::{assert_refused, read, read_all, try_read, values};

fn column(header: &str, day: u32, value: f64) -> String {
    format!("time,{header}\n2025-01-{day}T00:00Z,{value}\n2025-01-{day}T01:00Z,{value}\n")
}

#[test]
fn the_unit_option_converts_a_stated_unit_and_supplies_a_missing_one() {
    for (header, value) in [
        ("price_eur_kwh", 0.0912),
        ("Preis (ct/kWh)", 9.12),
        ("Price (EUR)", 91.2),
        ("price", 91.2),
    ] {
        let series = read(column(header, 13, value), "unit=EUR/MWh").series.remove(0);
        assert_eq!(
            (values(&series)[0], series.unit.as_deref()),
            (91.2, Some("EUR/MWh")),
            "{header}"
        );
    }
}

#[test]
fn another_currency_or_an_unsure_scale_is_refused() {
    for header in ["Price [DKK/MWh]", "SpotPriceDKK", "Price [Ft/MWh]", "price_per_kwh"] {
        assert_refused(
            try_read(column(header, 13, 1.0), "unit=EUR/MWh"),
            &["cannot be converted", "EUR/MWh"],
        );
    }
    assert_eq!(values(&read(column("price_per_kwh", 13, 9.0), "unit=ct/kWh").series[0]), [9.0; 2]);
}

#[test]
fn files_of_one_upload_are_brought_to_one_unit() {
    let merged = |header| {
        read_all(
            &[column("price [EUR/MWh]", 13, 80.0).as_bytes(), column(header, 14, 9.0).as_bytes()],
            "",
        )
    };
    assert_eq!(values(&merged("price [ct/kWh]").unwrap().series[0]), [80.0, 80.0, 90.0, 90.0]);
    assert_refused(merged("price [SEK/MWh]"), &["SEK/MWh", "EUR/MWh"]);
}

#[test]
fn a_column_that_changes_its_currency_is_refused() {
    let file = "time,price,currency\n2025-01-13T00:00Z,1,EUR\n2025-01-13T01:00Z,4,PLN";
    assert_refused(try_read(file, ""), &["row 3", "PLN", "EUR"]);
}

#[test]
fn energy_becomes_power_when_slots_change_length() {
    let quarters = "time,load [MWh]\n2025-01-14T00:00Z,25\n2025-01-14T00:15Z,25";
    let reading =
        read_all(&[column("load [MWh]", 13, 100.0).as_bytes(), quarters.as_bytes()], "").unwrap();
    assert_eq!(
        (values(&reading.series[0]), reading.series[0].unit.as_deref()),
        (vec![100.0; 4], Some("MW"))
    );
}
