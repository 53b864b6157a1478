//! A private Postgres in the data directory, run as a child process.

mod directory;
mod download;
mod programs;
mod server;

use std::path::Path;
use std::time::{Duration, Instant};

use sqlx::postgres::PgConnectOptions;
use tokio_util::sync::CancellationToken;

use super::connection::Store;
use super::source::Source;
use crate::store::error::OpenError;
use directory::Directory;
use server::Server;

/// How long a first start, with recovery from a crash, may take before it counts as an outage.
const START_PATIENCE: Duration = Duration::from_secs(60);

/// The data directory, held for as long as this value lives.
pub struct Embedded {
    directory: Directory,
    _lock: std::fs::File,
}

impl Embedded {
    pub fn hold(path: &Path) -> Result<Self, OpenError> {
        let directory = Directory::open(path).map_err(OpenError::Unusable)?;
        Ok(Self { _lock: directory.lock()?, directory })
    }

    /// How to reach the Postgres that another process runs in `path`.
    pub fn join(path: &Path) -> Result<PgConnectOptions, String> {
        Directory::open(path).map(|directory| directory.connect_options())
    }

    pub fn connect_options(&self) -> PgConnectOptions {
        self.directory.connect_options()
    }

    /// Keeps Postgres running and `store` watching it until `stop`, then shuts it down.
    pub async fn run(self, source: Source, mirror: String, store: Store, stop: CancellationToken) {
        const SHORTEST_PAUSE: Duration = Duration::from_millis(100);
        const HEALTHY_RUN: Duration = Duration::from_secs(5);
        let (mut pause, mut watching) = (SHORTEST_PAUSE, None);
        loop {
            let starting = self.start(&source, &mirror, &store);
            let Some(started) = stop.run_until_cancelled(starting).await else { break };
            let began = Instant::now();
            match started {
                Ok(mut server) => {
                    // Any sooner, it could find a killed run's Postgres, which is about to go.
                    watching.get_or_insert_with(|| store.watch(START_PATIENCE, &stop));
                    let Some(cause) = stop.run_until_cancelled(server.exit()).await else {
                        server.stop().await;
                        break;
                    };
                    tracing::warn!("{cause}; starting it again");
                    if began.elapsed() > HEALTHY_RUN {
                        pause = SHORTEST_PAUSE;
                    }
                    // The first starts after a crash fail until the old backends have gone.
                    if pause > 8 * SHORTEST_PAUSE {
                        store.explain_outage(Some(cause));
                    }
                    pause = (2 * pause).min(HEALTHY_RUN);
                }
                Err(cause) => {
                    tracing::error!("stored markets are unavailable: {cause}");
                    store.explain_outage(Some(cause));
                    pause = (2 * pause).clamp(HEALTHY_RUN, Duration::from_secs(300));
                }
            }
            if stop.run_until_cancelled(tokio::time::sleep(pause)).await.is_none() {
                break;
            }
        }
        self.directory.tidy();
    }

    async fn start(&self, source: &Source, mirror: &str, store: &Store) -> Result<Server, String> {
        let directory = &self.directory;
        directory.prepare().map_err(|cause| directory.unusable(cause))?;
        let programs = programs::obtain(source, mirror, directory, store).await?;
        Server::start(&programs, directory).await
    }
}
