//! Creating, starting and stopping the Postgres process.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::Stdio;
use std::time::Duration;

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tokio::process::{Child, Command};
use tokio::time::{sleep, timeout};

use super::directory::{Directory, PORT, SUPERUSER};

/// Given on the command line, where they outrank any configuration file.
const SETTINGS: [&str; 5] = [
    "fsync=on",
    "synchronous_commit=on",
    "full_page_writes=on",
    "listen_addresses=",
    "log_checkpoints=off",
];
const SHUTDOWN_PATIENCE: Duration = Duration::from_secs(20);
const LONGEST_LOG_BYTES: u64 = 8 << 20;

pub struct Server {
    child: Child,
    log: PathBuf,
}

impl Server {
    pub async fn start(programs: &Path, directory: &Directory) -> Result<Self, String> {
        if directory.cluster_version().is_none() {
            create_cluster(programs, directory).await?;
        }
        stop_predecessor(directory).await;
        let child = spawn(programs, directory).map_err(|cause| {
            let programs = programs.display();
            format!("Postgres in {programs} cannot be started ({cause}): check its permissions")
        })?;
        tracing::info!(pid = child.id(), "started Postgres in {}", directory.cluster().display());
        Ok(Self { child, log: directory.log() })
    }

    /// Waits for the process to end, and says why it did.
    pub async fn exit(&mut self) -> String {
        let status = self.child.wait().await.map_or_else(|e| e.to_string(), |s| s.to_string());
        let log = tokio::fs::read(&self.log).await.unwrap_or_default();
        let log = String::from_utf8_lossy(&log);
        let complaint = log.lines().rev().take(4).find(|line| line.contains("FATAL"));
        let complaint = complaint.or(log.lines().last()).unwrap_or_default();
        format!("Postgres stopped ({status}), and {} says: {complaint}", self.log.display())
    }

    /// A fast shutdown; failing that an immediate one, which the next start recovers from.
    pub async fn stop(mut self) {
        for signal in [Signal::SIGINT, Signal::SIGQUIT] {
            let Some(pid) = self.child.id() else { return };
            kill(Pid::from_raw(pid as i32), signal).ok();
            if timeout(SHUTDOWN_PATIENCE, self.child.wait()).await.is_ok() {
                return;
            }
        }
    }
}

/// Builds the cluster beside its place and then moves it there, so that none is ever half made.
async fn create_cluster(programs: &Path, directory: &Directory) -> Result<(), String> {
    let unusable = |cause| directory.unusable(cause);
    // The initdb of a killed run may still be writing, so each has a draft of its own.
    let drafts = directory.file("postgres.drafts");
    fs::remove_dir_all(&drafts).ok();
    fs::create_dir_all(&drafts).map_err(unusable)?;
    fs::set_permissions(&drafts, fs::Permissions::from_mode(0o711)).map_err(unusable)?;
    let draft = drafts.join(uuid::Uuid::new_v4().to_string());
    directory.make_private(&draft).map_err(unusable)?;
    let (mut initdb, _door) =
        command(&programs.join("initdb"), &draft, directory).map_err(unusable)?;
    initdb.args(["--auth=trust", "--encoding=UTF8", "--locale=C", "--username", SUPERUSER]);
    let output = initdb.kill_on_drop(true).output().await;
    let complaint = match output {
        Ok(output) if output.status.success() => None,
        Ok(output) => Some(String::from_utf8_lossy(&output.stderr).trim().to_owned()),
        Err(cause) => Some(cause.to_string()),
    };
    if let Some(complaint) = complaint {
        return Err(format!(
            "initdb in {} failed ({complaint}): install PostgreSQL, or set DATABASE_URL",
            programs.display()
        ));
    }
    fs::rename(draft, directory.cluster()).map_err(unusable)?;
    fs::remove_dir_all(drafts).ok();
    File::open(directory.file(".")).and_then(|root| root.sync_all()).map_err(unusable)
}

