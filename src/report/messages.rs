//! A dissected message, as a tree of text or as JSON.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::time::Duration;

use itertools::Itertools;
use serde::Serialize;

use super::wire;
use crate::diagnose::CaptureFinding;
use crate::pcep::{Body, Field, Sent, Subobject, dissect};
use crate::ted::Network;

#[derive(Serialize)]
pub struct Dissected {
    number: usize,
    /// Seconds since the first message. Bare bytes come with no time and no addresses.
    time: Option<f64>,
    from: Option<SocketAddr>,
    to: Option<SocketAddr>,
    #[serde(rename = "type")]
    kind: String,
    length: usize,
    summary: String,
    /// The hops of each ERO.
    paths: Vec<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub malformed: Option<Malformed>,
    fields: Vec<Part>,
    /// What is amiss in the capture, and first shows here.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
}

#[derive(Serialize)]
pub struct Finding {
    pub what: String,
    pub likely_cause: String,
}

impl Finding {
    pub fn new(remark: &CaptureFinding, network: &Network) -> Self {
        Self { what: wire::with_names(&remark.what, network), likely_cause: remark.likely_cause.clone() }
    }
}

pub fn write_findings(out: &mut dyn Write, remarks: &[CaptureFinding], network: &Network) -> io::Result<()> {
    writeln!(out, "Findings{}", if remarks.is_empty() { ": none" } else { "" })?;
    remarks.iter().try_for_each(|remark| {
        let Finding { what, likely_cause } = Finding::new(remark, network);
        writeln!(out, "  message {}: {what}\n    likely cause: {likely_cause}", remark.at + 1)
    })
}

#[derive(Serialize)]
pub struct Malformed {
    pub offset: usize,
    pub cause: String,
}

#[derive(Serialize)]
struct Part {
    name: String,
    value: String,
    offset: usize,
    length: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fields: Vec<Part>,
}

fn parts(fields: Vec<Field>, network: &Network) -> Vec<Part> {
    let part = |field: Field| Part {
        name: field.name,
        value: wire::with_names(&field.value, network),
        offset: field.range.start,
        length: field.range.len(),
        fields: parts(field.children, network),
    };
    fields.into_iter().map(part).collect()
}

impl Dissected {
    /// `start` is the time of the first message, if they have times and addresses.
    pub fn new(number: usize, sent: &Sent, start: Option<Duration>, network: &Network) -> Self {
        let ((fields, message), (kind, summary)) = (dissect(&sent.bytes), wire::gist(&sent.bytes, network));
        let hop = |hop: &Subobject| {
            wire::with_names(&hop.item.as_host().map_or_else(|| hop.item.to_string(), |host| host.to_string()), network)
        };
        let route = |body: &Body| if let Body::Ero(hops) = body { Some(hops.iter().map(hop).collect()) } else { None };
        Self {
            number,
            time: start.map(|start| sent.at.saturating_sub(start).as_secs_f64()),
            from: start.map(|_| sent.from.socket),
            to: start.map(|_| sent.to.socket),
            kind: kind.to_string(),
            length: sent.bytes.len(),
            summary,
            paths: message.iter().flat_map(|message| message.bodies()).filter_map(route).collect(),
            malformed: message.err().map(|error| Malformed { offset: error.offset, cause: error.problem.to_string() }),
            fields: parts(fields, network),
            findings: Vec::new(),
        }
    }

    pub fn write(&self, out: &mut dyn Write, with_fields: bool) -> io::Result<()> {
        let place = self
            .time
            .zip(self.from.zip(self.to))
            .map(|(time, (from, to))| format!("{time:.6}  {from} → {to}  "))
            .unwrap_or_default();
        writeln!(out, "{}", format!("{}  {place}{} {}", self.number, self.kind, self.summary).trim_end())?;
        if with_fields {
            write_parts(out, &self.fields, 1)?;
            self.paths
                .iter()
                .filter(|hops| !hops.is_empty())
                .try_for_each(|hops| writeln!(out, "  Path: {}", hops.iter().join(" → ")))?;
            writeln!(out)?;
        }
        Ok(())
    }
}

fn write_parts(out: &mut dyn Write, parts: &[Part], depth: usize) -> io::Result<()> {
    parts.iter().try_for_each(|part| {
        writeln!(
            out,
            "{}{}{}{}",
            "  ".repeat(depth),
            part.name,
            if part.value.is_empty() { "" } else { ": " },
            part.value
        )?;
        write_parts(out, &part.fields, depth + 1)
    })
}
