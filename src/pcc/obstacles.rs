//! A request on a network that differs a little from the PCC's, sent to the PCEs without rebuilding their views.

use std::sync::Arc;

use super::client::{Depth, PAUSE, Pcc};
use super::trace::Trace;
use super::translate;
use super::what_if;
use crate::language::{Change, ChangeTarget, Clause, Request};
use crate::pce::MAX_RESERVED_LINKS;
use crate::pcep::{Item, SubobjectAttribute};
use crate::ted::{Bandwidth, LinkDirection, Network};

#[derive(Clone, Copy, Debug, Default)]
pub struct Obstacles<'a> {
    pub failed: &'a [ChangeTarget],
    /// For each path: the link directions that lack its bandwidth.
    pub full: [&'a [LinkDirection]; 2],
    /// Whether a missing path is to be blamed on its clauses.
    pub wants_blame: bool,
}

/// Returns whether the request limits its labels. An exclusion cannot then stand for a failure, because the IGP
/// routes around a failure but not around an exclusion.
pub fn depends_on_igp(request: &Request) -> bool {
    request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Sr(Some(_))))
}

impl Pcc {
    /// Returns the answer alone. A failure is sent to the chain as an exclusion, and a full link as one that others
    /// have reserved.
    pub fn run_excluding(&mut self, request: &Request, obstacles: Obstacles<'_>) -> Trace {
        let depth = if obstacles.wants_blame { Depth::Blame } else { Depth::Brief };
        let changes_igp = depends_on_igp(request) && !obstacles.failed.is_empty();
        let overflows_request = obstacles.full.iter().any(|full| full.len() > MAX_RESERVED_LINKS);
        if changes_igp || overflows_request {
            return self.run_on_changed_network(request, obstacles, depth);
        }

        let network = self.network();
        let mut request = request.clone();
        for target in obstacles.failed {
            request = request.with(Clause::exclude(target.as_excludable(network)));
        }
        let mut query = translate::query(&request, network);
        for (path, full) in query.requests.iter_mut().zip(obstacles.full) {
            let reserved = full.iter().map(|&direction| (far_interface(direction, network), Bandwidth::UNLIMITED));
            path.reserved = reserved.collect();
        }
        self.attempt_as(&request, query, depth)
    }

    /// Applies the obstacles to a copy of the network. This is slow, because the PCEs' views are rebuilt twice.
    fn run_on_changed_network(&mut self, request: &Request, obstacles: Obstacles<'_>, depth: Depth) -> Trace {
        let original = self.network().clone();
        let mut changed = Network::clone(&original);
        for &target in obstacles.failed {
            what_if::apply(&mut changed, &Change::Fail(target));
        }
        for &direction in obstacles.full.into_iter().flatten() {
            what_if::reserve_direction(&mut changed, direction, Bandwidth::UNLIMITED, 0);
        }

        self.set_network(Arc::new(changed));
        let trace = self.attempt(request, depth);
        self.set_network(original);
        trace
    }

    /// Works like [`Self::run_excluding`], but names every link that can be named.
    pub fn run_excluding_expanded(&mut self, request: &Request, obstacles: Obstacles<'_>) -> Trace {
        let mut trace = self.run_excluding(&request.clone().without(|clause| *clause == Clause::Loose), obstacles);
        if trace.paths().iter().any(|path| path.is_hidden()) {
            self.expand(&mut trace);
            self.hub.wait(PAUSE);
        }
        trace
    }
}

/// Names a link direction by the interface at its far end.
fn far_interface(direction: LinkDirection, network: &Network) -> Item {
    let interface = network[direction.link()].interfaces[1 - direction.side()];
    Item::interface(interface, SubobjectAttribute::INTERFACE)
}
