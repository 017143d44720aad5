//! The rounds that a query starts with: each has one domain sequence, and each waypoint placed in one domain of it.

use itertools::{Either, Itertools};

use crate::ids::DomainId;
use crate::pce::query::{Crossing, Demand, Exclusion, Query, Relay, Resource};
use crate::pce::reply::Failure;
use crate::pcep::{Cause, Doubts, Vector};
use crate::ted::{Directory, SequenceFault};

/// The most domain sequences tried for a request that names none.
const MAX_SEQUENCES: usize = 512;
/// The most ways of placing a query's waypoints along one sequence. Only an ABR can be placed in several.
const MAX_PLACEMENTS: usize = 256;

pub fn plans(query: &Query, directory: &Directory, doubts: &mut Doubts) -> Result<Vec<Query>, Failure> {
    let mut plans = Vec::new();
    for sequence in sequences(query, directory, doubts)? {
        let mut each = query.demands.iter().map(|demand| placements(demand, &sequence, directory));
        let mut choices = match (each.next().unwrap_or_default(), each.next()) {
            (firsts, Some(seconds)) => {
                Either::Left(firsts.into_iter().cartesian_product(seconds).map(|(one, two)| vec![one, two]))
            }
            (only, None) => Either::Right(only.into_iter().map(|demand| vec![demand])),
        };
        let plan = |demands: Vec<Demand>| Query {
            relay: Some(Relay::default()),
            monitor: query.monitor,
            ..Query::new(demands, query.diversity)
        };
        plans.extend(choices.by_ref().take(MAX_PLACEMENTS).map(plan));
        if choices.next().is_some() {
            *doubts |= Doubts::BUDGET;
        }
    }
    if plans.is_empty() {
        return Err(Failure {
            sequence: query.first().domains(),
            ..Failure::no_path(Cause::WaypointOffSequence, None)
        });
    }
    Ok(plans)
}

fn excluded_domain(exclusion: &Exclusion) -> Option<DomainId> {
    match exclusion.resource {
        Resource::Domain(domain) if exclusion.is_global() => Some(domain),
        _ => None,
    }
}

fn sequences(query: &Query, directory: &Directory, doubts: &mut Doubts) -> Result<Vec<Vec<DomainId>>, Failure> {
    let demand = query.first();
    let excluded: Vec<DomainId> =
        query.demands.iter().flat_map(|demand| &demand.exclusions).filter_map(excluded_domain).collect();
    let is_open = |domain: DomainId| !excluded.iter().any(|excluded| excluded.covers(domain));
    let named = demand.domains();
    let fail = |cause: Cause, domain: Option<DomainId>| {
        Err(Failure { sequence: named.clone(), ..Failure::no_path(cause, domain) })
    };
    if let Some(&unknown) =
        named.iter().find(|&&named| !directory.knows(named) && !directory.domains().any(|known| named.covers(known)))
    {
        return fail(Cause::UnknownDomain, Some(unknown));
    }
    if !named.is_empty() && demand.sequence.iter().all(|crossing| !crossing.loose && directory.knows(crossing.domain)) {
        return match (SequenceFault::find(&named), named.iter().find(|&&domain| !is_open(domain))) {
            (Some(SequenceFault::Repeats(at) | SequenceFault::Returns(at)), _) => {
                fail(Cause::BadSequence, Some(named[at]))
            }
            (None, Some(&domain)) => fail(Cause::DomainExcluded, Some(domain)),
            (None, None) => Ok(vec![named]),
        };
    }
    if directory.homes(demand.destination).next().is_none() {
        return Err(Failure::unknown_end(Vector::UNKNOWN_DESTINATION, None));
    }
    for (end, cause) in [(demand.source, Cause::SourceExcluded), (demand.destination, Cause::DestinationExcluded)] {
        if !directory.homes(end).any(is_open) {
            return fail(cause, directory.homes(end).next());
        }
    }
    let suits = |demand: &Demand, sequence: &[DomainId]| {
        let holds = |end, domain: Option<&DomainId>| domain.is_some_and(|&domain| directory.is_in(end, domain));
        holds(demand.source, sequence.first())
            && holds(demand.destination, sequence.last())
            && earliest_places(demand, sequence, directory)
    };
    let wanted = |sequence: &[DomainId]| {
        follows(sequence, &demand.sequence) && query.demands.iter().all(|demand| suits(demand, sequence))
    };
    let (found, complete) = directory.sequences((demand.source, demand.destination), is_open, wanted, MAX_SEQUENCES);
    if !complete {
        *doubts |= Doubts::SEQUENCES;
    }
    if found.is_empty() { fail(Cause::NoSequence, None) } else { Ok(found) }
}

/// Whether `sequence` crosses what an IRO lists, when that has loose entries or names an AS without its areas.
fn follows(sequence: &[DomainId], pattern: &[Crossing]) -> bool {
    let mut rest = sequence;
    pattern.iter().all(|crossing| {
        let skipped =
            if crossing.loose { rest.iter().take_while(|&&domain| !crossing.domain.covers(domain)).count() } else { 0 };
        let inside = rest[skipped..].iter().take_while(|&&domain| crossing.domain.covers(domain)).count();
        rest = &rest[skipped + inside..];
        inside > 0
    })
}

/// Whether the waypoints lie along `sequence` in order.
fn earliest_places(demand: &Demand, sequence: &[DomainId], directory: &Directory) -> bool {
    let mut waypoints = demand.waypoints.iter();
    waypoints
        .try_fold(0, |from, waypoint| {
            (from..sequence.len()).find(|&place| directory.is_in(waypoint.router, sequence[place]))
        })
        .is_some()
}

/// `demand` on `sequence`, once for each way of placing its waypoints. The sequence settles the excluded domains.
fn placements(demand: &Demand, sequence: &[DomainId], directory: &Directory) -> Vec<Demand> {
    let mut base = demand.clone();
    base.set_domains(sequence);
    base.exclusions.retain(|exclusion| excluded_domain(exclusion).is_none());
    let mut placed = vec![base];
    for (at, waypoint) in demand.waypoints.iter().enumerate() {
        let extend = |partial: Demand| {
            let from = at.checked_sub(1).map_or(0, |previous| partial.waypoints[previous].place);
            (from..sequence.len()).filter(|&place| directory.is_in(waypoint.router, sequence[place])).map(
                move |place| {
                    let mut next = partial.clone();
                    next.waypoints[at].place = place;
                    next
                },
            )
        };
        placed = placed.into_iter().flat_map(extend).take(MAX_PLACEMENTS + 1).collect();
    }
    placed
}
