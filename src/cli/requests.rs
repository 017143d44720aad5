//! `path`, `compare`, `margins` and `probe`.

use std::io::Write;

use anyhow::{Context, Result};

use super::args::RequestArgs;
use super::lab_args::Record;
use super::output::{Output, Status};
use super::setup;
use crate::language::{Clause, Words};
use crate::planning;
use crate::report::{json, margins, probe, tables, text};

pub fn path(args: &RequestArgs, out: &mut Output) -> Result<Status> {
    let mut lab = args.lab_args.lab(Record::Always)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let trace = lab.run(&request);
    args.lab_args.save_pcap(&trace.messages)?;
    if args.json {
        out.json(&json::answer(&line, &trace, true, lab.network()))?;
    } else {
        text::trace(out, &request.words(lab.network()), &trace, lab.network())?;
    }
    Ok(Status::of(&trace))
}

pub fn compare(args: &RequestArgs, out: &mut Output) -> Result<Status> {
    args.lab_args.embedded_only("compare")?;
    let mut lab = args.lab_args.lab(Record::ForPcap)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let comparison = lab.compare(&request);
    let (_, brpc) = comparison.methods.first().context("there is nothing to compare")?;
    args.lab_args.save_pcap(&brpc.messages)?;
    if args.json {
        out.json(&json::comparison(&line, &comparison, lab.network()))?;
    } else {
        text::comparison(out, &request.words(lab.network()), &comparison, lab.network())?;
    }
    Ok(Status::of(brpc))
}

pub fn margins(args: &RequestArgs, out: &mut Output) -> Result<Status> {
    args.lab_args.embedded_only("margins")?;
    let mut lab = args.lab_args.lab(Record::ForPcap)?;
    let (network, (line, request)) = (lab.network().clone(), setup::request(&args.request, lab.network())?);
    let mut trace = lab.run(&request.without(|clause| *clause == Clause::Loose));
    args.lab_args.save_pcap(&trace.messages)?;
    lab.expand(&mut trace);
    let (found, metric) = (planning::margins(&trace, &mut lab), trace.request.metric());
    if args.json {
        out.json(&margins::json(json::answer(&line, &trace, false, &network), &found, &network))?;
    } else if let Some(cost) = trace.cost() {
        write!(
            out,
            "{}: cost {}\n\n{}",
            trace.request.words(&network),
            metric.show(cost),
            margins::table(&found, metric, &network)
        )?;
        tables::caveats(&trace, &network).iter().try_for_each(|caveat| writeln!(out, "{caveat}"))?;
    } else {
        text::trace(out, &trace.request.words(&network), &trace, &network)?;
    }
    Ok(Status::of(&trace))
}

pub fn probe(mut args: RequestArgs, out: &mut Output) -> Result<Status> {
    args.lab_args.reach_all("probe")?;
    let mut lab = args.lab_args.lab(Record::Always)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let found = lab.probe(&request).context(
        "no sequence of domains was found for that request, so there is no chain to probe; give one with `via`",
    )?;
    args.lab_args.save_pcap(&found.trace.messages)?;
    if args.json {
        out.json(&probe::json(&line, &found, lab.network()))?;
    } else {
        probe::text(out, &line, &found, lab.network())?;
    }
    Ok(Status::of(&found.trace))
}
