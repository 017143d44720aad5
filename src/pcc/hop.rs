//! An ERO read against the network: nodes and links where they are known, and addresses or gaps where not.

use std::net::IpAddr;

use crate::ids::{Interface, PathKey};
use crate::pcep::{Item, Subobject};
use crate::ted::{Direction, LinkIx, Network, NodeIx, TeAttributes};
use crate::text::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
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
        network.router_name(self.id(network))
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

    pub fn direction(&self, network: &Network) -> Option<Direction> {
        let link = self.link()?;
        Some(Direction::new(link, network[link].side(self.from.node()?)?))
    }

    /// The link's attributes in this direction, in the common scale.
    pub fn attributes(&self, network: &Network) -> Option<TeAttributes> {
        let link = &network[self.link()?];
        network.normalized(link, link.side(self.from.node()?)?)
    }
}

/// PCEs differ in what they list: router IDs, the interfaces by which a path enters, those by which it leaves, or
/// several of these for each hop. All read the same.
pub fn walk(ero: &[Subobject], source: Option<IpAddr>, destination: IpAddr, network: &Network) -> (Stop, Vec<Hop>) {
    let owner = |interface: Interface| {
        let by_link = || network.link_with(interface).map(|(link, side)| network[link].ends[side]);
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
        Some((!network.is_up(&network[link]), network[link].directions[network[link].side(from)?].as_ref()?.te, link))
    };
    network.links_between(from, to).filter_map(order).min().map_or(Over::Unknown, |best| Over::Link(best.2))
}
