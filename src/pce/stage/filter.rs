//! Which of a view's edges a request may use: bandwidth, affinities, overload and exclusions (RFC 5521 §2).

use std::collections::BTreeSet;
use std::net::IpAddr;

use ipnet::IpNet;
use rustc_hash::{FxHashMap, FxHashSet};
use typed_index_collections::{TiVec, ti_vec};

use crate::cspf::{EdgeIx, Graph, ViewEdge};
use crate::ids::{Interface, PathKey};
use crate::pce::model::known_path::RouteReader;
use crate::pce::model::query::{Affinities, Exclusion, PathRequest, Resource};
use crate::pcep::{Attribute, Item};
use crate::ted::{Bandwidth, LinkSide, TeAttributes, View, ViewLink, ViewLinkIx, ViewNodeIx};

/// The interfaces behind the path keys that this PCE could expand. They never leave it (RFC 5521 §3.1.2).
pub type Expansions = FxHashMap<PathKey, Vec<Interface>>;

/// What some exclusions name in one view: by node and by link, or empty if they name none.
#[derive(Default)]
struct Barred {
    nodes: TiVec<ViewNodeIx, bool>,
    links: TiVec<ViewLinkIx, bool>,
}

impl Barred {
    fn node(&mut self, view: &View, node: ViewNodeIx) {
        self.nodes.resize(view.nodes.len(), false);
        self.nodes[node] = true;
    }

    fn link(&mut self, view: &View, link: ViewLinkIx) {
        self.links.resize(view.links.len(), false);
        self.links[link] = true;
        if let Some(circuit) = view.link(link).circuit {
            self.links.iter_mut().zip(&view.links).for_each(|(barred, twin)| *barred |= twin.circuit == Some(circuit));
        }
    }

    /// A node is named by its ID or by any of its interfaces.
    fn interface(&mut self, view: &View, interface: Interface, attribute: Attribute) {
        if attribute != Attribute::NODE {
            if let Some((link, _)) = view.link_with(interface) {
                self.link(view, link);
            }
            return;
        }
        let by_id = match interface {
            Interface::Numbered(address) => view.find(address),
            Interface::Unnumbered { router, .. } => view.nodes.position(|node| node.router_id == router),
        };
        by_id.into_iter().chain(view.owner(interface)).for_each(|node| self.node(view, node));
    }

    fn prefix(&mut self, view: &View, net: IpNet, attribute: Attribute) {
        let ids = view.nodes.iter().filter(|_| attribute == Attribute::NODE).map(|node| Interface::Numbered(node.id));
        let covered = |interface: &Interface| interface.address().is_some_and(|address| net.contains(&address));
        let interfaces = view.links.iter().flat_map(|link| link.interfaces).chain(view.abr_interfaces.keys().copied());
        for interface in ids.chain(interfaces).filter(covered) {
            self.interface(view, interface, attribute);
        }
    }
}

/// The SRLGs in `view` of whatever `item` names with attribute 2: a link by its interface, or all of a node's links.
pub fn srlgs_of<'a>(view: &'a View, item: &'a Item) -> impl Iterator<Item = u32> + 'a {
    let names = move |interface: Interface| match item {
        Item::Prefix(net, _) => interface.address().is_some_and(|address| net.contains(&address)),
        _ => item.as_interface() == Some(interface),
    };
    let asked = matches!(item, Item::Prefix(_, Attribute::SRLG) | Item::Unnumbered { attribute: Attribute::SRLG, .. });
    let links = view.links.iter().take(if asked { usize::MAX } else { 0 });
    let ends = |link: &'a ViewLink| link.ends.map(|end| Interface::Numbered(view.node(end).id));
    links
        .filter(move |link| link.interfaces.into_iter().chain(ends(link)).any(names))
        .flat_map(|link| link.srlgs.iter().copied())
}

/// The ABRs in `view` that `item` names as nodes by an interface, which their other domains may not know.
pub fn abrs_of<'a>(view: &'a View, item: &Item) -> impl Iterator<Item = IpAddr> + 'a {
    let mut barred = Barred::default();
    match (item, item.as_interface()) {
        (Item::Prefix(_, Attribute::NODE), Some(Interface::Numbered(id))) if view.find(id).is_some() => {}
        (Item::Prefix(_, Attribute::NODE), Some(interface)) => barred.interface(view, interface, Attribute::NODE),
        (Item::Prefix(net, Attribute::NODE), None) => barred.prefix(view, *net, Attribute::NODE),
        _ => {}
    }
    view.nodes.iter().zip(barred.nodes).filter(|(node, is_barred)| *is_barred && node.shared).map(|(node, _)| node.id)
}

pub struct Filter<'a> {
    pub view: &'a View,
    pub graph: &'a Graph,
    pub request: &'a PathRequest,
    pub expansions: &'a Expansions,
    /// Whether desired exclusions count.
    pub desired: bool,
}

