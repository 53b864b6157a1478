//! Stands in for the embedded database where there are no Unix sockets to guard it with.

use std::path::Path;

use sqlx::postgres::PgConnectOptions;
use tokio_util::sync::CancellationToken;

use super::{Source, Store};
use crate::store::error::OpenError;

const CURE: &str = "the embedded database needs Linux or macOS: \
                    install PostgreSQL, and set DATABASE_URL to it";

pub enum Embedded {}

impl Embedded {
    pub fn hold(_: &Path) -> Result<Self, OpenError> {
        Err(OpenError::Unusable(CURE.into()))
    }

    pub fn join(_: &Path) -> Result<PgConnectOptions, String> {
        Err(CURE.into())
    }

    pub fn connect_options(&self) -> PgConnectOptions {
        match *self {}
    }

    pub async fn run(self, _: Source, _: String, _: Store, _: CancellationToken) {}
}
