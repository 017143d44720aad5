//! What a machine tells its driver for the record. Nothing in the protocol depends on these.

use std::net::SocketAddr;

use super::query::Query;
use super::reply::Reply;
use crate::ids::DomainId;

/// Why the first PCE runs the chain once more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The request as it stands, on one domain sequence.
    Sequence,
    /// With fewer avoidances.
    Avoidance,
    /// With an exclusion that settles a conflict across domains.
    Conflict,
    /// A pair's bounds, which the best pair without them broke.
    Bounds,
    /// With fewer constraints, to find those to blame.
    Blame,
}

#[derive(Clone, Debug)]
pub enum Event {
    /// A PCC's request has arrived at its first PCE.
    Asked {
        peer: SocketAddr,
        query: Query,
    },
    /// The first PCE starts a run of the chain.
    Round {
        purpose: Purpose,
        sequence: Vec<DomainId>,
    },
    /// A domain's tree, as its PCE lets others see it.
    Stage {
        place: usize,
        domain: DomainId,
        reply: Reply,
    },
    /// The first PCE's answer, and the round, counted from 0, that it comes from.
    Decided {
        round: Option<usize>,
        reply: Reply,
    },
    SessionUp {
        peer: SocketAddr,
    },
    SessionDown {
        peer: SocketAddr,
        why: String,
    },
}
