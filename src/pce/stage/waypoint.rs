//! A waypoint as one domain sees it: the nodes and links that would pass it.

use ipnet::IpNet;

use super::excluded::is_in_prefix;
use crate::ids::Interface;
use crate::pce::model::query::PathRequest;
use crate::pcep::Item;
use crate::ted::{View, ViewLinkIx, ViewNodeIx};

#[derive(Default)]
pub struct WaypointMatch {
    pub nodes: Vec<ViewNodeIx>,
    pub links: Vec<ViewLinkIx>,
}

impl WaypointMatch {
    pub fn of(item: &Item, view: &View) -> Self {
        match (item.as_interface(), item) {
            (Some(interface), _) => Self::of_interface(interface, view),
            (None, Item::Prefix(net, _)) => Self::of_prefix(net, view),
            (None, _) => Self::default(),
        }
    }

    /// A router's ID stands for the router. Any other interface stands for its link, which passes the router too.
    fn of_interface(interface: Interface, view: &View) -> Self {
        if let Some(node) = interface.address().and_then(|id| view.find(id)) {
            Self { nodes: vec![node], links: Vec::new() }
        } else if let Some((link, _)) = view.link_with(interface) {
            Self { nodes: Vec::new(), links: vec![link] }
        } else {
            Self::default()
        }
    }

    /// A prefix stands for the routers in it or, if there are none, for the links.
    fn of_prefix(net: &IpNet, view: &View) -> Self {
        let nodes: Vec<ViewNodeIx> = view.nodes.keys().filter(|&node| net.contains(&view.node(node).id)).collect();
        let mut links = Vec::new();
        if nodes.is_empty() {
            for (index, link) in view.links.iter_enumerated() {
                if link.interfaces.iter().any(|&interface| is_in_prefix(interface, net)) {
                    links.push(index);
                }
            }
        }
        Self { nodes, links }
    }
}

/// Returns whether the request wants a link inside this domain to be passed in another domain. A first PCE that does
/// not know where an interface is tries every position, and another implementation might accept a wrong one.
pub fn misplaces_a_link(request: &PathRequest, view: &View, position: usize) -> bool {
    for waypoint in request.waypoints.iter().filter(|waypoint| waypoint.position != position) {
        let Some(interface) = waypoint.item.as_interface() else { continue };
        let is_router = interface.address().is_some_and(|id| view.find(id).is_some());
        if !is_router && view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain) {
            return true;
        }
    }
    false
}
