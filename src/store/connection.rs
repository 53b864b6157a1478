//! The connection pool, and the watch on whether the database is there.

use std::sync::Arc;
use std::time::{Duration, Instant};

use graphile_worker::WorkerUtils;
use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool, Postgres, Transaction};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::{Result, StoreError};

const CONNECTIONS: u32 = 12;
/// Writers may wait long for a market's lock, so they get only some of the connections.
const WRITERS: usize = 4;
/// How long a request waits for a database that is starting.
const REQUEST_PATIENCE: Duration = Duration::from_secs(20);
/// A database that is silent for this long counts as down.
const SILENCE: Duration = Duration::from_secs(4);
const PING_INTERVAL: Duration = Duration::from_millis(250);
/// "elmcast" in ASCII.
const MIGRATION_LOCK: i64 = 0x0065_6c6d_6361_7374;

#[derive(Debug, Clone, PartialEq)]
enum Status {
    Starting,
    Ready,
    Down(String),
}

/// The database. Clones share one pool.
#[derive(Debug, Clone)]
pub struct Store {
    pub(super) pool: PgPool,
    pub(super) writers: Arc<Semaphore>,
    status: watch::Sender<Status>,
    /// A better account of an outage than a failed connection gives.
    outage_cause: watch::Sender<Option<String>>,
}

impl Store {
    /// Connects to nothing yet: [`Self::watch`] does.
    pub fn new(options: PgConnectOptions) -> Self {
        let options = options.application_name("elmcast").disable_statement_logging();
        Self {
            pool: pool_of(CONNECTIONS, options),
            writers: Arc::new(Semaphore::new(WRITERS)),
            status: watch::Sender::new(Status::Starting),
            outage_cause: watch::Sender::new(None),
        }
    }

    /// A store that is never ready, for the reason given.
    pub fn absent(reason: String) -> Self {
        let store = Self::new(PgConnectOptions::new_without_pgpass());
        store.explain_outage(Some(reason));
        store
    }

    /// Connections for the job queue, whose heartbeat must not wait behind requests.
    pub fn queue_pool(&self) -> PgPool {
        pool_of(6, self.pool.connect_options().as_ref().clone())
    }

    /// Connects, migrates and keeps the status current until `stop`. For the first `patience`, a
    /// database that does not answer counts as starting.
    pub fn watch(&self, patience: Duration, stop: &CancellationToken) {
        tokio::spawn(stop.clone().run_until_cancelled_owned(self.clone().reconnect(patience)));
    }

    async fn reconnect(self, patience: Duration) {
        let began = Instant::now();
        loop {
            // A broken connection may only mean a quick restart, so a new one decides.
            let Err(cause) = self.serve_while_connected().await else { continue };
            let starting = *self.status.borrow() == Status::Starting && began.elapsed() < patience;
            if !starting && self.outage_cause.borrow().is_none() {
                let reason = format!(
                    "the database is unavailable ({cause}): the service reconnects by itself, \
                     so try again shortly"
                );
                if !matches!(self.status.send_replace(Status::Down(reason)), Status::Down(_)) {
                    tracing::error!("the database is unavailable: {cause}");
                }
            }
            sleep(if starting { PING_INTERVAL / 10 } else { PING_INTERVAL }).await;
        }
    }

    /// Ends well when the connection breaks, and with a cause when the database is down or silent.
    async fn serve_while_connected(&self) -> std::result::Result<(), String> {
        let options = self.pool.connect_options();
        let mut connection = promptly(options.connect()).await?;
        self.migrate(&mut connection).await.map_err(|cause| format!("cannot migrate: {cause}"))?;
        self.outage_cause.send_replace(None);
        self.status.send_replace(Status::Ready);
        tracing::info!("the database is ready");
        loop {
            sleep(PING_INTERVAL).await;
            if !promptly(async { Ok(connection.ping().await.is_ok()) }).await? {
                return Ok(());
            }
        }
    }

    async fn migrate(
        &self,
        connection: &mut PgConnection,
    ) -> std::result::Result<(), Box<dyn std::error::Error + Send + Sync>> {
        let mut turn = connection.begin().await?;
        sqlx::query("select pg_advisory_xact_lock($1)")
            .bind(MIGRATION_LOCK)
            .execute(&mut *turn)
            .await?;
        WorkerUtils::new(self.pool.clone(), "graphile_worker").migrate().await?;
        sqlx::migrate!().run(&self.pool).await?;
        Ok(turn.commit().await?)
    }

    /// Says why the database is down, or with None that it is expected shortly.
    pub fn explain_outage(&self, cause: Option<String>) {
        self.outage_cause.send_replace(cause.clone());
        self.status.send_replace(cause.map_or(Status::Starting, Status::Down));
    }

    /// Whether the database is up, after waiting a little if it is starting.
    pub async fn available(&self) -> Result<()> {
        if *self.status.borrow() == Status::Starting {
            let mut status = self.status.subscribe();
            timeout(REQUEST_PATIENCE, status.wait_for(|now| *now != Status::Starting)).await.ok();
        }
        self.check()
    }

    fn check(&self) -> Result<()> {
        match &*self.status.borrow() {
            Status::Ready => Ok(()),
            Status::Down(reason) => Err(StoreError::Unavailable(reason.clone())),
            Status::Starting => {
                Err(StoreError::Unavailable("the database is starting: try again shortly".into()))
            }
        }
    }

    /// Waits for as long as it takes.
    pub async fn ready(&self) {
        self.status.subscribe().wait_for(|now| *now == Status::Ready).await.ok();
    }

    /// Runs `work`, but no longer than the database stays up: a query to a frozen one never ends.
    pub async fn while_up<T>(&self, work: impl Future<Output = T>) -> Result<T> {
        let mut status = self.status.subscribe();
        let lost = async {
            loop {
                if let Err(error) = self.check() {
                    return error;
                }
                status.changed().await.ok();
            }
        };
        tokio::select! {
            biased;
            error = lost => Err(error),
            done = work => Ok(done),
        }
    }

    /// Whether the database answers at this moment.
    pub async fn ping(&self) -> Result<()> {
        self.while_up(sqlx::query("select 1").execute(&self.pool)).await??;
        Ok(())
    }

    /// A transaction whose queries all see the same moment.
    pub(super) async fn snapshot(&self) -> Result<Transaction<'static, Postgres>> {
        Ok(self.pool.begin_with("begin isolation level repeatable read, read only").await?)
    }
}

fn pool_of(connections: u32, options: PgConnectOptions) -> PgPool {
    // No server restarts this fast, so a connection in steady use needs no test.
    const TRUSTED_IDLE: Duration = Duration::from_millis(50);
    PgPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(SILENCE)
        .idle_timeout(Duration::from_secs(60))
        .test_before_acquire(false)
        .before_acquire(|connection, about| {
            Box::pin(async move {
                Ok(about.idle_for < TRUSTED_IDLE || promptly(connection.ping()).await.is_ok())
            })
        })
        .connect_lazy_with(options)
}

async fn promptly<T>(
    step: impl Future<Output = sqlx::Result<T>>,
) -> std::result::Result<T, String> {
    let answer = timeout(SILENCE, step).await.map_err(|_| "it does not answer")?;
    answer.map_err(|cause| cause.to_string())
}
