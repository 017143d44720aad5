//! `check`.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};
use itertools::Itertools;

use super::args::Check;
use super::output::{Output, Status};
use super::setup;
use crate::ted::{Network, warnings};
use crate::text::{count, safe_path};

#[derive(serde::Serialize)]
struct Summary {
    domains: usize,
    nodes: usize,
    links: usize,
    warnings: Vec<String>,
}

pub fn check(args: &Check, out: &mut Output) -> Result<Status> {
    let path = args.file.as_deref().or(args.topology.as_deref());
    let network = match args.feed_args.speaker()? {
        Some(speaker) => super::feed::once(&speaker, path)?,
        None => setup::load(path.context("no topology was given; name the file to check")?)?,
    };
    summarize(&network, path.unwrap_or(Path::new("BGP-LS")), args.json, out)
}

pub fn summarize(network: &Network, path: &Path, json: bool, out: &mut Output) -> Result<Status> {
    network.provenance.notes.iter().for_each(super::output::note);
    let summary = Summary {
        domains: network.domains().len(),
        nodes: network.nodes().len(),
        links: network.links().len(),
        warnings: warnings(network),
    };
    if json {
        out.json(&summary)?;
    } else {
        let counts = [
            (summary.domains, "domain"),
            (summary.nodes, "node"),
            (summary.links, "link"),
            (summary.warnings.len(), "warning"),
        ];
        writeln!(out, "{}: {}", safe_path(path), counts.iter().map(|&(n, noun)| count(n, noun)).join(", "))?;
        summary.warnings.iter().try_for_each(|warning| writeln!(out, "  {warning}"))?;
    }
    Ok(Status::Success)
}
