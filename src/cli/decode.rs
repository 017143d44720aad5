//! `decode`.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};
use itertools::Itertools;

use super::args::Decode;
use super::output::{Output, Status, note};
use super::setup;
use crate::capture::{self, Capture};
use crate::language::Words;
use crate::report::messages::{Dissected, Finding, write_findings};
use crate::report::text;
use crate::text::{count, read_bytes, safe_path};

pub fn read(path: &Path) -> Result<Capture> {
    let read = || -> Result<Capture> {
        if path == Path::new("-") {
            return Ok(capture::read(&read_bytes(io::stdin().lock(), None)?)?);
        }
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        Ok(capture::read(&read_bytes(file, Some(size))?)?)
    };
    read().with_context(|| format!("cannot read {}", safe_path(path)))
}

pub fn decode(args: &Decode, out: &mut Output) -> Result<Status> {
    let network = args.topology.as_deref().map(setup::load).transpose()?.unwrap_or_default();
    let capture = read(&args.file)?;
    capture.warnings.iter().for_each(|warning| note(format_args!("warning: {warning}")));
    let (start, mut malformed) =
        (capture.messages.first().map(|first| first.at).filter(|_| capture.addressed), Vec::new());
    let remarks = if capture.addressed { crate::diagnose::remarks(&capture.messages) } else { Vec::new() };
    let mut ahead = remarks.iter().peekable();
    for (at, sent) in capture.messages.iter().enumerate() {
        let mut message = Dissected::new(at + 1, sent, start, &network);
        message
            .findings
            .extend(ahead.peeking_take_while(|remark| remark.at == at).map(|remark| Finding::new(remark, &network)));
        if args.json {
            out.json(&message)?
        } else {
            message.write(out, !args.brief)?
        }
        malformed.extend(message.malformed.map(|fault| (at + 1, fault)));
    }
    if capture.addressed && !args.json && !args.brief {
        for (at, trace) in crate::diagnose::replay(&capture.messages, &network) {
            text::trace(
                out,
                &format!("Message {} requests: {}", at + 1, trace.request.words(&network)),
                &trace,
                &network,
            )?;
            writeln!(out)?;
        }
    }
    if capture.addressed && !args.json && (!args.brief || !remarks.is_empty()) {
        // With --brief, standard output has one line for each message.
        out.flush()?;
        let to: &mut dyn Write = if args.brief { &mut io::stderr() } else { out };
        write_findings(to, &remarks, &network)?;
    }
    match malformed.first() {
        Some((number, fault)) => bail!(
            "{} malformed; in message {number}, at byte {}: {}",
            count(malformed.len(), "message"),
            fault.offset,
            fault.cause
        ),
        None => Ok(Status::Success),
    }
}
