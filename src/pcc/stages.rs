//! Asks one PCE of a chain for its tree, as its upstream neighbour would. A remote chain returns only its answer, so this
//! is how the PCC learns the stages.

use std::net::{IpAddr, SocketAddr};

use itertools::Itertools;

use super::client::Pcc;
use super::hop::walk;
use super::trace::{Round, Trace};
use super::translate;
use crate::ids::DomainId;
use crate::language::{Clause, Excludable, Request};
use crate::pce::{Failure, Purpose, Query, Question, Relay, Reply, Tree, Unanswered};
use crate::pcep::Cause;
use crate::ted::{Network, NodeIx};

impl Pcc {
    /// Replaces a trace's stages by asking each PCE after the first, from the far end to where the chain broke.
    pub(super) fn probe_stages(&mut self, trace: &mut Trace) {
        let (network, sequence) = (self.network().clone(), trace.sequence.clone());
        let request = trace.request.clone().with(Clause::Via(sequence.clone()));
        let unmet: Vec<Clause> = trace.paths().iter().flat_map(|path| path.unmet.clone()).collect();
        let broken = trace
            .explanation()
            .filter(|explanation| !explanation.failure.is_no_path())
            .and_then(|explanation| explanation.failure.domain);
        (trace.probed, trace.stages) = (true, Vec::new());
        if trace.rounds.is_empty() {
            trace.rounds.push(Round { purpose: Purpose::Sequence, sequence: sequence.clone(), first_message: 0 });
            trace.decisive = Some(0);
        }
        trace.rounds.push(Round {
            purpose: Purpose::Probe,
            sequence: sequence.clone(),
            first_message: trace.messages.len(),
        });
        self.hub.record();
        for (place, &domain) in
            sequence.iter().enumerate().skip(1).rev().take_while(|&(_, &domain)| Some(domain) != broken)
        {
            let Ok(reply) = self.ask_at(&request, self.query_at(&request, &unmet, place), place).1 else { break };
            trace.add_stage(place, domain, reply, &network);
            if trace.stages.last().is_some_and(|stage| stage.failure.is_some()) {
                break;
            }
        }
        trace.absorb(self.hub.take_records(), None, &network);
    }

    /// The query as it would reach `place`: there, every avoidance is either mandatory or `given_up`.
    pub fn query_at(&self, request: &Request, given_up: &[Clause], place: usize) -> Query {
        if place == 0 {
            return translate::query(request, self.network());
        }
        let settled = |clause: &Clause| {
            given_up.contains(clause)
                || matches!(clause, Clause::Exclude { what: Excludable::Domain(_), between: None, .. })
        };
        let mut query = translate::query(&request.clone().without(settled), self.network());
        query.requests.iter_mut().flat_map(|path| &mut path.exclusions).for_each(|exclusion| exclusion.desired = false);
        Query { relay: Some(Relay { place, count: place }), ..query }
    }

    /// A reply whose branches do not start at entry nodes is turned into the failure that a PCE would make of it.
    pub fn ask_at(
        &mut self,
        request: &Request,
        query: Query,
        place: usize,
    ) -> (Option<SocketAddr>, Result<Reply, Unanswered>) {
        let (sequence, directory) = (query.first().domains(), self.directory.clone());
        let given = self.reach.and_then(|reach| reach.first).filter(|_| place == 0);
        let pces = given.as_ref().map_or(directory.pces(sequence[place]), std::slice::from_ref);
        let (pce, mut result) = self.ask(request.source, Question::Path(query), pces, sequence.len() - place);
        let tree = result.as_ref().ok().and_then(|reply| reply.answer.as_ref().ok()).filter(|_| place > 0);
        if tree.is_some_and(|tree| {
            lacks_entries(tree, [sequence[place - 1], sequence[place]], request.destination, self.network())
        }) {
            result = Ok(Failure::no_path(Cause::BadReply, sequence[place]).into());
        }
        (pce, result)
    }
}

/// Whether `tree` is none for `domain`, as entered from `previous`: no branch starts at an entry node, or one starts
/// inside. Branches from other borders do no harm.
fn lacks_entries(tree: &Tree, [previous, domain]: [DomainId; 2], destination: IpAddr, network: &Network) -> bool {
    let spelt_out = tree.sets.iter().flatten().filter(|branch| !branch.hops.is_empty());
    let starts = spelt_out.map(|branch| walk(&branch.hops[..1], None, destination, network).0.node()).collect_vec();
    let far_ends = |node: NodeIx| {
        let peerings = network.links_at(node).iter().map(|&link| &network[link]).filter(|link| link.domain.is_none());
        peerings.map(move |link| link.other_end(node))
    };
    let is_entry = |&node: &NodeIx| {
        network.is_in(node, domain) && far_ends(node).chain([node]).any(|far| network.is_in(far, previous))
    };
    let is_stray = |&node: &NodeIx| !network.is_in(node, domain) || !network.is_border(node);
    // Of two other operators' domains, the topology may not hold the border between them.
    let knows_entries = network.nodes().any(|(node, _)| is_entry(&node));
    starts.iter().flatten().any(is_stray)
        || (knows_entries && !starts.is_empty() && !starts.iter().flatten().any(is_entry))
}
