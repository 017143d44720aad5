//! The command line. Results go to standard output, and everything else to standard error.

mod args;
mod check;
mod console;
mod output;
mod requests;
mod setup;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use self::args::{Cli, Command};
use self::output::{Output, Status};

/// Runs the program on the process's arguments, and gives its exit status.
pub fn run() -> ExitCode {
    let status = dispatch(Cli::parse()).unwrap_or_else(|error| {
        // Whoever reads our output has all that they want.
        if error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            return Status::Success;
        }
        // With standard error gone too, the status is all that is left to say it.
        writeln!(io::stderr(), "error: {error:#}").unwrap_or_default();
        Status::BadInput
    });
    ExitCode::from(status as u8)
}

fn dispatch(cli: Cli) -> Result<Status> {
    let Some(command) = cli.command else { return console::console(&cli.console) };
    let mut out = Output::new();
    let status = match command {
        Command::Path(args) => requests::path(&args, &mut out),
        Command::Batch(args) => requests::batch(&args, &mut out),
        Command::Compare(args) => requests::compare(&args, &mut out),
        Command::Check(args) => check::check(&args, &mut out),
    };
    out.flush()?;
    status
}
