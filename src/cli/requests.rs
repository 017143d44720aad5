//! `path`, `compare`, `margins` and `probe`.

use std::io::Write;

use anyhow::{Context, Result};

use super::args::RequestArgs;
use super::output::{ExitStatus, StandardOutput};
use super::pcc_args::RecordMode;
use super::setup;
use crate::diagnose;
use crate::language::{Clause, Words};
use crate::planning;
use crate::report::{json, margins, probe, tables, text};

pub fn path(args: &RequestArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    let mut pcc = args.pcc_args.pcc(RecordMode::Always)?;
    let (line, request) = setup::request(&args.request, pcc.network())?;
    let trace = pcc.run(&request);
    args.pcc_args.save_pcap(&trace.messages)?;

    if args.json {
        out.json(&json::answer(&line, &trace, true, pcc.network()))?;
    } else {
        text::trace(out, &request.words(pcc.network()), &trace, pcc.network())?;
    }
    Ok(ExitStatus::of(&trace))
}

pub fn compare(args: &RequestArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    args.pcc_args.embedded_only("compare")?;
    let mut pcc = args.pcc_args.pcc(RecordMode::ForPcap)?;
    let (line, request) = setup::request(&args.request, pcc.network())?;
    let comparison = diagnose::compare(&mut pcc, &request);
    let (_, brpc) = comparison.methods.first().context("there is nothing to compare")?;
    args.pcc_args.save_pcap(&brpc.messages)?;

    if args.json {
        out.json(&json::comparison(&line, &comparison, pcc.network()))?;
    } else {
        text::comparison(out, &request.words(pcc.network()), &comparison, pcc.network())?;
    }
    Ok(ExitStatus::of(brpc))
}

pub fn margins(args: &RequestArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    args.pcc_args.embedded_only("margins")?;
    let mut pcc = args.pcc_args.pcc(RecordMode::ForPcap)?;
    let network = pcc.network().clone();
    let (line, request) = setup::request(&args.request, &network)?;

    // A margin is of a link, so the path must name all of its links.
    let mut trace = pcc.run(&request.without(|clause| *clause == Clause::Loose));
    args.pcc_args.save_pcap(&trace.messages)?;
    pcc.expand(&mut trace);
    let link_margins = planning::margins(&trace, &mut pcc);

    if args.json {
        out.json(&margins::json(json::answer(&line, &trace, false, &network), &link_margins, &network))?;
    } else if let Some(cost) = trace.cost() {
        let metric = trace.request.metric();
        writeln!(out, "{}: cost {}\n", trace.request.words(&network), metric.show(cost))?;
        write!(out, "{}", margins::table(&link_margins, metric, &network))?;
        for caveat in tables::caveats(&trace, &network) {
            writeln!(out, "{caveat}")?;
        }
    } else {
        text::trace(out, &trace.request.words(&network), &trace, &network)?;
    }
    Ok(ExitStatus::of(&trace))
}

pub fn probe(mut args: RequestArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    args.pcc_args.reach_all("probe")?;
    let mut pcc = args.pcc_args.pcc(RecordMode::Always)?;
    let (line, request) = setup::request(&args.request, pcc.network())?;
    let found = diagnose::probe(&mut pcc, &request)
        .context("no domain sequence was found for that request, so there is no chain to probe; give one with `via`")?;
    args.pcc_args.save_pcap(&found.trace.messages)?;

    if args.json {
        out.json(&probe::json(&line, &found, pcc.network()))?;
    } else {
        probe::text(out, &line, &found, pcc.network())?;
    }
    Ok(ExitStatus::of(&found.trace))
}
