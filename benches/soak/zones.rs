//! Markets that fetch their own data from the mock.

use serde_json::{Value, json};

use crate::support::sources::Sources;
use crate::support::{Server, wait_for};

pub const ZONES: [&str; 20] = [
    "GB-A",
    "GB-B",
    "GB-C",
    "GB-D",
    "GB-E",
    "GB-F",
    "GB-G",
    "GB-H",
    "GB-J",
    "GB-K",
    "GB-L",
    "GB-M",
    "GB-N",
    "GB-P",
    "DK1",
    "DK2",
    "SE3",
    "AU-VIC",
    "AU-SA",
    "US-NY-NYC",
];

pub fn open(api: &Server) {
    for zone in ZONES {
        api.put(&format!("/markets/{zone}"), &json!({"zone": zone, "model": "naive"})).json(201);
    }
}

/// Waits until each has all the mock's prices, without a hole or a repeat. Gives their number.
pub fn verify(api: &Server, sources: &Sources) -> usize {
    let seconds = |point: &Value| {
        chrono::DateTime::parse_from_rfc3339(point["start"].as_str().unwrap()).unwrap().timestamp()
    };
    let whole = |zone: &str| {
        let page = api
            .get(&format!("/markets/{zone}/observations?series=price&limit=100000&revisions=true"));
        let points = serde_json::from_str::<Value>(&page.text).ok()?["points"].as_array()?.clone();
        let state = sources.state();
        for point in &points {
            assert!(
                point["value"].as_f64() == (state.world.price)(seconds(point))
                    && point["revisions"] == json!([]),
                "{zone}: {point}"
            );
        }
        let is_long =
            seconds(points.first()?) < state.now() - (state.world.history_days - 2) * 86_400;
        (is_long && points.windows(2).all(|pair| pair[0]["end"] == pair[1]["start"]))
            .then_some(points.len())
    };
    let values = ZONES.iter().map(|zone| wait_for(zone, || whole(zone))).sum();
    sources.assert_no_violation();
    values
}
