//! What a job runs with.

use std::fmt;

use tokio::sync::watch;
use tokio_util::sync::CancellationToken;

use crate::compute::Compute;
use crate::fetch::Client;
use crate::limits::Limits;
use crate::store::Store;

/// The share of a job that is done.
pub type Progress = watch::Sender<f64>;

#[derive(Clone)]
pub struct Runner {
    pub store: Store,
    pub compute: Compute,
    pub client: Client,
    pub limits: Limits,
    pub stop: CancellationToken,
}

impl fmt::Debug for Runner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Runner").finish_non_exhaustive()
    }
}
