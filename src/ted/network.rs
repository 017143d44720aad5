//! The whole network. A PCE is never given this, only a [`View`](super::View) of it.
//!
//! What-if changes alter attributes and `down` marks in place, and remove nothing, so indexes stay valid. A link that a
//! change adds is first planned: it takes its place and its name, and leads nowhere until it is built.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::ops::{Index, IndexMut};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use ipnet::IpNet;
use rustc_hash::FxHashMap;

use super::attributes::TeAttributes;
use super::labels::{Labels, Srgb};
use super::link::{Direction, Link};
use super::policy::{Credentials, Policy, Who};
use crate::ids::{DomainId, Interface};
use crate::text::{Name, fold};

macro_rules! index_type {
    ($index:ident, $item:ident, $field:ident, $all:ident) => {
        #[doc = concat!("A place in [`Network`]'s `", stringify!($field), "`.")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $index(pub u32);

        impl $index {
            pub fn at(self) -> usize {
                self.0 as usize
            }
        }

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
                self.$field.iter().enumerate().map(|(at, item)| ($index(at as u32), item))
            }
        }
    };
}

index_type!(DomainIx, Domain, domains, domains);
index_type!(NodeIx, Node, nodes, nodes);
index_type!(LinkIx, Link, links, links);

#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub name: Name,
    pub id: DomainId,
    pub confidential: bool,
    /// The PCEs that serve it, in the order in which they are tried. Never empty.
    pub pces: Vec<SocketAddr>,
    pub policy: Policy,
    /// Factors that bring its TE and IGP metrics to the common scale (RFC 5441 §13).
    pub te_scale: f64,
    pub igp_scale: f64,
    /// Its own colours, each with the common colour that it stands for (RFC 5441 §3), as bit numbers.
    pub color_map: Vec<(u8, u8)>,
    pub credentials: Credentials,
    /// Its PCEs are reached over TCP instead of being embedded. The command line says so, never the file.
    pub remote: bool,
    /// Another operator's: the file holds only its borders, and the next three stand in for the rest.
    pub external: bool,
    /// Where its other routers' IDs are.
    pub prefixes: Vec<IpNet>,
    /// Domains that can be entered from it, besides those that the links show.
    pub neighbors: Vec<DomainIx>,
    /// SRLGs that it shares with other domains, besides those that the links show.
    pub shared_srlgs: Vec<u32>,
    /// Its routers exist, so a label that the topology leaves out is not one that they have.
    pub real: bool,
    /// What every answer that depends on it has to be read with.
    pub caveats: Vec<String>,
}

/// Degrees east and north.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub lon: f64,
    pub lat: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub name: Name,
    pub id: IpAddr,
    /// The second ID of a dual-stack router.
    pub id6: Option<Ipv6Addr>,
    /// The 32-bit ID that unnumbered interfaces need (RFC 3477): `id` itself if that is IPv4.
    pub router_id: Ipv4Addr,
    /// Never empty; an ABR has several.
    pub domains: Box<[DomainIx]>,
    pub place: Option<Place>,
    /// Its label, in its own SRGB if it has one.
    pub sid: Option<u32>,
    pub srgb: Option<Srgb>,
    /// A path may start or end at it, but not pass it.
    pub overload: bool,
    /// Failed by a what-if change.
    pub down: bool,
}

impl Node {
    pub fn sid_index(&self) -> Option<u32> {
        self.srgb?.index(self.sid?)
    }
}

/// What a [`Network`] is made from. Names and IDs must be unique and indexes in range.
#[derive(Debug, Default)]
pub struct Parts {
    pub name: Name,
    pub opening: Option<String>,
    pub colors: Vec<Name>,
    pub srlg_names: BTreeMap<u32, Name>,
    pub domains: Vec<Domain>,
    pub nodes: Vec<Node>,
    pub links: Vec<Link>,
}

/// What an import read and derived, and what it skipped.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    pub notes: Vec<String>,
    pub warnings: Vec<String>,
    /// Whether the file holds its own traffic.
    pub has_traffic: bool,
    pub feed: Option<Feed>,
}

/// The state of the live feed that a network came by.
#[derive(Clone, Debug)]
pub struct Feed {
    /// When it last changed, or was lost.
    pub since: Instant,
    /// What changed then.
    pub change: String,
    /// Whether the network is from before the session was lost, in whole or in part.
    pub is_stale: bool,
    /// Whether the speaker has yet to show that it has sent all its routes.
    pub may_be_partial: bool,
}

impl Feed {
    pub const PARTIAL_WARNING: &str = "the BGP-LS speaker has not sent End-of-RIB, so routers and links may be missing; enable graceful restart on it";

    /// Whether the network is known to be all that the speaker has now.
    pub fn is_current(&self) -> bool {
        !self.is_stale && !self.may_be_partial
    }
}

