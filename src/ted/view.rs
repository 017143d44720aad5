//! All that one domain's PCE knows of the topology: its nodes and links, and its inter-domain links with their far
//! ends. A view has no names and no way back to the [`Network`].

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};
use std::sync::OnceLock;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::attributes::TeAttributes;
use super::index::{LinkSide, typed_index};
use super::labels::Srgb;
use super::link::Family;
use super::network::{DomainIx, LinkIx, Network, NodeIx};
use super::policy::Policy;
use crate::ids::{DomainId, Interface};

typed_index! {
    /// A node of one [`View`]. The same router has another index in each other view, and a [`NodeIx`] in the network.
    pub struct ViewNodeIx;
}

typed_index! {
    /// A link of one [`View`].
    pub struct ViewLinkIx;
}

impl ViewLinkIx {
    /// The same link in the network. This is valid only for a link of a [`View::flat`].
    pub fn flat_to_network(self) -> LinkIx {
        LinkIx(self.0)
    }
}

#[derive(Clone, Debug)]
pub struct ViewNode {
    pub id: IpAddr,
    pub router_id: Ipv4Addr,
    pub sid: u32,
    pub srgb: Option<Srgb>,
    pub sid_index: Option<u32>,
    /// It takes no transit.
    pub overload: bool,
    /// False for the far end of an inter-domain link.
    pub inside: bool,
    /// In more than one domain, so that paths can meet at it unseen by any one PCE.
    pub shared: bool,
    /// Known to other domains: shared, or at an inter-domain link.
    pub border: bool,
}

impl ViewNode {
    /// The label that this router reads as `target`, if it has one for it.
    pub fn label_for(&self, target: &Self) -> Option<u32> {
        self.srgb.map_or(Some(target.sid), |own| own.label(target.sid_index?))
    }
}

#[derive(Clone, Debug)]
pub struct ViewLink {
    pub ends: [ViewNodeIx; 2],
    pub interfaces: [Interface; 2],
    /// The addresses of its ends, if `interfaces` cannot name them as other links have them too, as on a LAN.
    shared_addresses: Option<Box<[IpAddr; 2]>>,
    /// Normalised, and absent while the link is down.
    pub directions: [Option<TeAttributes>; 2],
    pub srlgs: Box<[u32]>,
    pub inter_domain: bool,
    pub family: Option<Family>,
    /// The same for all that are one physical link.
    pub circuit: Option<LinkIx>,
    /// For each direction, its adjacency label and its IGP metric as the routers have it, unscaled.
    pub labels: [u32; 2],
    pub own_igp: [u32; 2],
}

impl ViewLink {
    /// The local and the remote address as seen from its end `side`, if both are known.
    pub fn addresses_from(&self, side: LinkSide) -> Option<[IpAddr; 2]> {
        let addresses = match &self.shared_addresses {
            Some(addresses) => **addresses,
            None => [self.interfaces[0].address()?, self.interfaces[1].address()?],
        };
        Some([addresses[side], addresses[side.opposite()]])
    }
}

#[derive(Clone, Debug)]
pub struct View {
    pub id: DomainId,
    pub confidential: bool,
    pub policy: Policy,
    pub nodes: TiVec<ViewNodeIx, ViewNode>,
    pub links: TiVec<ViewLinkIx, ViewLink>,
    /// Whether some link carries only one family.
    pub has_families: bool,
    pub has_overload: bool,
    /// The SRLGs here that another domain sees too.
    pub shared_srlgs: BTreeSet<u32>,
    /// For each neighbour, the nodes at which it enters, in order.
    entries: BTreeMap<DomainId, Vec<ViewNodeIx>>,
    /// For each neighbour, those of the nodes here that are in it, in order.
    foreign: BTreeMap<DomainId, Vec<ViewNodeIx>>,
    by_id: FxHashMap<IpAddr, ViewNodeIx>,
    /// The interfaces that its ABRs have in their other domains, each with its node.
    pub abr_interfaces: BTreeMap<Interface, ViewNodeIx>,
    /// Made when first needed, as only exclusions and foreign peers need them.
    by_interface: OnceLock<FxHashMap<Interface, (ViewLinkIx, LinkSide)>>,
    by_srlg: OnceLock<FxHashMap<u32, Vec<ViewLinkIx>>>,
    by_node: OnceLock<TiVec<ViewNodeIx, Vec<ViewLinkIx>>>,
}

