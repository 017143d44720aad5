//! Keeping the members of a disjoint group apart, where they cannot be computed as a pair (RFC 8800 §5.5).

use std::net::IpAddr;
use std::ops::Range;

use itertools::Itertools;

use crate::cspf::Overlap;
use crate::pce::model::known_path::KnownPath;
use crate::pce::model::lsp::StatefulLsp;
use crate::pce::model::query::{Constraint, Exclusion, PathRequest, Resource};
use crate::pce::model::reply::{Branch, Failure};
use crate::pcep::association::Membership;
use crate::pcep::{Diversity, Item, SubobjectAttribute};
use crate::ted::Directory;

/// The exclusions that keep one request diverse from the other members of its group.
#[derive(Clone, Debug)]
pub struct Separation {
    /// Their positions in the request's list of exclusions.
    positions: Range<usize>,
    /// For each of them, the kinds of diversity that it serves.
    kinds: Vec<Diversity>,
    /// The kinds of diversity that a path is known to have if it meets all of them.
    pub assured: Diversity,
}

fn is_router(hop: &Item, directory: &Directory) -> bool {
    hop.as_host().is_some_and(|id| directory.domains_of(id).next().is_some())
}

/// Returns what a path between `ends` must avoid to be diverse from `other`, each with the kind of diversity it serves.
fn items_to_avoid(other: &StatefulLsp, ends: [IpAddr; 2], directory: &Directory) -> Vec<(Item, Diversity)> {
    let no_path = KnownPath::default();
    let path = other.path().unwrap_or(&no_path);
    let (routers, links): (Vec<Item>, Vec<Item>) = path.certain_items().partition(|hop| is_router(hop, directory));
    let mut avoided = Vec::new();

    // Routers that are named by their IDs. The two paths may share their ends.
    let other_ends = other.ends.into_iter().flat_map(<[IpAddr; 2]>::from).map(|end| directory.canonical(end));
    for id in routers.iter().filter_map(Item::as_host).chain(other_ends) {
        if !ends.contains(&id) {
            avoided.push((Item::Prefix(id.into(), SubobjectAttribute::NODE), Diversity::NODE));
        }
    }

    for (position, link) in links.iter().chain(&path.possible_links).enumerate() {
        let Some(interface) = link.as_interface() else {
            // A path key stands for links and routers alike.
            avoided.push((link.clone(), Diversity::all()));
            continue;
        };
        avoided.push((link.clone(), Diversity::LINK));
        avoided.push((Item::interface(interface, SubobjectAttribute::SRLG), Diversity::SRLG));

        // An interface names its router too, but the last one is the destination's.
        if position + 1 < links.len() {
            avoided.push((Item::interface(interface, SubobjectAttribute::NODE), Diversity::NODE));
        }
    }
    avoided
}

/// Returns the kinds of diversity that can be checked against the path of `other`, as far as that path is known.
fn checkable_diversity(other: &StatefulLsp, directory: &Directory) -> Diversity {
    let Some(path) = other.path() else { return Diversity::all() };
    if path.has_gaps {
        Diversity::empty()
    } else if path.items().next().is_none() {
        Diversity::all()
    } else if path.items().all(|hop| is_router(&hop, directory)) {
        Diversity::empty()
    } else if path.items().any(|hop| matches!(hop, Item::Key(_))) {
        Diversity::all() - Diversity::SRLG
    } else {
        Diversity::all()
    }
}

impl Separation {
    /// Adds the exclusions to `request`.
    pub fn new(request: &mut PathRequest, member: &Membership, others: &[&StatefulLsp], directory: &Directory) -> Self {
        // Every kind of diversity includes link diversity.
        let wanted = member.diversity | Diversity::LINK;
        let ends = [request.source, request.destination];
        let first_position = request.exclusions.len();

        let mut kinds = Vec::new();
        for (item, kind) in others.iter().flat_map(|other| items_to_avoid(other, ends, directory)).unique() {
            if kind.intersects(wanted) {
                request.exclusions.push(Exclusion::global(Resource::Item(item), !member.is_strict));
                kinds.push(kind);
            }
        }

        let mut assured = Diversity::empty();
        if others.iter().any(|other| other.hops().next().is_some()) {
            assured = Diversity::all();
            for other in others {
                assured &= checkable_diversity(other, directory);
            }
        }

        Self { positions: first_position..request.exclusions.len(), kinds, assured }
    }

    /// Returns the kinds of diversity that the path `branch` is known to have.
    pub fn achieved(&self, branch: &Branch) -> Diversity {
        let mut achieved = self.assured;
        for &unmet in &branch.unmet {
            let position = unmet as usize;
            if self.positions.contains(&position) {
                achieved -= self.kinds[position - self.positions.start];
            }
        }

        // Paths that share a link have no kind of diversity.
        if !achieved.contains(Diversity::LINK) {
            return Diversity::empty();
        }
        achieved
    }

    /// Where `failure` names one of these exclusions as the cause, names diversity instead.
    pub fn restate(&self, request: &PathRequest, failure: &mut Failure) {
        let added = request.exclusions.get(self.positions.clone()).unwrap_or_default();
        for constraint in &mut failure.blame {
            if let Constraint::Exclusion(resource) = constraint
                && added.iter().any(|exclusion| exclusion.resource == *resource)
            {
                *constraint = Constraint::Diversity;
            }
        }
    }
}

/// Returns the kinds of diversity that a pair has, of those that it was computed for.
pub fn achieved_by_pair(shared: Overlap) -> Diversity {
    if shared.links > 0 {
        return Diversity::empty();
    }

    let mut achieved = Diversity::LINK;
    achieved.set(Diversity::NODE, shared.nodes == 0);
    achieved.set(Diversity::SRLG, shared.srlgs == 0);
    achieved
}