#[derive(Clone, Debug, Default)]
pub struct Network {
    pub name: Name,
    /// The request that the console opens with.
    pub opening: Option<String>,
    /// The file of its traffic, from its own folder.
    pub traffic: Option<String>,
    /// A colour's place here is its bit in an affinity mask.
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
    lookup: Arc<Lookup>,
}

/// The indexes into a network. Those that few runs need are made when first asked for.
#[derive(Debug, Default)]
struct Lookup {
    domains: FxHashMap<Box<str>, DomainIx>,
    domain_ids: FxHashMap<DomainId, DomainIx>,
    nodes: FxHashMap<Box<str>, NodeIx>,
    links: FxHashMap<Box<str>, LinkIx>,
    ids: FxHashMap<IpAddr, NodeIx>,
    /// The links at each node, in file order.
    incident: Vec<Box<[LinkIx]>>,
    labels: Labels,
    labelled: OnceLock<FxHashMap<u32, Vec<NodeIx>>>,
    /// Each link end by its name on the wire, and by its address where that is not unique.
    ends: OnceLock<FxHashMap<Interface, (LinkIx, usize)>>,
    repeated: OnceLock<FxHashMap<IpAddr, Vec<(LinkIx, usize)>>>,
    srlgs: OnceLock<BTreeMap<u32, Vec<LinkIx>>>,
    shared_srlgs: OnceLock<BTreeSet<u32>>,
    circuits: OnceLock<FxHashMap<String, Vec<LinkIx>>>,
}

impl Lookup {
    fn of(network: &Network) -> Self {
        let mut incident = vec![Vec::new(); network.nodes.len()];
        for (index, link) in network.links() {
            link.ends.iter().for_each(|end| incident[end.at()].push(index));
        }
        let mut incident: Vec<_> = incident.into_iter().map(Vec::into_boxed_slice).collect();
        // A planned link has its labels already, so that those of the others do not depend on whether it is built.
        let labels = Labels::new(&network.nodes, &network.links, &incident);
        for end in network.links.iter().filter(|link| !link.is_built()).flat_map(|link| link.ends) {
            incident[end.at()] = incident[end.at()].iter().copied().filter(|&link| network[link].is_built()).collect();
        }
        let ids = |(index, node): (NodeIx, &Node)| {
            [node.id].into_iter().chain(node.id6.map(IpAddr::V6)).map(move |id| (id, index))
        };
        Self {
            domains: network.domains().map(|(index, domain)| (fold(domain.name.raw()).into(), index)).collect(),
            domain_ids: network.domains().map(|(index, domain)| (domain.id, index)).collect(),
            nodes: network.nodes().map(|(index, node)| (fold(node.name.raw()).into(), index)).collect(),
            links: network.links().map(|(index, link)| (fold(link.name.raw()).into(), index)).collect(),
            ids: network.nodes().flat_map(ids).collect(),
            labels,
            incident,
            ..Self::default()
        }
    }
}

impl From<Parts> for Network {
    fn from(Parts { name, opening, colors, srlg_names, domains, nodes, links }: Parts) -> Self {
        let mut network = Self { name, opening, colors, srlg_names, domains, nodes, links, ..Self::default() };
        network.lookup = Arc::new(Lookup::of(&network));
        network
    }
}

impl Network {
    /// The link of this name, which is planned if there is none.
    pub fn plan_link(&mut self, name: &Name, ends: [NodeIx; 2]) -> LinkIx {
        /// Far above the interface IDs that routers and files use.
        const FIRST_ID: u32 = 0xE000_0000;
        if let Some(known) = self.link_named(name.raw()) {
            return known;
        }
        let (index, [from, to]) = (LinkIx(self.links.len() as u32), ends.map(|end| &self[end]));
        let domain = from.domains.iter().copied().find(|domain| to.domains.contains(domain));
        let interfaces = [from, to].map(|end| Interface::Unnumbered { router: end.router_id, id: FIRST_ID + index.0 });
        let (directions, srlgs, addresses, family, circuit, down) = Default::default();
        self.links.push(Link {
            name: name.clone(),
            ends,
            directions,
            domain,
            srlgs,
            addresses,
            interfaces,
            family,
            circuit,
            down,
        });
        self.added_links += 1;
        self.lookup = Arc::new(Lookup::of(self));
        index
    }

    /// Whether `link` comes from a what-if change, and not from the topology.
    pub fn is_added(&self, link: LinkIx) -> bool {
        link.at() + self.added_links >= self.links.len()
    }

    /// Builds a planned link, alike in both directions.
    pub fn build_link(&mut self, link: LinkIx, way: &TeAttributes) {
        self[link].directions = [Some(way.clone()), Some(way.clone())];
        self.lookup = Arc::new(Lookup::of(self));
    }

