//! The commands that keep running.

use super::Outcome;
use super::limits::LimitArgs;
use crate::compute::{Compute, ComputeArgs};
use crate::http::stored::Stored;
use crate::http::{self, AppState, HttpArgs};

#[derive(clap::Args)]
pub struct ServeArgs {
    #[command(flatten)]
    http: HttpArgs,
    #[command(flatten)]
    compute: ComputeArgs,
    #[command(flatten)]
    limits: LimitArgs,
}

#[tokio::main]
pub async fn serve(args: ServeArgs) -> Outcome {
    tracing_subscriber::fmt().with_writer(std::io::stderr).with_ansi(false).init();
    let listener = http::bind(&args.http).await?;
    let state = AppState::new(args.http, Compute::new(&args.compute), args.limits.limits(), Stored);
    tracing::info!("listening on http://{}", listener.local_addr()?);
    http::serve(listener, state, async { drop(tokio::signal::ctrl_c().await) }).await;
    Ok(())
}
