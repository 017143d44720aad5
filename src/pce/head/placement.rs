//! In which domain of a sequence each waypoint can be passed.

use std::net::IpAddr;

use crate::ids::DomainId;
use crate::pce::model::itinerary::{Home, Waypoint};
use crate::pce::model::query::PathRequest;
use crate::ted::Directory;

/// The most placements of a query's waypoints along one sequence. An ABR can be placed in several domains, and an
/// address that the PCE does not know can be placed in any.
pub const MAX_PLACEMENTS: usize = 256;

/// Places waypoints along one domain sequence.
pub struct WaypointPlacer<'a> {
    pub sequence: &'a [DomainId],
    pub directory: &'a Directory,
}

impl WaypointPlacer<'_> {
    /// Returns whether the waypoints lie along the sequence in order.
    pub fn can_place(&self, request: &PathRequest) -> bool {
        // The earliest position for each waypoint leaves the most room for the others.
        let mut earliest = 0;
        for waypoint in request.waypoints.iter().filter(|waypoint| waypoint.home != Home::Upstream) {
            match (earliest..self.sequence.len()).find(|&position| self.fits(waypoint, position)) {
                Some(position) => earliest = position,
                None => return false,
            }
        }
        true
    }

    /// Returns a copy of `request` for each placement of its waypoints from the position `start` on. If there are more
    /// than [`MAX_PLACEMENTS`], it returns one more than that.
    pub fn placements(&self, mut request: PathRequest, start: usize) -> Vec<PathRequest> {
        let passed = if start == 0 { 0 } else { self.count_upstream(&request, start) };
        // If the remaining waypoints do not fit the sequence in their order, there is no placement.
        let Some(last_positions) = self.last_positions(&request.waypoints[passed..]) else { return Vec::new() };
        // The waypoints that are already passed keep this position.
        for waypoint in &mut request.waypoints {
            waypoint.position = start.saturating_sub(1);
        }

        // Each partial placement can be completed. So if the list is cut here, it is still too long at the end.
        let mut placed = vec![request];
        for (index, last) in (passed..).zip(last_positions) {
            let mut extended = Vec::new();
            for partial in &placed {
                // A waypoint never comes before the previous waypoint.
                let first = if index == 0 { start } else { partial.waypoints[index - 1].position.max(start) };
                for position in first..=last {
                    if extended.len() <= MAX_PLACEMENTS && self.fits(&partial.waypoints[index], position) {
                        let mut next = partial.clone();
                        next.waypoints[index].position = position;
                        extended.push(next);
                    }
                }
            }
            placed = extended;
        }
        placed
    }

    /// Returns whether the waypoint may be passed at this position.
    fn fits(&self, waypoint: &Waypoint, position: usize) -> bool {
        let Some(interface) = waypoint.item.as_interface() else { return true };
        if let Home::In(domain) = waypoint.home {
            return self.sequence[position] == domain;
        }

        // An inter-domain link belongs to the domain that it leaves.
        if let Some([one, two]) = self.directory.peering(interface) {
            return (self.is_in(one, position) && self.is_in(two, position + 1))
                || (self.is_in(two, position) && self.is_in(one, position + 1));
        }

        let homes = self.directory.domains_of_interface(interface);
        homes.is_empty() || homes.contains(&self.sequence[position])
    }

    fn is_in(&self, router: IpAddr, position: usize) -> bool {
        self.sequence.get(position).is_some_and(|&domain| self.directory.is_in(router, domain))
    }

    /// Returns how many waypoints are passed before the position `start`: all up to the last one that is upstream.
    fn count_upstream(&self, request: &PathRequest, start: usize) -> usize {
        let last = request.waypoints.iter().rposition(|waypoint| self.is_upstream(waypoint, start));
        last.map_or(0, |last| last + 1)
    }

    /// If a waypoint fits on only one side of `start`, that decides. Otherwise its home does.
    fn is_upstream(&self, waypoint: &Waypoint, start: usize) -> bool {
        let fits_before = (0..start).any(|position| self.fits(waypoint, position));
        let fits_after = (start..self.sequence.len()).any(|position| self.fits(waypoint, position));
        if fits_before == fits_after { waypoint.home == Home::Upstream } else { fits_before }
    }

    /// Returns, for each waypoint, the last position that leaves room for the waypoints after it. Returns `None` if
    /// some waypoint has no position.
    fn last_positions(&self, waypoints: &[Waypoint]) -> Option<Vec<usize>> {
        let mut positions = Vec::new();
        let mut end = self.sequence.len();
        for waypoint in waypoints.iter().rev() {
            let last = (0..end).rfind(|&position| self.fits(waypoint, position))?;
            positions.push(last);
            end = last + 1;
        }
        positions.reverse();
        Some(positions)
    }
}
