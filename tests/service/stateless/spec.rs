//! The OpenAPI document and Swagger UI.

use std::collections::BTreeSet;

use serde_json::Value;

use super::checks::points;
use crate::support::Server;

/// Every `$ref` within `value`.
fn references(value: &Value) -> Vec<&str> {
    let own = value.get("$ref").and_then(Value::as_str);
    let members = value.as_object().into_iter().flat_map(|members| members.values());
    members.chain(value.as_array().into_iter().flatten()).flat_map(references).chain(own).collect()
}

#[test]
fn the_committed_document_is_current() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/openapi/openapi.json");
    let served = Server::stateless().get("/openapi.json").ok();
    if std::env::var_os("UPDATE_OPENAPI").is_some() {
        std::fs::write(file, format!("{served:#}\n")).unwrap();
    }
    let committed: Value = serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
    assert!(committed == served, "run `UPDATE_OPENAPI=1 cargo test committed_document`");
}

#[test]
fn operations_have_names_of_their_own_and_references_resolve() {
    let document = Server::stateless().get("/openapi.json").ok();
    let mut names = BTreeSet::new();
    for (path, item) in document["paths"].as_object().unwrap() {
        for operation in item.as_object().unwrap().values() {
            assert!(names.insert(operation["operationId"].as_str().unwrap()), "{path}");
            assert!(operation["summary"].is_string(), "{path} has no summary");
        }
    }
    assert!(names.contains("forecast"));
    for reference in references(&document) {
        assert!(document.pointer(&reference[1..]).is_some(), "{reference} leads nowhere");
    }
}

#[test]
fn the_examples_work_as_they_stand() {
    let server = Server::stateless();
    let document = server.get("/openapi.json").ok();
    let execute = |path: &str| {
        let body = &document["paths"][path]["post"]["requestBody"]["content"]["application/json"];
        server.post_json(path, &body["example"]).ok()
    };
    assert_eq!(points(&execute("/forecast")).len(), 24);
    assert!(execute("/backtest")["metrics"]["mae"].is_number());
    assert_eq!(execute("/inspect")["series"][0]["name"], "price");
}

#[test]
fn swagger_ui_comes_from_the_service_alone() {
    let server = Server::stateless();
    let page = server.get("/docs");
    assert!(page.header("content-security-policy").unwrap().contains("script-src 'self';"));
    let after = |attribute| page.text.split(attribute).skip(1);
    let links: Vec<_> = after("src=\"").chain(after("href=\"")).collect();
    assert_eq!(links.len(), 4);
    for link in links.iter().map(|rest| rest.split('"').next().unwrap()) {
        assert!(link.starts_with("/docs/") && server.get(link).status == 200, "{link}");
    }
}