fn spawn(programs: &Path, directory: &Directory) -> io::Result<Child> {
    let cluster = directory.cluster();
    directory.make_private(&cluster)?;
    let log = File::options().create(true).append(true).open(directory.log())?;
    if log.metadata()?.len() > LONGEST_LOG_BYTES {
        log.set_len(0)?;
    }
    let (mut postgres, _door) = command(&programs.join("postgres"), &cluster, directory)?;
    postgres.arg("-k").arg(directory.socket_directory()).arg("-p").arg(PORT.to_string());
    postgres.args(SETTINGS.into_iter().flat_map(|setting| ["-c", setting]));
    // A recorded pid that now is a zombie's or a stranger's would block the start for good.
    // Postgres ignores the one named here, and still refuses while its shared memory is in use.
    if let Some(pid) = recorded_pid(directory) {
        postgres.env("PG_GRANDPARENT_PID", pid.to_string());
    }
    postgres.stdout(log.try_clone()?).stderr(log).spawn()
}

/// `program` set to work on `cluster`, with a handle that must stay open until it is spawned.
fn command(program: &Path, cluster: &Path, directory: &Directory) -> io::Result<(Command, File)> {
    let mut command = Command::new(program);
    // Its own process group keeps Ctrl-C from stopping it before requests and jobs are done.
    command.env_clear().current_dir("/").stdin(Stdio::null()).process_group(0);
    let inherited = ["PATH", "LD_LIBRARY_PATH", "DYLD_LIBRARY_PATH"];
    command.envs(inherited.into_iter().filter_map(|name| Some((name, std::env::var_os(name)?))));
    command.env("LC_ALL", "C").env("TZ", "UTC").arg("-D");
    if let Some(account) = directory.account {
        command.uid(account.uid).gid(account.gid);
    }
    let door = File::open(cluster)?;
    if directory.reachable || !cfg!(target_os = "linux") {
        command.arg(cluster);
    } else {
        // An inherited descriptor leads to the cluster without opening up anything above it.
        fcntl(&door, FcntlArg::F_SETFD(FdFlag::empty()))?;
        command.arg(format!("/proc/self/fd/{}", door.as_raw_fd()));
    }
    Ok((command, door))
}

fn recorded_pid(directory: &Directory) -> Option<i32> {
    let record = fs::read_to_string(directory.cluster().join("postmaster.pid")).ok()?;
    record.lines().next()?.parse().ok().filter(|&pid| pid > 1)
}

/// Shuts down the Postgres that a killed run left on this cluster.
async fn stop_predecessor(directory: &Directory) {
    let Some(pid) = recorded_pid(directory) else { return };
    for signal in [Signal::SIGINT, Signal::SIGQUIT] {
        if !serves_cluster(pid, directory).await {
            return;
        }
        tracing::info!(pid, "taking over from the Postgres that an earlier run left behind");
        kill(Pid::from_raw(pid), signal).ok();
        let gone = async {
            while serves_cluster(pid, directory).await {
                sleep(Duration::from_millis(25)).await;
            }
        };
        timeout(SHUTDOWN_PATIENCE, gone).await.ok();
    }
}

/// A pid alone proves nothing: it may have been reused, or copied with the directory.
async fn serves_cluster(pid: i32, directory: &Directory) -> bool {
    let identity = |path: PathBuf| fs::metadata(path).ok().map(|found| (found.dev(), found.ino()));
    if let Some(working_directory) = identity(format!("/proc/{pid}/cwd").into()) {
        return identity(directory.cluster()) == Some(working_directory);
    }
    let socket = directory.socket_directory().join(format!(".s.PGSQL.{PORT}"));
    let peer = tokio::net::UnixStream::connect(socket).await.and_then(|stream| stream.peer_cred());
    peer.is_ok_and(|peer| peer.pid() == Some(pid))
}
