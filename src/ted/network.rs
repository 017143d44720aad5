//! The whole network. A PCE is never given this, only a [`View`](super::View) of it.
//!
//! What-if changes alter attributes and `down` marks in place, and remove nothing, so indexes stay valid. A link that a
//! change adds is first planned: it takes its index and its name, and leads nowhere until it is built.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, SocketAddr};
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::attributes::TeAttributes;
use super::domain::Domain;
use super::index::{DomainIx, LinkIx, NodeIx};
use super::link::{Link, LinkDirection};
use super::lookup::NetworkLookup;
use super::node::Node;
use super::policy::PeerGroup;
use super::provenance::Provenance;
use crate::ids::{DomainId, Interface};
use crate::text::{Name, fold};

/// Lets a [`Network`] be indexed by `$index`, and defines the method `$all`, which lists the items with their indexes.
macro_rules! indexed_list {
    ($index:ident, $item:ident, $field:ident, $all:ident) => {
        impl Index<$index> for Network {
            type Output = $item;

            fn index(&self, index: $index) -> &$item {
                &self.$field[index.at()]
            }
        }

        impl IndexMut<$index> for Network {
            fn index_mut(&mut self, index: $index) -> &mut $item {
                &mut self.$field[index.at()]
            }
        }

        impl Network {
            pub fn $all(&self) -> impl ExactSizeIterator<Item = ($index, &$item)> + Clone {
                self.$field.iter().enumerate().map(|(position, item)| ($index(position as u32), item))
            }
        }
    };
}

indexed_list!(DomainIx, Domain, domains, domains);
indexed_list!(NodeIx, Node, nodes, nodes);
indexed_list!(LinkIx, Link, links, links);

/// What a [`Network`] is made from. Names and IDs must be unique and indexes in range.
#[derive(Debug, Default)]
pub struct NetworkParts {
    pub name: Name,
    pub opening: Option<String>,
    pub colors: Vec<Name>,
    pub srlg_names: BTreeMap<u32, Name>,
    pub domains: Vec<Domain>,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
}

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub name: Name,
    /// The request that the console opens with.
    pub opening: Option<String>,
    /// The file of its traffic, from its own folder.
    pub traffic: Option<String>,
    /// A colour's index here is its bit in an affinity mask.
    pub colors: Vec<Name>,
    pub srlg_names: BTreeMap<u32, Name>,
    domains: Vec<Domain>,
    nodes: Vec<Node>,
    links: Vec<Link>,
    /// The links that the file gives no name, in order. Each is called `L` and the number of its row.
    pub unnamed_links: Arc<[LinkIx]>,
    /// How many of the last links come from what-if changes.
    added_links: usize,
    pub failed_srlgs: BTreeSet<u32>,
    pub failed_pces: BTreeSet<SocketAddr>,
    pub provenance: Provenance,
    lookup: Arc<NetworkLookup>,
}

impl From<NetworkParts> for Network {
    fn from(NetworkParts { name, opening, colors, srlg_names, domains, nodes, links }: NetworkParts) -> Self {
        let mut network = Self { name, opening, colors, srlg_names, domains, nodes, links, ..Self::default() };
        network.rebuild_lookup();
        network
    }
}

impl Network {
    /// The link of this name, which is planned if there is none.
    fn rebuild_lookup(&mut self) {
        self.lookup = Arc::new(NetworkLookup::new(&self.domains, &self.nodes, &self.links));
    }

    /// Returns the link with this name. If there is none, it adds a planned link between `ends`.
    pub fn plan_link(&mut self, name: &Name, ends: [NodeIx; 2]) -> LinkIx {
        /// Far above the interface IDs that routers and files use.
        const FIRST_INTERFACE_ID: u32 = 0xE000_0000;

        if let Some(known) = self.link_named(name.raw()) {
            return known;
        }

        let index = LinkIx(self.links.len() as u32);
        let [from, to] = ends.map(|end| &self[end]);
        let common_domain = from.domains.iter().copied().find(|domain| to.domains.contains(domain));
        let id = FIRST_INTERFACE_ID + index.0;
        let interfaces = [from, to].map(|end| Interface::Unnumbered { router: end.router_id, id });

        self.links.push(Link {
            name: name.clone(),
            ends,
            directions: [None, None],
            domain: common_domain,
            srlgs: Box::default(),
            addresses: [None, None],
            interfaces,
            family: None,
            circuit: None,
            down: false,
        });
        self.added_links += 1;
        self.rebuild_lookup();
        index
    }

