//! What routing between domains tells every PCE: which domains touch, who serves them, and where an address lives.

use std::collections::{BTreeSet, VecDeque};
use std::net::{IpAddr, SocketAddr};

use ipnet::IpNet;
use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::network::{DomainIx, Network};
use crate::ids::DomainId;

/// The most domains that a request may name, and the most waypoints.
pub const MAX_SEQUENCE: usize = 256;
pub const MAX_WAYPOINTS: usize = 32;

/// Partial sequences looked at before the search for more gives up.
const MAX_PARTIAL_SEQUENCES: usize = 200_000;

/// Why a list of domains is not a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SequenceFault {
    /// The domain at this place was named before.
    Repeats(usize),
    /// The domain at this place is in an AS that the sequence had left.
    Returns(usize),
}

impl SequenceFault {
    pub fn find(sequence: &[DomainId]) -> Option<Self> {
        (1..sequence.len()).find_map(|at| Self::at(sequence, at))
    }

    /// What is wrong with the domain at this place, given those before it.
    pub fn at(sequence: &[DomainId], at: usize) -> Option<Self> {
        let (before, domain) = (&sequence[..at], sequence[at]);
        if before.contains(&domain) {
            return Some(Self::Repeats(at));
        }
        let returns = before.last()?.asn != domain.asn && before.iter().any(|earlier| earlier.asn == domain.asn);
        returns.then_some(Self::Returns(at))
    }
}

#[derive(Debug)]
struct Entry {
    id: DomainId,
    pces: Vec<SocketAddr>,
    /// The domains that can be entered from this one.
    next: BTreeSet<usize>,
    /// Those from which it can be entered.
    previous: Vec<usize>,
}

#[derive(Debug, Default)]
pub struct Directory {
    entries: Vec<Entry>,
    places: FxHashMap<DomainId, usize>,
    homes: FxHashMap<IpAddr, Box<[DomainIx]>>,
    /// From the second ID of each dual-stack router to its first.
    aliases: FxHashMap<IpAddr, IpAddr>,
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
            })
            .collect();
        let mut join = |from: &[DomainIx], to: &[DomainIx]| {
            for (from, to) in from.iter().cartesian_product(to).filter(|(from, to)| from != to) {
                entries[from.at()].next.insert(to.at());
            }
        };
        network.nodes().for_each(|(_, node)| join(&node.domains, &node.domains));
        for (_, link) in network.links().filter(|(_, link)| link.domain.is_none()) {
            for side in (0..2).filter(|&side| link.ways[side].is_some()) {
                join(&network[link.ends[side]].domains, &network[link.ends[1 - side]].domains);
            }
        }
        for from in 0..entries.len() {
            entries[from].next.clone().into_iter().for_each(|to| entries[to].previous.push(from));
        }
        let prefixes: FxHashMap<IpNet, DomainIx> = network
            .domains()
            .flat_map(|(index, domain)| domain.prefixes.iter().map(move |net| (net.trunc(), index)))
            .collect();
        Self {
            lengths: prefixes.keys().map(IpNet::prefix_len).unique().sorted().rev().collect(),
            prefixes,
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

    /// Up to `limit` sequences from the source's domains to the destination's, fewest domains first, and whether
    /// that is all of them. They cross only `open` domains, and each is `wanted`.
    pub fn sequences(
        &self,
        (source, destination): (IpAddr, IpAddr),
        open: impl Fn(DomainId) -> bool,
        wanted: impl Fn(&[DomainId]) -> bool,
        limit: usize,
    ) -> (Vec<Vec<DomainId>>, bool) {
        let goals: Vec<DomainId> = self.homes(destination).collect();
        let mut queue: VecDeque<Vec<DomainId>> = self.homes(source).filter(|&id| open(id)).map(|id| vec![id]).collect();
        let opens: Vec<bool> = self.domains().map(open).collect();
        let (mut found, mut looked_at) = (Vec::new(), 0);
        while let Some(sequence) = queue.pop_front() {
            if sequence.last().is_some_and(|last| goals.contains(last)) && wanted(&sequence) {
                if found.len() == limit {
                    return (found, false);
                }
                found.push(sequence.clone());
            }
            if looked_at > MAX_PARTIAL_SEQUENCES {
                continue;
            }
            let mut free = opens.clone();
            sequence.iter().filter_map(|domain| self.places.get(domain)).for_each(|&at| free[at] = false);
            let useful = self.leading_to(&goals, &free);
            let last = sequence.last().and_then(|last| self.places.get(last));
            for &next in last.into_iter().flat_map(|&at| &self.entries[at].next).filter(|&&next| useful[next]) {
                let longer = [&sequence[..], &[self.entries[next].id]].concat();
                if SequenceFault::at(&longer, sequence.len()).is_none() {
                    looked_at += 1 + self.entries.len() / 16;
                    queue.push_back(longer);
                }
            }
        }
        (found, looked_at <= MAX_PARTIAL_SEQUENCES)
    }

    /// Marks the `free` domains from which one of `goals` can be reached through `free` domains.
    fn leading_to(&self, goals: &[DomainId], free: &[bool]) -> Vec<bool> {
        let mut leads = vec![false; self.entries.len()];
        let mut reached: Vec<usize> = goals.iter().filter_map(|goal| self.places.get(goal).copied()).collect();
        while let Some(at) = reached.pop() {
            if free[at] && !std::mem::replace(&mut leads[at], true) {
                reached.extend(&self.entries[at].previous);
            }
        }
        leads
    }
}
