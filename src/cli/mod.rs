//! The command line.

mod limits;
mod serve;

use std::io::Write;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// How a command ends. An error's message names the cause and the cure.
type Outcome = Result<(), Box<dyn std::error::Error + Send + Sync>>;

/// Electricity price and load forecasts with calibrated intervals. Without a command, it serves.
#[derive(Parser)]
#[command(name = "elmcast", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    serve: serve::ServeArgs,
}

#[derive(Subcommand)]
enum Command {
    /// Serve the API and run jobs
    Serve(serve::ServeArgs),
}

/// Runs the `elmcast` program with the arguments of this process.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command.unwrap_or(Command::Serve(cli.serve)) {
        Command::Serve(args) => serve::serve(args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let _ = writeln!(std::io::stderr(), "error: {error}");
    ExitCode::FAILURE
}