    /// Whether `link` comes from a what-if change, and not from the topology.
    pub fn is_added(&self, link: LinkIx) -> bool {
        link.at() + self.added_links >= self.links.len()
    }

    /// Builds a planned link, with the same attributes in both directions.
    pub fn build_link(&mut self, link: LinkIx, attributes: &TeAttributes) {
        self[link].directions = [Some(attributes.clone()), Some(attributes.clone())];
        self.rebuild_lookup();
    }

    /// All but those that are only planned.
    pub fn built_links(&self) -> impl Iterator<Item = (LinkIx, &Link)> + Clone {
        self.links().filter(|(_, link)| link.is_built())
    }

    /// The routers that are in `domain` and no other.
    pub fn only_in(&self, domain: DomainIx) -> impl Iterator<Item = NodeIx> {
        self.nodes().filter(move |(_, node)| *node.domains == [domain]).map(|(index, _)| index)
    }

    /// Finds a node by its name, or by its router ID written as text.
    pub fn node_named(&self, name: &str) -> Option<NodeIx> {
        match self.lookup.nodes_by_name.get(fold(name).as_str()) {
            Some(&node) => Some(node),
            None => self.node_with_id(name.parse().ok()?),
        }
    }

    pub fn node_with_id(&self, id: IpAddr) -> Option<NodeIx> {
        self.lookup.nodes_by_id.get(&id).copied()
    }

    pub fn link_named(&self, name: &str) -> Option<LinkIx> {
        self.lookup.links_by_name.get(fold(name).as_str()).copied()
    }

    pub fn domain_named(&self, name: &str) -> Option<DomainIx> {
        self.lookup.domains_by_name.get(fold(name).as_str()).copied()
    }

    pub fn domain_with_id(&self, id: DomainId) -> Option<DomainIx> {
        self.lookup.domains_by_id.get(&id).copied()
    }

    /// Returns a mask with the colour's bit set.
    pub fn color_named(&self, name: &str) -> Option<u32> {
        let name = fold(name);
        self.colors.iter().position(|color| fold(color.raw()) == name).map(|bit| 1 << bit)
    }

    pub fn color_names(&self, mask: u32) -> impl Iterator<Item = &Name> {
        self.colors.iter().enumerate().filter(move |(bit, _)| mask >> bit & 1 == 1).map(|(_, name)| name)
    }

    /// Returns the number of the SRLG that `word` names. Any number is accepted.
    pub fn srlg_named(&self, word: &str) -> Option<u32> {
        if let Ok(id) = word.parse() {
            return Some(id);
        }
        let wanted = fold(word);
        let (&id, _) = self.srlg_names.iter().find(|(_, name)| fold(name.raw()) == wanted)?;
        Some(id)
    }

    /// An SRLG's name, or its number if it has none.
    pub fn srlg_name(&self, id: u32) -> Name {
        self.srlg_names.get(&id).cloned().unwrap_or_else(|| Name::new(&id.to_string()))
    }

    /// Returns the links that are one physical link with `link`, including `link` itself.
    pub fn same_circuit_links(&self, link: LinkIx) -> Vec<LinkIx> {
        let Some(circuit) = &self[link].circuit else { return vec![link] };
        let by_circuit = self.lookup.links_by_circuit.get_or_init(|| self.group_links_by_circuit());
        by_circuit.get(circuit.raw()).cloned().unwrap_or_default()
    }

    fn group_links_by_circuit(&self) -> FxHashMap<String, Vec<LinkIx>> {
        let mut by_circuit = FxHashMap::<String, Vec<LinkIx>>::default();
        for (index, link) in self.links() {
            if let Some(circuit) = &link.circuit {
                by_circuit.entry(circuit.raw().into()).or_default().push(index);
            }
        }
        by_circuit
    }