impl Filter<'_> {
    /// By edge, what the request may not use at this place of its sequence, on this leg. Empty if that is nothing.
    pub fn blocked(&self, place: usize, leg: usize) -> TiVec<EdgeIx, bool> {
        let request = self.request;
        let domain = request.sequence.get(place).map_or(self.view.id, |crossing| crossing.domain);
        let exclusions: Vec<&Exclusion> =
            self.exclusions().filter(|exclusion| exclusion.applies(&request.sequence, place, leg)).collect();
        let fussy = request.bandwidth > 0.0 || request.affinities != Affinities::default() || request.bidirectional;
        let fussy = fussy || self.view.has_families || self.view.has_overload;
        if exclusions.is_empty() && !fussy {
            return TiVec::new();
        }
        if exclusions
            .iter()
            .any(|exclusion| matches!(exclusion.resource, Resource::Domain(excluded) if excluded.covers(domain)))
        {
            return ti_vec![true; self.graph.edges().len()];
        }
        let Barred { nodes, links } = self.barred(exclusions.into_iter());
        if nodes.is_empty() && links.is_empty() && !fussy {
            return TiVec::new();
        }
        let (own, reserved) = (self.in_use(), self.reserved());
        let marked = |mark: Option<&bool>| mark == Some(&true);
        let is_barred = |edge: &ViewEdge| {
            marked(links.get(edge.link)) | marked(nodes.get(edge.tail)) | marked(nodes.get(edge.head))
        };
        self.graph
            .view_edges()
            .map(|(_, edge)| is_barred(&edge) || (fussy && !self.fits(&edge, &own, &reserved)))
            .collect()
    }

    /// By node, those excluded from the whole path. Empty if none is.
    pub fn excluded_nodes(&self) -> TiVec<ViewNodeIx, bool> {
        let is_srlg = |exclusion: &Exclusion| matches!(exclusion.resource, Resource::Item(Item::Srlg(_)));
        self.barred(self.exclusions().filter(|exclusion| exclusion.is_global() && !is_srlg(exclusion))).nodes
    }

    fn exclusions(&self) -> impl Iterator<Item = &Exclusion> {
        self.request.exclusions.iter().filter(|exclusion| self.desired || !exclusion.desired)
    }

    fn barred<'e>(&self, exclusions: impl Iterator<Item = &'e Exclusion>) -> Barred {
        let (view, mut barred, mut srlgs) = (self.view, Barred::default(), BTreeSet::new());
        for exclusion in exclusions {
            let Resource::Item(item) = &exclusion.resource else { continue };
            match (item, item.as_interface()) {
                (Item::Srlg(id), _) => drop(srlgs.insert(*id)),
                // A key stands for the links of its stretch and the nodes between them; the two ends are in the open.
                (Item::Key(key), _) => {
                    let interfaces = self.expansions.get(key).map_or(&[][..], Vec::as_slice);
                    interfaces.iter().for_each(|&hop| barred.interface(view, hop, Attribute::INTERFACE));
                    interfaces.iter().rev().skip(1).for_each(|&hop| barred.interface(view, hop, Attribute::NODE));
                }
                (Item::Prefix(_, Attribute::SRLG) | Item::Unnumbered { attribute: Attribute::SRLG, .. }, _) => {
                    srlgs.extend(srlgs_of(view, item))
                }
                (Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. }, Some(interface)) => {
                    barred.interface(view, interface, *attribute)
                }
                (Item::Prefix(net, attribute), None) => barred.prefix(view, *net, *attribute),
                _ => {}
            }
        }
        srlgs.into_iter().flat_map(|srlg| view.links_in(srlg)).for_each(|&link| barred.link(view, link));
        barred
    }

    /// Those by which a hop of an ERO enters its nodes.
    fn interfaces(&self, hop: &Item) -> impl Iterator<Item = Interface> {
        let hidden = if let Item::Key(key) = hop { self.expansions.get(key) } else { None };
        hidden.into_iter().flatten().copied().chain(hop.as_interface())
    }

    fn in_use(&self) -> FxHashSet<Interface> {
        let Some(in_use) = &self.request.in_use else { return FxHashSet::default() };
        let reader = RouteReader { views: vec![self.view], directory: None };
        in_use.hops(self.request.source, &reader).iter().flat_map(|hop| self.interfaces(hop)).collect()
    }

    /// In bit/s, by the interface that the traffic enters.
    fn reserved(&self) -> FxHashMap<Interface, u64> {
        let mut reserved = FxHashMap::<Interface, u64>::default();
        for (hop, bandwidth) in self.request.reserved.iter() {
            for interface in self.interfaces(hop) {
                reserved
                    .entry(interface)
                    .and_modify(|sum| *sum = sum.saturating_add(bandwidth.0))
                    .or_insert(bandwidth.0);
            }
        }
        reserved
    }

    fn fits(&self, edge: &ViewEdge, in_use: &FxHashSet<Interface>, reserved: &FxHashMap<Interface, u64>) -> bool {
        let (request, link, side) = (self.request, self.view.link(edge.link), edge.side);
        let own = |side: LinkSide| {
            in_use.contains(&link.interfaces[side.opposite()])
                || (request.bidirectional && in_use.contains(&link.interfaces[side]))
        };
        let carries = |way: &TeAttributes, side: LinkSide| {
            let credit = request
                .in_use
                .as_ref()
                .filter(|_| own(side))
                .map_or(0, |in_use| Bandwidth::from_wire(in_use.bandwidth).0);
            // What routers say is unreserved may count these reservations already, so they come off the whole instead.
            let taken =
                reserved.get(&link.interfaces[side.opposite()]).filter(|_| way.bandwidth != Bandwidth::UNLIMITED);
            let left = way.bandwidth.0.saturating_sub(taken.copied().unwrap_or(0));
            let available = Bandwidth(way.available_at(request.priority).0.saturating_add(credit).min(left));
            request.affinities.admit(way.colors)
                && (available == Bandwidth::UNLIMITED || available.on_wire() >= request.bandwidth)
        };
        let suits = |side: LinkSide| link.directions[side].as_ref().is_some_and(|way| carries(way, side));
        let tail = self.view.node(edge.tail);
        (!tail.overload || tail.id == request.source)
            && link.family.is_none_or(|own| own == request.family)
            && suits(side)
            && (!request.bidirectional || suits(side.opposite()))
    }
}
