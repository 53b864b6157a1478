//! Real files from operators, through the real server.

use std::fs;

use serde_json::Value;

use crate::support::{Server, real_data};

#[test]
fn every_real_export_reads_as_expected() {
    check_cases("exports/expected.json");
}

#[test]
fn so_do_those_of_more_operators() {
    check_cases("exports/more/expected.json");
}

fn check_cases(index: &str) {
    let Some(index) = real_data(index) else { return };
    let cases: Vec<Value> = serde_json::from_slice(&fs::read(&index).unwrap()).unwrap();
    assert!(!cases.is_empty());
    let server = Server::stateless();
    for case in cases {
        let file = case["file"].as_str().unwrap();
        let options = case["query"].as_object().unwrap().iter();
        let query = form_urlencoded::Serializer::new(String::new())
            .extend_pairs(options.map(|(name, value)| (name, value.as_str().unwrap())))
            .finish();
        let body = fs::read(index.with_file_name(file)).unwrap();
        let answer = server.post(&format!("/inspect?{query}"), body);
        match case["refuse"].as_str() {
            Some(word) => answer.assert_problem(422, word),
            None if case["or_ask"] == true && answer.status == 422 => {
                assert!(answer.json(422)["option"].is_string(), "{file}")
            }
            None => assert_holds(&answer.ok(), &case["expect"], file),
        }
    }
}

fn assert_holds(inspection: &Value, expected: &Value, file: &str) {
    let mut all = inspection["series"].as_array().unwrap().iter();
    let series = all.find(|series| series["name"] == expected["series"]).expect(file);
    let points = series["points"].as_array().unwrap();
    let sum: f64 = points.iter().map(|point| point["value"].as_f64().unwrap()).sum();
    assert_eq!(inspection["resolution"], expected["resolution"], "{file}");
    assert_eq!(points.len(), expected["count"], "{file}");
    assert!((sum - expected["sum"].as_f64().unwrap()).abs() < 0.01, "{file}: sum {sum}");
    for (time, value) in expected["values"].as_object().unwrap() {
        let point = points.iter().find(|point| point["start"] == **time).expect(file);
        let error = point["value"].as_f64().unwrap() - value.as_f64().unwrap();
        assert!(error.abs() < 1e-6, "{file}: {point}");
    }
}
