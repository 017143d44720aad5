//! What routing between domains makes known to every PCE: which domains touch, which PCEs serve them, and which
//! domain an address is in.

mod sequences;

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub use self::sequences::{Effort, MAX_SEQUENCE, MAX_WAYPOINTS, SequenceFault, Sequences};
use super::index::{DomainIx, LinkSide};
use super::network::Network;
use crate::ids::{DomainId, Interface};

#[derive(Debug)]
struct DirectoryEntry {
    id: DomainId,
    pces: Vec<SocketAddr>,
    /// The domains that can be entered from this one.
    next: BTreeSet<usize>,
    /// Those from which it can be entered.
    previous: Vec<usize>,
    /// The SRLGs that it has, and some other domain too.
    shared_srlgs: BTreeSet<u32>,
    has_abrs: bool,
    /// Only its borders are known.
    external: bool,
}

/// An interface that other domains know of: one of an ABR, or of an inter-domain link.
#[derive(Clone, Copy, Debug)]
struct BorderInterface {
    router: IpAddr,
    link: BorderLink,
}

#[derive(Clone, Copy, Debug)]
enum BorderLink {
    Inside(DomainIx),
    /// To this router of another domain.
    Toward(IpAddr),
}

#[derive(Debug, Default)]
pub struct Directory {
    entries: Vec<DirectoryEntry>,
    /// The index of each domain in `entries`.
    positions: FxHashMap<DomainId, usize>,
    /// The domains of each router.
    domains_of: FxHashMap<IpAddr, Box<[DomainIx]>>,
    /// From the second ID of each dual-stack router to its first.
    aliases: FxHashMap<IpAddr, IpAddr>,
    borders: FxHashMap<Interface, BorderInterface>,
    /// For the routers that are not listed.
    prefixes: FxHashMap<IpNet, DomainIx>,
    /// The prefix_lengths of those prefixes, longest first.
    prefix_lengths: Vec<u8>,
    has_abrs: bool,
}

impl Directory {
    /// Builds the directory. Failures are left out: two domains still touch while the link between them is down.
    pub fn of(network: &Network) -> Self {
        let entries = entries(network);

        let mut prefixes = FxHashMap::default();
        for (index, domain) in network.domains() {
            for prefix in &domain.prefixes {
                prefixes.insert(prefix.trunc(), index);
            }
        }

        Self {
            prefix_lengths: prefixes.keys().map(IpNet::prefix_len).unique().sorted().rev().collect(),
            prefixes,
            borders: border_interfaces(network),
            has_abrs: entries.iter().any(|entry| entry.has_abrs),
            positions: entries.iter().enumerate().map(|(position, entry)| (entry.id, position)).collect(),
            aliases: network.nodes().filter_map(|(_, node)| Some((node.id6?.into(), node.id))).collect(),
            domains_of: network.nodes().map(|(_, node)| (node.id, node.domains.clone())).collect(),
            entries,
        }
    }

    /// The ID that the router at `address` goes by.
    pub fn canonical(&self, address: IpAddr) -> IpAddr {
        self.aliases.get(&address).copied().unwrap_or(address)
    }

    pub fn domains(&self) -> impl Iterator<Item = DomainId> {
        self.entries.iter().map(|entry| entry.id)
    }

    /// Whether some router is in several domains.
    pub fn has_abrs(&self) -> bool {
        self.has_abrs
    }

    pub fn knows(&self, domain: DomainId) -> bool {
        self.positions.contains_key(&domain)
    }

    /// The domain's PCEs, in the order in which to try them.
    pub fn pces(&self, domain: DomainId) -> &[SocketAddr] {
        self.positions.get(&domain).map_or(&[], |&at| &self.entries[at].pces)
    }

    /// Every PCE, with each domain that it serves.
    pub fn all_pces(&self) -> impl Iterator<Item = (SocketAddr, DomainId)> + Clone {
        self.entries.iter().flat_map(|entry| entry.pces.iter().map(|&pce| (pce, entry.id)))
    }

    /// The domains that can be entered from this one.
    pub fn neighbors(&self, domain: DomainIx) -> impl Iterator<Item = DomainIx> {
        self.entries[domain.at()].next.iter().map(|&next| DomainIx(next as u32))
    }

    /// Returns the IDs of the domains that can be entered from this one.
    pub fn after(&self, domain: DomainId) -> impl Iterator<Item = DomainId> {
        self.entry(domain).into_iter().flat_map(|entry| &entry.next).map(|&next| self.entries[next].id)
    }

    /// The domains from which this one can be entered.
    pub fn before(&self, domain: DomainId) -> impl Iterator<Item = DomainId> {
        self.entry(domain).into_iter().flat_map(|entry| &entry.previous).map(|&previous| self.entries[previous].id)
    }

    /// Returns the domains that the router is in. A router that is not listed is found by the longest matching prefix.
    pub fn domains_of(&self, router: IpAddr) -> impl Iterator<Item = DomainId> + Clone {
        let domains: &[DomainIx] = match self.domains_of.get(&router) {
            Some(domains) => domains,
            None => self.domain_by_prefix(router).map_or(&[], std::slice::from_ref),
        };
        domains.iter().map(|domain| self.entries[domain.at()].id)
    }

    fn domain_by_prefix(&self, router: IpAddr) -> Option<&DomainIx> {
        for &length in &self.prefix_lengths {
            // The length of an IPv6 prefix may be too long for an IPv4 address.
            let Ok(prefix) = IpNet::new(router, length) else { continue };
            if let Some(domain) = self.prefixes.get(&prefix.trunc()) {
                return Some(domain);
            }
        }
        None
    }

    pub fn is_in(&self, router: IpAddr, domain: DomainId) -> bool {
        self.domains_of(router).any(|home| home == domain)
    }

