//! The connection pool, and the watch on whether the database is there.

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use sqlx::postgres::{PgConnectOptions, PgPoolOptions};
use sqlx::{ConnectOptions, Connection, PgConnection, PgPool, Postgres, Transaction};
use tokio::sync::{Semaphore, watch};
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use super::setup::{self, SetupError};
use crate::store::error::{Result, StoreError};

const CONNECTIONS: u32 = 12;
/// Writers may wait long for a market's lock, so they get only some of the connections.
const WRITERS: usize = 4;
/// How long a request waits for a database that is starting.
const REQUEST_PATIENCE: Duration = Duration::from_secs(20);
/// A database that is silent for this long counts as down.
const SILENCE: Duration = Duration::from_secs(4);
const PING_INTERVAL: Duration = Duration::from_millis(250);
/// Pings between two tests for room on the disk.
const PINGS_A_PROBE: u64 = 20;

#[derive(Debug, Clone, PartialEq)]
enum Status {
    Starting,
    Ready,
    Down(String),
    /// It must not be used, and never was.
    Refused(String),
}

/// The database. Clones share one pool.
#[derive(Debug, Clone)]
pub struct Store {
    pub(in crate::store) pool: PgPool,
    pub(in crate::store) writers: Arc<Semaphore>,
    /// None for the first of the search path.
    schema: Option<String>,
    queue_schema: Arc<OnceLock<String>>,
    /// What the database said when its disk was last found full, until there is room.
    full: watch::Sender<Option<String>>,
    status: watch::Sender<Status>,
    /// A better account of an outage than a failed connection gives.
    outage_cause: watch::Sender<Option<String>>,
}

impl Store {
    /// Connects to nothing yet: [`Self::watch`] does.
    pub fn new(options: PgConnectOptions, schema: Option<String>) -> Self {
        // PgBouncer refuses `extra_float_digits`, and numbers travel in binary anyway.
        let options = options
            .extra_float_digits(None)
            .application_name("elmcast")
            .disable_statement_logging();
        Self {
            pool: pool_of(CONNECTIONS, options, schema.clone()),
            schema,
            queue_schema: Arc::default(),
            full: watch::Sender::new(None),
            writers: Arc::new(Semaphore::new(WRITERS)),
            status: watch::Sender::new(Status::Starting),
            outage_cause: watch::Sender::new(None),
        }
    }

    /// A store that is never ready, for the reason given.
    pub fn absent(reason: String) -> Self {
        let store = Self::new(PgConnectOptions::new_without_pgpass(), None);
        store.explain_outage(Some(reason));
        store
    }

    /// Connections for the job queue, whose heartbeat must not wait behind requests.
    pub fn queue_pool(&self) -> PgPool {
        pool_of(8, self.pool.connect_options().as_ref().clone(), self.schema.clone())
    }

    /// Where graphile_worker keeps this installation's queue. It is known once the store is ready.
    pub fn queue_schema(&self) -> &str {
        self.queue_schema.get().map_or("", String::as_str)
    }

    /// `statement`, with the queue's schema in place of `{queue}`.
    pub(in crate::store) fn on_queue(&self, statement: &str) -> sqlx::AssertSqlSafe<String> {
        sqlx::AssertSqlSafe(statement.replace("{queue}", &setup::identifier(self.queue_schema())))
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
            let cause = match self.serve_while_connected().await {
                Ok(()) => continue,
                Err(SetupError::Refused(cause)) if self.queue_schema.get().is_none() => {
                    self.status.send_replace(Status::Refused(cause));
                    return;
                }
                Err(SetupError::Refused(cause) | SetupError::Failed(cause)) => cause,
            };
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
    async fn serve_while_connected(&self) -> std::result::Result<(), SetupError> {
        let options = self.pool.connect_options();
        let mut connection = promptly(options.connect()).await?;
        if self.queue_schema.get().is_none() {
            setup::refuse_transaction_pooling(&mut connection, promptly(options.connect()).await?)
                .await?;
        }
        let queue = setup::migrate(&mut connection, &self.pool, self.schema.as_deref()).await?;
        self.queue_schema.get_or_init(|| queue);
        self.outage_cause.send_replace(None);
        self.status.send_replace(Status::Ready);
        tracing::info!("the database is ready");
        for ping in 1u64.. {
            sleep(PING_INTERVAL).await;
            if !promptly(async { Ok(connection.ping().await.is_ok()) }).await? {
                break;
            }
            if ping % PINGS_A_PROBE == 0 {
                promptly(async {
                    self.probe_disk(&mut connection).await;
                    Ok(())
                })
                .await?;
            }
        }
        Ok(())
    }

    /// Has Postgres spill a megabyte to a temporary file, which leaves nothing behind.
    async fn probe_disk(&self, connection: &mut PgConnection) {
        let spill = "set local work_mem = '64kB'; select count(*) from generate_series(1, 75000)";
        match sqlx::raw_sql(spill).execute(connection).await.map_err(StoreError::from) {
            Err(StoreError::Full(cause)) => self.note_full_disk(cause),
            Ok(_) if self.full.send_replace(None).is_some() => {
                tracing::info!("the database has room again")
            }
            _ => {}
        }
    }

    pub fn note_full_disk(&self, cause: String) {
        if self.full.send_replace(Some(cause.clone())).is_none() {
            tracing::error!("{cause}");
        }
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
            Status::Down(reason) | Status::Refused(reason) => {
                Err(StoreError::Unavailable(reason.clone()))
            }
            Status::Starting => {
                Err(StoreError::Unavailable("the database is starting: try again shortly".into()))
            }
        }
    }

    /// Waits for as long as it takes.
    pub async fn ready(&self) {
        self.status.subscribe().wait_for(|now| *now == Status::Ready).await.ok();
    }

    /// Waits until the database is found unfit for use, and says why.
    pub async fn refusal(&self) -> String {
        let mut status = self.status.subscribe();
        loop {
            if let Status::Refused(cause) = &*status.borrow_and_update() {
                return cause.clone();
            }
            status.changed().await.ok();
        }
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

    /// Whether the database answers at this moment, and has room.
    pub async fn ping(&self) -> Result<()> {
        self.while_up(sqlx::query("select 1").execute(&self.pool)).await??;
        self.full.borrow().clone().map_or(Ok(()), |cause| Err(StoreError::Full(cause)))
    }

    /// A transaction whose queries all see the same moment.
    pub(in crate::store) async fn snapshot(&self) -> Result<Transaction<'static, Postgres>> {
        Ok(self.pool.begin_with("begin isolation level repeatable read, read only").await?)
    }
}

fn pool_of(connections: u32, options: PgConnectOptions, schema: Option<String>) -> PgPool {
    // No server restarts this fast, so a connection in steady use needs no test.
    const TRUSTED_IDLE: Duration = Duration::from_millis(50);
    PgPoolOptions::new()
        .max_connections(connections)
        .acquire_timeout(SILENCE)
        .idle_timeout(Duration::from_secs(60))
        .after_connect(move |connection, _| {
            let schema = schema.clone();
            Box::pin(async move { setup::keep_to(connection, schema.as_deref()).await })
        })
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
) -> std::result::Result<T, SetupError> {
    let answer = timeout(SILENCE, step)
        .await
        .map_err(|_| SetupError::Failed("it does not answer".into()))?;
    answer.map_err(|cause| SetupError::Failed(cause.to_string()))
}
