//! Where a domain's routes may start, and the branches that they may join where they end.

use itertools::Itertools;

use super::filter::Filter;
use crate::cspf::Sets;
use crate::ids::DomainId;
use crate::pce::model::query::{PathRequest, Query};
use crate::pce::model::reply::{Branch, Failure, Tree};
use crate::pcep::{Cause, Item, Subobject, Vector};
use crate::ted::{View, ViewNodeIx};

/// The tree from the next domain.
pub struct Downstream<'a> {
    pub tree: &'a Tree,
    /// Whether it holds each pair of entry nodes in one order only.
    pub symmetric: bool,
}

/// A branch that a route may join, and the node at which that branch starts.
#[derive(Clone, Copy)]
pub struct Continuation<'a> {
    pub node: ViewNodeIx,
    pub branch: &'a Branch,
}

/// Returns the branch of no length at the destination, from which the last domain's tree grows.
pub fn arrival(request: &PathRequest) -> Branch {
    Branch { hops: vec![Subobject::strict(Item::host(request.destination))], ..Branch::default() }
}

/// Returns the only set of continuations in the last domain: each request's [`arrival`] at its destination.
pub fn at_destinations<'a>(
    view: &View,
    query: &Query,
    arrivals: &'a [Branch],
) -> Result<Sets<Continuation<'a>>, Failure> {
    let mut set = Vec::with_capacity(arrivals.len());
    for (request, branch) in query.requests.iter().zip(arrivals) {
        let Some(node) = view.find_inside(request.destination) else {
            return Err(Failure::unknown_end(Vector::UNKNOWN_DESTINATION, view.id));
        };
        set.push(Continuation { node, branch });
    }
    Ok(Sets::only(set))
}

impl<'a> Downstream<'a> {
    /// Returns the sets of the tree in which every branch is usable. `next_domain` is the domain that sent the tree.
    pub(super) fn continuations(
        &self,
        view: &View,
        query: &Query,
        next_domain: Option<DomainId>,
    ) -> Result<Sets<Continuation<'a>>, Failure> {
        let exits = next_domain.map_or(&[][..], |next| view.nodes_in(next));
        let width = query.requests.len();

        let mut members = Vec::with_capacity(self.tree.sets.members().len());
        for set in self.tree.sets.iter() {
            let set_start = members.len();
            for (branch, request) in set.iter().zip(&query.requests) {
                let Some(node) = usable_start(view, exits, request, branch) else { break };
                members.push(Continuation { node, branch });
            }
            let is_complete = members.len() == set_start + width;
            if !is_complete {
                members.truncate(set_start);
            }
        }
        if members.is_empty() {
            return Err(Failure::no_path(Cause::BadReply, next_domain));
        }

        // A symmetric tree lists each pair in one order only, so the other order is added.
        if self.symmetric {
            let swapped = members.chunks(width).flat_map(|set| set.iter().rev().copied()).collect_vec();
            members.extend(swapped);
        }
        Ok(Sets::new(width, members))
    }
}

/// Returns the node at which `branch` starts, if that is one of the sorted `exits` and the branch has all the totals
/// and labels that the request needs.
fn usable_start(view: &View, exits: &[ViewNodeIx], request: &PathRequest, branch: &Branch) -> Option<ViewNodeIx> {
    let first_hop = branch.hops.first()?.item.as_interface()?;
    let node = first_hop.address().and_then(|id| view.find(id)).or_else(|| view.owner(first_hop))?;

    let has_totals = branch.missing.is_empty() || !branch.missing.iter().any(|metric| request.counts(metric));
    let has_labels =
        !request.setup.uses_segments() || !branch.labels.is_empty() || view.node(node).id == request.destination;
    if has_totals && has_labels && exits.binary_search(&node).is_ok() { Some(node) } else { None }
}

/// Returns the nodes from which a request may start: the entry nodes from the previous domain, or else its source.
pub fn start_nodes(filter: &Filter<'_>, previous_domain: Option<DomainId>) -> Result<Vec<ViewNodeIx>, Failure> {
    let Filter { view, request, .. } = *filter;
    let excluded = filter.excluded_everywhere();
    if excluded.has_nodes() {
        if view.find_inside(request.source).is_some_and(|node| excluded.has_node(node)) {
            return Err(Failure::no_path(Cause::SourceExcluded, view.id));
        }
        if view.find_inside(request.destination).is_some_and(|node| excluded.has_node(node)) {
            return Err(Failure::no_path(Cause::DestinationExcluded, view.id));
        }
    }

    let mut nodes = match previous_domain {
        Some(previous) => view.entries_from(previous),
        None => match view.find_inside(request.source) {
            Some(source) => vec![source],
            None => return Err(Failure::unknown_end(Vector::UNKNOWN_SOURCE, view.id)),
        },
    };
    if nodes.is_empty() {
        return Err(Failure::no_path(Cause::NoEntry, view.id));
    }
    nodes.retain(|&node| !excluded.has_node(node));
    Ok(nodes)
}
