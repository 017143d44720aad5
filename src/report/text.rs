//! Plain-text reports.

use std::io::{self, Write};

use super::pair::Shared;
use super::tables;
use crate::diagnose::Comparison;
use crate::language::Words;
use crate::pcc::{Explanation, Trace};
use crate::ted::Network;
use crate::text::safe;

/// The stages that were recorded, then the answer.
pub fn trace(out: &mut dyn Write, line: &str, trace: &Trace, network: &Network) -> io::Result<()> {
    let objective = trace.request.metric();
    writeln!(out, "{}", safe(line))?;
    for (at, stage) in trace.trees().enumerate().filter(|(_, stage)| stage.failure.is_none()) {
        let probed = if trace.probed { " (probed)" } else { "" };
        writeln!(out, "\nStage {}: VSPT of {}{probed}", at + 1, network.domain_name(stage.domain))?;
        write!(out, "{}", tables::stage(stage, objective, network))?;
    }
    writeln!(out)?;
    match trace.explanation() {
        Some(explanation) => failure(out, explanation, network)?,
        None => {
            for (at, path) in trace.paths().iter().enumerate() {
                let via = Some(tables::sequence(&path.domains, network))
                    .filter(|via| !via.is_empty())
                    .map(|via| format!(", via {via}"));
                let name = format!("Path {}", tables::path_tag(trace, at));
                writeln!(out, "{}: {}{}", name.trim_end(), tables::totals(path, objective), via.unwrap_or_default())?;
            }
            if let Some(cost) = trace.cost().filter(|_| trace.request.diversity().is_some()) {
                writeln!(out, "Together: cost {}", objective.show(cost))?;
            }
            write!(out, "{}", tables::hops(trace, None, network))?;
            Shared::of(trace, network).iter().try_for_each(|shared| writeln!(out, "{}", shared.sentence(network)))?;
        }
    }
    let choice = super::choice::sentences(trace, network).into_iter();
    choice.chain(super::choice::example(trace, network)).try_for_each(|line| writeln!(out, "{line}"))?;
    tables::stacks(trace).chain(tables::caveats(trace, network)).try_for_each(|caveat| writeln!(out, "{caveat}"))
}

fn failure(out: &mut dyn Write, explanation: &Explanation, network: &Network) -> io::Result<()> {
    writeln!(out, "{}: {}", if explanation.is_error() { "Error" } else { "No path" }, explanation.reason)?;
    if explanation.answered {
        writeln!(out, "  On the wire: {}", explanation.signal())?;
    }
    explanation.rejected.iter().try_for_each(|path| writeln!(out, "  It offered:  {}", path.route(network)))?;
    if let Some(blame) = explanation.blame(network) {
        writeln!(out, "  Blocked by:  {blame}")?;
    }
    explanation.remedies.iter().try_for_each(|remedy| {
        writeln!(out, "  Try:         {}\n                 {}", remedy.line.words(network), remedy.finding)
    })
}

/// The rows of a comparison that are printed.
const MAX_SEQUENCES: usize = 20;

pub fn comparison(out: &mut dyn Write, line: &str, comparison: &Comparison, network: &Network) -> io::Result<()> {
    let [methods, mut sequences] = tables::comparison(comparison, network);
    let rest = sequences.rows.drain(sequences.rows.len().min(MAX_SEQUENCES)..).count();
    writeln!(out, "{}\n\n{methods}", safe(line))?;
    for (approach, _) in &comparison.methods {
        writeln!(out, "  {}: {}", approach.names().1, approach.describe())?;
    }
    if sequences.rows.is_empty() {
        return Ok(());
    }
    let scope = if comparison.complete {
        "every domain sequence"
    } else {
        "its own choice and the domain sequences with the fewest domains"
    };
    write!(out, "\nBRPC on {scope}, best first\n{sequences}")?;
    if rest > 0 { writeln!(out, "  and {rest} more, none with a lower cost") } else { Ok(()) }
}
