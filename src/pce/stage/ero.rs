//! Writes a route through one domain ahead of the branch that it joins: in full, loosely, or behind path keys.
//!
//! As in RFC 5441 §6, a branch starts and ends with router IDs, and the hops between are the interfaces by which it
//! enters each node. A node that is in several domains is always given by its ID as well, even in a hidden stretch,
//! as the first PCE must see it to notice a loop or a pair that shares it.

use std::net::IpAddr;

use crate::cspf::{Edge, Graph};
use crate::ids::{Interface, PathKey};
use crate::pce::keys::Segment;
use crate::pce::query::Demand;
use crate::pcep::{Attribute, Item, Subobject};
use crate::ted::View;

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
    /// `edges` join sites, and `onward` starts where they end. `None` if `issue` has no key left.
    pub fn write(
        &self,
        demand: &Demand,
        edges: &[Edge],
        onward: &[Subobject],
        issue: &mut dyn FnMut(Segment) -> Option<PathKey>,
    ) -> Option<Vec<Subobject>> {
        let Some(first) = edges.first() else { return Some(onward.to_vec()) };
        let mut hops = Vec::with_capacity(2 + edges.len() + onward.len());
        hops.push(Subobject::strict(Item::host(self.id(first.tail))));
        let (mut head, mut stretch, mut onward_at) = (first.tail, Vec::new(), None);
        for (at, edge) in edges.iter().enumerate() {
            let (link, node, next) = (self.view.link(edge.link), self.view.node(edge.head), edges.get(at + 1));
            let interface = link.interfaces[usize::from(1 - edge.side)];
            let explicit = self.disclosure == Disclosure::Explicit || link.inter_domain;
            if !explicit {
                stretch.push(interface);
            } else if next.is_some() || !self.goes_without_saying(demand, edge) {
                hops.push(Subobject::strict(Item::interface(interface, Attribute::INTERFACE)));
            }
            let leaves = next.is_some_and(|next| self.view.link(next.link).inter_domain);
            let waypoint = self.open && demand.waypoints.iter().any(|waypoint| waypoint.router == node.id);
            if !(next.is_none() || node.shared || (!explicit && (leaves || waypoint))) {
                continue;
            }
            if !explicit && self.disclosure == Disclosure::Keyed {
                hops.push(Subobject::strict(Item::Key(issue(self.segment(
                    head,
                    std::mem::take(&mut stretch),
                    edge.head,
                ))?)));
            }
            let loose = !explicit && self.disclosure == Disclosure::Loose;
            match next {
                Some(_) => hops.push(Subobject { flag: loose, item: Item::host(node.id) }),
                // The asker knows the destination, so a key need not be followed by it.
                None if self.disclosure == Disclosure::Keyed && !node.border => return Some(hops),
                None => onward_at = Some((hops.len(), loose)),
            }
            head = edge.head;
        }
        hops.extend_from_slice(onward);
        if let Some((hop, loose)) = onward_at.and_then(|(at, loose)| Some((hops.get_mut(at)?, loose))) {
            hop.flag = loose;
        }
        Some(hops)
    }

    fn id(&self, site: u32) -> IpAddr {
        self.view.node(site).id
    }

    fn segment(&self, head: u32, interfaces: Vec<Interface>, tail: u32) -> Segment {
        Segment { domain: self.view.id, head: self.id(head), interfaces, tail: self.id(tail) }
    }

    /// Whether the destination's ID alone says which link leads to it.
    fn goes_without_saying(&self, demand: &Demand, edge: &Edge) -> bool {
        let parallel = self.graph.edges_into(edge.head).filter(|&other| self.graph.edge(other).tail == edge.tail);
        self.id(edge.head) == demand.destination && !self.view.node(edge.head).shared && parallel.count() == 1
    }
}
