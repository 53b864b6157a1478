//! Why the store could not do what was asked.

use crate::error::Error;

pub type Result<T> = std::result::Result<T, StoreError>;

#[derive(Debug, Clone, thiserror::Error)]
pub enum StoreError {
    /// The database cannot be reached now. Trying again may work.
    #[error("{0}")]
    Unavailable(String),
    /// Its disk is. Reads still work.
    #[error("{0}")]
    Full(String),
    #[error("{0}")]
    NotFound(String),
    /// The request is sound, but what is stored does not allow it.
    #[error("{0}")]
    Conflict(String),
    /// What is asked for is still being computed.
    #[error("{0}")]
    Pending(String),
    #[error("{0}")]
    QueueFull(String),
    #[error(transparent)]
    Core(#[from] Error),
}

/// Why the embedded database's directory could not be taken.
pub enum OpenError {
    /// Another instance is using the directory.
    Held(String),
    Unusable(String),
}

impl From<sqlx::Error> for StoreError {
    fn from(error: sqlx::Error) -> Self {
        use sqlx::Error::{Database, Io, PoolClosed, PoolTimedOut, Protocol, Tls, WorkerCrashed};
        if matches!(&error, Database(cause) if cause.code().is_some_and(|code| code == "53100")) {
            return Self::Full(format!(
                "the database's disk is full ({error}): make room, and work resumes by itself"
            ));
        }
        let passing = match &error {
            Io(_) | Tls(_) | Protocol(_) | PoolTimedOut | PoolClosed | WorkerCrashed => true,
            // Connection, read-only standby, login, rollback, resources, shutdown, disk.
            Database(cause) => cause.code().is_some_and(|code| {
                ["08", "25", "28", "3D", "40", "53", "57", "58"].iter().any(|c| code.starts_with(c))
            }),
            _ => false,
        };
        if passing {
            Self::Unavailable(format!("the database is unavailable ({error}): try again shortly"))
        } else {
            Error::Failed(format!("the database refused a query: {error}")).into()
        }
    }
}

impl From<tokio::task::JoinError> for StoreError {
    fn from(error: tokio::task::JoinError) -> Self {
        Error::Failed(error.to_string()).into()
    }
}

/// For a stored value that this release cannot read.
pub fn damaged(what: &str, cause: impl std::fmt::Display) -> StoreError {
    Error::Failed(format!(
        "the stored {what} cannot be read ({cause}): was it written by a later release?"
    ))
    .into()
}

/// For a `json` column. Bound as a value it would pass through `jsonb`, which reorders fields.
pub fn json_text(value: &impl serde::Serialize) -> Result<String> {
    Ok(serde_json::to_string(value).map_err(|cause| Error::Failed(cause.to_string()))?)
}
