//! `check`.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result};

use super::args::CheckArgs;
use super::output::{ExitStatus, StandardOutput, note};
use super::setup;
use crate::ted::{Network, warnings};
use crate::text::{count, safe_path};

#[derive(serde::Serialize)]
struct CheckSummary {
    domains: usize,
    nodes: usize,
    links: usize,
    warnings: Vec<String>,
}

pub fn check(args: &CheckArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    let path = args.file.as_deref().or(args.topology.as_deref());
    let network = match args.feed_args.speaker()? {
        Some(speaker) => super::feed::once(&speaker, path)?,
        None => setup::load(path.context("no topology was given; name the file to check")?)?,
    };
    summarize(&network, path.unwrap_or(Path::new("BGP-LS")), args.json, out)
}

/// Prints the size of the network that was read from `path`, and its warnings.
pub fn summarize(network: &Network, path: &Path, json: bool, out: &mut StandardOutput) -> Result<ExitStatus> {
    for text in &network.provenance.notes {
        note(text);
    }
    let summary = CheckSummary {
        domains: network.domains().len(),
        nodes: network.nodes().len(),
        links: network.links().len(),
        warnings: warnings(network),
    };
    if json {
        out.json(&summary)?;
        return Ok(ExitStatus::Success);
    }

    let counts = [
        count(summary.domains, "domain"),
        count(summary.nodes, "node"),
        count(summary.links, "link"),
        count(summary.warnings.len(), "warning"),
    ];
    writeln!(out, "{}: {}", safe_path(path), counts.join(", "))?;
    for warning in &summary.warnings {
        writeln!(out, "  {warning}")?;
    }
    Ok(ExitStatus::Success)
}
