//! The command line.

/// Runs the `elmcast` program with the arguments of this process.
pub fn run() -> std::process::ExitCode {
    std::process::ExitCode::SUCCESS
}
