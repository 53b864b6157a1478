//! The log, on standard error. `RUST_LOG` chooses what goes into it.

use std::io::{IsTerminal, stderr};

use tracing_subscriber::EnvFilter;

/// The job queue logs every failed query of an outage that the service reports once.
const DEFAULT_FILTER: &str = "warn,elmcast=info,graphile_worker=off,sqlx=error";

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

#[derive(clap::Args)]
pub struct LogArgs {
    /// Form of the log's lines [default: text on a terminal, else json]
    #[arg(long, env = "ELMCAST_LOG_FORMAT", value_name = "FORMAT")]
    log_format: Option<LogFormat>,
}

impl LogArgs {
    pub fn start(self) {
        let filter = EnvFilter::try_from_default_env().unwrap_or_else(|_| DEFAULT_FILTER.into());
        let on_terminal = stderr().is_terminal();
        let log = tracing_subscriber::fmt().with_env_filter(filter).with_writer(stderr);
        let log = log.with_ansi(on_terminal).with_target(false).log_internal_errors(false);
        if self.log_format.map_or(on_terminal, |format| format == LogFormat::Text) {
            log.init();
        } else {
            log.json().flatten_event(true).with_span_list(false).init();
        }
    }
}
