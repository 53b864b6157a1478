//! The shape of the source: imports point one way.

use std::path::{Path, PathBuf};

/// Each may import only those before it.
const LAYERS: &[&str] = &[
    "error",
    "limits",
    "options",
    "notice",
    "series",
    "ingest",
    "math",
    "screen",
    "models",
    "intervals",
    "forecast",
    "evaluate",
    "tariff",
    "feeds",
    "work",
    "compute",
    "fetch",
    "store",
    "jobs",
    "web",
    "http",
    "cli",
];

fn rust_files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| rust_files(&entry.unwrap().path())).collect(),
        Err(_) => path
            .extension()
            .filter(|ending| *ending == "rs")
            .map(|_| path.into())
            .into_iter()
            .collect(),
    }
}

#[test]
fn imports_point_one_way_and_the_core_is_synchronous() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let position = |name: &str| LAYERS.iter().position(|layer| *layer == name);
    for file in rust_files(&source) {
        let top = file.strip_prefix(&source).unwrap().iter().next().unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        if ["lib", "main"].contains(&module) {
            continue;
        }
        let own = position(module).unwrap_or_else(|| panic!("{module} has no place in LAYERS"));
        let mut forbidden: Vec<String> =
            LAYERS[own + 1..].iter().map(|later| format!("crate::{later}")).collect();
        if Some(own) < position("compute") {
            forbidden.extend(["tokio::", "axum::"].map(String::from));
        }
        if !["store", "jobs", "cli"].contains(&module) {
            forbidden.push("sqlx::".into());
        }
        let text = std::fs::read_to_string(&file).unwrap();
        for name in forbidden {
            assert!(!text.contains(&name), "{} uses {name}", file.display());
        }
    }
}
