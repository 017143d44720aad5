//! `sweep`.

use std::io::Write;

use anyhow::{Context, Result, bail, ensure};

use super::output::{ExitStatus, StandardOutput, counting, warn};
use super::pcc_args::RecordMode;
use super::setup::ScriptFile;
use super::{args, script, setup};
use crate::language::{Request, ScriptLine, Words};
use crate::pcc::Pcc;
use crate::planning::{self, FailureSweep, PlanningState};
use crate::report::{cuts, sweep};
use crate::ted::Network;
use crate::text::safe;

pub fn sweep(args: &args::SweepArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    args.pcc_args.embedded_only("sweep")?;
    ensure!(args.pcc_args.pcap.is_none(), "`sweep` cannot save a capture; use `path --with` to capture one failure");

    let (pcc, found) = match &args.script {
        Some(path) => {
            let source = setup::read_text(path)?;
            let file = ScriptFile { source: &source, path };
            let (mut pcc, mut state) = script::pcc_and_state(&args.pcc_args, file, RecordMode::ForPcap, None)?;
            let lines = script::lines(&source, &mut state.network)?;
            let found = sweep_script(lines, &mut pcc, state, args.depth).with_context(|| source.origin.clone())?;
            (pcc, found)
        }
        None if args.request.is_empty() => return list_cut_offs(args, out),
        None => {
            let pcc = args.pcc_args.pcc(RecordMode::ForPcap)?;
            let (_, request) = setup::request(&args.request, pcc.network())?;
            let found = sweep_requests(&pcc, &[request], args.depth);
            (pcc, found)
        }
    };

    print_warnings(&found, pcc.network());
    write_sweep(args, &found, pcc.network(), out)?;
    Ok(ExitStatus::Success)
}

/// `depth` is how many things fail at a time.
fn sweep_requests(pcc: &Pcc, requests: &[Request], depth: u8) -> FailureSweep {
    let progress = counting("failures");
    if depth == 2 { planning::sweep_pairs(pcc, requests, &progress) } else { planning::sweep(pcc, requests, &progress) }
}

/// Sweeps each request of a script on the network as the lines before it leave it.
fn sweep_script(
    lines: Vec<(&str, ScriptLine)>,
    pcc: &mut Pcc,
    mut state: PlanningState,
    depth: u8,
) -> Result<FailureSweep> {
    pcc.work_on(&state.network_for(None));
    let mut found = FailureSweep::default();
    let mut last_request = None;
    // The requests between two changes are swept together.
    let mut requests = Vec::new();

    for (text, line) in lines {
        let changes = match line {
            ScriptLine::Request(request) | ScriptLine::Pin(Some(request)) => {
                last_request = Some(request.clone());
                requests.push(request);
                continue;
            }
            ScriptLine::Changes(changes) => changes,
            ScriptLine::Reserve => {
                let mut trace = pcc.run_brief(last_request.as_ref().context("`reserve` must follow a request")?);
                pcc.expand(&mut trace);
                trace.reservations().map_err(anyhow::Error::msg)?
            }
            ScriptLine::Backup => {
                bail!(
                    "sweep does not support `{}`, as a failure can change the path that it refers to; use `diverse`",
                    safe(text)
                )
            }
            _ => continue,
        };

        // Only a line that changes the network gets here. The earlier requests are swept before it takes effect.
        if !requests.is_empty() {
            found.merge(sweep_requests(pcc, &requests, depth));
            requests.clear();
        }
        state.apply(&changes, pcc);
        pcc.work_on(&state.network_for(None));
    }

    found.merge(sweep_requests(pcc, &requests, depth));
    Ok(found)
}

fn print_warnings(found: &FailureSweep, network: &Network) {
    for baseline in &found.baselines {
        if let Some(explanation) = baseline.explanation() {
            let request = baseline.request.words(network);
            warn(format_args!("`{request}` has no path even before any failure: {}", explanation.reason));
        }
    }
    for warning in found.warnings(network) {
        warn(warning);
    }
}

fn write_sweep(
    args: &args::SweepArgs,
    found: &FailureSweep,
    network: &Network,
    out: &mut StandardOutput,
) -> Result<()> {
    if args.json {
        for line in sweep::json(found, network) {
            out.json(&line)?;
        }
    } else if args.csv {
        out.write_all(&sweep::csv(found, network)?)?;
    } else {
        writeln!(out, "{}", sweep::summary(found))?;
        if !found.impacts.is_empty() {
            write!(out, "\n{}", sweep::table(found, network))?;
        }
    }
    Ok(())
}

/// Without a request, a sweep lists the routers that each failure cuts off.
fn list_cut_offs(args: &args::SweepArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    ensure!(args.depth == 1, "--depth 2 needs a request, or a script of them");
    let pcc = args.pcc_args.pcc(RecordMode::ForPcap)?;
    let network = pcc.network();
    let cut_offs = planning::cuts(network, &pcc.cancel(), &counting("failures"));

    if args.json {
        for line in cuts::json(&cut_offs, network) {
            out.json(&line)?;
        }
    } else if args.csv {
        out.write_all(&cuts::csv(&cut_offs, network)?)?;
    } else {
        writeln!(out, "{}", cuts::summary(&cut_offs))?;
        if !cut_offs.found.is_empty() {
            write!(out, "\n{}", cuts::table(&cut_offs, network))?;
        }
    }
    Ok(ExitStatus::Success)
}
