//! A failure in words: what the wire said, where it happened, and what the operator's own topology adds.

use std::net::SocketAddr;

use itertools::Itertools;

use super::path::Path;
use super::reason::reason;
use super::translate::is_blamed;
use crate::ids::DomainId;
use crate::language::{Clause, Request, ScriptLine, Words};
use crate::pce::{Failure, Signal, Unanswered};
use crate::pcep::Cause;
use crate::ted::Network;

#[derive(Clone, Debug)]
pub struct Explanation {
    pub failure: Failure,
    /// False if no PCE gave an answer that can be used; `failure` is then the PCC's own finding.
    pub answered: bool,
    pub reason: String,
    /// Clauses that leave no path together, none of which can be spared.
    pub blocked_by: Vec<Clause>,
    /// Nearest first.
    pub remedies: Vec<SuggestedRemedy>,
    /// Paths that a remote PCE gave although they break the request.
    pub rejected: Vec<Path>,
}

/// A line that was tried, and gave a path.
#[derive(Clone, Debug)]
pub struct SuggestedRemedy {
    pub finding: String,
    pub line: ScriptLine,
}

impl Explanation {
    /// Returns a few words on what went wrong, for the domain where it did.
    pub fn symptom(&self) -> String {
        match (self.failure.signal, self.failure.cause) {
            (_, Some(Cause::PceDown)) => "PCE down".into(),
            (_, Some(Cause::PceSilent)) => "PCE timeout".into(),
            (Signal::Error(code), _) => format!("PCErr {}/{}", code.0, code.1),
            (Signal::NoPath(vector), _) => vector.words().pop().unwrap_or_else(|| "no path".into()),
        }
    }

    /// Returns the clauses to blame, if there are any.
    pub fn blame(&self, network: &Network) -> Option<String> {
        if self.blocked_by.is_empty() {
            return None;
        }
        Some(self.blocked_by.iter().map(|clause| clause.words(network)).join(" + "))
    }

    /// Explains a failure that a PCE has reported.
    pub fn new(failure: Failure, request: &Request, network: &Network) -> Self {
        let mut blocked_by = Vec::new();
        for (_, clause) in &request.clauses {
            let is_blocking = match clause {
                Clause::Sr(Some(_)) => failure.cause == Some(Cause::LabelDepth),
                _ => is_blamed(clause, &failure.blame, request, network),
            };
            if is_blocking {
                blocked_by.push(clause.clone());
            }
        }
        blocked_by.dedup();

        let reason = reason(&failure, request, network);
        Self { failure, answered: true, reason, blocked_by, remedies: Vec::new(), rejected: Vec::new() }
    }

    /// Explains why the first PCE gave no answer.
    pub fn unanswered(why: &Unanswered, pce: Option<SocketAddr>, domain: Option<DomainId>, network: &Network) -> Self {
        let whose = domain.map(|domain| format!(" of {}", network.domain_name(domain))).unwrap_or_default();
        let address = pce.map(|pce| format!(" at {pce}")).unwrap_or_default();
        let reason = match why {
            Unanswered::TooLarge => why.to_string(),
            _ => format!("the first PCE{whose}{address} did not answer: {why}"),
        };
        Self {
            failure: Failure::no_path(why.cause(), domain),
            answered: false,
            reason,
            blocked_by: Vec::new(),
            remedies: Vec::new(),
            rejected: Vec::new(),
        }
    }

    /// Explains why the PCC rejects the paths that a PCE gave.
    pub fn rejection(rejected: Vec<Path>, faults: &[String]) -> Self {
        let reason = format!("the PCE answered with a path that violates the request: {}", faults.join("; "));
        Self {
            failure: Failure::no_path(Cause::BadReply, None),
            answered: false,
            reason,
            blocked_by: Vec::new(),
            remedies: Vec::new(),
            rejected,
        }
    }

    /// Returns whether this is an error, as opposed to a PCE's statement that there is no path.
    pub fn is_error(&self) -> bool {
        !self.answered || matches!(self.failure.signal, Signal::Error(_))
    }

    /// Returns whether the computation did not run to its end, so that there may be a path after all.
    pub fn is_breakdown(&self) -> bool {
        !self.answered || self.failure.is_breakdown()
    }

    /// Returns what the PCE sent: "PCErr 13/1 (…)", or "NO-PATH" with its vector.
    pub fn signal(&self) -> String {
        match self.failure.signal {
            _ if !self.answered => "No usable answer".into(),
            Signal::Error(code) => format!("PCErr {code}"),
            Signal::NoPath(vector) if vector.is_empty() => "NO-PATH".into(),
            Signal::NoPath(vector) => format!("NO-PATH, vector {:#04x} ({})", vector.bits(), vector.words().join(", ")),
        }
    }
}
