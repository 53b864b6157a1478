//! What holds for any series in any dialect, and for any bytes at all.

use chrono::NaiveDate;
use chrono_tz::Tz;
use elmcast::series::{Observation, Resolution};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use super::dialect::dialects;
use super::operators::cases;
use super::try_read;

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Default::default()
    }
}

/// Three market days, around a change of the clocks in one of the zones or none.
fn markets() -> impl Strategy<Value = (Tz, Vec<Observation>)> {
    let zones = "UTC Europe/Berlin Europe/London America/Chicago Australia/Adelaide Asia/Kolkata";
    let first_days =
        "2024-03-30 2024-10-26 2025-03-08 2025-11-01 2025-04-05 2025-10-04 2023-12-30 2024-02-28";
    (
        select(zones.split(' ').map(|zone| zone.parse::<Tz>().unwrap()).collect::<Vec<_>>()),
        select(
            first_days.split(' ').map(|day| day.parse::<NaiveDate>().unwrap()).collect::<Vec<_>>(),
        ),
        select(Resolution::ALL.to_vec()),
        vec(-50_000..2_000_000i32, 37),
        0..6usize,
    )
        .prop_map(|(zone, day, resolution, cents, gap)| {
            let midnight = |day: NaiveDate| {
                day.and_time(Default::default()).and_local_timezone(zone).unwrap().timestamp()
            };
            let starts = (midnight(day)..midnight(day + chrono::Days::new(3)))
                .step_by(resolution.seconds() as usize);
            let values = cents.iter().cycle().map(|cents| f64::from(*cents) / 100.0);
            let mut all: Vec<_> = starts
                .zip(values)
                .map(|(start, value)| Observation { start, resolution, value })
                .collect();
            all.drain(8..8 + gap);
            (zone, all)
        })
}

/// A refusal is fine. What is read must be fit for the rest of the program.
fn assert_sound(bytes: &[u8], query: &str) {
    for series in try_read(bytes, query).map_or(Vec::new(), |reading| reading.series) {
        let all = series.observations;
        assert!(!all.is_empty() && all.iter().all(|one| one.value.abs() <= Observation::LARGEST));
        assert!(all.windows(2).all(|pair| pair[0].end() <= pair[1].start));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn any_series_in_any_dialect_and_zone_reads_back_the_same(
        (zone, written) in markets().no_shrink(),
        dialect in dialects(),
    ) {
        let reading = try_read(dialect.write(&written, zone), &dialect.query(zone));
        let context = format!("{dialect:?} in {zone} from {:?}", written[0]);
        let series = reading.map_err(|error| TestCaseError::fail(format!("{error}: {context}")))?.series;
        prop_assert_eq!((series.len(), &*series[0].name), (1, "price"), "{}", context);
        prop_assert_eq!(series[0].unit.as_deref(), Some("EUR/MWh"), "{}", context);
        prop_assert!(series[0].observations == written, "{}", context);
    }

    #[test]
    fn arbitrary_bytes_never_panic(
        opening in select(vec![&b""[..], b"{", b"[", b"<", b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0", b"\xff\xfe"]),
        bytes in vec(any::<u8>(), 0..300),
    ) {
        assert_sound(&[opening, &bytes].concat(), "timezone=Europe/Berlin");
    }
}

#[test]
fn damaged_files_never_panic() {
    let cases = cases();
    let damage =
        vec((any::<Index>(), select(&b"0129.,;:-/\"\n []{}<>\0\xff"[..]), any::<bool>()), 1..5);
    proptest!(seeded(4000), |(case in any::<Index>(), damage in damage)| {
        let (case, bytes) = case.get(&cases);
        let mut bytes = bytes.clone();
        for (place, byte, inserted) in damage {
            let place = place.index(bytes.len());
            bytes.splice(place..place + usize::from(!inserted), [byte]);
        }
        assert_sound(&bytes, &case.query);
    });
}
