//! The shape of the source: imports point one way.

use std::collections::{BTreeMap, BTreeSet};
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
    "battery",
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

/// The siblings that a file or folder imports through `super`.
fn siblings_of(module: &Path) -> Vec<String> {
    let imports = |file: PathBuf| {
        let depth = file.strip_prefix(module).unwrap().iter().count()
            - usize::from(file.ends_with("mod.rs"));
        let path = "super::".repeat(depth + 1);
        let text = std::fs::read_to_string(&file).unwrap();
        let uses = text
            .split("#[cfg(test)]")
            .next()
            .unwrap()
            .split("use ")
            .filter_map(|it| it.strip_prefix(&path));
        let names = uses.flat_map(|rest| {
            let list = rest.split(';').next().unwrap();
            let items = list.strip_prefix('{').map_or(vec![list], |all| all.split(',').collect());
            items.into_iter().map(|item| item.trim().split([':', '}']).next().unwrap().to_owned())
        });
        names.collect::<Vec<_>>()
    };
    rust_files(module).into_iter().flat_map(imports).collect()
}

#[test]
fn the_files_of_a_folder_do_not_import_each_other_in_a_circle() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let folders: BTreeSet<PathBuf> =
        rust_files(&source).iter().map(|file| file.parent().unwrap().into()).collect();
    for folder in folders {
        let modules = folder
            .read_dir()
            .unwrap()
            .map(|entry| entry.unwrap().path())
            .filter(|path| !path.ends_with("mod.rs"));
        let named = |path: PathBuf| {
            (path.file_stem().unwrap().to_str().unwrap().to_owned(), siblings_of(&path))
        };
        let mut left: BTreeMap<String, Vec<String>> = modules.map(named).collect();
        while let Some((name, _)) =
            left.iter().find(|(_, imports)| !imports.iter().any(|it| left.contains_key(it)))
        {
            left.remove(&name.clone());
        }
        assert!(left.is_empty(), "in {}: {left:?}", folder.display());
    }
}

#[test]
fn no_code_asks_the_time_of_the_rules_that_are_compiled_into_a_zones_name() {
    for file in rust_files(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src")) {
        let text = std::fs::read_to_string(&file).unwrap();
        let code = text.split("#[cfg(test)]").next().unwrap();
        let asks = ["with_timezone(", "from_local_datetime(", "and_local_timezone("]
            .iter()
            .any(|it| code.contains(it));
        assert!(!asks || file.ends_with("clock.rs"), "{} must use Clock", file.display());
    }
}
