//! Checks branches against a request, as far as their hops and totals show. Real PCEs silently ignore constraints, and
//! a router cannot detect that.

use std::net::IpAddr;

use itertools::Itertools;

use crate::ids::Interface;
use crate::pce::model::query::{PathRequest, Query, Resource};
use crate::pce::model::reply::Branch;
use crate::pcep::{Diversity, Item, SubobjectAttribute};
use crate::ted::Directory;

/// How a set of branches is seen to break its query.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BranchFault {
    #[error("it passes through {0}, which is excluded")]
    Excluded(Interface),
    #[error("it passes through {0}, which is outside the domain sequence")]
    OffSequence(IpAddr),
    #[error("it misses the waypoint {0}")]
    Missed(IpAddr),
    #[error("it exceeds a bound")]
    OverBound,
    #[error("both paths pass through {0}")]
    Shared(Interface),
    #[error("the two paths are the same")]
    Identical,
}

pub struct Checker<'a> {
    pub query: &'a Query,
    pub directory: &'a Directory,
}

impl Checker<'_> {
    /// Returns the first fault in `set`, which has a branch for each request, from the query's position to the
    /// destination.
    pub fn fault(&self, set: &[Branch]) -> Option<BranchFault> {
        for (branch, request) in set.iter().zip(&self.query.requests) {
            if let Some(fault) = self.branch_fault(branch, request) {
                return Some(fault);
            }
        }
        match set {
            [first, second] if !self.query.is_maximal => self.pair_fault(first, second),
            _ => None,
        }
    }

    fn branch_fault(&self, branch: &Branch, request: &PathRequest) -> Option<BranchFault> {
        if let Some(hop) = self.excluded_hop(branch, request) {
            return Some(BranchFault::Excluded(hop));
        }
        if let Some(router) = self.router_outside_sequence(branch, request) {
            return Some(BranchFault::OffSequence(router));
        }
        if let Some(waypoint) = self.missed_waypoint(branch, request) {
            return Some(BranchFault::Missed(waypoint));
        }
        if request.bounds.admit(&branch.totals) { None } else { Some(BranchFault::OverBound) }
    }

    /// Returns the first hop that a mandatory exclusion from the whole path names.
    fn excluded_hop(&self, branch: &Branch, request: &PathRequest) -> Option<Interface> {
        for hop in interfaces(branch) {
            for exclusion in request.exclusions.iter().filter(|exclusion| exclusion.is_global() && !exclusion.desired) {
                if let Resource::Item(item) = &exclusion.resource
                    && self.excludes(item, hop)
                {
                    return Some(hop);
                }
            }
        }
        None
    }

    /// Whether the exclusion of `item` rules out `hop`.
    fn excludes(&self, item: &Item, hop: Interface) -> bool {
        let router = self.directory.router(hop);
        match item {
            // A node can be excluded by any of its addresses.
            Item::Prefix(net, SubobjectAttribute::NODE) => {
                let excluded_router = item.as_interface().and_then(|named| self.directory.router(named));
                let mut addresses = [hop.address(), router].into_iter().flatten();
                addresses.any(|address| net.contains(&address) || Some(address) == excluded_router)
            }
            // A hop that is a router ID names no interface.
            Item::Prefix(net, SubobjectAttribute::INTERFACE) => {
                hop.address().is_some_and(|address| net.contains(&address) && router != Some(address))
            }
            Item::Unnumbered { attribute: SubobjectAttribute::NODE | SubobjectAttribute::INTERFACE, .. } => {
                item.as_interface() == Some(hop)
            }
            _ => false,
        }
    }

    /// Returns the first router that is in none of the domains ahead. Only a relayed query is checked, as only its
    /// sequence is sure to be complete.
    fn router_outside_sequence(&self, branch: &Branch, request: &PathRequest) -> Option<IpAddr> {
        let ahead = request.sequence.get(self.query.relay?.position..)?;
        let mut routers = interfaces(branch).filter_map(|hop| self.directory.router(hop));
        routers.find(|&router| !ahead.iter().any(|step| self.directory.is_in(router, step.domain)))
    }

    /// Returns the first router among the waypoints ahead that the branch is certain to miss.
    fn missed_waypoint(&self, branch: &Branch, request: &PathRequest) -> Option<IpAddr> {
        // A hop that is loose, hidden or of no known router could be the waypoint, so then nothing is certain.
        if branch.hops.is_empty() || branch.hops.iter().any(|hop| hop.flag) {
            return None;
        }
        let mut routers = Vec::new();
        for hop in &branch.hops {
            routers.push(self.directory.router(hop.item.as_interface()?)?);
        }

        let position = self.query.relay.map_or(0, |relay| relay.position);
        let ahead = request.waypoints.iter().filter(|waypoint| waypoint.position >= position);
        for id in ahead.filter_map(|waypoint| waypoint.item.as_host()) {
            let is_router_id = self.directory.router(Interface::Numbered(id)) == Some(id);
            if is_router_id && !routers.contains(&id) {
                return Some(id);
            }
        }
        None
    }

    /// Checks that two paths are diverse. Two that name the same two routers in a row may take parallel links, unless
    /// they are alike throughout.
    fn pair_fault(&self, first: &Branch, second: &Branch) -> Option<BranchFault> {
        if first.hops.len() > 1 && first.hops == second.hops && first.labels == second.labels {
            return Some(BranchFault::Identical);
        }

        let ends = self.query.requests.iter().flat_map(|request| [request.source, request.destination]);
        let common_ends = ends.duplicates().collect_vec();
        let used_by_first = self.exclusive_resources(first, &common_ends);
        let used_by_second = self.exclusive_resources(second, &common_ends);
        used_by_second.into_iter().find(|resource| used_by_first.contains(resource)).map(BranchFault::Shared)
    }

    /// Returns what the other path of the pair must not use: the branch's links and, for node diversity, its routers
    /// other than the `common_ends`.
    fn exclusive_resources(&self, branch: &Branch, common_ends: &[IpAddr]) -> Vec<Interface> {
        let is_node_diverse = self.query.diversity.contains(Diversity::NODE);
        // A branch starts at a router, whatever its address looks like. Link diversity lets the paths share that.
        let starts_with_address = branch.hops.first().is_some_and(|hop| hop.item.as_host().is_some());
        let skipped = if starts_with_address && !is_node_diverse { 1 } else { 0 };

        let mut resources = Vec::new();
        for hop in interfaces(branch).skip(skipped) {
            let router = self.directory.router(hop);
            // An address that is not known as a router ID is taken to name a link.
            let is_router_id = hop.address().is_some_and(|address| {
                router == Some(address)
                    || common_ends.contains(&address)
                    || self.directory.domains_of(address).next().is_some()
            });
            if !is_router_id {
                resources.push(hop);
            }
            if is_node_diverse
                && let Some(node) = router.or(hop.address())
                && !common_ends.contains(&node)
            {
                resources.push(Interface::Numbered(node));
            }
        }
        resources
    }
}

fn interfaces(branch: &Branch) -> impl Iterator<Item = Interface> {
    branch.hops.iter().filter_map(|hop| hop.item.as_interface())
}
