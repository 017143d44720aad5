//! What a probe found at each PCE.

use std::io::{self, Write};
use std::net::SocketAddr;

use serde::Serialize;

use super::json::{self, Answer};
use super::table::Table;
use crate::diagnose::{Probe, ProbeResult};
use crate::ted::Network;
use crate::text::{Name, safe};

fn monitoring(finding: &ProbeResult) -> String {
    let Some(pce_metrics) = &finding.pce_metrics else { return if finding.session { "no answer" } else { "" }.into() };
    let time =
        pce_metrics.time.map(|time| format!(", mean {} ms, most {} ms", time.average, time.max)).unwrap_or_default();
    format!(
        "{}{time}",
        pce_metrics.overload.map_or_else(|| "alive".into(), |seconds| format!("overloaded for {seconds} s"))
    )
}

/// A row for each finding.
pub fn table(probe: &Probe, network: &Network) -> Table {
    let mut table =
        Table::new(&["", "Domain", "PCE", "Reachable", "Session", "BRPC", ">Branches", ">Time", "Monitoring"]);
    let row = |finding: &ProbeResult| {
        vec![
            match &finding.trouble {
                None => "✓",
                Some(_) if probe.only_relays(finding) => "←",
                Some(_) => "✗",
            }
            .into(),
            finding.domain.map(|domain| network.domain_name(domain).to_string()).unwrap_or_default(),
            finding.pce.map(|pce| pce.to_string()).unwrap_or_default(),
            if finding.reachable { "yes" } else { "no" }.into(),
            if finding.session { "up" } else { "none" }.into(),
            finding.brpc.unwrap_or("?").into(),
            finding.branches.map_or_else(|| "-".into(), |count| count.to_string()),
            round_trip(finding.time),
            monitoring(finding),
        ]
    };
    table.rows = probe.findings.iter().chain(&probe.bypassed).map(row).collect();
    table.without_empty_columns()
}

pub fn text(out: &mut dyn Write, line: &str, probe: &Probe, network: &Network) -> io::Result<()> {
    writeln!(out, "{}\n\n{}\n{}", safe(line), table(probe, network), probe.verdict)?;
    probe.trace.paths().iter().try_for_each(|path| {
        writeln!(out, "Path: {}: {}", super::tables::totals(path, probe.trace.request.metric()), path.route(network))
    })?;
    super::tables::caveats(&probe.trace, network).iter().try_for_each(|caveat| writeln!(out, "{caveat}"))
}

#[derive(Serialize)]
pub struct Probed<'a> {
    #[serde(flatten)]
    answer: Answer<'a>,
    pces: Vec<Asked<'a>>,
    /// The PCEs off the chain that the answer went round.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    bypassed: Vec<Asked<'a>>,
    broken_at: Option<Name>,
    verdict: &'a str,
}

#[derive(Serialize)]
struct Asked<'a> {
    /// `null` for a PCE that is known only by its address.
    domain: Option<Name>,
    address: Option<SocketAddr>,
    reachable: bool,
    session: bool,
    brpc: Option<&'static str>,
    branches: Option<usize>,
    /// In µs.
    time: u128,
    monitoring: Option<Monitored>,
    trouble: Option<&'a str>,
}

#[derive(Serialize)]
struct Monitored {
    mean_ms: Option<u32>,
    max_ms: Option<u32>,
    overloaded_for_s: Option<u16>,
}

pub fn json<'a>(line: &'a str, probe: &'a Probe, network: &'a Network) -> Probed<'a> {
    let asked = |finding: &'a ProbeResult| Asked {
        domain: finding.domain.map(|domain| network.domain_name(domain)),
        address: finding.pce,
        reachable: finding.reachable,
        session: finding.session,
        brpc: finding.brpc,
        branches: finding.branches,
        time: finding.time.as_micros(),
        monitoring: finding.pce_metrics.as_ref().map(|pce_metrics| Monitored {
            mean_ms: pce_metrics.time.map(|time| time.average),
            max_ms: pce_metrics.time.map(|time| time.max),
            overloaded_for_s: pce_metrics.overload,
        }),
        trouble: finding.trouble.as_ref().map(|trouble| trouble.reason.as_str()),
    };
    Probed {
        answer: json::answer(line, &probe.trace, true, network),
        pces: probe.findings.iter().map(asked).collect(),
        bypassed: probe.bypassed.iter().map(asked).collect(),
        broken_at: probe.broken_at().and_then(|finding| finding.domain).map(|domain| network.domain_name(domain)),
        verdict: &probe.verdict,
    }
}

pub fn round_trip(time: std::time::Duration) -> String {
    format!("{:.1}ms", time.as_secs_f64() * 1e3)
}
