//! Data that reads well, and is not what it seems.

use elmcast::series::Series;
use elmcast::series::synthetic::SyntheticMarket;

use crate::stored::rig::codes;
use crate::support::{Server, csv_of};

#[test]
fn a_disguised_target_an_unused_future_and_a_running_total_are_each_noticed() {
    let server = Server::stateless();
    let notices = |series: &[Series]| {
        let answer = server.post("/forecast?timezone=Europe/Berlin&model=naive", csv_of(series));
        codes(&answer.ok()).join(" ")
    };
    let market = SyntheticMarket::of_days(60).series();
    assert_eq!(notices(&market), "");

    let mut disguised = Series { name: "gas_forecast".into(), ..market[0].clone() };
    disguised.observations.iter_mut().for_each(|slot| slot.value = 3.0 + slot.value / 10.0);
    assert!(notices(&[market[0].clone(), disguised]).contains("possible_leak"));

    let unlisted = Series { name: "wind".into(), ..market[3].clone() };
    assert_eq!(notices(&[market[0].clone(), unlisted]), "not_known_ahead");

    let (mut meter, mut total) = (market[1].clone(), 0.0);
    for slot in &mut meter.observations {
        total += slot.value;
        slot.value = total;
    }
    assert!(notices(&[meter]).contains("cumulative_meter"));
}
