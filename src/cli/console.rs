//! Opening the console.

use std::io::{self, IsTerminal};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::args::Console;
use super::output::Status;
use super::setup;
use crate::formats::DEMO;
use crate::lab::Options;
use crate::language::parse_request;
use crate::tui::{self, App, Setup, Theme};

pub fn console(args: &Console) -> Result<Status> {
    let path = args.file.as_deref().or(args.bench.topology.as_deref()).unwrap_or(Path::new(DEMO));
    args.bench.guard(path)?;
    let network = setup::load(path)?;
    let colorless = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    let setup = Setup {
        origin: setup::shown(path),
        changes: args.bench.changes(&network)?,
        request: network.opening.as_ref().and_then(|line| parse_request(line, &network).ok()),
        theme: Theme::find(
            args.theme.as_deref().unwrap_or(if colorless { tui::COLORLESS } else { tui::DEFAULT_THEME }),
            None,
        )?,
        themes: None,
        network,
    };
    ensure!(
        io::stdin().is_terminal() && io::stdout().is_terminal(),
        "the console needs a terminal; in a script or a pipe, use `pcescope path -t {} SOURCE to DESTINATION`",
        setup.origin
    );
    let app = tui::run(App::new(setup), Options { fresh_sessions: true, ..args.bench.options(true) })
        .context("the console failed")?;
    args.bench.save_pcap(app.trace.as_ref().map_or(&[], |trace| &trace.messages))?;
    Ok(Status::Success)
}
