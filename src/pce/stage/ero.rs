//! Writes a route through one domain ahead of the branch that it joins: in full, loosely, or behind path keys.
//!
//! As in RFC 5441 §6, a branch starts and ends with router IDs, and the hops between are the interfaces by which it
//! enters each node. A node that is in several domains is always given by its ID as well, even in a hidden segment,
//! as the first PCE must see it to notice a loop or a pair that shares it.

use std::net::IpAddr;

use super::keys::{ConfidentialSegment, IssueKey};
use crate::cspf::{SearchGraph, ViewEdge};
use crate::ids::Interface;
use crate::pce::model::query::PathRequest;
use crate::pcep::{Item, Subobject, SubobjectAttribute};
use crate::ted::{View, ViewNodeIx};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Disclosure {
    Explicit,
    /// Only borders and waypoints (RFC 5441 §4.2).
    Loose,
    /// Only borders, with a key for each segment between them (RFC 5520 §2).
    Keyed,
}

pub struct EroWriter<'a> {
    pub view: &'a View,
    pub graph: &'a SearchGraph,
    pub disclosure: Disclosure,
    /// Whether the ERO may name waypoints, and the destination, that are not border nodes.
    pub may_disclose: bool,
}

impl EroWriter<'_> {
    /// Returns the hops of `edges`, followed by `downstream`, which starts where they end. Returns `None` if `issue`
    /// has no key left.
    pub fn write(
        &self,
        request: &PathRequest,
        edges: &[ViewEdge],
        downstream: &[Subobject],
        issue: &mut IssueKey<'_>,
    ) -> Option<Vec<Subobject>> {
        let Some(last) = edges.last() else { return Some(downstream.to_vec()) };

        let mut hops = Vec::with_capacity(2 + edges.len() + downstream.len());
        push_strict(&mut hops, Interface::Numbered(self.id(edges[0].tail)));
        match self.disclosure {
            Disclosure::Explicit => self.write_every_hop(request, edges, &mut hops),
            Disclosure::Loose | Disclosure::Keyed => self.write_abridged(request, edges, &mut hops, issue)?,
        }

        // The requester knows the destination, so a key need not be followed by it.
        if self.disclosure == Disclosure::Keyed && !self.view.node(last.head).border {
            return Some(hops);
        }

        // The first downstream hop is loose if the hops just before it were left out.
        let junction = hops.len();
        hops.extend_from_slice(downstream);
        if let Some(hop) = hops.get_mut(junction) {
            hop.flag = self.disclosure == Disclosure::Loose && self.is_internal(last);
        }
        Some(hops)
    }

    /// Adds every hop, except the ID of the node at which `edges` end.
    fn write_every_hop(&self, request: &PathRequest, edges: &[ViewEdge], hops: &mut Vec<Subobject>) {
        let Some((last, others)) = edges.split_last() else { return };
        for edge in others {
            push_strict(hops, self.entered_interface(edge));
            if self.view.node(edge.head).shared {
                push_strict(hops, Interface::Numbered(self.id(edge.head)));
            }
        }
        if !self.is_implied_by_destination(request, last) {
            push_strict(hops, self.entered_interface(last));
        }
    }

    /// Adds the inter-domain links and the nodes that must be named, except the last node. The links between those
    /// are left loose or replaced by keys. Returns `None` if `issue` has no key left.
    fn write_abridged(
        &self,
        request: &PathRequest,
        edges: &[ViewEdge],
        hops: &mut Vec<Subobject>,
        issue: &mut IssueKey<'_>,
    ) -> Option<()> {
        let mut last_named = edges.first()?.tail;
        let mut omitted = Vec::new();
        for (index, edge) in edges.iter().enumerate() {
            let next = edges.get(index + 1);
            let is_internal = self.is_internal(edge);
            // An internal link is left out. An inter-domain link is named, unless the destination implies it.
            if is_internal {
                omitted.push(self.entered_interface(edge));
            } else if next.is_some() || !self.is_implied_by_destination(request, edge) {
                push_strict(hops, self.entered_interface(edge));
            }
            if !self.must_name_head(request, edge, next) {
                continue;
            }

            // A named node ends the current segment. The downstream branch names the last node.
            if is_internal && self.disclosure == Disclosure::Keyed {
                let segment = self.segment(last_named, std::mem::take(&mut omitted), edge.head);
                hops.push(Subobject::strict(Item::Key(issue(segment)?)));
            }
            if next.is_some() {
                let is_loose = is_internal && self.disclosure == Disclosure::Loose;
                hops.push(Subobject { flag: is_loose, item: Item::host(self.id(edge.head)) });
            }
            last_named = edge.head;
        }
        Some(())
    }

    /// Returns whether an abridged ERO names the node between `edge` and `next`. It names the last node, a node in
    /// several domains, the node at which the route leaves the domain, and a waypoint that it may disclose.
    fn must_name_head(&self, request: &PathRequest, edge: &ViewEdge, next: Option<&ViewEdge>) -> bool {
        let Some(next) = next else { return true };
        let node = self.view.node(edge.head);
        let is_waypoint = self.may_disclose && request.waypoints.iter().any(|waypoint| waypoint.is_router(node.id));
        node.shared || (self.is_internal(edge) && (is_waypoint || !self.is_internal(next)))
    }

    fn is_internal(&self, edge: &ViewEdge) -> bool {
        !self.view.link(edge.link).inter_domain
    }

    /// Returns the interface by which the edge enters its head.
    fn entered_interface(&self, edge: &ViewEdge) -> Interface {
        self.view.link(edge.link).interfaces[edge.side.opposite()]
    }

    fn id(&self, node: ViewNodeIx) -> IpAddr {
        self.view.node(node).id
    }

    fn segment(&self, head: ViewNodeIx, interfaces: Vec<Interface>, tail: ViewNodeIx) -> ConfidentialSegment {
        ConfidentialSegment { domain: self.view.id, head: self.id(head), interfaces, tail: self.id(tail) }
    }

    /// Returns whether the edge leads to the destination, and the destination's ID alone says which link it is.
    fn is_implied_by_destination(&self, request: &PathRequest, edge: &ViewEdge) -> bool {
        let incoming = self.graph.edges_into(self.graph.vertex(edge.head, 0));
        let parallel = incoming.filter(|&other| self.graph.view_edge(other).tail == edge.tail);
        !request.is_tracked
            && self.id(edge.head) == request.destination
            && !self.view.node(edge.head).shared
            && parallel.count() == 1
    }
}

/// Adds a strict hop. IPv4 has a separate arm so that it is written in place, instead of being moved byte by byte.
#[inline(always)]
fn push_strict(hops: &mut Vec<Subobject>, interface: Interface) {
    match interface {
        Interface::Numbered(IpAddr::V4(address)) => hops.push(Subobject::strict(Item::host(address.into()))),
        other => hops.push(Subobject::strict(Item::interface(other, SubobjectAttribute::INTERFACE))),
    }
}
