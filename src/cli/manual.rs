//! The commands that tell about the program itself.

use std::io::Write;
use std::path::Path;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::args::Cli;
use super::output::{Output, Status};
use crate::report::Table;
use crate::text::safe_path;
use crate::tui::{Folders, Settings, TOURS};

pub fn tours(out: &mut Output) -> Result<Status> {
    let mut table = Table::new(&[">#", "Tour", "Shows"]);
    table.rows = TOURS
        .iter()
        .enumerate()
        .map(|(at, tour)| vec![(at + 1).to_string(), tour.name.into(), tour.title().into()])
        .collect();
    writeln!(out, "{table}\nTake one with `pcescope tour NAME`, or one of your own with `pcescope tour FILE`.")?;
    Ok(Status::Success)
}

pub fn config(out: &mut Output) -> Result<Status> {
    let folders = Folders::usual();
    let places = [
        ("settings", &folders.settings),
        ("themes", &folders.themes),
        ("history", &folders.history),
        ("recovery", &folders.recovery),
    ];
    for (name, path) in places {
        let state =
            |path: &Path| format!("{} ({})", safe_path(path), if path.exists() { "in use" } else { "not found" });
        writeln!(
            out,
            "{name:9}{}",
            path.as_deref().map_or_else(|| "none, because there is no home folder".into(), state)
        )?;
    }
    Settings::load(&folders)?;
    Ok(Status::Success)
}

pub fn completions(shell: Shell, out: &mut Output) -> Result<Status> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "pcescope", &mut script);
    out.write_all(&script)?;
    Ok(Status::Success)
}

/// One page, with a section for each command.
pub fn man(out: &mut Output) -> Result<Status> {
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    let page = clap_mangen::Man::new(top.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;
    for command in top.get_subcommands() {
        let (page, mut text) = (clap_mangen::Man::new(command.clone()), Vec::new());
        page.render_description_section(&mut text)?;
        page.render_synopsis_section(&mut text)?;
        page.render_options_section(&mut text)?;
        writeln!(
            out,
            ".SH \"PCESCOPE {}\"\n{}",
            command.get_name().to_uppercase(),
            String::from_utf8_lossy(&text).replace("\n.SH ", "\n.SS ")
        )?;
    }
    page.render_extra_section(out)?;
    Ok(Status::Success)
}
