//! An ERO read against the network: nodes and links where they are known, and addresses or gaps where not.

use std::net::IpAddr;

use crate::cspf::Totals;
use crate::ids::{DomainId, Interface, PathKey};
use crate::language::Clause;
use crate::pce::Branch;
use crate::pcep::{Item, Sid, Subobject};
use crate::ted::{LinkIx, Metric, Network, NodeIx, Way};
use crate::text::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Stop {
    Node(NodeIx),
    /// A router or an interface that the topology lacks.
    Address(IpAddr),
}

impl Stop {
    pub fn of(router: IpAddr, network: &Network) -> Self {
        network.node_with_id(router).map_or(Self::Address(router), Self::Node)
    }

    pub fn node(self) -> Option<NodeIx> {
        if let Self::Node(node) = self { Some(node) } else { None }
    }

    pub fn id(self, network: &Network) -> IpAddr {
        match self {
            Self::Node(node) => network[node].id,
            Self::Address(address) => address,
        }
    }

    pub fn name(self, network: &Network) -> Name {
        network.label(self.id(network))
    }
}

/// How a hop is made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Over {
    Link(LinkIx),
    /// A hidden stretch.
    Key(PathKey),
    /// A stretch that is left to the routers.
    Loose,
    /// A strict hop over a link that the topology lacks.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    pub from: Stop,
    pub over: Over,
    pub to: Stop,
}

impl Hop {
    pub fn link(&self) -> Option<LinkIx> {
        if let Over::Link(link) = self.over { Some(link) } else { None }
    }

    /// The link's attributes in this direction, in the common scale.
    pub fn way(&self, network: &Network) -> Option<Way> {
        let link = &network[self.link()?];
        network.normalized(link, link.side(self.from.node()?)?)
    }
}

/// A path, or a branch of a tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Path {
    pub start: Stop,
    pub hops: Vec<Hop>,
    /// The ERO as it came, with any keys unexpanded.
    pub ero: Vec<Subobject>,
    /// For segment routing: the top of the stack first.
    pub labels: Vec<Sid>,
    pub totals: Totals,
    /// The metrics whose totals are not known.
    pub missing: Vec<Metric>,
    pub domains: Vec<DomainId>,
    /// The avoidances given up.
    pub unmet: Vec<Clause>,
}

impl Path {
    /// A branch starts at its first hop; a whole path at the `source`, which its ERO may leave out.
    pub fn read(branch: Branch, source: Option<IpAddr>, destination: IpAddr, network: &Network) -> Self {
        let (start, mut hops) = walk(&branch.hops, source, destination, network);
        if branch.hops.is_empty() {
            hops = super::labels::follow(&branch.labels, start, destination, network);
        }
        let Branch { hops: ero, labels, totals, missing, sequence: domains, .. } = branch;
        let mut path = Self { start, hops, ero, labels, totals, missing, domains, unmet: Vec::new() };
        path.refine_totals(network);
        path
    }

    /// Where the PCE gave no total, or a float32 could not hold it, the links give it if they are all known.
    pub(super) fn refine_totals(&mut self, network: &Network) {
        for metric in Metric::ALL {
            if self.totals[metric] < 1 << 24 && !self.missing.contains(&metric) {
                continue;
            }
            let sum: Option<u64> = self.hops.iter().map(|hop| Some(u64::from(hop.way(network)?.metric(metric)))).sum();
            if let Some(sum) = sum {
                self.totals[metric] = sum;
                self.missing.retain(|&missing| missing != metric);
            }
        }
    }

    pub fn total(&self, metric: Metric) -> Option<u64> {
        (!self.missing.contains(&metric)).then(|| self.totals[metric])
    }

    pub fn stops(&self) -> impl Iterator<Item = Stop> + Clone {
        std::iter::once(self.start).chain(self.hops.iter().map(|hop| hop.to))
    }

    pub fn links(&self) -> impl Iterator<Item = LinkIx> {
        self.hops.iter().filter_map(Hop::link)
    }

    /// Whether every hop is a known link.
    pub fn is_explicit(&self) -> bool {
        self.hops.iter().all(|hop| hop.link().is_some())
    }

    pub fn is_hidden(&self) -> bool {
        self.hops.iter().any(|hop| matches!(hop.over, Over::Key(_)))
    }

    /// "a → b ⇢ c", with a dashed arrow for each stretch that is not spelt out.
    pub fn route(&self, network: &Network) -> String {
        let mut text = self.start.name(network).to_string();
        for hop in &self.hops {
            text += match hop.over {
                Over::Key(_) => " ⇢ (hidden) ⇢ ",
                Over::Loose => " ⇢ ",
                Over::Link(_) | Over::Unknown => " → ",
            };
            text += &hop.to.name(network).to_string();
        }
        text
    }
}

/// PCEs differ in what they list: router IDs, the interfaces by which a path enters, those by which it leaves, or
/// several of these for each hop. All read the same.
pub(super) fn walk(
    ero: &[Subobject],
    source: Option<IpAddr>,
    destination: IpAddr,
    network: &Network,
) -> (Stop, Vec<Hop>) {
    let owner = |interface: Interface| {
        let by_link = || {
            network
                .links()
                .find_map(|(_, link)| Some(link.ends[link.interfaces.iter().position(|&end| end == interface)?]))
        };
        match interface {
            Interface::Numbered(address) => {
                network.node_with_id(address).or_else(by_link).map_or(Stop::Address(address), Stop::Node)
            }
            Interface::Unnumbered { router, .. } => {
                by_link().map_or_else(|| Stop::of(router.into(), network), Stop::Node)
            }
        }
    };
    let first = ero.first().and_then(|hop| hop.item.as_interface());
    let start = source
        .map(|source| Stop::of(source, network))
        .or_else(|| first.map(owner))
        .unwrap_or(Stop::of(destination, network));
    let (mut hops, mut at, mut gap) = (Vec::<Hop>::with_capacity(ero.len()), start, None);
    for entry in ero {
        let Some(interface) = entry.item.as_interface() else {
            gap = Some(if let Item::Key(key) = entry.item { Over::Key(key) } else { Over::Loose });
            continue;
        };
        let skipped = gap.take().or(entry.flag.then_some(Over::Loose));
        let adjacent =
            at.node().filter(|_| skipped.is_none()).and_then(|node| Some((node, network.link_from(node, interface)?)));
        let (over, to) = match adjacent {
            Some((_, link)) if hops.last().is_some_and(|last| last.over == Over::Link(link)) => continue,
            Some((node, link)) => (Over::Link(link), Stop::Node(network[link].other_end(node))),
            None => match owner(interface) {
                to if to == at => continue,
                to => (skipped.unwrap_or_else(|| direct(at, to, network)), to),
            },
        };
        hops.push(Hop { from: std::mem::replace(&mut at, to), over, to });
    }
    hops.extend(gap.map(|over| Hop { from: at, over, to: Stop::of(destination, network) }));
    (start, hops)
}

/// The link that a strict hop to a router ID means: the cheapest that is up.
fn direct(from: Stop, to: Stop, network: &Network) -> Over {
    let Some((from, to)) = from.node().zip(to.node()) else { return Over::Unknown };
    let order = |link: LinkIx| {
        Some((!network.is_up(&network[link]), network[link].ways[network[link].side(from)?].as_ref()?.te, link))
    };
    network.links_between(from, to).filter_map(order).min().map_or(Over::Unknown, |best| Over::Link(best.2))
}
