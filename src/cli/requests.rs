//! `path`, `batch` and `compare`.

use std::io::{self, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, bail};
use itertools::Itertools;

use super::args::{Batch, One};
use super::output::{Output, Status, note};
use super::setup;
use crate::formats::Source;
use crate::lab::Trace;
use crate::language::{Line, Words, parse_script};
use crate::report::{json, text};
use crate::text::{read_bytes, to_text};

pub fn path(args: &One, out: &mut Output) -> Result<Status> {
    let mut lab = args.bench.lab(true)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let trace = lab.run(&request);
    args.bench.save_pcap(&trace.messages)?;
    warn_of_hidden(&trace);
    if args.json {
        out.json(&json::answer(&line, &trace, true, lab.network()))?;
    } else {
        text::trace(out, &line, &trace, lab.network())?;
    }
    Ok(Status::of(&trace))
}

pub fn compare(args: &One, out: &mut Output) -> Result<Status> {
    let mut lab = args.bench.lab(false)?;
    let (line, request) = setup::request(&args.request, lab.network())?;
    let comparison = lab.compare(&request);
    let (_, brpc) = comparison.methods.first().context("there is nothing to compare")?;
    args.bench.save_pcap(&brpc.messages)?;
    if args.json {
        out.json(&json::comparison(&line, &comparison, lab.network()))?;
    } else {
        text::comparison(out, &line, &comparison, lab.network())?;
    }
    Ok(Status::of(brpc))
}

fn warn_of_hidden(trace: &Trace) {
    for refusal in &trace.refusals {
        note(format_args!("warning: a stretch stays hidden: {refusal}"));
    }
}

fn read_script(path: &Path) -> Result<Source> {
    if path != Path::new("-") {
        return Ok(Source::file(path)?);
    }
    let text = read_bytes(io::stdin().lock(), None).and_then(to_text).context("cannot read standard input")?;
    Ok(Source { origin: "standard input".into(), text })
}

/// The whole script is checked before any of it runs, since a change that was skipped would falsify the rest.
pub fn batch(args: &Batch, out: &mut Output) -> Result<Status> {
    args.bench.guard(&args.script)?;
    let mut lab = args.bench.lab(args.stages)?;
    let script = read_script(&args.script)?;
    let lines = parse_script(&script.text, lab.network()).map_err(|mistakes| {
        anyhow!(mistakes.iter().map(|mistake| mistake.report(&script.origin, &script.text)).join("\nerror: "))
    })?;
    let (mut last, mut messages) = (None::<Trace>, Vec::new());
    for (text, line) in lines {
        let (text, request) = match line {
            Line::Changes(changes) => {
                lab.apply(&changes);
                continue;
            }
            Line::Wait(time) => {
                lab.wait(Duration::from_micros(time.0));
                continue;
            }
            Line::Request(request) => (text.into(), request),
            Line::Backup => match last.as_ref().and_then(|last| last.backup(lab.network())) {
                Some(request) => (request.words(lab.network()), request),
                None => bail!("{}: `backup` must follow a request that has a path", script.origin),
            },
        };
        let mut trace = lab.run(&request);
        warn_of_hidden(&trace);
        if args.bench.pcap.is_some() {
            messages.append(&mut trace.messages);
        }
        if args.json {
            out.json(&json::answer(&text, &trace, args.stages, lab.network()))?;
        } else {
            trace.stages.retain(|_| args.stages);
            write!(out, "{}", if last.is_some() { "\n\n" } else { "" })?;
            text::trace(out, &text, &trace, lab.network())?;
        }
        last = Some(trace);
    }
    args.bench.save_pcap(&messages)?;
    Ok(Status::Success)
}
