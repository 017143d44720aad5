//! `sweep`.

use std::io::Write;

use anyhow::{Context, Result, bail, ensure};

use super::output::{Output, Status, counting, note};
use super::pcc_args::Record;
use super::{args, script, setup};
use crate::language::{Line, Request, Words};
use crate::pcc::Pcc;
use crate::planning::Sweep;
use crate::planning::{self, State};
use crate::report::{cuts, sweep};
use crate::text::safe;

pub fn sweep(args: &args::Sweep, out: &mut Output) -> Result<Status> {
    args.pcc_args.embedded_only("sweep")?;
    ensure!(args.pcc_args.pcap.is_none(), "`sweep` cannot save a capture; use `path --with` to capture one failure");
    let run = |pcc: &Pcc, requests: &[Request]| {
        (if args.depth == 2 { planning::sweep_pairs } else { planning::sweep })(pcc, requests, &counting("failures"))
    };
    let (pcc, found) = match &args.script {
        Some(path) => {
            let source = setup::read_text(path)?;
            let (mut pcc, mut state) = script::lab_and_state(&args.pcc_args, &source, path, Record::ForPcap, None)?;
            let lines = script::lines(&source, &mut state.network)?;
            let found = through(lines, &mut pcc, state, run).with_context(|| source.origin.clone())?;
            (pcc, found)
        }
        None if args.request.is_empty() => return cut_offs(args, out),
        None => {
            let pcc = args.pcc_args.pcc(Record::ForPcap)?;
            let found = run(&pcc, &[setup::request(&args.request, pcc.network())?.1]);
            (pcc, found)
        }
    };
    let network = pcc.network();
    for baseline in &found.baselines {
        let Some(explanation) = baseline.explanation() else { continue };
        note(format_args!(
            "warning: `{}` has no path even before any failure: {}",
            baseline.request.words(network),
            explanation.reason
        ));
    }
    for warning in found.warnings(network) {
        note(format_args!("warning: {warning}"));
    }
    if args.json {
        sweep::json(&found, network).try_for_each(|line| out.json(&line))?;
    } else if args.csv {
        out.write_all(&sweep::csv(&found, network)?)?;
    } else {
        writeln!(out, "{}", sweep::summary(&found))?;
        if !found.impacts.is_empty() {
            write!(out, "\n{}", sweep::table(&found, network))?;
        }
    }
    Ok(Status::Success)
}

/// Each request is swept on the network as the lines before it leave it.
fn through(
    lines: Vec<(&str, Line)>,
    pcc: &mut Pcc,
    mut state: State,
    run: impl Fn(&Pcc, &[Request]) -> Sweep,
) -> Result<Sweep> {
    pcc.work_on(&state.network_for(None));
    let (mut found, mut waiting, mut last) = (Sweep::default(), Vec::new(), None);
    for (text, line) in lines {
        let changes = match line {
            Line::Request(request) | Line::Pin(Some(request)) => {
                waiting.push(last.insert(request).clone());
                continue;
            }
            Line::Changes(changes) => changes,
            Line::Reserve => {
                let mut trace = pcc.run_brief(last.as_ref().context("`reserve` must follow a request")?);
                pcc.expand(&mut trace);
                trace.reservations().map_err(anyhow::Error::msg)?
            }
            Line::Backup => {
                bail!("`{}` cannot be swept, as it depends on a path that failures change; use `diverse`", safe(text))
            }
            _ => continue,
        };
        if !waiting.is_empty() {
            found.merge(run(pcc, &std::mem::take(&mut waiting)));
        }
        state.apply(&changes, pcc);
        pcc.work_on(&state.network_for(None));
    }
    found.merge(run(pcc, &waiting));
    Ok(found)
}

fn cut_offs(args: &args::Sweep, out: &mut Output) -> Result<Status> {
    ensure!(args.depth == 1, "--depth 2 needs a request, or a script of them");
    let pcc = args.pcc_args.pcc(Record::ForPcap)?;
    let (network, found) = (pcc.network(), planning::cuts(pcc.network(), &pcc.cancel(), &counting("failures")));
    if args.json {
        cuts::json(&found, network).try_for_each(|line| out.json(&line))?;
    } else if args.csv {
        out.write_all(&cuts::csv(&found, network)?)?;
    } else {
        writeln!(out, "{}", cuts::summary(&found))?;
        if !found.found.is_empty() {
            write!(out, "\n{}", cuts::table(&found, network))?;
        }
    }
    Ok(Status::Success)
}
