//! Which of a view's edges a demand may use: bandwidth, affinities and exclusions (RFC 5521 §2).

use std::collections::BTreeSet;

use ipnet::IpNet;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::cspf::{Edge, Graph};
use crate::ids::{DomainId, Interface, PathKey};
use crate::pce::query::{Affinities, Demand, Exclusion, Resource};
use crate::pcep::{Attribute, Item};
use crate::ted::{Bandwidth, View, ViewLink, ViewNode, Way};

/// The interfaces behind the path keys that this PCE could expand. They never leave it (RFC 5521 §3.1.2).
pub type Expansions = FxHashMap<PathKey, Vec<Interface>>;

/// What some exclusions name.
#[derive(Default)]
struct Named {
    interfaces: FxHashSet<Interface>,
    /// A node is named by its ID or by any of its interfaces.
    nodes: FxHashSet<Interface>,
    prefixes: Vec<(IpNet, Attribute)>,
    srlgs: BTreeSet<u32>,
}

impl Named {
    fn holds(&self, interface: Interface, attribute: Attribute) -> bool {
        let exact = if attribute == Attribute::NODE { &self.nodes } else { &self.interfaces };
        let covers = |(net, kind): &(IpNet, Attribute)| {
            *kind == attribute && interface.address().is_some_and(|address| net.contains(&address))
        };
        exact.contains(&interface) || self.prefixes.iter().any(covers)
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

pub struct Filter<'a> {
    pub view: &'a View,
    pub graph: &'a Graph,
    pub demand: &'a Demand,
    pub expansions: &'a Expansions,
    /// Whether desired exclusions count.
    pub desired: bool,
}

impl Filter<'_> {
    /// By edge, what the demand may not use in `domain` on leg number `leg`. Empty if that is nothing.
    pub fn blocked(&self, domain: DomainId, leg: usize) -> Vec<bool> {
        let demand = self.demand;
        let exclusions: Vec<&Exclusion> =
            self.exclusions().filter(|exclusion| exclusion.applies(Some(domain), leg)).collect();
        let fussy = demand.bandwidth > 0.0 || demand.affinities != Affinities::default() || demand.bidirectional;
        let fussy = fussy || self.view.has_families;
        if exclusions.is_empty() && !fussy {
            return Vec::new();
        }
        if exclusions
            .iter()
            .any(|exclusion| matches!(exclusion.resource, Resource::Domain(excluded) if excluded.covers(domain)))
        {
            return vec![true; self.graph.edges().len()];
        }
        let named = self.named(&exclusions);
        let nodes = self.barred_nodes(&named);
        let barred_link = |link: &ViewLink| {
            link.ends.iter().any(|&end| nodes.get(end as usize) == Some(&true))
                || link.interfaces.iter().any(|&interface| named.holds(interface, Attribute::INTERFACE))
                || link.srlgs.iter().any(|srlg| named.srlgs.contains(srlg))
        };
        let links: Vec<bool> =
            self.view.links.iter().take(if exclusions.is_empty() { 0 } else { usize::MAX }).map(barred_link).collect();
        let held = self.held();
        self.graph
            .edges()
            .iter()
            .map(|edge| links.get(edge.link as usize) == Some(&true) || (fussy && !self.fits(edge, &held)))
            .collect()
    }

    /// By node, those excluded from the whole path. Empty if none is.
    pub fn excluded_nodes(&self) -> Vec<bool> {
        self.barred_nodes(&self.named(&self.exclusions().filter(|exclusion| exclusion.is_global()).collect::<Vec<_>>()))
    }

    fn exclusions(&self) -> impl Iterator<Item = &Exclusion> {
        self.demand.exclusions.iter().filter(|exclusion| self.desired || !exclusion.desired)
    }

    fn named(&self, exclusions: &[&Exclusion]) -> Named {
        let mut named = Named::default();
        for exclusion in exclusions {
            let Resource::Item(item) = &exclusion.resource else { continue };
            match (item, item.as_interface()) {
                (Item::Srlg(id), _) => drop(named.srlgs.insert(*id)),
                // A key stands for the links of its stretch and the nodes between them; the two ends are in the open.
                (Item::Key(key), _) => {
                    let interfaces = self.expansions.get(key).map_or(&[][..], Vec::as_slice);
                    named.interfaces.extend(interfaces);
                    named.nodes.extend(interfaces.iter().rev().skip(1));
                }
                (Item::Prefix(_, attribute) | Item::Unnumbered { attribute, .. }, exact) => {
                    match (*attribute, exact, item) {
                        (Attribute::SRLG, ..) => named.srlgs.extend(srlgs_of(self.view, item)),
                        (Attribute::NODE, Some(interface), _) => drop(named.nodes.insert(interface)),
                        (_, Some(interface), _) => drop(named.interfaces.insert(interface)),
                        (_, None, Item::Prefix(net, _)) => named.prefixes.push((*net, *attribute)),
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        named
    }

    fn barred_nodes(&self, named: &Named) -> Vec<bool> {
        if named.nodes.is_empty() && named.prefixes.is_empty() {
            return Vec::new();
        }
        let routers: Vec<_> = named
            .nodes
            .iter()
            .filter_map(|node| if let Interface::Unnumbered { router, .. } = node { Some(*router) } else { None })
            .collect();
        let by_id = |node: &ViewNode| {
            named.holds(Interface::Numbered(node.id), Attribute::NODE) || routers.contains(&node.router_id)
        };
        let mut nodes: Vec<bool> = self.view.nodes.iter().map(by_id).collect();
        for (&end, &interface) in self.view.links.iter().flat_map(|link| link.ends.iter().zip(&link.interfaces)) {
            nodes[end as usize] |= named.holds(interface, Attribute::NODE);
        }
        nodes
    }

    /// The interfaces by which the path in use enters its nodes.
    fn held(&self) -> FxHashSet<Interface> {
        let interfaces = |item: &Item| match item {
            Item::Key(key) => self.expansions.get(key).cloned().unwrap_or_default(),
            item => item.as_interface().into_iter().collect(),
        };
        self.demand.in_use.iter().flat_map(|in_use| &in_use.route).flat_map(interfaces).collect()
    }

    fn fits(&self, edge: &Edge, held: &FxHashSet<Interface>) -> bool {
        let (demand, link, side) = (self.demand, self.view.link(edge.link), usize::from(edge.side));
        let own = |side: usize| {
            held.contains(&link.interfaces[1 - side]) || (demand.bidirectional && held.contains(&link.interfaces[side]))
        };
        let carries = |way: &Way, side: usize| {
            let credit = demand
                .in_use
                .as_ref()
                .filter(|_| own(side))
                .map_or(0, |in_use| Bandwidth::from_wire(in_use.bandwidth).0);
            let available = Bandwidth(way.available_at(demand.priority).0.saturating_add(credit)).min(way.bandwidth);
            demand.affinities.admit(way.colors)
                && (available == Bandwidth::UNLIMITED || available.on_wire() >= demand.bandwidth)
        };
        let suits = |side: usize| link.ways[side].as_ref().is_some_and(|way| carries(way, side));
        link.family.is_none_or(|own| own == demand.family) && suits(side) && (!demand.bidirectional || suits(1 - side))
    }
}
