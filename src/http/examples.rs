//! The document's examples. In its order each works, and none touches a user's market.

use serde_json::{Value, json};

const MARKET: &str = "swagger-example";
/// The last day of [`super::sample::history`].
const LAST_DAY: &str = "2025-01-18";

pub fn arrange(document: &mut Value) {
    for (path, item) in document["paths"].as_object_mut().into_iter().flatten() {
        let Some(item) = item.as_object_mut() else { continue };
        // What is read or changed must be made first.
        let order = ["put", "post", "get", "patch", "delete"];
        *item = order.iter().filter_map(|method| item.remove_entry(*method)).collect();
        for (method, operation) in item {
            let parameters = operation.get_mut("parameters").and_then(Value::as_array_mut);
            for parameter in parameters.into_iter().flatten() {
                if let Some(value) =
                    parameter["name"].as_str().and_then(|name| example(method, path, name))
                {
                    parameter["example"] = value;
                }
            }
        }
    }
}

fn example(method: &str, path: &str, name: &str) -> Option<Value> {
    Some(match (method, path.strip_prefix("/markets/{id}"), name) {
        // The routes after it still need the example.
        ("delete", Some(""), "id") => json!(format!("{MARKET}-to-delete")),
        (_, Some(_), "id") => json!(MARKET),
        (_, None, "id") => json!(uuid::Uuid::nil()),
        (_, Some("/prices" | "/cheapest" | "/battery"), "from") => json!(LAST_DAY),
        ("delete", Some("/observations"), "series") => json!(["price"]),
        ("delete", Some("/observations"), "to") => json!("2025-01-01T01:00"),
        _ => return None,
    })
}
