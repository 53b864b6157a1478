//! The real program, started for one test and stopped when that ends.

use std::ffi::OsStr;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::sources::Sources;
use super::{PATIENCE, wait_for};

/// The program, without any setting from the environment of the tests. Its sources are a mock.
pub fn elmcast() -> Command {
    command_for(env!("CARGO_BIN_EXE_elmcast"))
}

fn command_for(program: &str) -> Command {
    let mut command = Command::new(program);
    for (name, _) in std::env::vars_os() {
        if name.to_string_lossy().starts_with("ELMCAST_") {
            command.env_remove(name);
        }
    }
    command.env_remove("DATABASE_URL").env_remove("RUST_LOG");
    command.env("ELMCAST_SOURCES_URL", &Sources::shared().url);
    command
}

/// A long-running command, before it starts.
pub struct Launch {
    command: Command,
    folder: TempDir,
}

impl Launch {
    /// `elmcast` with `args`, on a free port, with a fresh data directory. It downloads nothing.
    pub fn new(args: &[&str]) -> Self {
        Self::of(env!("CARGO_BIN_EXE_elmcast"), args)
    }

    /// The same with another build of the program.
    pub fn of(program: &str, args: &[&str]) -> Self {
        let folder = tempfile::Builder::new().prefix("elmcast-").tempdir().unwrap();
        let mut command = command_for(program);
        command.args(args).env("ELMCAST_LISTEN", "127.0.0.1:0");
        command.env("ELMCAST_DATA_DIR", folder.path().join("data"));
        command.env("ELMCAST_POSTGRES", "installed");
        Self { command, folder }
    }

    /// `serve` without a database, which saves starting Postgres.
    pub fn stateless() -> Self {
        Self::new(&["serve"]).env("ELMCAST_POSTGRES", "none")
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    /// Starts it without waiting for anything.
    pub fn spawn(mut self) -> Process {
        let log = std::fs::File::create(self.folder.path().join("log")).unwrap();
        self.command.stdin(Stdio::null()).stdout(log.try_clone().unwrap()).stderr(log);
        Process { child: self.command.spawn().unwrap(), folder: self.folder }
    }

    /// Starts it and waits until it listens.
    #[track_caller]
    pub fn serve(self) -> Server {
        let mut process = self.spawn();
        let address = wait_for("the server to listen", || {
            assert!(process.child.try_wait().unwrap().is_none(), "the server has stopped");
            let log = process.log();
            let (_, rest) = log.split_once("listening on http://")?;
            let end = rest.find(|c: char| c.is_whitespace() || "\"/,".contains(c))?;
            Some(rest[..end].to_owned())
        });
        Server { client: super::client::new_client(), address, process }
    }
}

/// A running command. Dropping it stops it gracefully, so that it stops its Postgres too.
/// Never keep one in a static, which is not dropped.
pub struct Process {
    child: Child,
    folder: TempDir,
}

impl Process {
    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// All it has written so far.
    pub fn log(&self) -> String {
        let bytes = std::fs::read(self.folder.path().join("log")).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Waits until it ends of its own accord.
    #[track_caller]
    pub fn wait(&mut self) -> ExitStatus {
        wait_for("the program to end", || self.child.try_wait().unwrap())
    }

    /// As `kill -9`.
    pub fn kill(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }

    /// Asks it to end, and waits. It is killed if it does not.
    pub fn stop(&mut self) -> Option<ExitStatus> {
        let asked = Instant::now();
        if matches!(self.child.try_wait(), Ok(None)) {
            self.terminate();
        }
        while matches!(self.child.try_wait(), Ok(None)) && asked.elapsed() < PATIENCE {
            std::thread::sleep(Duration::from_millis(10));
        }
        self.kill();
        self.child.wait().ok()
    }

    #[cfg(unix)]
    fn terminate(&mut self) {
        let process = nix::unistd::Pid::from_raw(self.id().cast_signed());
        let _ = nix::sys::signal::kill(process, nix::sys::signal::SIGTERM);
    }

    #[cfg(not(unix))]
    fn terminate(&mut self) {
        self.kill();
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.stop();
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            eprintln!("the log ends:\n{}", lines[lines.len().saturating_sub(20)..].join("\n"));
        }
    }
}

/// A process that listens.
pub struct Server {
    pub(super) client: reqwest::blocking::Client,
    /// Such as `127.0.0.1:40123`.
    pub address: String,
    pub process: Process,
}

impl Server {
    #[track_caller]
    pub fn stateless() -> Self {
        Launch::stateless().serve()
    }

    pub fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }
}
