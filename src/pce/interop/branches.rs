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
pub enum Unfit {
    /// It starts at a border that does not face us, which does no harm.
    OtherBorder,
    /// It is not seen to start in the next domain, or it lacks a total or its labels.
    Unreadable,
}

/// The border between the last domain of our round and the other implementation's.
pub struct Border<'a> {
    pub view: &'a View,
    pub next: DomainId,
    pub directory: &'a Directory,
}

impl Border<'_> {
    /// `place` is that of the next domain.
    pub fn adopt(&self, mut branch: Branch, request: &PathRequest, place: usize) -> Result<Branch, Unfit> {
        if branch.hops.is_empty() {
            self.spell_segments(&mut branch)?;
        }
        let first = branch.hops.first().and_then(|hop| hop.item.as_interface()).ok_or(Unfit::Unreadable)?;
        let entry = self.entry(first)?;
        let lacks_labels = request.setup.uses_segments() && branch.labels.is_empty() && entry != request.destination;
        if lacks_labels || branch.missing.iter().any(|metric| request.counts(metric)) {
            return Err(Unfit::Unreadable);
        }
        // One of our own links into the entry node is ours to choose; one that leaves it is part of the branch.
        let is_entrance = first.address() == Some(entry) || self.view.link_with(first).is_some();
        branch.hops.splice(..usize::from(is_entrance), [Subobject::strict(Item::host(entry))]);
        self.lead_to_destination(&mut branch, request, place);
        for directed_metric in
            DirectedMetric::all().filter(|directed_metric| directed_metric.back && request.bidirectional)
        {
            branch.totals[directed_metric] = branch.totals[directed_metric.metric];
        }
        Ok(branch)
    }

    fn exits(&self) -> impl Iterator<Item = ViewNodeIx> {
        self.view.nodes_in(self.next).iter().copied()
    }

    /// The ID of the entry node that a branch with this first hop starts at.
    fn entry(&self, first: Interface) -> Result<IpAddr, Unfit> {
        let by_router_id = || match first {
            Interface::Unnumbered { router, .. } => self.exits().find(|&node| self.view.node(node).router_id == router),
            Interface::Numbered(_) => None,
        };
        let node = self.directory.router(first).and_then(|id| self.view.find(id)).or_else(by_router_id);
        if let Some(node) = node.filter(|&node| self.exits().any(|exit| exit == node)) {
            return Ok(self.view.node(node).id);
        }
        let router = self.directory.router(first).or(first.address());
        Err(if router.is_some_and(|id| self.directory.is_in(id, self.next)) {
            Unfit::OtherBorder
        } else {
            Unfit::Unreadable
        })
    }

    /// Gives an SR-ERO the hops that its segments name. The first segment tells the entry node: it is that node's
    /// own, which a packet that is there does not need, or one of its adjacencies.
    fn spell_segments(&self, branch: &mut Branch) -> Result<(), Unfit> {
        let first = branch.labels.first().ok_or(Unfit::Unreadable)?;
        let by_label =
            || self.exits().map(|node| self.view.node(node)).find(|node| Some(MplsLabel(node.sid)) == first.label());
        let own =
            first.node().or_else(|| Some(by_label()?.id)).filter(|&id| self.entry(Interface::Numbered(id)).is_ok());
        let start =
            own.map(Interface::Numbered).or_else(|| first.local_end()).or(first.node().map(Interface::Numbered));
        let entry = self.entry(start.ok_or(Unfit::Unreadable)?)?;
        branch.labels.drain(..usize::from(own.is_some()));
        let later =
            branch.labels.iter().filter_map(Segment::node).map(|id| Subobject { flag: true, item: Item::host(id) });
        branch.hops = [Subobject::strict(Item::host(entry))].into_iter().chain(later).collect();
        Ok(())
    }

    /// A branch that stops at a border node goes on loosely, through the waypoints that are left.
    fn lead_to_destination(&self, branch: &mut Branch, request: &PathRequest, place: usize) {
        let last = branch.hops.last().and_then(|hop| hop.item.as_host());
        if !last
            .is_some_and(|id| id != request.destination && self.directory.router(Interface::Numbered(id)) == Some(id))
        {
            return;
        }
        let ahead = request.waypoints.iter().filter(|waypoint| waypoint.place >= place).map(|waypoint| &waypoint.item);
        let named =
            ahead.clone().collect::<Vec<_>>().iter().rposition(|&item| branch.hops.iter().any(|hop| hop.item == *item));
        let left = ahead
            .skip(named.map_or(0, |at| at + 1))
            .filter(|item| item.as_host() != Some(request.destination))
            .cloned();
        branch.hops.extend(left.chain([Item::host(request.destination)]).map(|item| Subobject { flag: true, item }));
    }
}
