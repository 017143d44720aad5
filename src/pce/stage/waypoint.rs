//! A waypoint as one domain sees it: the nodes and links that would pass it.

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
    /// An interface stands for its link, which passes the router too. A prefix stands for the routers in it or, with
    /// none, for the links.
    pub fn of(item: &Item, view: &View) -> Self {
        let (nodes, links): (Vec<ViewNodeIx>, Vec<ViewLinkIx>) = match (item.as_interface(), item) {
            (Some(interface), _) => (
                interface.address().and_then(|id| view.find(id)).into_iter().collect(),
                view.link_with(interface).map(|(link, _)| link).into_iter().collect(),
            ),
            (None, Item::Prefix(net, _)) => {
                let covers = |interface: &Interface| interface.address().is_some_and(|address| net.contains(&address));
                let nodes = view.nodes.iter_enumerated().filter(|(_, node)| net.contains(&node.id));
                let links = view.links.iter_enumerated().filter(|(_, link)| link.interfaces.iter().any(covers));
                (nodes.map(|(node, _)| node).collect(), links.map(|(link, _)| link).collect())
            }
            (None, _) => return Self::default(),
        };
        Self { links: if nodes.is_empty() { links } else { Vec::new() }, nodes }
    }
}

/// Whether a link inside this domain is to be passed in another. A first PCE that cannot tell where an interface is
/// tries every place, and another implementation might let a wrong one through.
pub fn misplaces_a_link(request: &PathRequest, view: &View, place: usize) -> bool {
    let elsewhere = request.waypoints.iter().filter(|waypoint| waypoint.place != place);
    let mut interfaces = elsewhere.filter_map(|waypoint| waypoint.item.as_interface());
    interfaces.any(|interface| {
        let is_router = interface.address().is_some_and(|id| view.find(id).is_some());
        !is_router && view.link_with(interface).is_some_and(|(link, _)| !view.link(link).inter_domain)
    })
}
