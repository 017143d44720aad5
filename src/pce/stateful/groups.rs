//! Keeping the members of a disjoint group apart, where they cannot be computed as a pair (RFC 8800 §5.5).

use std::net::IpAddr;
use std::ops::Range;

use itertools::Itertools;

use crate::cspf::Overlap;
use crate::pce::model::known_path::KnownPath;
use crate::pce::model::lsp::Lsp;
use crate::pce::model::query::{Constraint, Exclusion, PathRequest, Resource};
use crate::pce::model::reply::{Branch, Failure};
use crate::pcep::association::Membership;
use crate::pcep::{Attribute, Diversity, Item};
use crate::ted::Directory;

/// The exclusions that keep one request off the other members of its group.
#[derive(Clone, Debug)]
pub struct Separation {
    /// Their places among the request's, and what each is for.
    places: Range<usize>,
    kinds: Vec<Diversity>,
    /// The kinds of diversity that keeping all of them is known to give.
    pub assured: Diversity,
}

fn is_router(hop: &Item, directory: &Directory) -> bool {
    hop.as_host().is_some_and(|id| directory.homes(id).next().is_some())
}

/// What a path between `ends` must stay off to be diverse from `other`, each with the kind of diversity that it is for.
fn claims(other: &Lsp, ends: [IpAddr; 2], directory: &Directory) -> Vec<(Item, Diversity)> {
    let no_path = KnownPath::default();
    let path = other.path().unwrap_or(&no_path);
    let (routers, links): (Vec<Item>, Vec<Item>) = path.certain_items().partition(|hop| is_router(hop, directory));
    let mut claims = Vec::new();

    // Routers that are named by their IDs. The two paths may share their ends.
    let other_ends = other.ends.into_iter().flat_map(<[IpAddr; 2]>::from).map(|end| directory.canonical(end));
    for id in routers.iter().filter_map(Item::as_host).chain(other_ends) {
        if !ends.contains(&id) {
            claims.push((Item::Prefix(id.into(), Attribute::NODE), Diversity::NODE));
        }
    }

    for (position, link) in links.iter().chain(&path.possible_links).enumerate() {
        let Some(interface) = link.as_interface() else {
            // A path key stands for links and routers alike.
            claims.push((link.clone(), Diversity::all()));
            continue;
        };
        claims.push((link.clone(), Diversity::LINK));
        claims.push((Item::interface(interface, Attribute::SRLG), Diversity::SRLG));

        // An interface names its router too, but the last one is the destination's.
        if position + 1 < links.len() {
            claims.push((Item::interface(interface, Attribute::NODE), Diversity::NODE));
        }
    }
    claims
}

/// The kinds of diversity for which the path of `other` tells all that there is to stay off.
fn knowable(other: &Lsp, directory: &Directory) -> Diversity {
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
    pub fn new(request: &mut PathRequest, member: &Membership, others: &[&Lsp], directory: &Directory) -> Self {
        let (wanted, start) = (member.diversity | Diversity::LINK, request.exclusions.len());
        let all = others.iter().flat_map(|other| claims(other, [request.source, request.destination], directory));
        let (items, kinds): (Vec<Item>, _) = all.filter(|claim| claim.1.intersects(wanted)).unique().unzip();
        request
            .exclusions
            .extend(items.into_iter().map(|item| Exclusion::global(Resource::Item(item), !member.is_strict)));
        let has_paths = others.iter().any(|other| other.hops().next().is_some());
        let assured = others.iter().fold(Diversity::all(), |kinds, other| kinds & knowable(other, directory));
        Self {
            places: start..request.exclusions.len(),
            kinds,
            assured: if has_paths { assured } else { Diversity::empty() },
        }
    }

    pub fn achieved(&self, branch: &Branch) -> Diversity {
        let given_up =
            branch.unmet.iter().filter_map(|&at| self.kinds.get((at as usize).checked_sub(self.places.start)?));
        let left = given_up.fold(self.assured, |left, &kinds| left - kinds);
        if left.contains(Diversity::LINK) { left } else { Diversity::empty() }
    }

    /// Blames the group in place of its exclusions.
    pub fn restate(&self, request: &PathRequest, failure: &mut Failure) {
        let own = request.exclusions.get(self.places.clone()).unwrap_or_default();
        for constraint in &mut failure.blame {
            if matches!(constraint, Constraint::Exclusion(blamed) if own.iter().any(|own| own.resource == *blamed)) {
                *constraint = Constraint::Diversity;
            }
        }
    }
}

/// The kinds of diversity that a pair has, of those that it was computed for.
pub fn achieved_by_pair(Overlap { nodes, srlgs, links }: Overlap) -> Diversity {
    let counts = [(Diversity::LINK, 0), (Diversity::NODE, nodes), (Diversity::SRLG, srlgs)];
    counts.into_iter().filter(|&(_, shared)| shared == 0 && links == 0).map(|(kind, _)| kind).collect()
}