    /// All but those that are only planned.
    pub fn built_links(&self) -> impl Iterator<Item = (LinkIx, &Link)> + Clone {
        self.links().filter(|(_, link)| link.is_built())
    }

    /// The routers that are in `domain` and no other.
    pub fn only_in(&self, domain: DomainIx) -> impl Iterator<Item = NodeIx> {
        self.nodes().filter(move |(_, node)| *node.domains == [domain]).map(|(index, _)| index)
    }

    /// By name, or by router ID.
    pub fn node_named(&self, name: &str) -> Option<NodeIx> {
        self.lookup.nodes.get(fold(name).as_str()).copied().or_else(|| self.node_with_id(name.parse().ok()?))
    }

    pub fn node_with_id(&self, id: IpAddr) -> Option<NodeIx> {
        self.lookup.ids.get(&id).copied()
    }

    pub fn link_named(&self, name: &str) -> Option<LinkIx> {
        self.lookup.links.get(fold(name).as_str()).copied()
    }

    pub fn domain_named(&self, name: &str) -> Option<DomainIx> {
        self.lookup.domains.get(fold(name).as_str()).copied()
    }

    pub fn domain_with_id(&self, id: DomainId) -> Option<DomainIx> {
        self.lookup.domain_ids.get(&id).copied()
    }

    /// The colour's bit.
    pub fn color_named(&self, name: &str) -> Option<u32> {
        let name = fold(name);
        self.colors.iter().position(|color| fold(color.raw()) == name).map(|bit| 1 << bit)
    }

    pub fn color_names(&self, mask: u32) -> impl Iterator<Item = &Name> {
        self.colors.iter().enumerate().filter(move |(bit, _)| mask >> bit & 1 == 1).map(|(_, name)| name)
    }

    /// By name, or by number.
    pub fn srlg_named(&self, word: &str) -> Option<u32> {
        let name = fold(word);
        word.parse()
            .ok()
            .or_else(|| self.srlg_names.iter().find(|known| fold(known.1.raw()) == name).map(|known| *known.0))
    }

    /// An SRLG's name, or its number if it has none.
    pub fn srlg_name(&self, id: u32) -> Name {
        self.srlg_names.get(&id).cloned().unwrap_or_else(|| Name::new(&id.to_string()))
    }

    /// The links that are one physical link with `link`, itself among them.
    pub fn twins(&self, link: LinkIx) -> Vec<LinkIx> {
        let Some(circuit) = &self[link].circuit else { return vec![link] };
        let index = || {
            let mut circuits = FxHashMap::<String, Vec<LinkIx>>::default();
            for (index, circuit) in self.links().filter_map(|(index, link)| Some((index, link.circuit.as_ref()?))) {
                circuits.entry(circuit.raw().into()).or_default().push(index);
            }
            circuits
        };
        self.lookup.circuits.get_or_init(index).get(circuit.raw()).cloned().unwrap_or_default()
    }

    pub fn is_twin(&self, one: LinkIx, two: LinkIx) -> bool {
        one == two || (self[one].circuit.is_some() && self[one].circuit == self[two].circuit)
    }

    pub fn node_label(&self, node: NodeIx) -> u32 {
        self.lookup.labels.nodes[node.at()]
    }

    /// In file order. There may be several, as each AS numbers its own.
    pub fn nodes_with_label(&self, label: u32) -> &[NodeIx] {
        let index = || {
            let mut nodes = FxHashMap::<u32, Vec<NodeIx>>::default();
            self.nodes().for_each(|(node, _)| nodes.entry(self.node_label(node)).or_default().push(node));
            nodes
        };
        self.lookup.labelled.get_or_init(index).get(&label).map_or(&[], Vec::as_slice)
    }

    /// The label that sends a packet over `link` from its end `side`.
    pub fn adjacency_label(&self, link: LinkIx, side: usize) -> u32 {
        self.lookup.labels.links[link.at()][side]
    }

    /// Those that are built.
    pub fn links_at(&self, node: NodeIx) -> &[LinkIx] {
        &self.lookup.incident[node.at()]
    }

    pub fn links_between(&self, a: NodeIx, b: NodeIx) -> impl Iterator<Item = LinkIx> {
        self.links_at(a).iter().copied().filter(move |&link| self[link].other_end(a) == b)
    }

    /// The link at `node` that has `interface` at either end.
    pub fn link_from(&self, node: NodeIx, interface: Interface) -> Option<LinkIx> {
        self.link_with(interface).map(|(link, _)| link).filter(|&link| self[link].ends.contains(&node))
    }

    fn link_ends(&self) -> impl Iterator<Item = (LinkIx, &Link, usize)> {
        self.links().flat_map(|(index, link)| [(index, link, 0), (index, link, 1)])
    }

