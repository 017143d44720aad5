//! The links and routers that a router's ERO or RRO stands for.
//!
//! Routers differ in what they list for a hop: the interface by which the path enters, the one by which it leaves, the
//! router ID (RFC 4561), or several of these, in either order. Bandwidth and diversity need one form, so each link is
//! named here by the interface by which the path enters its next router.

use std::net::IpAddr;
use std::sync::Arc;

use itertools::Itertools;

use crate::ids::Interface;
use crate::pcep::{Item, Subobject, SubobjectAttribute};
use crate::ted::{Directory, LinkSide, View};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct KnownPath {
    /// Interfaces, router IDs and path keys, in order, as in an ERO.
    pub hops: Arc<[Subobject]>,
    /// Links that the path may use, where the route does not say which. Each counts as used.
    pub possible_links: Vec<Item>,
    /// Of a recorded route: those of `hops` that are links of the domains that the PCE sees.
    pub links_in_view: Vec<Item>,
    /// Whether the links of some part of the path are not known.
    pub has_gaps: bool,
}

impl KnownPath {
    /// A path that our PCEs have computed, which is in the right form already.
    pub fn computed(hops: &[Subobject]) -> Self {
        Self { hops: hops.into(), has_gaps: hops.iter().any(|hop| hop.flag), ..Self::default() }
    }

    /// The interfaces, routers and path keys that are certain, in order.
    pub fn certain_items(&self) -> impl Iterator<Item = Item> {
        self.hops.iter().filter_map(|hop| plain_item(&hop.item))
    }

    /// The same, and then the possible links.
    pub fn items(&self) -> impl Iterator<Item = Item> {
        self.certain_items().chain(self.possible_links.iter().cloned())
    }
}

/// The interface, router or path key that a hop names, without the flags of an RRO. A label alone names none.
pub fn plain_item(item: &Item) -> Option<Item> {
    match item {
        Item::Key(_) => Some(item.clone()),
        Item::Sr(sid) => sid.address().map(Item::host),
        _ => Some(Item::interface(item.as_interface()?, SubobjectAttribute::INTERFACE)),
    }
}

/// A router on a route, with everything that the route lists for it.
struct RouterVisit {
    id: IpAddr,
    is_loose: bool,
    is_named_by_id: bool,
    interfaces: Vec<Interface>,
}

impl RouterVisit {
    fn new(id: IpAddr, is_loose: bool) -> Self {
        Self { id, is_loose, is_named_by_id: false, interfaces: Vec::new() }
    }
}

enum RouteStop {
    Router(RouterVisit),
    /// A path key, or an interface of a domain that is not in view.
    Other(Subobject),
    /// An AS, a prefix or the like, which does not say where the path runs.
    Gap,
}

/// A [`KnownPath`] while it is being read.
#[derive(Default)]
struct PartialKnownPath {
    hops: Vec<Subobject>,
    possible_links: Vec<Item>,
    has_gaps: bool,
}

impl PartialKnownPath {
    fn enter_by_link(&mut self, link: Interface, visit: &RouterVisit) {
        self.hops.push(Subobject::strict(Item::interface(link, SubobjectAttribute::INTERFACE)));
        if visit.is_named_by_id {
            self.hops.push(Subobject::strict(Item::host(visit.id)));
        }
    }
}

/// Reads routes against the domains that a PCE sees. What lies outside them is kept as it is written.
pub struct RouteReader<'a> {
    pub views: Vec<&'a View>,
    /// Distinguishes the router IDs of other domains from their interfaces.
    pub directory: Option<&'a Directory>,
}

