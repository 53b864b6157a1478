//! The HTTP service's settings.

use std::time::Duration;

use clap::value_parser;

use super::guard::GuardArgs;

/// Not `Debug`, so that keys cannot reach a log.
#[derive(Clone, clap::Args)]
pub struct HttpArgs {
    /// Address and port to listen on. Port 0 picks a free one
    #[arg(long, env = "ELMCAST_LISTEN", value_name = "ADDRESS", default_value = "127.0.0.1:8080")]
    pub(super) listen: String,
    #[command(flatten)]
    pub(super) guard: GuardArgs,
    /// Size of one request body
    #[arg(long, env = "ELMCAST_MAX_BODY_BYTES", value_name = "BYTES", default_value_t = 256 << 20)]
    pub(super) max_body_bytes: u32,
    /// Seconds that a client may stall while sending or receiving
    #[arg(long, env = "ELMCAST_CLIENT_TIMEOUT_SECONDS", value_name = "SECONDS")]
    #[arg(default_value_t = 30, value_parser = value_parser!(u32).range(1..))]
    client_timeout_seconds: u32,
    /// Connections served at once; more wait to be accepted
    #[arg(long, env = "ELMCAST_MAX_CONNECTIONS", value_name = "N")]
    #[arg(default_value_t = 4096, value_parser = value_parser!(u32).range(1..=1_000_000))]
    pub(super) max_connections: u32,
}

impl HttpArgs {
    pub(super) fn client_timeout(&self) -> Duration {
        Duration::from_secs(self.client_timeout_seconds.into())
    }
}
