//! Where the embedded database keeps its files, and whose they are.

use std::fs::{self, DirBuilder, File, Permissions, TryLockError};
use std::io;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt, lchown};
use std::path::{Path, PathBuf};

use nix::unistd::{User, geteuid};
use sha2::{Digest, Sha256};
use sqlx::postgres::{PgConnectOptions, PgSslMode};

use super::OpenError;

pub const SUPERUSER: &str = "postgres";
/// It only names the socket: nothing listens on the network.
pub const PORT: u16 = 5432;

/// The unprivileged account that Postgres runs as when the service is root.
#[derive(Debug, Clone, Copy)]
pub struct Account {
    pub uid: u32,
    pub gid: u32,
}

pub struct Directory {
    root: PathBuf,
    pub account: Option<Account>,
    /// Whether Postgres may pass through every directory above its files.
    pub reachable: bool,
    /// A short, reachable place for what cannot be in `root`. Its name follows from `root`.
    annex: PathBuf,
}

impl Directory {
    pub fn open(path: &Path) -> Result<Self, String> {
        let root = fs::create_dir_all(path)
            .and_then(|()| path.canonicalize())
            .map_err(|cause| unusable(path, cause))?;
        let account = if geteuid().is_root() { Some(unprivileged(&root)?) } else { None };
        let open_to_all = |path: &Path| fs::metadata(path).is_ok_and(|m| m.mode() & 0o011 == 0o011);
        let digest = Sha256::digest(root.as_os_str().as_encoded_bytes());
        let name: String = digest[..8].iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self {
            reachable: account.is_none() || root.ancestors().all(open_to_all),
            annex: PathBuf::from(format!("/tmp/elmcast-{}-{name}", geteuid())),
            account,
            root,
        })
    }

    /// The kernel releases the lock when the process ends, however it ends.
    pub fn lock(&self) -> Result<File, OpenError> {
        let unusable = |cause| OpenError::Unusable(self.unusable(cause));
        let file = File::create(self.root.join("elmcast.lock")).map_err(unusable)?;
        match file.try_lock() {
            Ok(()) => Ok(file),
            Err(TryLockError::Error(cause)) => Err(unusable(cause)),
            Err(TryLockError::WouldBlock) => Err(OpenError::Held(format!(
                "the data directory {} is in use: another running elmcast holds its lock. \
                 Stop that one, or choose another with --data-dir (ELMCAST_DATA_DIR)",
                self.root.display()
            ))),
        }
    }

    pub fn cluster(&self) -> PathBuf {
        self.root.join("postgres")
    }

    pub fn log(&self) -> PathBuf {
        self.root.join("postgres.log")
    }

    pub fn file(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    /// Programs find their libraries by their real path, so that must be reachable.
    pub fn programs_home(&self) -> &Path {
        if self.reachable { &self.root } else { &self.annex }
    }

    pub fn socket_directory(&self) -> PathBuf {
        // A socket's whole path has about 100 bytes, and stands in a URL and in a setting.
        let plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"/._-".contains(byte);
        let path = self.root.as_os_str().as_encoded_bytes();
        let fits = self.reachable && path.len() <= 72 && path.iter().all(plain);
        (if fits { &self.root } else { &self.annex }).join("socket")
    }

    pub fn connect_options(&self) -> PgConnectOptions {
        PgConnectOptions::new_without_pgpass()
            .socket(self.socket_directory())
            .port(PORT)
            .ssl_mode(PgSslMode::Disable)
            .username(SUPERUSER)
            .database(SUPERUSER)
    }

    /// The major version of Postgres that wrote the cluster, if there is one.
    pub fn cluster_version(&self) -> Option<u32> {
        fs::read_to_string(self.cluster().join("PG_VERSION")).ok()?.trim().parse().ok()
    }

    /// Makes the socket's directory, whose permissions are all that guards the database.
    pub fn prepare(&self) -> io::Result<()> {
        let socket = self.socket_directory();
        if socket.starts_with(&self.annex) {
            make_directory(&self.annex, 0o711)?;
            // Anyone may have made this name in /tmp before us.
            let found = fs::symlink_metadata(&self.annex)?;
            if !found.is_dir() || found.uid() != geteuid().as_raw() {
                let annex = self.annex.display();
                return Err(io::Error::other(format!("{annex} is another user's: remove it")));
            }
            fs::set_permissions(&self.annex, Permissions::from_mode(0o711))?;
        }
        self.make_private(&socket)?;
        let url = format!("postgres:///{SUPERUSER}?host={}&user={SUPERUSER}\n", socket.display());
        fs::write(self.file("database-url"), url)
    }

    /// Makes `path` a directory that only Postgres's account can enter.
    pub fn make_private(&self, path: &Path) -> io::Result<()> {
        make_directory(path, 0o700)?;
        fs::set_permissions(path, Permissions::from_mode(0o700))?;
        self.adopt(path)
    }

    /// Gives Postgres's account what root has made, copied or restored.
    fn adopt(&self, path: &Path) -> io::Result<()> {
        let (Some(account), found) = (self.account, fs::symlink_metadata(path)?) else {
            return Ok(());
        };
        if found.uid() != 0 {
            return Ok(());
        }
        if found.is_dir() {
            fs::read_dir(path)?.try_for_each(|entry| self.adopt(&entry?.path()))?;
        }
        lchown(path, Some(account.uid), Some(account.gid))
    }

    /// Removes what is of no use once Postgres has stopped.
    pub fn tidy(&self) {
        if fs::symlink_metadata(&self.annex).is_ok_and(|m| m.uid() == geteuid().as_raw()) {
            fs::remove_dir_all(&self.annex).ok();
        }
    }

    pub fn unusable(&self, cause: io::Error) -> String {
        unusable(&self.root, cause)
    }
}

fn unusable(path: &Path, cause: io::Error) -> String {
    format!(
        "the data directory {} cannot be used ({cause}): choose another with --data-dir \
         (ELMCAST_DATA_DIR), or set DATABASE_URL",
        path.display()
    )
}

fn make_directory(path: &Path, mode: u32) -> io::Result<()> {
    match DirBuilder::new().mode(mode).create(path) {
        Err(cause) if cause.kind() == io::ErrorKind::AlreadyExists => Ok(()),
        result => result,
    }
}

/// The owner of the cluster if there is one, else `postgres`, else `nobody`.
fn unprivileged(root: &Path) -> Result<Account, String> {
    let cluster = fs::metadata(root.join("postgres")).ok().filter(|found| found.uid() != 0);
    let named = |name| User::from_name(name).ok().flatten();
    cluster
        .map(|found| Account { uid: found.uid(), gid: found.gid() })
        .or_else(|| {
            let user = named("postgres").or_else(|| named("nobody"))?;
            Some(Account { uid: user.uid.as_raw(), gid: user.gid.as_raw() })
        })
        .ok_or_else(|| {
            "Postgres will not run as root, and there is no user `postgres` or `nobody`: \
             add one, or run elmcast as an ordinary user"
                .to_owned()
        })
}
