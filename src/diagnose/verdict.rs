//! What a probe found, and what that says of the chain.

use std::net::SocketAddr;
use std::time::Duration;

use crate::ids::DomainId;
use crate::pcc::{Explanation, Trace};
use crate::pce::PceMetrics;
use crate::ted::Network;
use crate::text::Name;

/// What one PCE did when it was asked.
#[derive(Clone, Debug)]
pub struct ProbeResult {
    /// `None` for a PCE that is known only by its address.
    pub domain: Option<DomainId>,
    pub pce: Option<SocketAddr>,
    pub reachable: bool,
    pub session: bool,
    /// Whether it takes part in BRPC, if the probe showed that.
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
    /// The PCEs off the chain that the answer had to bypass.
    pub bypassed: Vec<ProbeResult>,
    /// The first PCE's answer, with each tree as a stage and all the messages.
    pub trace: Trace,
    pub verdict: String,
}

impl Probe {
    /// Returns whether the PCE did no more than pass on a failure that was found further downstream.
    pub fn only_relays(&self, finding: &ProbeResult) -> bool {
        let origin = match &finding.trouble {
            Some(trouble) if trouble.answered => trouble.failure.domain,
            _ => None,
        };
        origin != finding.domain && self.findings.iter().any(|other| other.domain == origin && other.trouble.is_some())
    }

    /// Returns the first PCE, from the far end, that gave neither a tree nor a plain finding that there is no path.
    pub fn broken_at(&self) -> Option<&ProbeResult> {
        let (finding, trouble) = first_trouble(&self.findings)?;
        let is_plain_no_path = trouble.answered && trouble.failure.is_no_path();
        if is_plain_no_path { None } else { Some(finding) }
    }
}

impl ProbeResult {
    fn domain_name(&self, network: &Network) -> Name {
        self.domain.map(|domain| network.domain_name(domain)).unwrap_or_default()
    }

    /// Returns " at 127.0.0.13:4189", or nothing if the address is not known.
    fn at_address(&self) -> String {
        self.pce.map(|pce| format!(" at {pce}")).unwrap_or_default()
    }
}

fn first_trouble(findings: &[ProbeResult]) -> Option<(&ProbeResult, &Explanation)> {
    findings.iter().find_map(|finding| Some((finding, finding.trouble.as_ref()?)))
}

/// Returns a sentence that says whether the chain works, and where it breaks if it does not.
pub fn verdict(findings: &[ProbeResult], network: &Network) -> String {
    // The findings start with the last domain, so this is the problem that is furthest downstream.
    let Some((finding, trouble)) = first_trouble(findings) else {
        return "The chain works: every PCE answered with its tree.".into();
    };
    let here = finding.domain_name(network);
    let at = finding.at_address();
    let reason = &trouble.reason;

    if !finding.reachable {
        format!("The chain breaks at {here}: its PCE{at} cannot be reached ({reason}).")
    } else if !finding.session {
        format!(
            "The chain breaks at {here}: its PCE{at} accepts the TCP connection, \
             but no PCEP session comes up ({reason})."
        )
    } else if !trouble.rejected.is_empty() {
        // The PCE answered with a path, but the path violates the request.
        format!("The chain breaks at {here}: {reason}.")
    } else if !trouble.answered {
        format!("The chain breaks at {here}: its PCE{at} has a session, but {reason}.")
    } else if trouble.failure.is_no_path() {
        format!("The chain works, but there is no path: {reason}.")
    } else if let Some(blamed) = trouble.failure.domain
        && Some(blamed) != finding.domain
    {
        // This PCE blames one further downstream, which has just been seen to work.
        let next = network.domain_name(blamed);
        format!(
            "The chain breaks between {here} and {next}: {next}'s PCE answers this probe, \
             but does not answer {here}'s PCE ({}).",
            trouble.signal()
        )
    } else {
        format!("The chain breaks at {here}: {reason} ({}).", trouble.signal())
    }
}

/// Returns the verdict on a chain that works, but bypasses PCEs through which a better path may lead.
pub fn detour(bypassed: &[ProbeResult], network: &Network) -> String {
    let mut descriptions = Vec::new();
    for finding in bypassed {
        let why = match &finding.trouble {
            Some(trouble) if !finding.reachable => format!("cannot be reached ({})", trouble.reason),
            Some(trouble) if !trouble.answered => format!("does not answer ({})", trouble.reason),
            Some(trouble) if !trouble.failure.is_no_path() => format!("answers {}", trouble.signal()),
            _ => "answers this probe, but failed when the previous PCE asked it".into(),
        };
        descriptions.push(format!("{}'s PCE{}, which {why}", finding.domain_name(network), finding.at_address()));
    }
    format!("The answer bypasses {}. A lower-cost path may exist through there.", descriptions.join(", and "))
}
