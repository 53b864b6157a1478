//! Where the embedded database's programs come from.

use std::path::PathBuf;

/// Holds `VERSION/postgresql-VERSION-TARGET.tar.gz`, each beside its `.sha256`.
pub const DEFAULT_MIRROR: &str =
    "https://github.com/theseus-rs/postgresql-binaries/releases/download";

#[derive(Debug, Clone, PartialEq)]
pub enum Source {
    /// Installed programs, else downloaded ones.
    Auto,
    Installed,
    Download,
    Directory(PathBuf),
}
