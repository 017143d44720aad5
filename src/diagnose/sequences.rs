//! The domain sequences that a probe or a comparison tries.

use crate::ids::DomainId;
use crate::language::Request;
use crate::pcc::Pcc;
use crate::ted::{Directory, Sequences};

/// Returns up to `limit` of the shortest sequences that hold the request's waypoints, and whether that is all of them.
pub fn shortest_sequences(pcc: &Pcc, request: &Request, limit: usize) -> Sequences {
    let directory = pcc.directory();
    let ends = (request.source, request.destination);
    directory.sequences(ends, |_| true, |sequence| holds_waypoints(sequence, request, directory), limit)
}

/// Returns whether each waypoint is in a domain of `sequence`. A waypoint whose domain is not known may be in any.
fn holds_waypoints(sequence: &[DomainId], request: &Request, directory: &Directory) -> bool {
    (0..2).flat_map(|path| request.waypoints(path)).all(|&waypoint| {
        let mut domains = directory.domains_of(waypoint).peekable();
        domains.peek().is_none() || domains.any(|domain| sequence.contains(&domain))
    })
}
