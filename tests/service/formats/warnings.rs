//! Data that reads well and is probably wrong.

use super::{prices, read};

/// The warnings for ten days of varied prices, after `change` has had each with its slot.
fn warnings(minutes: i64, change: impl Fn(i64, f64) -> f64) -> String {
    let values = (0..14_400 / minutes).map(|slot| change(slot, 50.0 + (slot * 7 % 31) as f64));
    read(prices(minutes, values), "").warnings.join("\n")
}

#[test]
fn spikes_negative_prices_and_some_hours_at_zero_are_ordinary() {
    let change = |slot, value: f64| match slot {
        60..63 => 16_000.0,
        100..130 => -value,
        230.. => 0.0,
        _ => value,
    };
    assert_eq!(
        (warnings(60, change), warnings(15, change).contains("repeated")),
        (String::new(), false)
    );
}

#[test]
fn a_final_day_of_zeros_is_pointed_out() {
    let found = warnings(60, |slot, value| if slot < 216 { value } else { 0.0 });
    assert!(
        found.contains("zero from 2025-01-22T00:00:00Z") && found.lines().count() == 1,
        "{found}"
    );
}

#[test]
fn a_long_flat_run_is_pointed_out() {
    let found = warnings(60, |slot, value| if (24..72).contains(&slot) { 9.0 } else { value });
    assert!(found.contains("flat at 9 for 48 hours from 2025-01-14T00:00:00Z"), "{found}");
}

#[test]
fn hourly_values_repeated_as_quarters_are_pointed_out() {
    let found = warnings(15, |slot, value| if slot < 192 { (slot / 4) as f64 } else { value });
    assert!(found.contains("repeated") && found.contains("48 hours"), "{found}");
}

#[test]
fn a_thousandfold_jump_is_pointed_out_either_way() {
    for (from, factor) in [(120, 1000.0), (216, 0.001), (131, 0.001)] {
        let found = warnings(60, |slot, value| if slot < from { value } else { value * factor });
        assert!(found.contains("thousandfold"), "{from}: {found}");
    }
}

#[test]
fn local_offsets_without_a_zone_make_a_utc_market_and_say_so() {
    let file = prices(60, [1.0, 2.0]).replace('Z', "+01:00");
    let reading = read(&file, "");
    assert!(reading.timezone.name() == "UTC" && reading.warnings[0].contains("`timezone`"));
    assert_eq!(read(&file, "timezone=Europe/Paris").warnings, [""; 0]);
}

#[test]
fn times_that_may_be_ends_or_a_lone_repeated_hour_are_pointed_out() {
    let ends = "time,price\n2025-01-13 01:00,1\n2025-01-13 02:00,2\n2025-01-14 00:00,3";
    assert!(read(ends, "timezone=UTC").warnings[0].contains("`time_label`"));
    let once = "time,price\n2025-10-26 01:00,1\n2025-10-26 02:00,2\n2025-10-26 03:00,3";
    assert!(read(once, "timezone=Europe/Berlin").warnings[0].contains("only once"));
}
