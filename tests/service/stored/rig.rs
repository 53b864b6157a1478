//! A service on its own database, and ways to reach behind it.

use std::fs::Permissions;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use elmcast::series::Series;
use elmcast::series::synthetic::SyntheticMarket;
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use reqwest::Method;
use serde_json::{Value, json};
use sqlx::{AssertSqlSafe, Connection, PgConnection};
use tempfile::TempDir;

use crate::support::{Answer, Call, Launch, Server, csv_of, wait_for};

/// A data directory that outlives the processes that use it.
pub struct Home {
    pub path: PathBuf,
    pub folder: TempDir,
}

impl Home {
    pub fn new() -> Self {
        Self::at("data", 0o755)
    }

    /// At `path` within a new folder with the permissions `mode`.
    pub fn at(path: &str, mode: u32) -> Self {
        let folder = TempDir::with_prefix("elmcast-").unwrap();
        std::fs::set_permissions(&folder, Permissions::from_mode(mode)).unwrap();
        Self { path: folder.path().join(path), folder }
    }

    pub fn launch(&self, args: &[&str]) -> Launch {
        Launch::new(args).env("ELMCAST_DATA_DIR", &self.path)
    }

    /// A process that takes this directory's Postgres for a server.
    pub fn client(&self, args: &[&str]) -> Launch {
        Launch::new(args).env("DATABASE_URL", self.url())
    }

    pub fn url(&self) -> String {
        let read = || std::fs::read_to_string(self.path.join("database-url")).ok();
        wait_for("the database's URL", || read().filter(|url| url.ends_with('\n'))).trim().into()
    }

    pub fn postgres_pid(&self) -> Option<u32> {
        let record = std::fs::read_to_string(self.path.join("postgres/postmaster.pid")).ok()?;
        record.lines().next()?.parse().ok()
    }

    /// Where the programs are that ran this directory's Postgres.
    pub fn programs(&self) -> PathBuf {
        let command = std::fs::read_to_string(self.path.join("postgres/postmaster.opts")).unwrap();
        Path::new(command.split(" \"").next().unwrap()).parent().unwrap().into()
    }

    pub fn sql(&self) -> Sql {
        Sql::connect(&self.url())
    }
}

pub struct Sql {
    connection: PgConnection,
    runtime: tokio::runtime::Runtime,
}

impl Sql {
    pub fn connect(url: &str) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        Self { connection: runtime.block_on(PgConnection::connect(url)).unwrap(), runtime }
    }

    pub fn run(&mut self, statements: &str) {
        let running = sqlx::raw_sql(AssertSqlSafe(statements)).execute(&mut self.connection);
        self.runtime.block_on(running).unwrap();
    }

    pub fn bytes(&mut self, query: &str) -> Vec<u8> {
        let query = sqlx::query_scalar(AssertSqlSafe(query));
        self.runtime.block_on(query.fetch_one(&mut self.connection)).unwrap()
    }

    /// The one value that `query` selects, as text.
    pub fn value(&mut self, query: &str) -> String {
        let query = sqlx::query_scalar(AssertSqlSafe(format!("select ({query})::text")));
        self.runtime.block_on(query.fetch_one(&mut self.connection)).unwrap()
    }
}

pub fn signal(pid: u32, signal: Signal) {
    kill(Pid::from_raw(pid.cast_signed()), signal).unwrap();
}

/// The synthetic market's prices of these days, counted from 1 January 2025.
pub fn prices(days: std::ops::Range<usize>) -> String {
    let mut price = SyntheticMarket::of_days(days.end).series().swap_remove(0);
    price.observations.drain(..24 * days.start);
    csv_of(&[price])
}

/// What a feed sends on these `days` of a synthetic market: its drivers reach a day further.
pub fn day_of(market: &[Series], days: std::ops::Range<usize>) -> Vec<Series> {
    let sent = |series: &Series| {
        let hours = 24 * days.start..24 * (days.end + usize::from(series.known_ahead));
        Series { observations: series.observations[hours].to_vec(), ..series.clone() }
    };
    market.iter().map(sent).collect()
}

pub fn codes(answer: &Value) -> Vec<&str> {
    answer["notices"].as_array().unwrap().iter().map(|it| it["code"].as_str().unwrap()).collect()
}

pub fn numbers(list: &Value, field: &str) -> Vec<f64> {
    list.as_array().unwrap().iter().map(|item| item[field].as_f64().unwrap()).collect()
}

pub fn count(list: &Value) -> usize {
    list.as_array().unwrap().len()
}

impl Server {
    pub fn with_database() -> Self {
        Launch::new(&["serve"]).serve().ready()
    }

    #[track_caller]
    pub fn ready(self) -> Self {
        self.await_status("/readyz", 200);
        self
    }

    #[track_caller]
    pub fn await_status(&self, path: &str, status: u16) -> Answer {
        wait_for(path, || Some(self.get(path)).filter(|answer| answer.status == status))
    }

    pub fn put(&self, path: &str, body: &Value) -> Answer {
        self.request(Method::PUT, path).json(body).call()
    }

    pub fn delete(&self, path: &str) -> Answer {
        self.request(Method::DELETE, path).call()
    }

    pub fn get_with(&self, path: &str, header: &str, value: &str) -> Answer {
        self.request(Method::GET, path).header(header, value).call()
    }

    /// Creates a market in Berlin with the model `naive`, which fits at once.
    #[track_caller]
    pub fn naive_market(&self, id: &str) {
        let settings = json!({"timezone": "Europe/Berlin", "model": "naive"});
        self.put(&format!("/markets/{id}"), &settings).json(201);
    }

    #[track_caller]
    pub fn upload(&self, id: &str, csv: impl Into<String>) -> Value {
        self.post(&format!("/markets/{id}/observations"), csv.into()).ok()
    }

    /// Uploads, and waits for the retraining to succeed.
    #[track_caller]
    pub fn feed(&self, id: &str, csv: impl Into<String>) {
        self.await_job(&self.upload(id, csv)["job"], "succeeded");
    }

    /// Waits until the job has `status`. Ending otherwise is a failure.
    #[track_caller]
    pub fn await_job(&self, id: &Value, status: &str) -> Value {
        wait_for(status, || {
            let job = self.get(&format!("/jobs/{}", id.as_str().unwrap())).ok();
            assert!(job["status"] == status || job["finished_at"].is_null(), "{job}");
            (job["status"] == status).then_some(job)
        })
    }
}
