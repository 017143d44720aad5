//! The rounds that a query starts with: each has one domain sequence, and each waypoint placed in one domain of it.

use itertools::Itertools;

use super::placement::{MAX_PLACEMENTS, WaypointPlacer};
use super::sequences::{Entrance, excluded_domain, sequences};
use crate::ids::DomainId;
use crate::pce::model::query::{PathRequest, Query, Relay};
use crate::pce::model::reply::Failure;
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::Directory;

/// Returns the plans for rounds that start at the position of the `entrance` instead of at the source.
pub fn plans_onward(
    query: &Query,
    entrance: &Entrance,
    directory: &Directory,
    unproven_reasons: &mut UnprovenReasons,
) -> Result<Vec<Query>, Failure> {
    let sequences = sequences(query, Some(entrance), directory, unproven_reasons)?.unwrap_or_default();
    plans(query, sequences, entrance.position(), directory, unproven_reasons)
}

/// Returns a plan for each placement of the waypoints along each sequence. The rounds start at the position `start`.
pub fn plans(
    query: &Query,
    sequences: Vec<Vec<DomainId>>,
    start: usize,
    directory: &Directory,
    unproven_reasons: &mut UnprovenReasons,
) -> Result<Vec<Query>, Failure> {
    let mut plans = Vec::new();
    for sequence in sequences {
        let mut placements = placements_of(query, &sequence, start, directory);
        if placements.len() > MAX_PLACEMENTS {
            placements.truncate(MAX_PLACEMENTS);
            *unproven_reasons |= UnprovenReasons::BUDGET;
        }
        for requests in placements {
            plans.push(Query {
                relay: Some(Relay { position: start, count: 0 }),
                monitor: query.monitor,
                is_maximal: query.is_maximal,
                ..Query::new(requests, query.diversity)
            });
        }
    }

    if plans.is_empty() {
        let failure = Failure::no_path(Cause::WaypointOffSequence, None);
        return Err(Failure { sequence: query.first().domains(), ..failure });
    }
    Ok(plans)
}

/// Returns the query's requests once for each placement, and stops at one more than [`MAX_PLACEMENTS`]. For a pair,
/// each placement for the first path is combined with each for the second.
fn placements_of(query: &Query, sequence: &[DomainId], start: usize, directory: &Directory) -> Vec<Vec<PathRequest>> {
    let placer = WaypointPlacer { sequence, directory };
    let firsts = placer.placements(on_sequence(query.first(), sequence), start).into_iter();
    let Some(second) = query.requests.get(1) else {
        return firsts.map(|request| vec![request]).collect();
    };

    let seconds = placer.placements(on_sequence(second, sequence), start);
    let pairs = firsts.cartesian_product(seconds).take(MAX_PLACEMENTS + 1);
    pairs.map(|(first, second)| vec![first, second]).collect()
}

/// Returns `request` with exactly this sequence, which makes its exclusions of domains unnecessary.
fn on_sequence(request: &PathRequest, sequence: &[DomainId]) -> PathRequest {
    let mut request = request.clone();
    request.set_domains(sequence);
    request.exclusions.retain(|exclusion| excluded_domain(exclusion).is_none());
    request
}