impl View {
    /// The view of each of `network`'s domains, in order.
    pub fn all(network: &Network) -> Vec<Self> {
        let mut members = vec![(Vec::new(), Vec::new()); network.domains().len()];
        for (index, node) in network.nodes() {
            node.domains.iter().for_each(|domain| members[domain.at()].0.push(index));
        }
        for (index, link) in network.links() {
            network.seen_from(link).for_each(|domain| members[domain.at()].1.push(index));
        }
        let shared = network.shared_srlgs();
        let view = |(domain, (nodes, links)): (usize, &(Vec<NodeIx>, Vec<LinkIx>))| {
            let mut view = Self::over(network, DomainIx(domain as u32), nodes, links);
            let seen = view.links.iter().flat_map(|link| &link.srlgs);
            view.shared_srlgs = seen.copied().filter(|srlg| shared.contains(srlg)).collect();
            view
        };
        members.iter().enumerate().map(view).collect()
    }

    /// What an all-seeing PCE in `domain` would hold. Its nodes and links keep their places in `network`.
    pub fn flat(network: &Network, domain: DomainIx) -> Self {
        let nodes: Vec<NodeIx> = network.nodes().map(|(index, _)| index).collect();
        let links: Vec<LinkIx> = network.links().map(|(index, _)| index).collect();
        Self::over(network, domain, &nodes, &links)
    }

    fn over(network: &Network, domain: DomainIx, nodes: &[NodeIx], links: &[LinkIx]) -> Self {
        let own = &network[domain];
        let mut view = Self {
            id: own.id,
            confidential: own.confidential,
            policy: own.policy.clone(),
            nodes: TiVec::with_capacity(nodes.len()),
            links: TiVec::with_capacity(links.len()),
            has_families: links.iter().any(|&link| network[link].family.is_some()),
            has_overload: false,
            shared_srlgs: BTreeSet::new(),
            entries: BTreeMap::new(),
            foreign: BTreeMap::new(),
            by_id: FxHashMap::default(),
            abr_interfaces: BTreeMap::new(),
            by_interface: OnceLock::new(),
            by_srlg: OnceLock::new(),
            by_node: OnceLock::new(),
        };
        for &node in nodes {
            let at = view.intern(network, node, true);
            for &other in network[node].domains.iter().filter(|&&other| other != domain) {
                view.entries.entry(network[other].id).or_default().push(at);
            }
            if view.node(at).shared {
                let elsewhere = network.links_at(node).iter().map(|&link| &network[link]);
                let ends = elsewhere
                    .filter(|link| link.domain != Some(domain))
                    .filter_map(|link| Some(link.interfaces[link.side(node)?]));
                view.abr_interfaces.extend(ends.map(|interface| (interface, at)));
            }
        }
        links.iter().for_each(|&link| view.add_link(network, link));
        for entries in view.entries.values_mut() {
            entries.sort_unstable();
            entries.dedup();
        }
        view
    }

    fn intern(&mut self, network: &Network, index: NodeIx, inside: bool) -> ViewNodeIx {
        let node = &network[index];
        *self.by_id.entry(node.id).or_insert_with(|| {
            let shared = node.domains.len() > 1;
            self.has_overload |= node.overload;
            for home in node.domains.iter().map(|&home| network[home].id).filter(|&home| home != self.id) {
                self.foreign.entry(home).or_default().push(self.nodes.next_key());
            }
            self.nodes.push_and_get_key(ViewNode {
                id: node.id,
                router_id: node.router_id,
                sid: network.node_label(index),
                srgb: node.srgb,
                sid_index: node.sid_index(),
                overload: node.overload,
                inside,
                shared,
                border: shared,
            })
        })
    }

    fn add_link(&mut self, network: &Network, index: LinkIx) {
        let link = &network[index];
        let ends = link.ends.map(|end| self.intern(network, end, false));
        let directions = [0, 1].map(|side| network.normalized(link, side).filter(|_| network.is_up(link)));
        let inter_domain = link.domain.is_none();
        for side in LinkSide::BOTH.into_iter().filter(|_| inter_domain) {
            let head = ends[side.opposite()];
            self.nodes[head].border = true;
            if directions[side].is_some() && self.nodes[head].inside {
                for &from in &network[link.ends[side]].domains {
                    self.entries.entry(network[from].id).or_default().push(head);
                }
            }
        }
        let (labels, own_igp) = (
            [0, 1].map(|side| network.adjacency_label(index, side)),
            link.directions.each_ref().map(|way| way.as_ref().map_or(0, |way| way.igp)),
        );
        let shared_addresses = match link.addresses {
            [Some(from), Some(to)] if link.interfaces.map(Interface::address) != link.addresses => {
                Some(Box::new([from, to]))
            }
            _ => None,
        };
        self.links.push(ViewLink {
            ends,
            interfaces: link.interfaces,
            shared_addresses,
            directions,
            srlgs: link.srlgs.clone(),
            inter_domain,
            family: link.family,
            circuit: link.circuit.as_ref().and_then(|_| network.twins(index).first().copied()),
            labels,
            own_igp,
        });
    }