    pub fn is_same_circuit(&self, one: LinkIx, two: LinkIx) -> bool {
        one == two || (self[one].circuit.is_some() && self[one].circuit == self[two].circuit)
    }

    pub fn node_label(&self, node: NodeIx) -> u32 {
        self.lookup.labels.nodes[node.at()]
    }

    /// Returns the nodes that have this label, in file order. There may be several, as each AS assigns labels itself.
    pub fn nodes_with_label(&self, label: u32) -> &[NodeIx] {
        let by_label = self.lookup.nodes_by_label.get_or_init(|| self.group_nodes_by_label());
        by_label.get(&label).map_or(&[], Vec::as_slice)
    }

    fn group_nodes_by_label(&self) -> FxHashMap<u32, Vec<NodeIx>> {
        let mut by_label = FxHashMap::<u32, Vec<NodeIx>>::default();
        for (node, _) in self.nodes() {
            by_label.entry(self.node_label(node)).or_default().push(node);
        }
        by_label
    }

    /// The label that sends a packet over `link` from its end `side`.
    pub fn adjacency_label(&self, link: LinkIx, side: usize) -> u32 {
        self.lookup.labels.links[link.at()][side]
    }

    /// Returns the built links that end at `node`, in file order.
    pub fn links_at(&self, node: NodeIx) -> &[LinkIx] {
        &self.lookup.links_at[node.at()]
    }

    pub fn links_between(&self, a: NodeIx, b: NodeIx) -> impl Iterator<Item = LinkIx> {
        self.links_at(a).iter().copied().filter(move |&link| self[link].other_end(a) == b)
    }

    /// The link at `node` that has `interface` at either end.
    pub fn link_from(&self, node: NodeIx, interface: Interface) -> Option<LinkIx> {
        self.link_with(interface).map(|(link, _)| link).filter(|&link| self[link].ends.contains(&node))
    }

    /// Returns the link that has this interface, and which of its ends that is.
    pub fn link_with(&self, interface: Interface) -> Option<(LinkIx, usize)> {
        let by_interface = self.lookup.ends_by_interface.get_or_init(|| self.index_ends_by_interface());
        by_interface.get(&interface).copied()
    }

    fn index_ends_by_interface(&self) -> FxHashMap<Interface, (LinkIx, usize)> {
        let mut by_interface = FxHashMap::default();
        by_interface.reserve(2 * self.links.len());
        for (index, link) in self.links() {
            for (side, &interface) in link.interfaces.iter().enumerate() {
                by_interface.insert(interface, (index, side));
            }
        }
        by_interface
    }

    /// Returns the link ends that have this address, but are unnumbered on the wire because it is not unique.
    pub fn ends_sharing(&self, address: IpAddr) -> &[(LinkIx, usize)] {
        let by_address = self.lookup.ends_by_duplicate_address.get_or_init(|| self.group_ends_by_duplicate_address());
        by_address.get(&address).map_or(&[], Vec::as_slice)
    }

    fn group_ends_by_duplicate_address(&self) -> FxHashMap<IpAddr, Vec<(LinkIx, usize)>> {
        let mut by_address = FxHashMap::<IpAddr, Vec<_>>::default();
        for (index, link) in self.links() {
            for side in 0..2 {
                if let Some(address) = link.addresses[side]
                    && link.interfaces[side].address().is_none()
                {
                    by_address.entry(address).or_default().push((index, side));
                }
            }
        }
        by_address
    }

    /// Every SRLG that some link is in, with its links.
    pub fn srlgs(&self) -> &BTreeMap<u32, Vec<LinkIx>> {
        self.lookup.links_by_srlg.get_or_init(|| self.group_links_by_srlg())
    }

    fn group_links_by_srlg(&self) -> BTreeMap<u32, Vec<LinkIx>> {
        let mut by_srlg = BTreeMap::<u32, Vec<LinkIx>>::new();
        for (index, link) in self.links() {
            for &srlg in &link.srlgs {
                by_srlg.entry(srlg).or_default().push(index);
            }
        }
        by_srlg
    }

