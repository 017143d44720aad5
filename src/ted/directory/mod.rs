//! What routing between domains tells every PCE: which domains touch, who serves them, and where an address lives.

mod sequences;

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

pub use self::sequences::{Effort, MAX_SEQUENCE, MAX_WAYPOINTS, SequenceFault, Sequences};
use super::link::Link;
use super::network::{DomainIx, Network};
use crate::ids::{DomainId, Interface};

#[derive(Debug)]
struct Entry {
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
struct Border {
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
    entries: Vec<Entry>,
    places: FxHashMap<DomainId, usize>,
    homes: FxHashMap<IpAddr, Box<[DomainIx]>>,
    /// From the second ID of each dual-stack router to its first.
    aliases: FxHashMap<IpAddr, IpAddr>,
    borders: FxHashMap<Interface, Border>,
    /// For the routers that are not listed.
    prefixes: FxHashMap<IpNet, DomainIx>,
    /// The lengths of those prefixes, longest first.
    lengths: Vec<u8>,
    has_abrs: bool,
}

impl Directory {
    /// Failures are left out: two domains still touch while the link between them is down.
    pub fn of(network: &Network) -> Self {
        let mut entries: Vec<Entry> = network
            .domains()
            .map(|(_, domain)| Entry {
                id: domain.id,
                pces: domain.pces.clone(),
                next: domain.neighbors.iter().map(|next| next.at()).collect(),
                previous: Vec::new(),
                shared_srlgs: domain.shared_srlgs.iter().copied().collect(),
                has_abrs: false,
                external: domain.external,
            })
            .collect();
        let mut join = |from: &[DomainIx], to: &[DomainIx]| {
            for (from, to) in from.iter().cartesian_product(to).filter(|(from, to)| from != to) {
                entries[from.at()].next.insert(to.at());
            }
        };
        network.nodes().for_each(|(_, node)| join(&node.domains, &node.domains));
        for (_, link) in network.links().filter(|(_, link)| link.domain.is_none()) {
            for side in (0..2).filter(|&side| link.directions[side].is_some()) {
                join(&network[link.ends[side]].domains, &network[link.ends[1 - side]].domains);
            }
        }
        for from in 0..entries.len() {
            entries[from].next.clone().into_iter().for_each(|to| entries[to].previous.push(from));
        }
        for (_, node) in network.nodes().filter(|(_, node)| node.domains.len() > 1) {
            node.domains.iter().for_each(|domain| entries[domain.at()].has_abrs = true);
        }
        for (_, link) in network.links() {
            for &srlg in link.srlgs.iter().filter(|srlg| network.shared_srlgs().contains(srlg)) {
                network.seen_from(link).for_each(|domain| entries[domain.at()].shared_srlgs.extend([srlg]));
            }
        }
        let prefixes: FxHashMap<IpNet, DomainIx> = network
            .domains()
            .flat_map(|(index, domain)| domain.prefixes.iter().map(move |net| (net.trunc(), index)))
            .collect();
        Self {
            lengths: prefixes.keys().map(IpNet::prefix_len).unique().sorted().rev().collect(),
            prefixes,
            borders: borders(network).collect(),
            has_abrs: network.nodes().any(|(_, node)| node.domains.len() > 1),
            places: entries.iter().enumerate().map(|(at, entry)| (entry.id, at)).collect(),
            aliases: network.nodes().filter_map(|(_, node)| Some((node.id6?.into(), node.id))).collect(),
            homes: network.nodes().map(|(_, node)| (node.id, node.domains.clone())).collect(),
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
        self.places.contains_key(&domain)
    }

    /// The domain's PCEs, in the order in which to try them.
    pub fn pces(&self, domain: DomainId) -> &[SocketAddr] {
        self.places.get(&domain).map_or(&[], |&at| &self.entries[at].pces)
    }

    /// Every PCE, with each domain that it serves.
    pub fn all_pces(&self) -> impl Iterator<Item = (SocketAddr, DomainId)> + Clone {
        self.entries.iter().flat_map(|entry| entry.pces.iter().map(|&pce| (pce, entry.id)))
    }

    /// The domains that can be entered from this one.
    pub fn neighbors(&self, domain: DomainIx) -> impl Iterator<Item = DomainIx> {
        self.entries[domain.at()].next.iter().map(|&next| DomainIx(next as u32))
    }

    /// The same by ID.
    pub fn after(&self, domain: DomainId) -> impl Iterator<Item = DomainId> {
        self.entry(domain).into_iter().flat_map(|entry| &entry.next).map(|&next| self.entries[next].id)
    }

    /// The domains from which this one can be entered.
    pub fn before(&self, domain: DomainId) -> impl Iterator<Item = DomainId> {
        self.entry(domain).into_iter().flat_map(|entry| &entry.previous).map(|&previous| self.entries[previous].id)
    }

    /// The domains that the router is in.
    pub fn homes(&self, router: IpAddr) -> impl Iterator<Item = DomainId> + Clone {
        let by_prefix = || {
            self.lengths
                .iter()
                .find_map(|&length| self.prefixes.get(&IpNet::new(router, length).ok()?.trunc()))
                .map(std::slice::from_ref)
        };
        self.homes
            .get(&router)
            .map(|homes| &homes[..])
            .or_else(by_prefix)
            .into_iter()
            .flatten()
            .map(|domain| self.entries[domain.at()].id)
    }

    pub fn is_in(&self, router: IpAddr, domain: DomainId) -> bool {
        self.homes(router).any(|home| home == domain)
    }

    /// The router that goes by `interface`, or that has it on the border of its domain.
    pub fn router(&self, interface: Interface) -> Option<IpAddr> {
        let id = match interface {
            Interface::Numbered(address) => self.canonical(address),
            Interface::Unnumbered { router, .. } => router.into(),
        };
        Some(id).filter(|id| self.homes.contains_key(id)).or_else(|| Some(self.borders.get(&interface)?.router))
    }

    /// The two routers that are joined by the inter-domain link with this interface.
    pub fn peering(&self, interface: Interface) -> Option<[IpAddr; 2]> {
        match *self.borders.get(&interface)? {
            Border { router, link: BorderLink::Toward(far) } => Some([router, far]),
            Border { link: BorderLink::Inside(_), .. } => None,
        }
    }

    /// The domains in which the router with this ID, or the link with this interface, may be passed. Empty if that is
    /// not known.
    pub fn whereabouts(&self, interface: Interface) -> Vec<DomainId> {
        match (self.borders.get(&interface), interface) {
            (Some(&Border { link: BorderLink::Inside(domain), .. }), _) => vec![self.entries[domain.at()].id],
            (Some(&Border { link: BorderLink::Toward(far), router }), _) => {
                self.homes(router).chain(self.homes(far)).collect()
            }
            (None, Interface::Numbered(address)) => self.homes(self.canonical(address)).collect(),
            (None, Interface::Unnumbered { router, .. }) => self.homes(router.into()).collect(),
        }
    }

    /// Whether `to` can be entered from `from`.
    pub fn leads(&self, from: DomainId, to: DomainId) -> bool {
        self.entry(from).zip(self.places.get(&to)).is_some_and(|(from, to)| from.next.contains(to))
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

    fn entry(&self, domain: DomainId) -> Option<&Entry> {
        self.places.get(&domain).map(|&at| &self.entries[at])
    }
}

fn borders(network: &Network) -> impl Iterator<Item = (Interface, Border)> {
    let end = |link: &Link, side: usize| {
        let (near, far) = (&network[link.ends[side]], &network[link.ends[1 - side]]);
        let border =
            Border { router: near.id, link: link.domain.map_or(BorderLink::Toward(far.id), BorderLink::Inside) };
        (link.domain.is_none() || near.domains.len() > 1).then_some((link.interfaces[side], border))
    };
    network.links().flat_map(move |(_, link)| [end(link, 0), end(link, 1)]).flatten()
}
