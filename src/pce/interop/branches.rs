//! Another implementation's branches, in the form that our stages take: from the entry node's ID to the destination.
//!
//! The RFCs let a branch be the entry node alone (RFC 5441 §4.2), name that node by any of its addresses, or be
//! nothing but segments (RFC 8664).

use std::net::IpAddr;

use crate::cspf::DirectedMetric;
use crate::ids::{DomainId, Interface};
use crate::pce::model::query::PathRequest;
use crate::pce::model::reply::Branch;
use crate::pce::model::segment::Segment;
use crate::pcep::{Item, Subobject};
use crate::ted::{Directory, MplsLabel, View, ViewNodeIx};

/// Why a branch is of no use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnusableBranch {
    /// It starts at a border that does not face us, which does no harm.
    OtherBorder,
    /// It is not seen to start in the next domain, or it lacks a total or its labels.
    Unreadable,
}

/// The border between the last domain of our round and the other implementation's.
pub struct PeerBorder<'a> {
    pub view: &'a View,
    pub next: DomainId,
    pub directory: &'a Directory,
}

impl PeerBorder<'_> {
    /// Returns `branch` with hops that lead from an entry node's ID to the destination. `position` is that of the next
    /// domain in the sequence.
    pub fn adopt(&self, mut branch: Branch, request: &PathRequest, position: usize) -> Result<Branch, UnusableBranch> {
        if branch.hops.is_empty() {
            self.derive_hops_from_segments(&mut branch)?;
        }
        let first = branch.hops.first().and_then(|hop| hop.item.as_interface()).ok_or(UnusableBranch::Unreadable)?;
        let entry = self.entry(first)?;

        // A branch that starts at the destination has no links, so it needs no labels.
        let lacks_labels = request.setup.uses_segments() && branch.labels.is_empty() && entry != request.destination;
        let lacks_total = branch.missing.iter().any(|metric| request.counts(metric));
        if lacks_labels || lacks_total {
            return Err(UnusableBranch::Unreadable);
        }

        // One of our own links into the entry node is ours to choose; one that leaves it is part of the branch.
        let entry_hop = Subobject::strict(Item::host(entry));
        if first.address() == Some(entry) || self.view.link_with(first).is_some() {
            branch.hops[0] = entry_hop;
        } else {
            branch.hops.insert(0, entry_hop);
        }
        self.lead_to_destination(&mut branch, request, position);

        // Another implementation reports no totals for the reverse direction, so they are taken to be the same.
        if request.bidirectional {
            for reverse in DirectedMetric::all().filter(|directed| directed.back) {
                branch.totals[reverse] = branch.totals[reverse.metric];
            }
        }
        Ok(branch)
    }

    fn entry_nodes(&self) -> impl Iterator<Item = ViewNodeIx> {
        self.view.nodes_in(self.next).iter().copied()
    }

    /// Returns the ID of the entry node that a branch with this first hop starts at.
    fn entry(&self, first: Interface) -> Result<IpAddr, UnusableBranch> {
        let router = self.directory.router(first);
        let mut node = router.and_then(|id| self.view.find(id));
        if node.is_none()
            && let Interface::Unnumbered { router: router_id, .. } = first
        {
            node = self.entry_nodes().find(|&candidate| self.view.node(candidate).router_id == router_id);
        }
        if let Some(node) = node
            && self.entry_nodes().any(|entry| entry == node)
        {
            return Ok(self.view.node(node).id);
        }

        let is_in_next_domain = router.or(first.address()).is_some_and(|id| self.directory.is_in(id, self.next));
        if is_in_next_domain { Err(UnusableBranch::OtherBorder) } else { Err(UnusableBranch::Unreadable) }
    }

    /// Gives an SR-ERO the hops that its segments name. The first segment shows the entry node: it is that node's own
    /// segment, or one of its adjacencies.
    fn derive_hops_from_segments(&self, branch: &mut Branch) -> Result<(), UnusableBranch> {
        let first = branch.labels.first().ok_or(UnusableBranch::Unreadable)?;
        let named_node = first.node().or_else(|| self.entry_node_with_label(first.label()?));

        let entry = match named_node.map(|id| self.entry(Interface::Numbered(id))) {
            Some(Ok(entry)) => {
                // A packet that is at the entry node does not need that node's segment.
                branch.labels.remove(0);
                entry
            }
            _ => {
                let start = first.local_end().or(first.node().map(Interface::Numbered));
                self.entry(start.ok_or(UnusableBranch::Unreadable)?)?
            }
        };

        branch.hops = vec![Subobject::strict(Item::host(entry))];
        for id in branch.labels.iter().filter_map(Segment::node) {
            branch.hops.push(loose_hop(Item::host(id)));
        }
        Ok(())
    }

    fn entry_node_with_label(&self, label: MplsLabel) -> Option<IpAddr> {
        let mut nodes = self.entry_nodes().map(|index| self.view.node(index));
        nodes.find(|node| MplsLabel(node.sid) == label).map(|node| node.id)
    }

    /// If a branch stops at a router before the destination, continues it loosely through the waypoints that are left.
    fn lead_to_destination(&self, branch: &mut Branch, request: &PathRequest, position: usize) {
        let Some(last) = branch.hops.last().and_then(|hop| hop.item.as_host()) else { return };
        let is_router_id = self.directory.router(Interface::Numbered(last)) == Some(last);
        if last == request.destination || !is_router_id {
            return;
        }

        let ahead: Vec<_> = request.waypoints.iter().filter(|waypoint| waypoint.position >= position).collect();
        let last_passed = ahead.iter().rposition(|waypoint| branch.hops.iter().any(|hop| hop.item == waypoint.item));
        let first_left = last_passed.map_or(0, |index| index + 1);

        for waypoint in &ahead[first_left..] {
            if !waypoint.is_router(request.destination) {
                branch.hops.push(loose_hop(waypoint.item.clone()));
            }
        }
        branch.hops.push(loose_hop(Item::host(request.destination)));
    }
}

fn loose_hop(item: Item) -> Subobject {
    Subobject { flag: true, item }
}
