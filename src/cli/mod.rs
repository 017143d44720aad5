//! The command line. Results go to standard output, and everything else to standard error.

mod args;
mod batch;
mod check;
mod console;
mod decode;
mod feed;
mod files;
mod load;
mod manual;
mod opening;
mod output;
mod pcc_args;
mod plan;
mod remote;
mod report;
mod requests;
mod script;
mod serve;
mod setup;
mod sweep;
mod watch;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use self::args::{Cli, CliCommand};
use self::output::{ExitStatus, StandardOutput};

/// Runs the program on the process's arguments, and returns its exit status.
pub fn run() -> ExitCode {
    crate::panics::abort_on_any_other();
    let status = match dispatch(Cli::parse()) {
        Ok(status) => status,
        // The program that reads our output has all that it wants.
        Err(error) if is_broken_pipe(&error) => ExitStatus::Success,
        Err(error) => {
            // If standard error is closed too, only the exit status reports the error.
            writeln!(io::stderr(), "error: {error:#}").unwrap_or_default();
            ExitStatus::BadInput
        }
    };
    ExitCode::from(status as u8)
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn dispatch(cli: Cli) -> Result<ExitStatus> {
    // The console needs standard output for itself, so it starts before that is locked.
    let command = match cli.command {
        None => return console::console(&cli.console),
        Some(CliCommand::Tour(args)) if args.name.is_some() => return console::tour(&args),
        Some(command) => command,
    };

    let mut out = StandardOutput::new();
    let status = match command {
        CliCommand::Path(args) => requests::path(&args, &mut out),
        CliCommand::Batch(args) => batch::batch(&args, &mut out),
        CliCommand::Sweep(args) => sweep::sweep(&args, &mut out),
        CliCommand::Load(args) => load::load(&args, &mut out),
        CliCommand::Margins(args) => requests::margins(&args, &mut out),
        CliCommand::Report(args) => report::report(&args),
        CliCommand::Probe(args) => requests::probe(args, &mut out),
        CliCommand::Watch(args) => watch::watch(args, &mut out),
        CliCommand::Serve(args) => serve::serve(&args),
        CliCommand::Decode(args) => decode::decode(&args, &mut out),
        CliCommand::Import(args) => files::import(&args, &mut out),
        CliCommand::Split(args) => files::split(&args, &mut out),
        // A tour with a name was started above. Without a name, the command lists the tours.
        CliCommand::Tour(_) => manual::tours(&mut out),
        CliCommand::Config => manual::config(&mut out),
        CliCommand::Completions { shell } => manual::completions(shell, &mut out),
        CliCommand::Man => manual::man(&mut out),
        CliCommand::Compare(args) => requests::compare(&args, &mut out),
        CliCommand::Check(args) => check::check(&args, &mut out),
    };
    out.flush()?;
    status
}
