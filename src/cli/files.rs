//! The commands that write topologies.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashSet;

use super::args::{Import, Split};
use super::output::{Output, Status};
use super::setup;
use crate::formats::{ImportOptions, Input};
use crate::text::{Name, count, safe_path};
use crate::{files, formats};

#[derive(serde::Serialize)]
struct Written {
    domain: Name,
    file: String,
    nodes: usize,
    links: usize,
}

fn refuse_to_replace(path: &Path, force: bool) -> Result<()> {
    ensure!(force || path.symlink_metadata().is_err(), "{} exists; --force replaces it", safe_path(path));
    Ok(())
}

fn write(path: &Path, text: &str, force: bool) -> Result<()> {
    let write = if force { files::replace } else { files::create };
    write(path, text.as_bytes()).with_context(|| format!("cannot write {}", safe_path(path)))
}

/// A domain's name may hold anything, and a file's may not. Names that differ only in what is dropped get a number.
fn file_name(name: &Name, taken: &mut FxHashSet<String>) -> String {
    let stem: String = name.raw().chars().take(48).map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    let stem = Some(stem.trim_matches('-')).filter(|stem| !stem.is_empty()).unwrap_or("domain");
    let mut names =
        (1..).map(|number| if number == 1 { format!("{stem}.ron") } else { format!("{stem}-{number}.ron") });
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}

pub fn split(args: &Split, out: &mut Output) -> Result<Status> {
    let (network, mut taken) = (setup::load(&args.topology)?, FxHashSet::default());
    let own = network.domains().filter(|(_, domain)| !domain.external);
    let paths: Vec<(_, PathBuf)> =
        own.map(|(index, domain)| (index, args.output.join(file_name(&domain.name, &mut taken)))).collect();
    for (_, path) in &paths {
        refuse_to_replace(path, args.force)?;
        ensure!(
            path.canonicalize().ok().is_none_or(|path| args.topology.canonicalize().ok() != Some(path)),
            "{} is the input; choose another folder",
            safe_path(path)
        );
    }
    std::fs::create_dir_all(&args.output)
        .with_context(|| format!("cannot create the folder {}", safe_path(&args.output)))?;
    for (domain, path) in paths {
        let part = formats::part(&network, domain);
        write(
            &path,
            &formats::to_ron(&part, "One operator's part of a network. `pcescope serve -t` runs its PCE."),
            args.force,
        )?;
        let written = Written {
            domain: network[domain].name.clone(),
            file: safe_path(&path),
            nodes: part.nodes().len(),
            links: part.links().len(),
        };
        if args.json {
            out.json(&written)?;
        } else {
            writeln!(out, "{}: {}, {}", written.file, count(written.nodes, "node"), count(written.links, "link"))?;
        }
    }
    Ok(Status::Success)
}

pub fn import(args: &Import, out: &mut Output) -> Result<Status> {
    let output = args.output.canonicalize().ok();
    let is_input =
        args.files.iter().chain(&args.links).any(|input| output.is_some() && input.canonicalize().ok() == output);
    ensure!(!is_input, "{} is an input; choose another name", safe_path(&args.output));
    refuse_to_replace(&args.output, args.force)?;
    let sources: Vec<Input> = args.files.iter().map(|path| Input::open(path)).collect::<Result<_, _>>()?;
    let links = args.links.as_deref().map(setup::read_text).transpose()?;
    let options = ImportOptions { domain_from: args.domain_from.as_deref(), links: links.as_ref(), feed: None };
    let network = match args.feed_args.speaker()? {
        Some(speaker) => speaker.once(&sources, options)?,
        None => formats::import(&sources, &options)?,
    };
    write(&args.output, &formats::to_ron(&network, &network.provenance.notes.join("\n")), args.force)?;
    super::check::summarize(&network, &args.output, args.json, out)
}
