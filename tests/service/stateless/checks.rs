//! What every forecast must satisfy, and ways to bend data.

use elmcast::series::Series;
use serde_json::Value;

/// Levels and quantiles from tail to tail.
pub const BANDS: &str = "levels=10,50,80,90,99&quantiles=0.001,0.1,0.3,0.5,0.7,0.9,0.999";

#[track_caller]
pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap_or_else(|| panic!("{value} is no list"))
}

/// JSON has no NaN or infinity: they would arrive as null, and fail here.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no finite number"))
}

pub fn points(answer: &Value) -> &[Value] {
    list(&answer["points"])
}

pub fn has_warning(answer: &Value, words: &str) -> bool {
    list(&answer["warnings"]).iter().any(|warning| warning.as_str().unwrap().contains(words))
}

/// Slots follow each other from the origin, intervals nest around the value, and quantiles rise.
#[track_caller]
pub fn assert_sound(answer: &Value, case: &str) {
    assert!(!points(answer).is_empty(), "{case}");
    let mut end = &answer["origin"];
    for point in points(answer) {
        assert_eq!(&point["start"], end, "{case}");
        end = &point["end"];
        let intervals = list(&point["intervals"]);
        let lower = intervals.iter().rev().map(|interval| &interval["lower"]);
        let upper = intervals.iter().map(|interval| &interval["upper"]);
        let bounds: Vec<_> = lower.chain([&point["value"]]).chain(upper).map(number).collect();
        assert!(bounds.is_sorted(), "{case}: intervals do not nest in {point}");
        let quantiles = list(&point["quantiles"]).iter().map(|quantile| number(&quantile["value"]));
        assert!(quantiles.is_sorted(), "{case}: quantiles cross in {point}");
    }
}

/// `series` with each observed value replaced by `change(index, start, value)`, or left out.
pub fn changed(series: &[Series], change: impl Fn(usize, i64, f64) -> Option<f64>) -> Vec<Series> {
    let mut series = series.to_vec();
    for observed in series.iter_mut().filter(|one| !one.known_ahead) {
        let mut indices = 0..;
        observed.observations.retain_mut(|one| {
            change(indices.next().unwrap(), one.start, one.value)
                .map(|new| one.value = new)
                .is_some()
        });
    }
    series
}

/// `series` as they stood at `origin`.
pub fn cut_at(series: &[Series], origin: i64) -> Vec<Series> {
    changed(series, |_, start, value| (start < origin).then_some(value))
}