    /// The SRLGs that more than one domain sees.
    pub fn shared_srlgs(&self) -> &BTreeSet<u32> {
        self.lookup.shared_srlgs.get_or_init(|| self.find_shared_srlgs())
    }

    fn find_shared_srlgs(&self) -> BTreeSet<u32> {
        let mut shared = BTreeSet::new();
        for domain in &self.domains {
            shared.extend(&domain.shared_srlgs);
        }

        // An SRLG is also shared as soon as a second domain sees one of its links.
        let mut first_domain_to_see = FxHashMap::default();
        for link in &self.links {
            for &srlg in &link.srlgs {
                for domain in self.seen_from(link) {
                    let first = *first_domain_to_see.entry(srlg).or_insert(domain);
                    if first != domain {
                        shared.insert(srlg);
                    }
                }
            }
        }
        shared
    }

    pub fn attributes(&self, direction: LinkDirection) -> Option<&TeAttributes> {
        self[direction.link()].directions[direction.side()].as_ref()
    }

    /// Returns the node at which the direction starts, and the node to which it leads.
    pub fn ends(&self, direction: LinkDirection) -> [NodeIx; 2] {
        let ends = self[direction.link()].ends;
        [ends[direction.side()], ends[direction.back().side()]]
    }

    pub fn is_up(&self, link: &Link) -> bool {
        link.is_built() && !self.has_failed(link) && link.ends.iter().all(|&end| !self[end].down)
    }

    /// Whether the link is down by itself or with an SRLG, whatever the state of its ends.
    pub fn has_failed(&self, link: &Link) -> bool {
        link.down || link.srlgs.iter().any(|srlg| self.failed_srlgs.contains(srlg))
    }

    /// Whether `node` is in `domain` or, if that is a whole AS, in a part of it.
    pub fn is_in(&self, node: NodeIx, domain: DomainId) -> bool {
        self[node].domains.iter().any(|&home| domain.covers(self[home].id))
    }

    /// Returns the domains whose PCEs know of `link`: its domain, or those at both ends of an inter-domain link.
    pub fn seen_from<'a>(&'a self, link: &'a Link) -> impl Iterator<Item = DomainIx> + 'a {
        let [first, second]: [&[DomainIx]; 2] = match &link.domain {
            Some(domain) => [std::slice::from_ref(domain), &[]],
            None => link.ends.map(|end| &*self[end].domains),
        };
        first.iter().chain(second).copied()
    }

    /// Whether another domain can enter or be entered at `node`.
    pub fn is_border(&self, node: NodeIx) -> bool {
        self[node].domains.len() > 1 || self.links_at(node).iter().any(|&link| self[link].domain.is_none())
    }

    /// Returns a direction of `link` in the common scale and colours. Both operators agree on an inter-domain link, so
    /// that is returned as written.
    pub fn normalized(&self, link: &Link, side: usize) -> Option<TeAttributes> {
        let mut attributes = link.directions[side].clone()?;
        if let Some(domain) = link.domain {
            self[domain].normalize(&mut attributes);
        }
        Some(attributes)
    }

    /// A router's name, or the address if no router has it.
    pub fn router_name(&self, id: IpAddr) -> Name {
        self.node_with_id(id).map_or_else(|| Name::new(&id.to_string()), |node| self[node].name.clone())
    }

    /// Returns a group of peers as a topology file writes it.
    pub fn peers_label(&self, who: PeerGroup) -> String {
        match who {
            PeerGroup::Domain(id) => self.domain_name(id).raw().into(),
            PeerGroup::Net(net) => net.to_string(),
            PeerGroup::Loopback | PeerGroup::Routers | PeerGroup::Pces => {
                let named = PeerGroup::GROUPS.into_iter().find(|&(_, group)| group == who);
                named.map_or("", |(word, _)| word).into()
            }
        }
    }

    /// A domain's name, or its numbers if it is not in this network.
    pub fn domain_name(&self, id: DomainId) -> Name {
        self.domain_with_id(id).map_or_else(|| Name::new(&id.to_string()), |domain| self[domain].name.clone())
    }
}
