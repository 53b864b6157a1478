//! The command line.

mod demo;
mod flags;
mod limits;
mod output;
mod serve;
mod stateless;
mod summary;
mod zones;

use std::io::Write;
use std::process::ExitCode;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::work;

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
    /// Forecast from the end of a history, or a zone from its sources
    #[command(args = flags::of(work::FORECAST))]
    Forecast(stateless::ForecastArgs),
    /// Forecast every zone or id in a file
    #[command(args = flags::of(work::FORECAST))]
    Forecasts(stateless::FileArgs),
    /// Score a model on the past, day by day
    #[command(args = flags::of(work::BACKTEST))]
    Backtest(stateless::BacktestArgs),
    /// Schedule a battery on a history's last prices and their forecast
    #[command(args = flags::of(work::BATTERY))]
    Battery(stateless::FileArgs),
    /// Show how a file is read
    #[command(args = flags::of(work::INSPECT))]
    Inspect(stateless::FileArgs),
    /// List the models and interval methods
    Models(stateless::ListArgs),
    /// List the zones whose prices and weather can be fetched
    Zones(stateless::ListArgs),
    /// Serve the API and run jobs
    Serve(serve::ServeArgs),
    /// Serve, with a synthetic market to look at
    Demo(serve::ServeArgs),
    /// Run jobs alone; any number of workers may share one database
    Worker(serve::WorkArgs),
}

/// Runs the `elmcast` program with the arguments of this process.
pub fn run() -> ExitCode {
    let matches = Cli::command().get_matches();
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let flags = matches.subcommand().map_or(&matches, |(_, flags)| flags);
    let outcome = match cli.command.unwrap_or(Command::Serve(cli.serve)) {
        Command::Forecast(args) => match args.zone {
            Some(zone) => zones::forecast(zone, &args.access, &args.input, flags),
            None => stateless::forecast(&args.input, flags),
        },
        Command::Zones(args) => zones::list(&args),
        Command::Forecasts(args) => stateless::forecasts(&args, flags),
        Command::Models(args) => stateless::models(&args),
        Command::Backtest(args) => stateless::backtest(&args, flags),
        Command::Battery(args) => stateless::battery(&args, flags),
        Command::Inspect(args) => stateless::inspect(&args, flags),
        Command::Serve(args) => serve::serve(args),
        Command::Demo(args) => demo::demo(args),
        Command::Worker(args) => serve::work(args),
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let _ = writeln!(std::io::stderr(), "error: {}", flags::reworded(&error.to_string()));
    ExitCode::FAILURE
}
