//! What a probe found, and what that says of the chain.

use std::net::SocketAddr;
use std::time::Duration;

use crate::ids::DomainId;
use crate::pcc::{Explanation, Trace};
use crate::pce::PceMetrics;
use crate::ted::Network;

/// What one PCE did when it was asked.
#[derive(Clone, Debug)]
pub struct ProbeResult {
    /// `None` for a PCE that is known only by its address.
    pub domain: Option<DomainId>,
    pub pce: Option<SocketAddr>,
    pub reachable: bool,
    pub session: bool,
    /// Whether it takes part in BRPC, if that came to light.
    pub brpc: Option<&'static str>,
    /// Of its tree; for the first domain, the paths.
    pub branches: Option<usize>,
    pub time: Duration,
    /// Its answer to RFC 5886, if it gave one.
    pub pce_metrics: Option<PceMetrics>,
    pub trouble: Option<Explanation>,
}

#[derive(Clone, Debug)]
pub struct Probe {
    /// Last domain first.
    pub findings: Vec<ProbeResult>,
    /// The PCEs off the chain that the answer had to go round.
    pub bypassed: Vec<ProbeResult>,
    /// The first PCE's answer, with each tree as a stage and all the messages.
    pub trace: Trace,
    pub verdict: String,
}

impl Probe {
    /// Whether the PCE did no more than pass on a failure that was found further along.
    pub fn only_relays(&self, finding: &ProbeResult) -> bool {
        let origin =
            finding.trouble.as_ref().filter(|trouble| trouble.answered).and_then(|trouble| trouble.failure.domain);
        let failed_there = |other: &ProbeResult| other.domain == origin && other.trouble.is_some();
        origin != finding.domain && self.findings.iter().any(failed_there)
    }

    /// The first PCE, from the far end, that gave neither a tree nor a plain finding that there is no path.
    pub fn broken_at(&self) -> Option<&ProbeResult> {
        let (finding, trouble) = self.findings.iter().find_map(|finding| Some((finding, finding.trouble.as_ref()?)))?;
        (!trouble.answered || !trouble.failure.is_no_path()).then_some(finding)
    }
}

pub fn verdict(findings: &[ProbeResult], network: &Network) -> String {
    let Some((finding, trouble)) = findings.iter().find_map(|finding| Some((finding, finding.trouble.as_ref()?)))
    else {
        return "The chain works: every PCE answered with its tree.".into();
    };
    let (name, at) = (
        |domain: DomainId| network.domain_name(domain),
        finding.pce.map(|pce| format!(" at {pce}")).unwrap_or_default(),
    );
    let here = finding.domain.map(name).unwrap_or_default();
    match trouble.failure.domain {
        _ if !finding.reachable => {
            format!("The chain breaks at {here}: its PCE{at} cannot be reached ({}).", trouble.reason)
        }
        _ if !finding.session => format!(
            "The chain breaks at {here}: its PCE{at} accepts the TCP connection, but no PCEP session comes up ({}).",
            trouble.reason
        ),
        _ if !trouble.rejected.is_empty() => format!("The chain breaks at {here}: {}.", trouble.reason),
        _ if !trouble.answered => {
            format!("The chain breaks at {here}: its PCE{at} has a session, but {}.", trouble.reason)
        }
        _ if trouble.failure.is_no_path() => format!("The chain works, but there is no path: {}.", trouble.reason),
        Some(beyond) if Some(beyond) != finding.domain => {
            format!(
                "The chain breaks between {here} and {0}: {0}'s PCE answers this probe, but does not answer {here}'s PCE ({1}).",
                name(beyond),
                trouble.signal()
            )
        }
        _ => format!("The chain breaks at {here}: {} ({}).", trouble.reason, trouble.signal()),
    }
}

/// For a chain that works, but is not the one that might have been best.
pub fn detour(bypassed: &[ProbeResult], network: &Network) -> String {
    let clause = |finding: &ProbeResult| {
        let (name, at) =
            (finding.domain.map(|domain| network.domain_name(domain)), finding.pce.map(|pce| format!(" at {pce}")));
        let why = match &finding.trouble {
            Some(trouble) if !finding.reachable => format!("cannot be reached ({})", trouble.reason),
            Some(trouble) if !trouble.answered => format!("does not answer ({})", trouble.reason),
            Some(trouble) if !trouble.failure.is_no_path() => format!("answers {}", trouble.signal()),
            _ => "answers this probe, but failed when the previous PCE asked it".into(),
        };
        format!("{}'s PCE{}, which {why}", name.unwrap_or_default(), at.unwrap_or_default())
    };
    format!(
        "The answer bypasses {}. A lower-cost path may exist through there.",
        bypassed.iter().map(clause).collect::<Vec<_>>().join(", and ")
    )
}
