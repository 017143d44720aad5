//! All that one domain's PCE knows of the topology: its nodes and links, and its inter-domain links with their far
//! ends. A view has no names and no way back to the [`Network`].

use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr};
use std::sync::OnceLock;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::attributes::TeAttributes;
use super::index::{DomainIx, LinkIx, LinkSide, NodeIx, typed_index};
use super::labels::Srgb;
use super::link::{Family, Link};
use super::network::Network;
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
        match self.srgb {
            Some(srgb) => srgb.label(target.sid_index?),
            None => Some(target.sid),
        }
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
    pub unscaled_igp: [u32; 2],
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
    /// Returns the view of each of `network`'s domains, in order.
    pub fn all(network: &Network) -> Vec<Self> {
        let mut nodes_by_domain = vec![Vec::new(); network.domains().len()];
        for (index, node) in network.nodes() {
            for domain in &node.domains {
                nodes_by_domain[domain.at()].push(index);
            }
        }

        let mut links_by_domain = vec![Vec::new(); network.domains().len()];
        for (index, link) in network.links() {
            for domain in network.seen_from(link) {
                links_by_domain[domain.at()].push(index);
            }
        }

        let shared_srlgs = network.shared_srlgs();
        let mut views = Vec::with_capacity(network.domains().len());
        for (domain, _) in network.domains() {
            let mut view = Self::build(network, domain, &nodes_by_domain[domain.at()], &links_by_domain[domain.at()]);
            let srlgs = view.links.iter().flat_map(|link| &link.srlgs);
            view.shared_srlgs = srlgs.copied().filter(|srlg| shared_srlgs.contains(srlg)).collect();
            views.push(view);
        }
        views
    }

    /// What an all-seeing PCE in `domain` would hold. Its nodes and links keep their indexes in `network`.
    pub fn flat(network: &Network, domain: DomainIx) -> Self {
        let nodes: Vec<NodeIx> = network.nodes().map(|(index, _)| index).collect();
        let links: Vec<LinkIx> = network.links().map(|(index, _)| index).collect();
        Self::build(network, domain, &nodes, &links)
    }

    /// Builds a view in which `nodes` are inside. Any other end of one of `links` is added as a far end.
    fn build(network: &Network, domain: DomainIx, nodes: &[NodeIx], links: &[LinkIx]) -> Self {
        let mut view = Self {
            id: network[domain].id,
            confidential: network[domain].confidential,
            policy: network[domain].policy.clone(),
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
            view.add_inside_node(network, domain, node);
        }
        for &link in links {
            view.add_link(network, link);
        }

        // A node is listed once for each link that enters at it.
        for entries in view.entries.values_mut() {
            entries.sort_unstable();
            entries.dedup();
        }
        view
    }

    fn add_inside_node(&mut self, network: &Network, domain: DomainIx, node: NodeIx) {
        let index = self.find_or_add_node(network, node, true);

        // A path from any other domain of the node can enter here.
        for &other in &network[node].domains {
            if other != domain {
                self.entries.entry(network[other].id).or_default().push(index);
            }
        }

        // A request may name an ABR by an interface that is outside this domain.
        if self.node(index).shared {
            for &link in network.links_at(node) {
                let link = &network[link];
                if link.domain != Some(domain)
                    && let Some(side) = link.side(node)
                {
                    self.abr_interfaces.insert(link.interfaces[side], index);
                }
            }
        }
    }

    /// Returns the node's index in this view. `inside` applies only if the node has to be added.
    fn find_or_add_node(&mut self, network: &Network, network_index: NodeIx, inside: bool) -> ViewNodeIx {
        let node = &network[network_index];
        let index = match self.by_id.entry(node.id) {
            Entry::Occupied(known) => return *known.get(),
            Entry::Vacant(slot) => *slot.insert(self.nodes.next_key()),
        };

        self.has_overload |= node.overload;
        for &domain in &node.domains {
            let domain_id = network[domain].id;
            if domain_id != self.id {
                self.foreign.entry(domain_id).or_default().push(index);
            }
        }

        let shared = node.domains.len() > 1;
        self.nodes.push(ViewNode {
            id: node.id,
            router_id: node.router_id,
            sid: network.node_label(network_index),
            srgb: node.srgb,
            sid_index: node.sid_index(),
            overload: node.overload,
            inside,
            shared,
            border: shared,
        });
        index
    }

    /// Adds a link, and any end of it that is not in the view yet. A link that is down has no usable direction.
    fn add_link(&mut self, network: &Network, index: LinkIx) {
        let link = &network[index];
        let ends = link.ends.map(|end| self.find_or_add_node(network, end, false));
        let directions =
            if network.is_up(link) { [0, 1].map(|side| network.normalized(link, side)) } else { [None, None] };

        // Both ends of an inter-domain link are border nodes. An inside end is an entry node if the link leads to it.
        let inter_domain = link.domain.is_none();
        if inter_domain {
            for side in LinkSide::BOTH {
                let target = ends[side.opposite()];
                self.nodes[target].border = true;
                if directions[side].is_some() && self.nodes[target].inside {
                    for &source_domain in &network[link.ends[side]].domains {
                        self.entries.entry(network[source_domain].id).or_default().push(target);
                    }
                }
            }
        }

        // A circuit is identified by the first of its links.
        let circuit = if link.circuit.is_some() { network.same_circuit_links(index).first().copied() } else { None };
        self.links.push(ViewLink {
            ends,
            interfaces: link.interfaces,
            shared_addresses: shared_addresses(link),
            directions,
            srlgs: link.srlgs.clone(),
            inter_domain,
            family: link.family,
            circuit,
            labels: [0, 1].map(|side| network.adjacency_label(index, side)),
            unscaled_igp: [0, 1].map(|side| link.directions[side].as_ref().map_or(0, |attributes| attributes.igp)),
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
        self.by_interface.get_or_init(|| self.index_ends_by_interface()).get(&interface).copied()
    }

    fn index_ends_by_interface(&self) -> FxHashMap<Interface, (ViewLinkIx, LinkSide)> {
        let mut by_interface = FxHashMap::default();
        by_interface.reserve(2 * self.links.len());
        for (index, link) in self.links.iter_enumerated() {
            for side in LinkSide::BOTH {
                by_interface.insert(link.interfaces[side], (index, side));
            }
        }
        by_interface
    }

    /// The index of the router that has this interface.
    pub fn owner(&self, interface: Interface) -> Option<ViewNodeIx> {
        match self.link_with(interface) {
            Some((link, side)) => Some(self.link(link).ends[side]),
            None => self.abr_interfaces.get(&interface).copied(),
        }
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

    /// Returns the links that are in this SRLG.
    pub fn links_in(&self, srlg: u32) -> &[ViewLinkIx] {
        self.by_srlg.get_or_init(|| self.group_links_by_srlg()).get(&srlg).map_or(&[], Vec::as_slice)
    }

    fn group_links_by_srlg(&self) -> FxHashMap<u32, Vec<ViewLinkIx>> {
        let mut by_srlg = FxHashMap::<u32, Vec<ViewLinkIx>>::default();
        for (index, link) in self.links.iter_enumerated() {
            for &srlg in &link.srlgs {
                by_srlg.entry(srlg).or_default().push(index);
            }
        }
        by_srlg
    }

    /// Returns the ID of the inside router that sends from `address`. That may be its ID, the 32-bit ID of an IPv6
    /// router, or the address of one of its interfaces.
    pub fn router_at(&self, address: IpAddr) -> Option<IpAddr> {
        if let Some(index) = self.find_inside(address) {
            return Some(self.node(index).id);
        }
        if let Some(node) = self.nodes.iter().find(|node| node.inside && address == node.router_id) {
            return Some(node.id);
        }
        let owner = self.node(self.owner(Interface::Numbered(address))?);
        owner.inside.then_some(owner.id)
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

/// Returns the addresses of both ends, if they are known and the link's interfaces do not already show them.
fn shared_addresses(link: &Link) -> Option<Box<[IpAddr; 2]>> {
    let [Some(from), Some(to)] = link.addresses else { return None };
    if link.interfaces.map(Interface::address) == link.addresses {
        return None;
    }
    Some(Box::new([from, to]))
}
