//! The `diffbound` program: arguments, files, progress and plots.

mod args;
mod commands;
mod context;
mod enclosure_file;
mod memory;
mod output;
mod overwrite;
mod plot;
mod progress;
mod shard;
mod simulation_file;
mod table;
mod work;

use args::Cli;
use clap::Parser;
use diffbound_bounds::Error;
use std::process::ExitCode;

/// Formulas are read recursively, up to their stated depth.
const STACK_BYTES: usize = 16 << 20;

/// Whether every checked formula was right.
fn run(cli: &Cli) -> Result<bool, Error> {
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(cli.shared.threads.map_or(0, usize::from))
        .stack_size(STACK_BYTES);
    threads
        .build()
        .map_err(|error| Error::Internal(format!("no threads: {error}")))?
        .install(|| commands::run(cli))
}

fn main() -> ExitCode {
    let cli = Cli::parse();
    // Past a limit on file sizes the signal would kill the process and leave its unfinished file.
    // Once it is handled, the write fails as any other does.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Default::default());
    ExitCode::from(match std::panic::catch_unwind(|| run(&cli)) {
        Ok(Ok(true)) => 0,
        Ok(Ok(false)) => 1,
        Ok(Err(error)) => {
            output::message(format_args!("error: {error}"));
            if matches!(error, Error::Input(_) | Error::Refused(_)) { 2 } else { 3 }
        }
        Err(_) => 3,
    })
}
