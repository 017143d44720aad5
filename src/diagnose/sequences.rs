//! The domain sequences that a probe or a comparison tries.

use std::net::IpAddr;

use crate::ids::DomainId;
use crate::language::Request;
use crate::pcc::Pcc;
use crate::ted::Sequences;

/// Up to `limit` of the shortest sequences that hold the request's waypoints, and whether that is all.
pub fn shortest_sequences(pcc: &Pcc, request: &Request, limit: usize) -> Sequences {
    let is_passed = |stop: &IpAddr, sequence: &[DomainId]| {
        let mut homes = pcc.directory().homes(*stop).peekable();
        homes.peek().is_none() || homes.any(|home| sequence.contains(&home))
    };
    let holds_all =
        |sequence: &[DomainId]| (0..2).flat_map(|path| request.waypoints(path)).all(|stop| is_passed(stop, sequence));
    pcc.directory().sequences((request.source, request.destination), |_| true, holds_all, limit)
}