    pub fn node(&self, at: ViewNodeIx) -> &ViewNode {
        &self.nodes[at]
    }

    pub fn link(&self, at: ViewLinkIx) -> &ViewLink {
        &self.links[at]
    }

    /// The index of the router, be it inside or a far end.
    pub fn find(&self, id: IpAddr) -> Option<ViewNodeIx> {
        self.by_id.get(&id).copied()
    }

    pub fn find_inside(&self, id: IpAddr) -> Option<ViewNodeIx> {
        self.find(id).filter(|&at| self.node(at).inside)
    }

    /// The link that has this interface, and which end of the link it is.
    pub fn link_with(&self, interface: Interface) -> Option<(ViewLinkIx, LinkSide)> {
        let ends = |(at, link): (ViewLinkIx, &ViewLink)| LinkSide::BOTH.map(|side| (link.interfaces[side], (at, side)));
        self.by_interface.get_or_init(|| self.links.iter_enumerated().flat_map(ends).collect()).get(&interface).copied()
    }

    /// The index of the router that has this interface.
    pub fn owner(&self, interface: Interface) -> Option<ViewNodeIx> {
        let here = self.link_with(interface).map(|(link, side)| self.link(link).ends[side]);
        here.or_else(|| self.abr_interfaces.get(&interface).copied())
    }

    /// The links that end at a node, up or not.
    pub fn links_at(&self, node: ViewNodeIx) -> &[ViewLinkIx] {
        let by_node = self.by_node.get_or_init(|| {
            let mut by_node: TiVec<ViewNodeIx, _> = ti_vec![Vec::new(); self.nodes.len()];
            for (index, link) in self.links.iter_enumerated() {
                for end in link.ends {
                    by_node[end].push(index);
                }
            }
            by_node
        });
        &by_node[node]
    }

    pub fn links_in(&self, srlg: u32) -> &[ViewLinkIx] {
        let index = || {
            let mut index = FxHashMap::<u32, Vec<ViewLinkIx>>::default();
            for (at, link) in self.links.iter_enumerated() {
                link.srlgs.iter().for_each(|&srlg| index.entry(srlg).or_default().push(at));
            }
            index
        };
        self.by_srlg.get_or_init(index).get(&srlg).map_or(&[], Vec::as_slice)
    }

    /// The ID of the router inside that speaks from `address`: its ID, the 32-bit one of an IPv6 router, or that of
    /// one of its interfaces.
    pub fn router_at(&self, address: IpAddr) -> Option<IpAddr> {
        let by_router_id = || self.nodes.iter().find(|node| node.inside && address == node.router_id);
        let by_interface =
            || self.owner(Interface::Numbered(address)).map(|at| self.node(at)).filter(|node| node.inside);
        self.find_inside(address)
            .map(|at| self.node(at))
            .or_else(by_router_id)
            .or_else(by_interface)
            .map(|node| node.id)
    }

    /// The domains that it can be entered from, and those that it has nodes of.
    pub fn neighbors(&self) -> impl Iterator<Item = DomainId> {
        self.entries.keys().merge(self.foreign.keys()).dedup().copied()
    }

    /// The nodes here that are in `neighbor`, in order: those shared with it, and its ends of inter-domain links.
    pub fn nodes_in(&self, neighbor: DomainId) -> &[ViewNodeIx] {
        self.foreign.get(&neighbor).map_or(&[], Vec::as_slice)
    }

    /// The entry nodes for a path that comes from `previous` (RFC 5441 §4.2).
    pub fn entries_from(&self, previous: DomainId) -> Vec<ViewNodeIx> {
        let mut entries = self.entries.get(&previous).cloned().unwrap_or_default();
        entries.retain(|&at| !self.policy.barred_entries.contains(&self.node(at).id));
        entries
    }
}
