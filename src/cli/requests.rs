//! `path`, `compare` and `probe`.

use anyhow::{Context, Result};

use super::args::One;
use super::output::{Output, Status};
use super::setup;
use crate::language::Words;
use crate::report::{json, probe, text};

pub fn path(args: &One, out: &mut Output) -> Result<Status> {
    let mut lab = args.bench.lab(true)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let trace = lab.run(&request);
    args.bench.save_pcap(&trace.messages)?;
    if args.json {
        out.json(&json::answer(&line, &trace, true, lab.network()))?;
    } else {
        text::trace(out, &request.words(lab.network()), &trace, lab.network())?;
    }
    Ok(Status::of(&trace))
}

pub fn compare(args: &One, out: &mut Output) -> Result<Status> {
    args.bench.embedded_only("compare")?;
    let mut lab = args.bench.lab(false)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let comparison = lab.compare(&request);
    let (_, brpc) = comparison.methods.first().context("there is nothing to compare")?;
    args.bench.save_pcap(&brpc.messages)?;
    if args.json {
        out.json(&json::comparison(&line, &comparison, lab.network()))?;
    } else {
        text::comparison(out, &request.words(lab.network()), &comparison, lab.network())?;
    }
    Ok(Status::of(brpc))
}

pub fn probe(mut args: One, out: &mut Output) -> Result<Status> {
    args.bench.reach_all("probe")?;
    let mut lab = args.bench.lab(true)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let found = lab
        .probe(&request)
        .context("no sequence of domains joins those ends, so there is no chain to probe; give one with `via`")?;
    args.bench.save_pcap(&found.trace.messages)?;
    if args.json {
        out.json(&probe::json(&line, &found, lab.network()))?;
    } else {
        probe::text(out, &line, &found, lab.network())?;
    }
    Ok(Status::of(&found.trace))
}
