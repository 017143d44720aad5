//! The commands that describe the program itself.

use std::io::Write;

use anyhow::Result;
use clap::CommandFactory;
use clap_complete::Shell;

use super::args::Cli;
use super::output::{ExitStatus, StandardOutput};
use crate::report::Table;
use crate::text::safe_path;
use crate::tui::{Folders, Settings, TOURS};

pub fn tours(out: &mut StandardOutput) -> Result<ExitStatus> {
    let mut table = Table::new(&[">#", "Tour", "Shows"]);
    for (index, tour) in TOURS.iter().enumerate() {
        table.rows.push(vec![(index + 1).to_string(), tour.name.into(), tour.title().into()]);
    }
    writeln!(out, "{table}\nTake one with `pcescope tour NAME`, or one of your own with `pcescope tour FILE`.")?;
    Ok(ExitStatus::Success)
}

pub fn config(out: &mut StandardOutput) -> Result<ExitStatus> {
    let folders = Folders::usual();
    let places = [
        ("settings", &folders.settings),
        ("themes", &folders.themes),
        ("history", &folders.history),
        ("recovery", &folders.recovery),
    ];
    for (name, path) in places {
        let description = match path {
            None => "none, because there is no home folder".to_owned(),
            Some(path) if path.exists() => format!("{} (in use)", safe_path(path)),
            Some(path) => format!("{} (not found)", safe_path(path)),
        };
        writeln!(out, "{name:9}{description}")?;
    }

    // A mistake in the settings is reported here too.
    Settings::load(&folders)?;
    Ok(ExitStatus::Success)
}

pub fn completions(shell: Shell, out: &mut StandardOutput) -> Result<ExitStatus> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "pcescope", &mut script);
    out.write_all(&script)?;
    Ok(ExitStatus::Success)
}

/// One page, with a section for each command.
pub fn man(out: &mut StandardOutput) -> Result<ExitStatus> {
    let mut top = Cli::command().disable_help_subcommand(true);
    top.build();
    let page = clap_mangen::Man::new(top.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    page.render_synopsis_section(out)?;
    page.render_options_section(out)?;

    for command in top.get_subcommands() {
        let command_page = clap_mangen::Man::new(command.clone());
        let mut roff = Vec::new();
        command_page.render_description_section(&mut roff)?;
        command_page.render_synopsis_section(&mut roff)?;
        command_page.render_options_section(&mut roff)?;

        // The command's sections become subsections of its own heading.
        let subsections = String::from_utf8_lossy(&roff).replace("\n.SH ", "\n.SS ");
        writeln!(out, ".SH \"PCESCOPE {}\"\n{subsections}", command.get_name().to_uppercase())?;
    }
    page.render_extra_section(out)?;
    Ok(ExitStatus::Success)
}
