//! Asks one PCE of a chain for its tree, as its upstream neighbour would. A remote chain returns only its answer, so
//! this is how the PCC learns the stages.

use std::net::{IpAddr, SocketAddr};

use super::client::Pcc;
use super::hop::walk;
use super::trace::{Trace, TraceRound};
use super::translate;
use crate::ids::DomainId;
use crate::language::{Clause, Excludable, Request};
use crate::pce::{Failure, Purpose, Query, Question, Relay, Reply, Tree, Unanswered};
use crate::pcep::Cause;
use crate::ted::{Network, NodeIx};

impl Pcc {
    /// Replaces a trace's stages by asking each PCE after the first, from the far end to where the chain broke.
    pub(super) fn probe_stages(&mut self, trace: &mut Trace) {
        let network = self.network().clone();
        let sequence = trace.sequence.clone();
        let request = trace.request.clone().with(Clause::Via(sequence.clone()));
        let unmet: Vec<Clause> = trace.paths().iter().flat_map(|path| path.unmet.clone()).collect();
        // The PCE at which the chain broke is not asked again. A PCE that answered NO-PATH is asked.
        let broken_domain = match trace.explanation() {
            Some(explanation) if !explanation.failure.is_no_path() => explanation.failure.domain,
            _ => None,
        };

        // The probes form a round of their own. A remote first PCE reports no rounds, so its run counts as one.
        trace.probed = true;
        trace.stages = Vec::new();
        if trace.rounds.is_empty() {
            trace.rounds.push(TraceRound { purpose: Purpose::Sequence, sequence: sequence.clone(), first_message: 0 });
            trace.decisive = Some(0);
        }
        let first_message = trace.messages.len();
        trace.rounds.push(TraceRound { purpose: Purpose::Probe, sequence: sequence.clone(), first_message });

        self.hub.record();
        for position in (1..sequence.len()).rev() {
            let domain = sequence[position];
            if Some(domain) == broken_domain {
                break;
            }
            let query = self.query_at(&request, &unmet, position);
            let (_, Ok(reply)) = self.ask_at(&request, query, position) else { break };
            let has_failed = reply.answer.is_err();
            trace.add_stage(position, domain, reply, &network);
            if has_failed {
                break;
            }
        }
        trace.absorb(self.hub.take_records(), None, &network);
    }

    /// Returns the query as it would reach the PCE at `position` in the sequence. After the first PCE, every avoidance
    /// is either mandatory or `given_up`, and excluded domains are already left out of the sequence.
    pub fn query_at(&self, request: &Request, given_up: &[Clause], position: usize) -> Query {
        if position == 0 {
            return translate::query(request, self.network());
        }
        let relayed = request.clone().without(|clause| {
            given_up.contains(clause)
                || matches!(clause, Clause::Exclude { what: Excludable::Domain(_), between: None, .. })
        });
        let mut query = translate::query(&relayed, self.network());
        for path in &mut query.requests {
            for exclusion in &mut path.exclusions {
                exclusion.desired = false;
            }
        }
        query.relay = Some(Relay { position, count: position });
        query
    }

    /// Asks the PCE at `position` in the sequence, and returns its address and its reply. A reply whose branches do
    /// not start at entry nodes is turned into the failure that a PCE would make of it.
    pub fn ask_at(
        &mut self,
        request: &Request,
        query: Query,
        position: usize,
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        let sequence = query.first().domains();
        let domain = sequence[position];
        let pces = match self.first_pce() {
            Some(pce) if position == 0 => vec![pce],
            _ => self.directory.pces(domain).to_vec(),
        };
        let (pce, result) = self.ask(request.source, Question::Path(query), &pces, sequence.len() - position);

        if position > 0
            && let Ok(Reply { answer: Ok(tree), .. }) = &result
            && lacks_entries(tree, sequence[position - 1], domain, request.destination, self.network())
        {
            return (pce, Ok(Failure::no_path(Cause::BadReply, domain).into()));
        }
        (pce, result)
    }
}

/// Returns whether `tree` is no VSPT for `domain`, as entered from `previous`: no branch starts at an entry node, or
/// one starts at a node that is not on the domain's border. Branches from other borders do no harm.
fn lacks_entries(tree: &Tree, previous: DomainId, domain: DomainId, destination: IpAddr, network: &Network) -> bool {
    let mut starts: Vec<Option<NodeIx>> = Vec::new();
    for branch in tree.sets.iter().flatten() {
        if !branch.hops.is_empty() {
            starts.push(walk(&branch.hops[..1], None, destination, network).start.node());
        }
    }
    if starts.iter().flatten().any(|&node| !network.is_in(node, domain) || !network.is_border(node)) {
        return true;
    }

    // Of two other operators' domains, the topology may not hold the border between them.
    let knows_entries = network.nodes().any(|(node, _)| is_entry_node(node, previous, domain, network));
    let starts_at_entry = starts.iter().flatten().any(|&node| is_entry_node(node, previous, domain, network));
    knows_entries && !starts.is_empty() && !starts_at_entry
}

/// Returns whether `node` is in `domain`, and is an ABR with `previous` or has an inter-domain link to it.
fn is_entry_node(node: NodeIx, previous: DomainId, domain: DomainId, network: &Network) -> bool {
    if !network.is_in(node, domain) {
        return false;
    }
    let mut links = network.links_at(node).iter().map(|&link| &network[link]);
    network.is_in(node, previous)
        || links.any(|link| link.domain.is_none() && network.is_in(link.other_end(node), previous))
}
