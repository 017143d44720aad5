//! An ERO read against the network: nodes and links where they are known, and addresses or gaps where not.

use std::net::IpAddr;

use crate::ids::{Interface, PathKey};
use crate::pcep::{Item, Subobject};
use crate::ted::{LinkDirection, LinkIx, Network, NodeIx, TeAttributes};
use crate::text::Name;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum PathStop {
    Node(NodeIx),
    /// A router or an interface that the topology lacks.
    Address(IpAddr),
}

impl PathStop {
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
    /// A section that is hidden behind a path key.
    Key(PathKey),
    /// A section that is left to the routers.
    Loose,
    /// A strict hop over a link that the topology lacks.
    Unknown,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hop {
    pub from: PathStop,
    pub over: Over,
    pub to: PathStop,
}

impl Hop {
    pub fn link(&self) -> Option<LinkIx> {
        if let Over::Link(link) = self.over { Some(link) } else { None }
    }

    pub fn direction(&self, network: &Network) -> Option<LinkDirection> {
        let link = self.link()?;
        Some(LinkDirection::new(link, network[link].side(self.from.node()?)?))
    }

    /// Returns the link's attributes in this direction, in the common scale.
    pub fn attributes(&self, network: &Network) -> Option<TeAttributes> {
        let link = &network[self.link()?];
        network.normalized(link, link.side(self.from.node()?)?)
    }
}

/// An ERO as a chain of hops.
pub struct WalkedEro {
    pub start: PathStop,
    pub hops: Vec<Hop>,
}

/// Follows an ERO through the network, one subobject at a time, and returns the hops that it describes.
///
/// PCEs differ in what they list: router IDs, the interfaces by which a path enters, those by which it leaves, or
/// several of these for each hop. All give the same hops, because a subobject that names the router just reached, or
/// the link just taken, is skipped.
pub fn walk(ero: &[Subobject], source: Option<IpAddr>, destination: IpAddr, network: &Network) -> WalkedEro {
    let start = first_stop(ero, source, destination, network);
    let mut hops: Vec<Hop> = Vec::with_capacity(ero.len());
    let mut current = start;
    // A subobject that names no interface, such as a path key, leaves a gap up to the next one that does.
    let mut open_gap = None;

    for subobject in ero {
        let Some(interface) = subobject.item.as_interface() else {
            open_gap = match subobject.item {
                Item::Key(key) => Some(Over::Key(key)),
                _ => Some(Over::Loose),
            };
            continue;
        };

        // In an ERO, the flag of a subobject marks a loose hop.
        let mut gap = open_gap.take();
        if gap.is_none() && subobject.flag {
            gap = Some(Over::Loose);
        }

        if let Some(hop) = hop_toward(interface, current, gap, hops.last(), network) {
            current = hop.to;
            hops.push(hop);
        }
    }

    // A gap at the end of the ERO leads to the destination.
    if let Some(over) = open_gap {
        hops.push(Hop { from: current, over, to: PathStop::of(destination, network) });
    }
    WalkedEro { start, hops }
}

/// Returns where the path starts: at the source if that is given, or else at the router of the first subobject.
fn first_stop(ero: &[Subobject], source: Option<IpAddr>, destination: IpAddr, network: &Network) -> PathStop {
    if let Some(source) = source {
        return PathStop::of(source, network);
    }
    match ero.first().and_then(|subobject| subobject.item.as_interface()) {
        Some(interface) => owner_of(interface, network),
        None => PathStop::of(destination, network),
    }
}

/// Returns the hop that `interface` adds to a path which has reached `from`, or `None` if it adds nothing new.
/// `gap` is set if the ERO does not list the links in between.
fn hop_toward(
    interface: Interface,
    from: PathStop,
    gap: Option<Over>,
    previous: Option<&Hop>,
    network: &Network,
) -> Option<Hop> {
    // A strict hop may name either end of a link of the current router.
    if gap.is_none()
        && let Some(node) = from.node()
        && let Some(link) = network.link_from(node, interface)
    {
        // The ERO may list both ends of one link. The second must not lead back over that link.
        if previous.is_some_and(|hop| hop.over == Over::Link(link)) {
            return None;
        }
        return Some(Hop { from, over: Over::Link(link), to: PathStop::Node(network[link].other_end(node)) });
    }

    // Otherwise the subobject tells only which router comes next.
    let to = owner_of(interface, network);
    if to == from {
        return None;
    }
    let over = gap.unwrap_or_else(|| best_direct_link(from, to, network));
    Some(Hop { from, over, to })
}

/// Returns the router that has `interface`, or whose router ID it is.
fn owner_of(interface: Interface, network: &Network) -> PathStop {
    if let Interface::Numbered(address) = interface
        && let Some(node) = network.node_with_id(address)
    {
        return PathStop::Node(node);
    }
    if let Some((link, side)) = network.link_with(interface) {
        return PathStop::Node(network[link].ends[side]);
    }
    match interface {
        Interface::Numbered(address) => PathStop::Address(address),
        Interface::Unnumbered { router, .. } => PathStop::of(router.into(), network),
    }
}

/// Returns the link that a strict hop to a router ID means: the one with the lowest TE metric, of those that are up
/// if any is.
fn best_direct_link(from: PathStop, to: PathStop, network: &Network) -> Over {
    let Some((from, to)) = from.node().zip(to.node()) else { return Over::Unknown };
    let ranked = network.links_between(from, to).filter_map(|index| {
        let link = &network[index];
        let attributes = link.directions[link.side(from)?].as_ref()?;
        let is_down = !network.is_up(link);
        Some((is_down, attributes.te, index))
    });
    match ranked.min() {
        Some((_, _, link)) => Over::Link(link),
        None => Over::Unknown,
    }
}
