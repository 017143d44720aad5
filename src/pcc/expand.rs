//! From path keys to the hops that they hide.

use std::net::SocketAddr;

use super::client::Pcc;
use super::explain::Explanation;
use super::hop::{Hop, Over, walk};
use super::trace::{Trace, TraceOutcome};
use crate::ids::PathKey;
use crate::language::Request;
use crate::pce::Question;
use crate::ted::Network;

impl Pcc {
    /// Asks each key's owner for the hidden section, as the router at the head of that section would (RFC 5520 §2.2).
    /// The hops that it returns replace the key in `trace`, and each refusal is recorded there.
    pub fn expand(&mut self, trace: &mut Trace) {
        let network = self.network().clone();
        let TraceOutcome::Paths(paths) = &mut trace.outcome else { return };
        if self.options.record {
            self.hub.record();
        }

        let mut refusals = Vec::new();
        for path in paths.iter_mut().filter(|path| path.is_hidden()) {
            for hop in std::mem::take(&mut path.hops) {
                let Over::Key(key) = hop.over else {
                    path.hops.push(hop);
                    continue;
                };
                match self.expand_key(key, hop, &trace.request, &network) {
                    Ok(hops) => path.hops.extend(hops),
                    Err(refusal) => refusals.push(refusal),
                }
                // The hidden hop stays, unless the expansion has reached its far end.
                if path.hops.last().is_none_or(|last| last.to != hop.to) {
                    path.hops.push(hop);
                }
            }
            path.refine_totals(&network);
        }

        trace.absorb(self.hub.take_records(), None, &network);
        trace.drop_twins();
        trace.refusals = refusals;
    }

    /// Returns the hops that `key` hides, or the reason why they stay hidden.
    fn expand_key(&mut self, key: PathKey, hop: Hop, request: &Request, network: &Network) -> Result<Vec<Hop>, String> {
        let owner = self.key_owner(key, hop, network);
        let head = hop.from.id(network);
        let (_, result) = self.ask(head, Question::Expansion(key), owner.as_slice(), 0);

        let reply = result.map_err(|why| format!("the PCE {} did not answer: {why}", key.pce))?;
        let tree = reply.answer.map_err(|failure| Explanation::new(failure, request, network).reason)?;
        let Some(section) = tree.sets.iter().flatten().next() else { return Ok(Vec::new()) };
        Ok(walk(&section.hops, Some(head), hop.to.id(network), network).hops)
    }

    /// Returns the PCE to ask about `key`, out of those that serve the head of the hidden `hop`.
    fn key_owner(&self, key: PathKey, hop: Hop, network: &Network) -> Option<SocketAddr> {
        let mut candidates = Vec::new();
        if let Some(head) = hop.from.node() {
            for &domain in network[head].domains.iter() {
                candidates.extend(network[domain].pces.iter().copied());
            }
        }
        candidates.extend(self.first_pce());

        // A PCE ID need not be an address (RFC 5520 §3.1). The head's own PCE then knows whom to ask.
        let named_by_key = candidates.iter().find(|pce| pce.ip() == key.pce);
        named_by_key.or(candidates.first()).copied()
    }
}