    /// Returns the router whose ID is `interface`, or that has this interface on the border of its domain.
    pub fn router(&self, interface: Interface) -> Option<IpAddr> {
        let id = self.as_router_id(interface);
        if self.domains_of.contains_key(&id) {
            return Some(id);
        }
        Some(self.borders.get(&interface)?.router)
    }

    /// Returns the router ID that `interface` would be, if it names a router.
    fn as_router_id(&self, interface: Interface) -> IpAddr {
        match interface {
            Interface::Numbered(address) => self.canonical(address),
            Interface::Unnumbered { router, .. } => router.into(),
        }
    }

    /// The two routers that are joined by the inter-domain link with this interface.
    pub fn peering(&self, interface: Interface) -> Option<[IpAddr; 2]> {
        match *self.borders.get(&interface)? {
            BorderInterface { router, link: BorderLink::Toward(far) } => Some([router, far]),
            BorderInterface { link: BorderLink::Inside(_), .. } => None,
        }
    }

    /// Returns the domains in which a path may pass the router with this ID, or the link with this interface. The list
    /// is empty if that is not known.
    pub fn domains_of_interface(&self, interface: Interface) -> Vec<DomainId> {
        let Some(border) = self.borders.get(&interface) else {
            return self.domains_of(self.as_router_id(interface)).collect();
        };
        match border.link {
            BorderLink::Inside(domain) => vec![self.entries[domain.at()].id],
            BorderLink::Toward(far) => self.domains_of(border.router).chain(self.domains_of(far)).collect(),
        }
    }

    /// Whether `to` can be entered from `from`.
    pub fn leads(&self, from: DomainId, to: DomainId) -> bool {
        let Some(from) = self.entry(from) else { return false };
        let Some(to) = self.positions.get(&to) else { return false };
        from.next.contains(to)
    }

    /// The SRLGs that the domain is known to share with others.
    pub fn shared_srlgs(&self, domain: DomainId) -> impl Iterator<Item = u32> {
        self.entry(domain).into_iter().flat_map(|entry| entry.shared_srlgs.iter().copied())
    }

    pub fn has_abrs_in(&self, domain: DomainId) -> bool {
        self.entry(domain).is_some_and(|entry| entry.has_abrs)
    }

    /// Whether only the borders of the domain are known, and so not all the interfaces of its ABRs.
    pub fn is_external(&self, domain: DomainId) -> bool {
        self.entry(domain).is_none_or(|entry| entry.external)
    }

    fn entry(&self, domain: DomainId) -> Option<&DirectoryEntry> {
        self.positions.get(&domain).map(|&at| &self.entries[at])
    }
}

/// Returns an entry for each domain, in the network's order.
fn entries(network: &Network) -> Vec<DirectoryEntry> {
    // Start from what each domain declares.
    let mut entries = Vec::new();
    for (_, domain) in network.domains() {
        entries.push(DirectoryEntry {
            id: domain.id,
            pces: domain.pces.clone(),
            next: domain.neighbors.iter().map(|next| next.at()).collect(),
            previous: Vec::new(),
            shared_srlgs: domain.shared_srlgs.iter().copied().collect(),
            has_abrs: false,
            external: domain.external,
        });
    }

    add_abrs(&mut entries, network);
    add_inter_domain_links(&mut entries, network);
    add_shared_srlgs(&mut entries, network);

    // `previous` is the reverse of `next`.
    for from in 0..entries.len() {
        for to in entries[from].next.clone() {
            entries[to].previous.push(from);
        }
    }
    entries
}

/// An ABR leads from each of its domains to each of the others.
fn add_abrs(entries: &mut [DirectoryEntry], network: &Network) {
    for (_, abr) in network.nodes().filter(|(_, node)| node.domains.len() > 1) {
        connect(entries, &abr.domains, &abr.domains);
        for domain in &abr.domains {
            entries[domain.at()].has_abrs = true;
        }
    }
}

/// Each direction of an inter-domain link leads from the domains at one end to those at the other.
fn add_inter_domain_links(entries: &mut [DirectoryEntry], network: &Network) {
    for (_, link) in network.links().filter(|(_, link)| link.domain.is_none()) {
        for side in LinkSide::BOTH {
            if link.directions[side].is_some() {
                connect(entries, &network[link.ends[side]].domains, &network[link.ends[side.opposite()]].domains);
            }
        }
    }
}

fn add_shared_srlgs(entries: &mut [DirectoryEntry], network: &Network) {
    for (_, link) in network.links() {
        for &srlg in link.srlgs.iter().filter(|srlg| network.shared_srlgs().contains(srlg)) {
            for domain in network.seen_from(link) {
                entries[domain.at()].shared_srlgs.insert(srlg);
            }
        }
    }
}

/// Records that each of `targets` can be entered from each of `sources`.
fn connect(entries: &mut [DirectoryEntry], sources: &[DomainIx], targets: &[DomainIx]) {
    for (source, target) in sources.iter().cartesian_product(targets) {
        if source != target {
            entries[source.at()].next.insert(target.at());
        }
    }
}

/// Returns both interfaces of each inter-domain link, and every interface of an ABR.
fn border_interfaces(network: &Network) -> FxHashMap<Interface, BorderInterface> {
    let mut borders = FxHashMap::default();
    for (_, link) in network.links() {
        for side in LinkSide::BOTH {
            let near = &network[link.ends[side]];
            let border_link = match link.domain {
                None => BorderLink::Toward(network[link.ends[side.opposite()]].id),
                Some(domain) if near.domains.len() > 1 => BorderLink::Inside(domain),
                Some(_) => continue,
            };
            borders.insert(link.interfaces[side], BorderInterface { router: near.id, link: border_link });
        }
    }
    borders
}
