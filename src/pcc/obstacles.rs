//! A request on a network that differs a little from the lab's, put to the PCEs without making their views anew.

use std::sync::Arc;

use super::client::{Depth, PAUSE, Pcc};
use super::trace::Trace;
use super::translate;
use super::what_if;
use crate::language::{Change, Clause, Request, Target};
use crate::pce::MAX_RESERVED_LINKS;
use crate::pcep::{Attribute, Item};
use crate::ted::{Bandwidth, Direction, Network};

#[derive(Clone, Copy, Debug, Default)]
pub struct Obstacles<'a> {
    pub failed: &'a [Target],
    /// For each path: where its bandwidth is not to be had.
    pub full: [&'a [Direction]; 2],
    /// Whether a missing path is to be blamed on its clauses.
    pub wants_blame: bool,
}

/// Whether the request limits its labels. An exclusion cannot then stand for a failure, which the IGP routes round.
pub fn depends_on_igp(request: &Request) -> bool {
    request.clauses.iter().any(|(_, clause)| matches!(clause, Clause::Sr(Some(_))))
}

impl Pcc {
    /// The answer alone. A failure is put to the chain as an exclusion, and a full link as one that others have reserved.
    pub fn run_excluding(&mut self, request: &Request, obstacles: Obstacles<'_>) -> Trace {
        let (network, depth) =
            (self.network().clone(), if obstacles.wants_blame { Depth::Blame } else { Depth::Brief });
        let Obstacles { failed, full, .. } = obstacles;
        if (depends_on_igp(request) && !failed.is_empty()) || full.iter().any(|full| full.len() > MAX_RESERVED_LINKS) {
            let mut changed = Network::clone(&network);
            failed.iter().for_each(|&target| what_if::apply(&mut changed, &Change::Fail(target)));
            full.concat()
                .into_iter()
                .for_each(|direction| what_if::reserve_direction(&mut changed, direction, Bandwidth::UNLIMITED, 0));
            self.set_network(Arc::new(changed));
            let trace = self.attempt(request, depth);
            self.set_network(network);
            return trace;
        }
        let request =
            failed.iter().map(|target| Clause::exclude(target.what(&network))).fold(request.clone(), Request::with);
        let mut query = translate::query(&request, &network);
        let entrance = |direction: &Direction| {
            let interface = network[direction.link()].interfaces[1 - direction.side()];
            (Item::interface(interface, Attribute::INTERFACE), Bandwidth::UNLIMITED)
        };
        query
            .requests
            .iter_mut()
            .zip(full)
            .for_each(|(path, full)| path.reserved = full.iter().map(entrance).collect());
        self.attempt_as(&request, query, depth)
    }

    /// The same, with every link named that can be.
    pub fn run_excluding_expanded(&mut self, request: &Request, obstacles: Obstacles<'_>) -> Trace {
        let mut trace = self.run_excluding(&request.clone().without(|clause| *clause == Clause::Loose), obstacles);
        if trace.paths().iter().any(|path| path.is_hidden()) {
            self.expand(&mut trace);
            self.hub.wait(PAUSE);
        }
        trace
    }
}
