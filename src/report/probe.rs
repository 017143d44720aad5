//! What a probe found at each PCE.

use std::io::{self, Write};
use std::net::SocketAddr;

use serde::Serialize;

use super::json::{self, JsonAnswer};
use super::table::Table;
use super::tables;
use crate::diagnose::{Probe, ProbeResult};
use crate::ted::Network;
use crate::text::{Name, safe};

fn monitoring(finding: &ProbeResult) -> String {
    let Some(metrics) = &finding.pce_metrics else {
        return if finding.session { "no answer".into() } else { String::new() };
    };
    let state = match metrics.overload {
        Some(seconds) => format!("overloaded for {seconds} s"),
        None => "alive".into(),
    };
    match metrics.time {
        Some(time) => format!("{state}, mean {} ms, most {} ms", time.average, time.max),
        None => state,
    }
}

/// Returns a table with a row for each PCE that was probed.
pub fn table(probe: &Probe, network: &Network) -> Table {
    let mut table =
        Table::new(&["", "Domain", "PCE", "Reachable", "Session", "BRPC", ">Branches", ">Time", "Monitoring"]);
    for finding in probe.findings.iter().chain(&probe.bypassed) {
        let mark = match &finding.trouble {
            None => "✓",
            Some(_) if probe.only_relays(finding) => "←",
            Some(_) => "✗",
        };
        table.rows.push(vec![
            mark.into(),
            finding.domain.map(|domain| network.domain_name(domain).to_string()).unwrap_or_default(),
            finding.pce.map(|pce| pce.to_string()).unwrap_or_default(),
            if finding.reachable { "yes" } else { "no" }.into(),
            if finding.session { "up" } else { "none" }.into(),
            finding.brpc.unwrap_or("?").into(),
            finding.branches.map_or_else(|| "-".into(), |count| count.to_string()),
            round_trip(finding.time),
            monitoring(finding),
        ]);
    }
    table.without_empty_columns()
}

pub fn text(out: &mut dyn Write, line: &str, probe: &Probe, network: &Network) -> io::Result<()> {
    writeln!(out, "{}\n\n{}\n{}", safe(line), table(probe, network), probe.verdict)?;
    for path in probe.trace.paths() {
        writeln!(out, "Path: {}: {}", tables::totals(path, probe.trace.request.metric()), path.route(network))?;
    }
    for caveat in tables::caveats(&probe.trace, network) {
        writeln!(out, "{caveat}")?;
    }
    Ok(())
}

#[derive(Serialize)]
pub struct JsonProbe<'a> {
    #[serde(flatten)]
    answer: JsonAnswer<'a>,
    pces: Vec<JsonProbedPce<'a>>,
    /// The PCEs off the chain that the answer went round.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bypassed: Vec<JsonProbedPce<'a>>,
    broken_at: Option<Name>,
    verdict: &'a str,
}

#[derive(Serialize)]
struct JsonProbedPce<'a> {
    /// `null` for a PCE that is known only by its address.
    domain: Option<Name>,
    address: Option<SocketAddr>,
    reachable: bool,
    session: bool,
    brpc: Option<&'static str>,
    branches: Option<usize>,
    /// In µs.
    time: u128,
    monitoring: Option<JsonMonitoring>,
    trouble: Option<&'a str>,
}

#[derive(Serialize)]
struct JsonMonitoring {
    mean_ms: Option<u32>,
    max_ms: Option<u32>,
    overloaded_for_s: Option<u16>,
}

fn json_pce<'a>(finding: &'a ProbeResult, network: &Network) -> JsonProbedPce<'a> {
    let monitoring = finding.pce_metrics.as_ref().map(|metrics| JsonMonitoring {
        mean_ms: metrics.time.map(|time| time.average),
        max_ms: metrics.time.map(|time| time.max),
        overloaded_for_s: metrics.overload,
    });
    JsonProbedPce {
        domain: finding.domain.map(|domain| network.domain_name(domain)),
        address: finding.pce,
        reachable: finding.reachable,
        session: finding.session,
        brpc: finding.brpc,
        branches: finding.branches,
        time: finding.time.as_micros(),
        monitoring,
        trouble: finding.trouble.as_ref().map(|trouble| trouble.reason.as_str()),
    }
}

pub fn json<'a>(line: &'a str, probe: &'a Probe, network: &'a Network) -> JsonProbe<'a> {
    let broken_domain = probe.broken_at().and_then(|finding| finding.domain);
    JsonProbe {
        answer: json::answer(line, &probe.trace, true, network),
        pces: probe.findings.iter().map(|finding| json_pce(finding, network)).collect(),
        bypassed: probe.bypassed.iter().map(|finding| json_pce(finding, network)).collect(),
        broken_at: broken_domain.map(|domain| network.domain_name(domain)),
        verdict: &probe.verdict,
    }
}

pub fn round_trip(time: std::time::Duration) -> String {
    format!("{:.1}ms", time.as_secs_f64() * 1e3)
}
