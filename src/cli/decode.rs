//! `decode`.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result, bail};

use super::args::DecodeArgs;
use super::output::{ExitStatus, StandardOutput, warn};
use super::setup;
use crate::capture::{self, Capture};
use crate::diagnose::{self, CaptureFinding};
use crate::language::Words;
use crate::report::messages::{Dissected, JsonFinding, write_findings};
use crate::report::text;
use crate::ted::Network;
use crate::text::{count, read_bytes, safe_path};

/// Reads a capture from a file, or from standard input for `-`.
pub fn read(path: &Path) -> Result<Capture> {
    read_capture(path).with_context(|| format!("cannot read {}", safe_path(path)))
}

fn read_capture(path: &Path) -> Result<Capture> {
    let bytes = if path == Path::new("-") {
        read_bytes(io::stdin().lock(), None)?
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        read_bytes(file, Some(size))?
    };
    Ok(capture::read(&bytes)?)
}

pub fn decode(args: &DecodeArgs, out: &mut StandardOutput) -> Result<ExitStatus> {
    let network = match &args.topology {
        Some(path) => setup::load(path)?,
        None => Network::default(),
    };
    let capture = read(&args.file)?;
    for warning in &capture.warnings {
        warn(warning);
    }

    // Raw bytes and hex have no times or addresses, so their messages cannot be put together into sessions.
    let findings = if capture.addressed { diagnose::remarks(&capture.messages) } else { Vec::new() };
    let malformed = write_messages(args, &capture, &findings, &network, out)?;

    if capture.addressed && !args.json {
        if !args.brief {
            write_requests(&capture, &network, out)?;
            write_findings(out, &findings, &network)?;
        } else if !findings.is_empty() {
            // With --brief, standard output has one line for each message and nothing else.
            out.flush()?;
            write_findings(&mut io::stderr(), &findings, &network)?;
        }
    }

    if let Some(first) = malformed.first() {
        bail!("{} malformed; {first}", count(malformed.len(), "message"));
    }
    Ok(ExitStatus::Success)
}

/// Prints each message with its findings. Returns the place and the cause for each message that is malformed.
fn write_messages(
    args: &DecodeArgs,
    capture: &Capture,
    findings: &[CaptureFinding],
    network: &Network,
    out: &mut StandardOutput,
) -> Result<Vec<String>> {
    let start_time = if capture.addressed { capture.messages.first().map(|first| first.at) } else { None };
    // The findings are in the order of their messages, so one pass assigns them all.
    let mut findings_ahead = findings.iter().peekable();
    let mut malformed = Vec::new();

    for (index, sent) in capture.messages.iter().enumerate() {
        let number = index + 1;
        let mut message = Dissected::new(number, sent, start_time, network);
        while let Some(finding) = findings_ahead.next_if(|finding| finding.at == index) {
            message.findings.push(JsonFinding::new(finding, network));
        }

        if args.json {
            out.json(&message)?;
        } else {
            message.write(out, !args.brief)?;
        }
        if let Some(fault) = message.malformed {
            malformed.push(format!("in message {number}, at byte {}: {}", fault.offset, fault.cause));
        }
    }
    Ok(malformed)
}

/// Prints each request of the capture with its answer, as `path` would.
fn write_requests(capture: &Capture, network: &Network, out: &mut StandardOutput) -> Result<()> {
    for (index, trace) in diagnose::replay(&capture.messages, network) {
        let heading = format!("Message {} requests: {}", index + 1, trace.request.words(network));
        text::trace(out, &heading, &trace, network)?;
        writeln!(out)?;
    }
    Ok(())
}