impl RouteReader<'_> {
    /// The path of an LSP from `source`. The RRO is the actual path (RFC 8231 §6.1), and the ERO fills in what it
    /// leaves open.
    pub fn read_lsp(&self, source: IpAddr, ero: &Arc<[Subobject]>, rro: &[Subobject]) -> KnownPath {
        let mut intended = self.read(source, ero, &[]);
        // If the hops are the same as the ERO, they share its memory.
        if intended.hops == *ero {
            intended.hops = ero.clone();
        }
        if rro.is_empty() {
            return intended;
        }

        let intended_links = intended.certain_items().filter_map(|item| item.as_interface()).collect_vec();
        let mut actual = self.read(source, rro, &intended_links);

        let in_view =
            actual.certain_items().filter(|hop| hop.as_interface().is_some_and(|link| self.far_end(link).is_some()));
        actual.links_in_view = in_view.collect();

        // An RRO may stop short, leave routers out, or give only the IDs of another domain's routers. The links of the
        // ERO are then the best guess for the rest.
        let last_routers = self.last_router(&actual).zip(self.last_router(&intended));
        actual.has_gaps |= last_routers.is_some_and(|(recorded, intended)| recorded != intended);
        if actual.has_gaps {
            let recorded = actual.items().collect_vec();
            for item in intended.items() {
                let is_link = item.as_interface().is_none_or(|interface| !self.is_router_id(interface));
                if is_link && !recorded.contains(&item) {
                    actual.possible_links.push(item);
                }
            }
        }
        actual
    }

    /// The router at which a path ends, if that is known.
    fn last_router(&self, path: &KnownPath) -> Option<IpAddr> {
        self.router_of(path.certain_items().last()?.as_interface()?)
    }

    fn is_router_id(&self, interface: Interface) -> bool {
        self.far_end(interface).is_none() && self.router_of(interface).is_some()
    }

    /// Returns the path that `route` describes. Of parallel links between which it does not choose, one among
    /// `preferred` is taken.
    pub fn read(&self, source: IpAddr, route: &[Subobject], preferred: &[Interface]) -> KnownPath {
        // A segment leads to a router over links that only the IGP knows.
        if route.iter().any(|hop| matches!(hop.item, Item::Sr(_))) {
            return KnownPath { hops: route.into(), has_gaps: true, ..KnownPath::default() };
        }

        let mut path = PartialKnownPath::default();
        for (previous, stop) in self.stops(source, route).iter().tuple_windows() {
            match stop {
                RouteStop::Router(visit) => {
                    let links = match previous {
                        RouteStop::Router(from) if !visit.is_loose => self.links_taken(from, visit, preferred),
                        _ => Vec::new(),
                    };
                    // The link is known only if there is exactly one candidate.
                    match links[..] {
                        [link] => path.enter_by_link(link, visit),
                        _ => self.enter_by_unknown_link(&mut path, source, previous, visit, &links),
                    }
                }
                RouteStop::Other(hop) => {
                    path.has_gaps |= hop.flag;
                    path.hops.push(hop.clone());
                }
                RouteStop::Gap => path.has_gaps = true,
            }
        }

        let PartialKnownPath { hops, possible_links, has_gaps } = path;
        KnownPath { hops: hops.into(), possible_links, has_gaps, links_in_view: Vec::new() }
    }

    /// Adds a router that the path reaches over one of several parallel `links`, or over links that are not known.
    fn enter_by_unknown_link(
        &self,
        path: &mut PartialKnownPath,
        source: IpAddr,
        previous: &RouteStop,
        visit: &RouterVisit,
        links: &[Interface],
    ) {
        path.has_gaps |= visit.is_loose;
        match previous {
            // With no link to name, the routers on both sides are named.
            RouteStop::Router(from) => {
                path.has_gaps |= links.is_empty();
                if !from.is_named_by_id && from.id != source {
                    path.hops.push(Subobject::strict(Item::host(from.id)));
                }
            }
            // The PCE knows every link into its own domain, so an address that it does not know is none of them.
            RouteStop::Other(hop) if !matches!(hop.item, Item::Key(_)) => {
                let is_in_view = self.views.iter().any(|view| view.find_inside(visit.id).is_some());
                path.has_gaps |= is_in_view && visit.interfaces.is_empty();
            }
            RouteStop::Other(_) | RouteStop::Gap => {}
        }

        path.possible_links.extend(links.iter().map(|&link| Item::interface(link, SubobjectAttribute::INTERFACE)));
        for &interface in &visit.interfaces {
            path.hops.push(Subobject {
                flag: visit.is_loose,
                item: Item::interface(interface, SubobjectAttribute::INTERFACE),
            });
        }
        if visit.is_named_by_id {
            path.hops.push(Subobject { flag: visit.is_loose, item: Item::host(visit.id) });
        }
    }

    /// Groups the hops by router. The first stop is the source, whether the route lists it or not.
    fn stops(&self, source: IpAddr, route: &[Subobject]) -> Vec<RouteStop> {
        let mut stops = vec![RouteStop::Router(RouterVisit::new(source, false))];
        for hop in route {
            let Some(item) = plain_item(&hop.item) else {
                stops.push(RouteStop::Gap);
                continue;
            };
            let interface = item.as_interface();
            let router = interface.and_then(|interface| self.router_of(interface));
            let (Some(interface), Some(id)) = (interface, router) else {
                // The path leaves the routers that are known.
                self.follow_outgoing_interface(&mut stops);
                stops.push(RouteStop::Other(Subobject { flag: hop.flag, item }));
                continue;
            };

            if !matches!(stops.last(), Some(RouteStop::Router(visit)) if visit.id == id) {
                stops.push(RouteStop::Router(RouterVisit::new(id, hop.flag)));
            }
            if let Some(RouteStop::Router(visit)) = stops.last_mut() {
                // An address of a router that is not one end of a known link is taken as its router ID.
                if self.far_end(interface).is_some() {
                    visit.interfaces.push(interface);
                } else {
                    visit.is_named_by_id = true;
                }
            }
        }
        self.follow_outgoing_interface(&mut stops);
        stops
    }

    /// If the last router is listed with an interface by which the path leaves it, adds the router at the far end.
    fn follow_outgoing_interface(&self, stops: &mut Vec<RouteStop>) {
        let (previous, last) = match &stops[..] {
            [RouteStop::Router(source)] => (None, source),
            [.., RouteStop::Router(previous), RouteStop::Router(last)] if !last.is_loose => (Some(previous.id), last),
            _ => return,
        };
        let mut far_ends = last.interfaces.iter().filter_map(|&interface| self.far_end(interface));
        let onward = far_ends.find(|&(_, router)| Some(router) != previous);
        let is_adjacent = previous.is_none_or(|previous| !self.links_between(previous, last.id).is_empty());
        if let Some((_, router)) = onward
            && is_adjacent
        {
            stops.push(RouteStop::Router(RouterVisit::new(router, false)));
        }
    }

    /// The links by which the path may go from one router to the next: one, unless parallel links cannot be told apart.
    fn links_taken(&self, from: &RouterVisit, to: &RouterVisit, preferred: &[Interface]) -> Vec<Interface> {
        for &entering in &to.interfaces {
            if self.far_end(entering).is_some_and(|(_, router)| router == from.id) {
                return vec![entering];
            }
        }
        for &leaving in &from.interfaces {
            if let Some((entering, router)) = self.far_end(leaving)
                && router == to.id
            {
                return vec![entering];
            }
        }

        let parallel = self.links_between(from.id, to.id);
        match parallel.iter().find(|link| preferred.contains(link)) {
            Some(&link) => vec![link],
            None => parallel,
        }
    }

    /// The router that has this ID or this interface, if that is known.
    fn router_of(&self, interface: Interface) -> Option<IpAddr> {
        for view in &self.views {
            let by_id = interface.address().and_then(|address| view.find(address));
            let by_link = view.link_with(interface).map(|(link, side)| view.link(link).ends[side]);
            if let Some(node) = by_id.or(by_link) {
                return Some(view.node(node).id);
            }
        }

        let directory = self.directory?;
        let id = directory.canonical(interface.address()?);
        if directory.domains_of(id).next().is_some() { Some(id) } else { None }
    }

    /// The interface and the router at the other end of the link that has this interface.
    fn far_end(&self, interface: Interface) -> Option<(Interface, IpAddr)> {
        for view in &self.views {
            if let Some((link, side)) = view.link_with(interface) {
                let link = view.link(link);
                let far_side = side.opposite();
                return Some((link.interfaces[far_side], view.node(link.ends[far_side]).id));
            }
        }
        None
    }

    /// For each link between two routers, its interface on `to`.
    fn links_between(&self, from: IpAddr, to: IpAddr) -> Vec<Interface> {
        let mut interfaces = Vec::new();
        for view in &self.views {
            let Some((from, to)) = view.find(from).zip(view.find(to)) else { continue };
            for &link in view.links_at(to) {
                let link = view.link(link);
                let side = if link.ends[LinkSide::To] == to { LinkSide::To } else { LinkSide::From };
                if link.ends[side.opposite()] == from && !interfaces.contains(&link.interfaces[side]) {
                    interfaces.push(link.interfaces[side]);
                }
            }
        }
        interfaces
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::from_text;

    /// a, b and c are in the domain in view, and d and e beyond it. Link N has 10.1.N.0 and 10.1.N.1.
    const TOPOLOGY: &str = r#"(version: 1, domains: [(name: "A"), (name: "B")],
        nodes: [(name: "a", id: "10.0.0.1", domains: ["A"]), (name: "b", id: "10.0.0.2", domains: ["A"]),
            (name: "c", id: "10.0.0.3", domains: ["A"]), (name: "d", id: "10.0.0.4", domains: ["B"]),
            (name: "e", id: "10.0.0.5", domains: ["B"])],
        links: [(from: "a", to: "b", from_addr: "10.1.1.0", to_addr: "10.1.1.1"),
            (from: "b", to: "c", from_addr: "10.1.2.0", to_addr: "10.1.2.1"),
            (from: "b", to: "c", from_addr: "10.1.3.0", to_addr: "10.1.3.1"),
            (from: "c", to: "d", from_addr: "10.1.4.0", to_addr: "10.1.4.1"),
            (from: "d", to: "e", from_addr: "10.1.5.0", to_addr: "10.1.5.1")])"#;

    /// Addresses without their leading "10.". A `~` marks a loose hop.
    fn route(text: &str, flags: u8) -> Vec<Subobject> {
        let mut hops = Vec::new();
        for word in text.split_whitespace() {
            let address: IpAddr = format!("10.{}", word.trim_start_matches('~')).parse().unwrap();
            hops.push(Subobject {
                flag: word.starts_with('~'),
                item: Item::Prefix(address.into(), SubobjectAttribute(flags)),
            });
        }
        hops
    }

    /// The links of the path, and whether it has gaps.
    fn links(ero: &str, rro: &str) -> (String, bool) {
        let network = from_text(TOPOLOGY);
        let views = View::all(&network);
        let directory = Directory::of(&network);
        let reader = RouteReader { views: vec![&views[0]], directory: Some(&directory) };

        let path = reader.read_lsp([10, 0, 0, 1].into(), &route(ero, 0).into(), &route(rro, 0x29));
        assert!(path.items().all(|item| matches!(item, Item::Prefix(_, SubobjectAttribute::INTERFACE))));
        let links = path.items().filter_map(|item| item.to_string().strip_prefix("10.1.").map(String::from));
        (links.sorted().join(" "), path.has_gaps)
    }

    #[test]
    fn every_way_to_list_a_path_gives_the_same_links() {
        let forms = [
            "1.1.1 1.3.1 1.4.1",
            "1.1.0 1.3.0 1.4.0",
            "1.1.0 1.1.1 1.3.0 1.3.1 1.4.0 1.4.1",
            "0.0.1 0.0.2 1.1.1 0.0.3 1.3.1 0.0.4 1.4.1",
            "1.1.1 0.0.2 1.3.1 0.0.3 1.4.1 0.0.4",
            "0.0.2 1.3.1 0.0.4",
        ];
        for form in forms {
            assert_eq!(links(form, ""), ("1.1 3.1 4.1".into(), false), "ERO {form}");
            assert_eq!(links("~0.0.4", form), ("1.1 3.1 4.1".into(), false), "RRO {form}");
        }
    }

    #[test]
    fn the_rro_wins_and_the_ero_chooses_among_the_parallel_links_that_it_leaves_open() {
        assert_eq!(links("1.1.1 1.2.1", "1.1.1 1.3.1").0, "1.1 3.1");
        assert_eq!(links("1.1.1 1.2.1", "0.0.2 0.0.3").0, "1.1 2.1");
        assert_eq!(links("~0.0.3", "0.0.2 0.0.3"), ("1.1 2.1 3.1".into(), false));
    }

    #[test]
    fn an_rro_that_is_incomplete_does_not_free_the_links_of_the_ero() {
        for rro in ["0.0.3", "9.9.9 0.0.3", "0.0.2", "1.1.1"] {
            assert_eq!(links("1.1.1 1.3.1", rro), ("1.1 3.1".into(), true), "{rro}");
        }
    }

    #[test]
    fn a_loose_hop_and_router_ids_of_another_domain_are_gaps() {
        assert_eq!(links("~0.0.2", ""), (String::new(), true));
        assert_eq!(links("~0.0.5", "0.0.2 1.2.1 0.0.4 0.0.5"), ("1.1 2.1 4.1".into(), true));
        assert_eq!(links("1.1.1 1.2.1 1.4.1 1.5.1", "0.0.2 0.0.3 0.0.4 0.0.5"), ("1.1 2.1 4.1 5.1".into(), true));
        assert_eq!(links("", "1.1.1 1.2.1 1.4.1 1.5.1 0.0.5"), ("1.1 2.1 4.1 5.1".into(), false));
    }
}
