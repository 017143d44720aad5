//! The rounds that a query starts with: each has one domain sequence, and each waypoint placed in one domain of it.

use std::ops::Range;

use itertools::{Either, Itertools};

use super::sequences::{Entrance, excluded_domain, sequences};
use crate::ids::DomainId;
use crate::pce::model::itinerary::{Home, Waypoint};
use crate::pce::model::query::{PathRequest, Query, Relay};
use crate::pce::model::reply::Failure;
use crate::pcep::{Cause, UnprovenReasons};
use crate::ted::Directory;

/// The most ways of placing a query's waypoints along one sequence. An ABR can be placed in several domains, and
/// an address that the PCE does not know in any.
const MAX_PLACEMENTS: usize = 256;

/// The rounds start at the place of the `entrance` instead of at the source.
pub fn plans_onward(
    query: &Query,
    entrance: &Entrance,
    directory: &Directory,
    unproven_reasons: &mut UnprovenReasons,
) -> Result<Vec<Query>, Failure> {
    let sequences = sequences(query, Some(entrance), directory, unproven_reasons)?.unwrap_or_default();
    plans(query, sequences, entrance.place(), directory, unproven_reasons)
}

pub fn plans(
    query: &Query,
    sequences: Vec<Vec<DomainId>>,
    place: usize,
    directory: &Directory,
    unproven_reasons: &mut UnprovenReasons,
) -> Result<Vec<Query>, Failure> {
    let mut plans = Vec::new();
    for sequence in sequences {
        let mut each = query.requests.iter().map(|request| placements(request, &sequence, place, directory));
        let mut choices = match (each.next().unwrap_or_default(), each.next()) {
            (firsts, Some(seconds)) => {
                Either::Left(firsts.into_iter().cartesian_product(seconds).map(|(one, two)| vec![one, two]))
            }
            (only, None) => Either::Right(only.into_iter().map(|request| vec![request])),
        };
        let plan = |requests: Vec<PathRequest>| Query {
            relay: Some(Relay { place, count: 0 }),
            monitor: query.monitor,
            is_maximal: query.is_maximal,
            ..Query::new(requests, query.diversity)
        };
        plans.extend(choices.by_ref().take(MAX_PLACEMENTS).map(plan));
        if choices.next().is_some() {
            *unproven_reasons |= UnprovenReasons::BUDGET;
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

/// Whether the waypoint may be passed at this place. An inter-domain link belongs to the domain that it leaves.
fn fits(waypoint: &Waypoint, sequence: &[DomainId], place: usize, directory: &Directory) -> bool {
    let Some(interface) = waypoint.item.as_interface() else { return true };
    let is_in = |router, place: usize| sequence.get(place).is_some_and(|&domain| directory.is_in(router, domain));
    match (waypoint.home, directory.peering(interface)) {
        (Home::In(domain), _) => sequence[place] == domain,
        (_, Some([one, two])) => {
            (is_in(one, place) && is_in(two, place + 1)) || (is_in(two, place) && is_in(one, place + 1))
        }
        (_, None) => {
            let homes = directory.whereabouts(interface);
            homes.is_empty() || homes.contains(&sequence[place])
        }
    }
}

/// Whether the waypoints lie along `sequence` in order.
pub fn can_place(request: &PathRequest, sequence: &[DomainId], directory: &Directory) -> bool {
    let mut ours = request.waypoints.iter().filter(|waypoint| waypoint.home != Home::Upstream);
    ours.try_fold(0, |from, waypoint| (from..sequence.len()).find(|&place| fits(waypoint, sequence, place, directory)))
        .is_some()
}

/// How many of the waypoints are passed before the place `start`: all up to the last that cannot come after it.
fn upstream(request: &PathRequest, sequence: &[DomainId], start: usize, directory: &Directory) -> usize {
    let may_be =
        |waypoint: &Waypoint, mut places: Range<usize>| places.any(|place| fits(waypoint, sequence, place, directory));
    let is_upstream = |waypoint: &Waypoint| {
        let is_ahead = may_be(waypoint, start..sequence.len());
        let is_behind = may_be(waypoint, 0..start);
        if waypoint.home == Home::Upstream { is_behind || !is_ahead } else { is_behind && !is_ahead }
    };
    request.waypoints.iter().rposition(is_upstream).map_or(0, |last| last + 1)
}

/// `request` on `sequence`, once for each way of placing its waypoints from `start` on. The sequence settles the
/// excluded domains.
fn placements(request: &PathRequest, sequence: &[DomainId], start: usize, directory: &Directory) -> Vec<PathRequest> {
    let mut base = request.clone();
    base.set_domains(sequence);
    base.exclusions.retain(|exclusion| excluded_domain(exclusion).is_none());
    base.waypoints.iter_mut().for_each(|waypoint| waypoint.place = start.saturating_sub(1));
    let passed = if start == 0 { 0 } else { upstream(request, sequence, start, directory) };
    let ahead = &request.waypoints[passed..];
    let Some(last_places) = last_places(ahead, sequence, directory) else { return Vec::new() };

    // Each partial placement can be completed. So if the list is cut here, it is still too long at the end.
    let mut placed = vec![base];
    for (at, last) in (passed..).zip(last_places) {
        let mut longer = Vec::new();
        for partial in &placed {
            let first = at.checked_sub(1).map_or(0, |previous| partial.waypoints[previous].place).max(start);
            for place in first..=last {
                if longer.len() <= MAX_PLACEMENTS && fits(&request.waypoints[at], sequence, place, directory) {
                    let mut next = partial.clone();
                    next.waypoints[at].place = place;
                    longer.push(next);
                }
            }
        }
        placed = longer;
    }
    placed
}

/// For each waypoint, the last place that leaves room for the waypoints after it. `None` if some waypoint has no place.
fn last_places(waypoints: &[Waypoint], sequence: &[DomainId], directory: &Directory) -> Option<Vec<usize>> {
    let mut places = Vec::new();
    let mut end = sequence.len();
    for waypoint in waypoints.iter().rev() {
        let last = (0..end).rfind(|&place| fits(waypoint, sequence, place, directory))?;
        places.push(last);
        end = last + 1;
    }
    places.reverse();
    Some(places)
}
