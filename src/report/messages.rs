//! A dissected message, as a tree of text or as JSON.

use std::io::{self, Write};
use std::net::SocketAddr;
use std::time::Duration;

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
    fields: Vec<JsonField>,
    /// The problems in the capture that first appear in this message.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<JsonFinding>,
}

#[derive(Serialize)]
pub struct JsonFinding {
    pub what: String,
    pub likely_cause: String,
}

impl JsonFinding {
    pub fn new(finding: &CaptureFinding, network: &Network) -> Self {
        Self { what: wire::with_names(&finding.what, network), likely_cause: finding.likely_cause.clone() }
    }
}

pub fn write_findings(out: &mut dyn Write, findings: &[CaptureFinding], network: &Network) -> io::Result<()> {
    writeln!(out, "Findings{}", if findings.is_empty() { ": none" } else { "" })?;
    for finding in findings {
        let JsonFinding { what, likely_cause } = JsonFinding::new(finding, network);
        writeln!(out, "  message {}: {what}\n    likely cause: {likely_cause}", finding.at + 1)?;
    }
    Ok(())
}

#[derive(Serialize)]
pub struct Malformed {
    pub offset: usize,
    pub cause: String,
}

#[derive(Serialize)]
struct JsonField {
    name: String,
    value: String,
    offset: usize,
    length: usize,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    fields: Vec<JsonField>,
}

fn json_field(field: Field, network: &Network) -> JsonField {
    JsonField {
        name: field.name,
        value: wire::with_names(&field.value, network),
        offset: field.range.start,
        length: field.range.len(),
        fields: field.children.into_iter().map(|child| json_field(child, network)).collect(),
    }
}

/// Writes one hop of an ERO. A host is written without its prefix length.
fn describe_hop(hop: &Subobject, network: &Network) -> String {
    let text = match hop.item.as_host() {
        Some(host) => host.to_string(),
        None => hop.item.to_string(),
    };
    wire::with_names(&text, network)
}

impl Dissected {
    /// Describes one message. `start` is the time of the first message, or `None` if the messages have no times and
    /// addresses.
    pub fn new(number: usize, sent: &Sent, start: Option<Duration>, network: &Network) -> Self {
        let (fields, decoded) = dissect(&sent.bytes);
        let (kind, summary) = wire::summarize(&sent.bytes, network);

        let mut paths = Vec::new();
        if let Ok(message) = &decoded {
            for body in message.bodies() {
                if let Body::Ero(hops) = body {
                    paths.push(hops.iter().map(|hop| describe_hop(hop, network)).collect());
                }
            }
        }

        let has_addresses = start.is_some();
        Self {
            number,
            time: start.map(|start| sent.at.saturating_sub(start).as_secs_f64()),
            from: has_addresses.then_some(sent.from.socket),
            to: has_addresses.then_some(sent.to.socket),
            kind: kind.to_string(),
            length: sent.bytes.len(),
            summary,
            paths,
            malformed: decoded.err().map(|error| Malformed { offset: error.offset, cause: error.problem.to_string() }),
            fields: fields.into_iter().map(|field| json_field(field, network)).collect(),
            findings: Vec::new(),
        }
    }

    /// Writes a summary line and, if asked, the tree of fields and the paths.
    pub fn write(&self, out: &mut dyn Write, with_fields: bool) -> io::Result<()> {
        let time_and_addresses = match (self.time, self.from, self.to) {
            (Some(time), Some(from), Some(to)) => format!("{time:.6}  {from} → {to}  "),
            _ => String::new(),
        };
        let headline = format!("{}  {time_and_addresses}{} {}", self.number, self.kind, self.summary);
        writeln!(out, "{}", headline.trim_end())?;
        if !with_fields {
            return Ok(());
        }

        write_fields(out, &self.fields, 1)?;
        for hops in &self.paths {
            if !hops.is_empty() {
                writeln!(out, "  Path: {}", hops.join(" → "))?;
            }
        }
        writeln!(out)
    }
}

fn write_fields(out: &mut dyn Write, fields: &[JsonField], depth: usize) -> io::Result<()> {
    for field in fields {
        let indent = "  ".repeat(depth);
        let separator = if field.value.is_empty() { "" } else { ": " };
        writeln!(out, "{indent}{}{separator}{}", field.name, field.value)?;
        write_fields(out, &field.fields, depth + 1)?;
    }
    Ok(())
}
