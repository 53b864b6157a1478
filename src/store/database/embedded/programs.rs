//! Finding the Postgres programs.

use std::path::{Path, PathBuf};

use tokio::process::Command;

use super::directory::Directory;
use super::download;
use crate::store::{Source, Store};

/// The oldest release that the migrations and the job queue are written for.
const OLDEST: u32 = 13;

/// The directory with `postgres` and `initdb`, of the cluster's own version if there is a cluster.
pub async fn obtain(
    source: &Source,
    mirror: &str,
    directory: &Directory,
    store: &Store,
) -> Result<PathBuf, String> {
    let needed = directory.cluster_version();
    let places = match source {
        Source::Auto | Source::Installed => usual_places().await,
        Source::Directory(path) => vec![path.clone(), path.join("bin")],
        Source::Download => Vec::new(),
    };
    for place in places {
        let fits = |version| needed.map_or(version >= OLDEST, |needed| version == needed);
        if major_version(&place).await.is_some_and(fits) {
            return std::path::absolute(place).map_err(|cause| cause.to_string());
        }
    }
    let wanted = needed.map_or(format!("{OLDEST} or later"), |needed| {
        format!("{needed}, the version that wrote the data directory")
    });
    let cure = format!(
        "install PostgreSQL {wanted} (`apt install postgresql`, `brew install postgresql`), \
         or set DATABASE_URL to a server"
    );
    let may_download = matches!(source, Source::Auto | Source::Download)
        && needed.is_none_or(|needed| needed == download::MAJOR);
    if !may_download {
        return Err(format!("no suitable Postgres programs were found: {cure}"));
    }
    let announce = || {
        tracing::info!("no Postgres programs were found, so they are downloaded from {mirror}");
        store.explain_outage(Some(format!("Postgres is being downloaded: wait, or {cure}")));
    };
    let programs = download::programs(mirror, directory, announce).await.map_err(|cause| {
        format!("Postgres is not installed and could not be downloaded ({cause}): {cure}")
    })?;
    let trial = Command::new(programs.join("postgres")).arg("--version").output().await;
    let complaint = trial.map(|it| String::from_utf8_lossy(&it.stderr).trim().to_owned());
    if let Some(complaint) = complaint.ok().filter(|it| it.contains("shared librar")) {
        let package = if complaint.contains("libxml2") {
            "libxml2.so.2 (the package libxml2, or libxml2-legacy)"
        } else {
            "that library"
        };
        return Err(format!(
            "the downloaded Postgres cannot run here ({complaint}): install {package}, or {cure}"
        ));
    }
    store.explain_outage(None);
    Ok(programs)
}

/// PATH, then `pg_config`'s directory, then those of the package managers, newest first.
async fn usual_places() -> Vec<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let mut places: Vec<PathBuf> = std::env::split_paths(&path).collect();
    places.extend(output(Path::new("pg_config"), "--bindir").await.map(PathBuf::from));
    let homes = [
        ("/usr/lib/postgresql", ""),
        ("/usr", "pgsql-"),
        ("/opt/homebrew/opt", "postgresql"),
        ("/usr/local/opt", "postgresql"),
        ("/home/linuxbrew/.linuxbrew/opt", "postgresql"),
    ];
    for (home, prefix) in homes {
        let mut versions: Vec<PathBuf> = (std::fs::read_dir(home).into_iter().flatten().flatten())
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .map(|entry| entry.path().join("bin"))
            .collect();
        versions.sort();
        places.extend(versions.into_iter().rev());
    }
    places
}

async fn major_version(place: &Path) -> Option<u32> {
    if !place.join("initdb").is_file() {
        return None;
    }
    // As in "postgres (PostgreSQL) 15.18 (Debian 15.18-0+deb12u1)".
    let banner = output(&place.join("postgres"), "--version").await?;
    let version = banner.split_whitespace().nth(2)?;
    version.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

async fn output(program: &Path, argument: &str) -> Option<String> {
    let output = Command::new(program).arg(argument).output().await.ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
