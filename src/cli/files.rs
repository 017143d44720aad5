//! The commands that write topologies.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rustc_hash::FxHashSet;

use super::args::{ImportArgs, SplitArgs};
use super::output::{ExitStatus, StandardOutput};
use super::setup;
use crate::formats::{ImportOptions, InputFile};
use crate::text::{Name, count, safe_path};
use crate::{files, formats};

#[derive(serde::Serialize)]
struct WrittenPart {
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

fn is_same_file(one: &Path, other: &Path) -> bool {
    match (one.canonicalize(), other.canonicalize()) {
        (Ok(one), Ok(other)) => one == other,
        _ => false,
    }
}

/// A file name for a domain, whose own name may hold any character. Names that come out alike get a number.
fn file_name(domain: &Name, taken: &mut FxHashSet<String>) -> String {
    const MAX_CHARACTERS: usize = 48;

    let characters = domain.raw().chars().take(MAX_CHARACTERS);
    let cleaned: String = characters.map(|c| if c.is_alphanumeric() { c } else { '-' }).collect();
    let mut stem = cleaned.trim_matches('-');
    if stem.is_empty() {
        stem = "domain";
    }

    // Some file systems ignore letter case.
    let mut name = format!("{stem}.ron");
    let mut number = 1;
    while !taken.insert(name.to_lowercase()) {
        number += 1;
        name = format!("{stem}-{number}.ron");
    }
    name
}

pub fn split(args: &SplitArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    const HEADING: &str = "One operator's part of a network. `pcescope serve -t` runs its PCE.";
    let network = setup::load(&args.topology)?;

    // Every name is checked before the first file is written.
    let mut used_names = FxHashSet::default();
    let mut paths = Vec::new();
    for (index, domain) in network.domains().filter(|(_, domain)| !domain.external) {
        let path = args.output.join(file_name(&domain.name, &mut used_names));
        refuse_to_replace(&path, args.force)?;
        ensure!(!is_same_file(&path, &args.topology), "{} is the input; choose another folder", safe_path(&path));
        paths.push((index, path));
    }
    std::fs::create_dir_all(&args.output)
        .with_context(|| format!("cannot create the folder {}", safe_path(&args.output)))?;

    for (domain, path) in paths {
        let part = formats::part(&network, domain);
        write(&path, &formats::to_ron(&part, HEADING), args.force)?;

        let written = WrittenPart {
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
    Ok(ExitStatus::Success)
}

pub fn import(args: &ImportArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    let is_input = args.files.iter().chain(&args.links).any(|input| is_same_file(input, &args.output));
    ensure!(!is_input, "{} is an input; choose another name", safe_path(&args.output));
    refuse_to_replace(&args.output, args.force)?;

    let sources: Vec<InputFile> = args.files.iter().map(|path| InputFile::open(path)).collect::<Result<_, _>>()?;
    let links = args.links.as_deref().map(setup::read_text).transpose()?;
    let options = ImportOptions { domain_from: args.domain_from.as_deref(), links: links.as_ref(), feed: None };
    let network = match args.feed_args.speaker()? {
        Some(speaker) => speaker.once(&sources, options)?,
        None => formats::import(&sources, &options)?,
    };

    let heading = network.provenance.notes.join("\n");
    write(&args.output, &formats::to_ron(&network, &heading), args.force)?;
    super::check::summarize(&network, &args.output, args.json, out)
}
