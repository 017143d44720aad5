//! One full run of a request: the answer, then its stages, its checks and, for a missing path, the remedies.

use super::audit::audit_stages;
use super::client::{Depth, PAUSE, Pcc};
use super::trace::{Trace, TraceOutcome};
use crate::ids::DomainId;
use crate::language::Request;

impl Pcc {
    /// Runs `request` and, if it has no path, looks for the nearest requests that have.
    pub fn run(&mut self, request: &Request) -> Trace {
        if self.options.fresh_sessions {
            self.close_sessions();
        }
        self.hub.wait(PAUSE);
        let mut trace = self.attempt(request, Depth::Full);
        if self.options.record && trace.sequence.iter().any(|&domain| self.is_remote(domain)) {
            self.probe_stages(&mut trace);
            audit_stages(&mut trace, self.network());
        }
        if self.has_remote_pces() {
            self.audit_optimum(&mut trace);
        }
        if self.options.expand {
            self.expand(&mut trace);
        }
        if let TraceOutcome::Failed(explanation) = &mut trace.outcome {
            self.advise(request, explanation);
        }
        trace
    }

    fn is_remote(&self, domain: DomainId) -> bool {
        self.network().domain_with_id(domain).is_some_and(|domain| self.network()[domain].remote)
    }
}
