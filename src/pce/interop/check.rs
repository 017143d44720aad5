//! Holds branches against a request, as far as their hops and totals show. Real PCEs ignore constraints without a word,
//! and a router cannot tell.

use std::net::IpAddr;

use itertools::Itertools;

use crate::ids::Interface;
use crate::pce::model::query::{Exclusion, PathRequest, Query, Resource};
use crate::pce::model::reply::Branch;
use crate::pcep::{Attribute, Diversity, Item};
use crate::ted::Directory;

/// How a set of branches is seen to break its query.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Fault {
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
    /// `set` has a branch for each request, from the query's place to the destination.
    pub fn fault(&self, set: &[Branch]) -> Option<Fault> {
        let alone = set.iter().zip(&self.query.requests).find_map(|(branch, request)| {
            let over = || (!request.bounds.admit(&branch.totals)).then_some(Fault::OverBound);
            self.excluded(branch, request)
                .or_else(|| self.astray(branch, request))
                .or_else(|| self.missed(branch, request))
                .or_else(over)
        });
        alone.or_else(
            || if let ([one, two], false) = (set, self.query.is_maximal) { self.shared(one, two) } else { None },
        )
    }

    fn excluded(&self, branch: &Branch, request: &PathRequest) -> Option<Fault> {
        let names = |exclusion: &Exclusion, hop: Interface| {
            let Resource::Item(item) = &exclusion.resource else { return false };
            let router = self.directory.router(hop);
            match item {
                Item::Prefix(net, Attribute::NODE) => {
                    let named = item.as_interface().and_then(|named| self.directory.router(named));
                    hop.address()
                        .into_iter()
                        .chain(router)
                        .any(|address| net.contains(&address) || Some(address) == named)
                }
                Item::Prefix(net, Attribute::INTERFACE) => {
                    hop.address().is_some_and(|address| net.contains(&address) && router != Some(address))
                }
                Item::Unnumbered { attribute: Attribute::NODE | Attribute::INTERFACE, .. } => {
                    item.as_interface() == Some(hop)
                }
                _ => false,
            }
        };
        let mandatory = || request.exclusions.iter().filter(|exclusion| exclusion.is_global() && !exclusion.desired);
        interfaces(branch).find(|&hop| mandatory().any(|exclusion| names(exclusion, hop))).map(Fault::Excluded)
    }

    /// Only a relayed query's sequence is sure to be whole.
    fn astray(&self, branch: &Branch, request: &PathRequest) -> Option<Fault> {
        let ahead = request.sequence.get(self.query.relay?.place..)?;
        let mut routers = interfaces(branch).filter_map(|hop| self.directory.router(hop));
        routers
            .find(|&router| !ahead.iter().any(|crossing| self.directory.is_in(router, crossing.domain)))
            .map(Fault::OffSequence)
    }

    /// A hop that is loose, hidden or of no known router could be the waypoint.
    fn missed(&self, branch: &Branch, request: &PathRequest) -> Option<Fault> {
        let strict =
            branch.hops.iter().map(|hop| self.directory.router(hop.item.as_interface().filter(|_| !hop.flag)?));
        let routers: Vec<IpAddr> = strict.collect::<Option<_>>().filter(|routers: &Vec<_>| !routers.is_empty())?;
        let place = self.query.relay.map_or(0, |relay| relay.place);
        let wanted = request
            .waypoints
            .iter()
            .filter(|waypoint| waypoint.place >= place)
            .filter_map(|waypoint| waypoint.item.as_host());
        wanted
            .filter(|&id| self.directory.router(Interface::Numbered(id)) == Some(id))
            .find(|id| !routers.contains(id))
            .map(Fault::Missed)
    }

    /// Two paths that name the same two routers in a row may take parallel links, unless they are alike throughout.
    fn shared(&self, one: &Branch, two: &Branch) -> Option<Fault> {
        if one.hops.len() > 1 && one.hops == two.hops && one.labels == two.labels {
            return Some(Fault::Identical);
        }
        let ends = self
            .query
            .requests
            .iter()
            .flat_map(|request| [request.source, request.destination])
            .duplicates()
            .collect_vec();
        let by_node = self.query.diversity.contains(Diversity::NODE);
        let claims = |hop: Interface| {
            let router = self.directory.router(hop);
            let is_id = hop.address().is_some_and(|address| {
                router == Some(address) || ends.contains(&address) || self.directory.homes(address).next().is_some()
            });
            let node = router.or(hop.address()).filter(|node| by_node && !ends.contains(node));
            Some(hop).filter(|_| !is_id).into_iter().chain(node.map(Interface::Numbered))
        };
        // A branch starts at a router, whatever its address looks like.
        let links_from = |branch: &Branch| {
            usize::from(!by_node && branch.hops.first().is_some_and(|hop| hop.item.as_host().is_some()))
        };
        let taken = interfaces(one).skip(links_from(one)).flat_map(claims).collect_vec();
        interfaces(two).skip(links_from(two)).flat_map(claims).find(|claim| taken.contains(claim)).map(Fault::Shared)
    }
}

fn interfaces(branch: &Branch) -> impl Iterator<Item = Interface> {
    branch.hops.iter().filter_map(|hop| hop.item.as_interface())
}
