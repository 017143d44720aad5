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

use self::args::{Cli, Command};
use self::output::{Output, Status};

/// Runs the program on the process's arguments, and returns its exit status.
pub fn run() -> ExitCode {
    crate::panics::abort_on_any_other();
    let status = match dispatch(Cli::parse()) {
        Ok(status) => status,
        // The program that reads our output has all that it wants.
        Err(error) if is_broken_pipe(&error) => Status::Success,
        Err(error) => {
            // If standard error is closed too, only the exit status reports the error.
            writeln!(io::stderr(), "error: {error:#}").unwrap_or_default();
            Status::BadInput
        }
    };
    ExitCode::from(status as u8)
}

fn is_broken_pipe(error: &anyhow::Error) -> bool {
    error.downcast_ref::<io::Error>().is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
}

fn dispatch(cli: Cli) -> Result<Status> {
    // The console needs standard output for itself, so it starts before that is locked.
    let command = match cli.command {
        None => return console::console(&cli.console),
        Some(Command::Tour(args)) if args.name.is_some() => return console::tour(&args),
        Some(command) => command,
    };

    let mut out = Output::new();
    let status = match command {
        Command::Path(args) => requests::path(&args, &mut out),
        Command::Batch(args) => batch::batch(&args, &mut out),
        Command::Sweep(args) => sweep::sweep(&args, &mut out),
        Command::Load(args) => load::load(&args, &mut out),
        Command::Margins(args) => requests::margins(&args, &mut out),
        Command::Report(args) => report::report(&args),
        Command::Probe(args) => requests::probe(args, &mut out),
        Command::Watch(args) => watch::watch(args, &mut out),
        Command::Serve(args) => serve::serve(&args),
        Command::Decode(args) => decode::decode(&args, &mut out),
        Command::Import(args) => files::import(&args, &mut out),
        Command::Split(args) => files::split(&args, &mut out),
        Command::Tour(_) => manual::tours(&mut out),
        Command::Config => manual::config(&mut out),
        Command::Completions { shell } => manual::completions(shell, &mut out),
        Command::Man => manual::man(&mut out),
        Command::Compare(args) => requests::compare(&args, &mut out),
        Command::Check(args) => check::check(&args, &mut out),
    };
    out.flush()?;
    status
}
