//! Plain-text reports.

use std::io::{self, Write};

use super::pair::SharedResources;
use super::{choice, tables};
use crate::diagnose::Comparison;
use crate::language::Words;
use crate::pcc::{Explanation, Trace};
use crate::ted::Network;
use crate::text::safe;

/// Writes the request, the stages that were recorded, the answer, and the notes on it.
pub fn trace(out: &mut dyn Write, line: &str, trace: &Trace, network: &Network) -> io::Result<()> {
    writeln!(out, "{}", safe(line))?;
    stages(out, trace, network)?;
    writeln!(out)?;

    match trace.explanation() {
        Some(explanation) => failure(out, explanation, network)?,
        None => paths(out, trace, network)?,
    }

    let mut notes = choice::sentences(trace, network);
    if let Some(note) = choice::example(trace, network) {
        notes.push(note);
    }
    notes.extend(tables::stacks(trace));
    notes.extend(tables::caveats(trace, network));
    for note in notes {
        writeln!(out, "{note}")?;
    }
    Ok(())
}

fn stages(out: &mut dyn Write, trace: &Trace, network: &Network) -> io::Result<()> {
    let probed = if trace.probed { " (probed)" } else { "" };
    for (index, stage) in trace.trees().enumerate() {
        if stage.failure.is_none() {
            writeln!(out, "\nStage {}: VSPT of {}{probed}", index + 1, network.domain_name(stage.domain))?;
            write!(out, "{}", tables::stage(stage, trace.request.metric(), network))?;
        }
    }
    Ok(())
}

fn paths(out: &mut dyn Write, trace: &Trace, network: &Network) -> io::Result<()> {
    let objective = trace.request.metric();
    for (index, path) in trace.paths().iter().enumerate() {
        let domains = tables::sequence(&path.domains, network);
        let via = if domains.is_empty() { "" } else { ", via " };
        writeln!(out, "{}: {}{via}{domains}", tables::path_title(trace, index), tables::totals(path, objective))?;
    }
    if trace.request.diversity().is_some()
        && let Some(cost) = trace.cost()
    {
        writeln!(out, "Together: cost {}", objective.show(cost))?;
    }

    write!(out, "{}", tables::hops(trace, None, network))?;
    if let Some(shared) = SharedResources::of(trace, network) {
        writeln!(out, "{}", shared.sentence(network))?;
    }
    Ok(())
}

fn failure(out: &mut dyn Write, explanation: &Explanation, network: &Network) -> io::Result<()> {
    writeln!(out, "{}: {}", if explanation.is_error() { "Error" } else { "No path" }, explanation.reason)?;
    if explanation.answered {
        writeln!(out, "  On the wire: {}", explanation.signal())?;
    }
    for path in &explanation.rejected {
        writeln!(out, "  It offered:  {}", path.route(network))?;
    }
    if let Some(blame) = explanation.blame(network) {
        writeln!(out, "  Blocked by:  {blame}")?;
    }
    for remedy in &explanation.remedies {
        writeln!(out, "  Try:         {}\n                 {}", remedy.line.words(network), remedy.finding)?;
    }
    Ok(())
}

/// The most domain sequences that a comparison prints.
const MAX_SEQUENCES: usize = 20;

pub fn comparison(out: &mut dyn Write, line: &str, comparison: &Comparison, network: &Network) -> io::Result<()> {
    let [methods, mut sequences] = tables::comparison(comparison, network);
    writeln!(out, "{}\n\n{methods}", safe(line))?;
    for (approach, _) in &comparison.methods {
        let (_, title) = approach.names();
        writeln!(out, "  {title}: {}", approach.describe())?;
    }
    if sequences.rows.is_empty() {
        return Ok(());
    }

    let left_out = sequences.rows.len().saturating_sub(MAX_SEQUENCES);
    sequences.rows.truncate(MAX_SEQUENCES);
    let scope = if comparison.complete {
        "every domain sequence"
    } else {
        "its own choice and the domain sequences with the fewest domains"
    };
    write!(out, "\nBRPC on {scope}, best first\n{sequences}")?;
    if left_out > 0 {
        writeln!(out, "  and {left_out} more, none with a lower cost")?;
    }
    Ok(())
}
