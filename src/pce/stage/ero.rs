//! Writes a route through one domain ahead of the branch that it joins: in full, loosely, or behind path keys.
//!
//! As in RFC 5441 §6, a branch starts and ends with router IDs, and the hops between are the interfaces by which it
//! enters each node. A node that is in several domains is always given by its ID as well, even in a hidden stretch,
//! as the first PCE must see it to notice a loop or a pair that shares it.

use std::net::IpAddr;

use super::keys::ConfidentialSegment;
use crate::cspf::{Graph, ViewEdge};
use crate::ids::{Interface, PathKey};
use crate::pce::model::query::PathRequest;
use crate::pcep::{Attribute, Item, Subobject};
use crate::ted::{View, ViewNodeIx};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Disclosure {
    Explicit,
    /// Only borders and waypoints (RFC 5441 §4.2).
    Loose,
    /// Only borders, with a key for each stretch between them (RFC 5520 §2).
    Keyed,
}

pub struct EroWriter<'a> {
    pub view: &'a View,
    pub graph: &'a Graph,
    pub disclosure: Disclosure,
    /// Whether the stretch may name waypoints, and the destination, that are not border nodes.
    pub open: bool,
}

impl EroWriter<'_> {
    /// `onward` starts where `edges` end. `None` if `issue` has no key left.
    pub fn write(
        &self,
        request: &PathRequest,
        edges: &[ViewEdge],
        onward: &[Subobject],
        issue: &mut dyn FnMut(ConfidentialSegment) -> Option<PathKey>,
    ) -> Option<Vec<Subobject>> {
        let (Some(first), Some(last)) = (edges.first(), edges.last()) else { return Some(onward.to_vec()) };
        let mut hops = Vec::with_capacity(2 + edges.len() + onward.len());
        push(&mut hops, Interface::Numbered(self.id(first.tail)));
        let joins_loosely = match self.disclosure {
            Disclosure::Explicit => {
                self.spell_out(request, edges, &mut hops);
                false
            }
            Disclosure::Loose | Disclosure::Keyed => {
                self.abridge(request, edges, &mut hops, issue)?;
                self.disclosure == Disclosure::Loose && !self.view.link(last.link).inter_domain
            }
        };
        // The asker knows the destination, so a key need not be followed by it.
        if self.disclosure == Disclosure::Keyed && !self.view.node(last.head).border {
            return Some(hops);
        }
        let joint = hops.len();
        hops.extend_from_slice(onward);
        if let Some(hop) = hops.get_mut(joint) {
            hop.flag = joins_loosely;
        }
        Some(hops)
    }

    /// Adds every hop, up to but not with the node at which `edges` end.
    fn spell_out(&self, request: &PathRequest, edges: &[ViewEdge], hops: &mut Vec<Subobject>) {
        let Some((last, others)) = edges.split_last() else { return };
        for edge in others {
            push(hops, self.entrance(edge));
            if self.view.node(edge.head).shared {
                push(hops, Interface::Numbered(self.id(edge.head)));
            }
        }
        if !self.goes_without_saying(request, last) {
            push(hops, self.entrance(last));
        }
    }

    /// The same, but for the stretches inside the domain, which are left loose or put behind keys.
    fn abridge(
        &self,
        request: &PathRequest,
        edges: &[ViewEdge],
        hops: &mut Vec<Subobject>,
        issue: &mut dyn FnMut(ConfidentialSegment) -> Option<PathKey>,
    ) -> Option<()> {
        let is_inside = |edge: &ViewEdge| !self.view.link(edge.link).inter_domain;
        let (mut head, mut stretch) = (edges.first()?.tail, Vec::new());
        for (at, edge) in edges.iter().enumerate() {
            let (node, next, inside) = (self.view.node(edge.head), edges.get(at + 1), is_inside(edge));
            if inside {
                stretch.push(self.entrance(edge));
            } else if next.is_some() || !self.goes_without_saying(request, edge) {
                push(hops, self.entrance(edge));
            }
            let is_waypoint = self.open && request.waypoints.iter().any(|waypoint| waypoint.is_router(node.id));
            let is_named = node.shared || next.is_none_or(|next| inside && (is_waypoint || !is_inside(next)));
            if !is_named {
                continue;
            }
            if inside && self.disclosure == Disclosure::Keyed {
                let segment = self.segment(head, std::mem::take(&mut stretch), edge.head);
                hops.push(Subobject::strict(Item::Key(issue(segment)?)));
            }
            if next.is_some() {
                hops.push(Subobject {
                    flag: inside && self.disclosure == Disclosure::Loose,
                    item: Item::host(node.id),
                });
            }
            head = edge.head;
        }
        Some(())
    }

    /// The interface by which the edge enters its head.
    fn entrance(&self, edge: &ViewEdge) -> Interface {
        self.view.link(edge.link).interfaces[edge.side.opposite()]
    }

    fn id(&self, node: ViewNodeIx) -> IpAddr {
        self.view.node(node).id
    }

    fn segment(&self, head: ViewNodeIx, interfaces: Vec<Interface>, tail: ViewNodeIx) -> ConfidentialSegment {
        ConfidentialSegment { domain: self.view.id, head: self.id(head), interfaces, tail: self.id(tail) }
    }

    /// Whether the destination's ID alone says which link leads to it.
    fn goes_without_saying(&self, request: &PathRequest, edge: &ViewEdge) -> bool {
        let incoming = self.graph.edges_into(self.graph.vertex(edge.head, 0));
        let parallel = incoming.filter(|&other| self.graph.view_edge(other).tail == edge.tail);
        !request.is_tracked
            && self.id(edge.head) == request.destination
            && !self.view.node(edge.head).shared
            && parallel.count() == 1
    }
}

/// Adds a strict hop. With an arm of its own, the usual kind is written in place instead of being moved byte by byte.
#[inline(always)]
fn push(hops: &mut Vec<Subobject>, interface: Interface) {
    match interface {
        Interface::Numbered(IpAddr::V4(address)) => hops.push(Subobject::strict(Item::host(address.into()))),
        other => hops.push(Subobject::strict(Item::interface(other, Attribute::INTERFACE))),
    }
}