    /// The link that has this interface, and which of its ends that is.
    pub fn link_with(&self, interface: Interface) -> Option<(LinkIx, usize)> {
        let index = || self.link_ends().map(|(index, link, side)| (link.interfaces[side], (index, side))).collect();
        self.lookup.ends.get_or_init(index).get(&interface).copied()
    }

    /// The link ends that have this address, but are unnumbered on the wire as it is not unique.
    pub fn ends_sharing(&self, address: IpAddr) -> &[(LinkIx, usize)] {
        let index = || {
            let mut ends = FxHashMap::<IpAddr, Vec<_>>::default();
            for (index, link, side) in self.link_ends() {
                if let (Some(address), None) = (link.addresses[side], link.interfaces[side].address()) {
                    ends.entry(address).or_default().push((index, side));
                }
            }
            ends
        };
        self.lookup.repeated.get_or_init(index).get(&address).map_or(&[], Vec::as_slice)
    }

    /// Every SRLG that some link is in, with its links.
    pub fn srlgs(&self) -> &BTreeMap<u32, Vec<LinkIx>> {
        self.lookup.srlgs.get_or_init(|| {
            let mut srlgs = BTreeMap::<u32, Vec<LinkIx>>::new();
            for (index, link) in self.links() {
                link.srlgs.iter().for_each(|&srlg| srlgs.entry(srlg).or_default().push(index));
            }
            srlgs
        })
    }

    /// The SRLGs that more than one domain sees.
    pub fn shared_srlgs(&self) -> &BTreeSet<u32> {
        self.lookup.shared_srlgs.get_or_init(|| self.find_shared_srlgs())
    }

    fn find_shared_srlgs(&self) -> BTreeSet<u32> {
        let mut shared: BTreeSet<u32> =
            self.domains.iter().flat_map(|domain| domain.shared_srlgs.iter().copied()).collect();
        let mut first_seen = FxHashMap::default();
        for link in &self.links {
            for &srlg in &link.srlgs {
                if self.seen_from(link).any(|domain| *first_seen.entry(srlg).or_insert(domain) != domain) {
                    shared.insert(srlg);
                }
            }
        }
        shared
    }

    pub fn attributes(&self, direction: Direction) -> Option<&TeAttributes> {
        self[direction.link()].directions[direction.side()].as_ref()
    }

    /// Where it starts, and where it leads.
    pub fn ends(&self, direction: Direction) -> [NodeIx; 2] {
        [direction.side(), 1 - direction.side()].map(|side| self[direction.link()].ends[side])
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

    /// The domains whose PCEs know of `link`: its own, or those at both ends of an inter-domain link.
    pub fn seen_from<'a>(&'a self, link: &'a Link) -> impl Iterator<Item = DomainIx> + 'a {
        let ends = if link.domain.is_some() { &[] } else { &link.ends[..] };
        link.domain.into_iter().chain(ends.iter().flat_map(|&end| self[end].domains.iter().copied()))
    }

    /// Whether another domain can enter or be entered at `node`.
    pub fn is_border(&self, node: NodeIx) -> bool {
        self[node].domains.len() > 1 || self.links_at(node).iter().any(|&link| self[link].domain.is_none())
    }

    /// A direction of `link` in the common scale and colours. Both operators agree on an inter-domain link, so it
    /// is taken as written.
    pub fn normalized(&self, link: &Link, side: usize) -> Option<TeAttributes> {
        let mut way = link.directions[side].clone()?;
        if let Some(domain) = link.domain.map(|domain| &self[domain]) {
            let scale = |metric: u32, factor: f64| (f64::from(metric) * factor).round() as u32;
            (way.te, way.igp) = (scale(way.te, domain.te_scale), scale(way.igp, domain.igp_scale));
            let mapped = domain.color_map.iter().filter(|(own, _)| way.colors >> own & 1 == 1);
            let (own, common) = mapped.fold((0, 0), |(own, common), pair| (own | 1 << pair.0, common | 1 << pair.1));
            way.colors = way.colors & !own | common;
        }
        Some(way)
    }

    /// A router's name, or the address if no router has it.
    pub fn router_name(&self, id: IpAddr) -> Name {
        self.node_with_id(id).map_or_else(|| Name::new(&id.to_string()), |node| self[node].name.clone())
    }

    /// A group of peers as a topology file writes it.
    pub fn peers_label(&self, who: Who) -> String {
        match who {
            Who::Domain(id) => self.domain_name(id).raw().into(),
            Who::Net(net) => net.to_string(),
            group => Who::GROUPS.iter().filter(|known| known.1 == group).map(|known| known.0).collect(),
        }
    }

    /// A domain's name, or its numbers if it is not in this network.
    pub fn domain_name(&self, id: DomainId) -> Name {
        self.domain_with_id(id).map_or_else(|| Name::new(&id.to_string()), |domain| self[domain].name.clone())
    }
}
