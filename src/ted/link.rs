//! A link and its two directions.

use std::net::IpAddr;

use super::attributes::TeAttributes;
use super::index::{DomainIx, LinkIx, NodeIx};
use crate::ids::Interface;
use crate::text::Name;

/// Setup priorities run from 0, the highest, to this, which is the language's default.
pub const LOWEST_PRIORITY: u8 = 7;

/// The IGP metric of a link that is given none.
pub const USUAL_METRIC: u32 = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Deserialize)]
pub enum Family {
    Ipv4,
    Ipv6,
}

impl Family {
    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::Ipv4 } else { Self::Ipv6 }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub name: Name,
    pub ends: [NodeIx; 2],
    /// From each end to the other. The second is absent on a one-way link, and both on one that is only planned.
    pub directions: [Option<TeAttributes>; 2],
    /// `None` for an inter-domain link.
    pub domain: Option<DomainIx>,
    pub srlgs: Box<[u32]>,
    /// The addresses as configured, which need not be unique.
    pub addresses: [Option<IpAddr>; 2],
    /// How each end is named on the wire: by its address if that is unique in the network, else unnumbered.
    pub interfaces: [Interface; 2],
    /// The only family that it carries, if it does not carry both.
    pub family: Option<Family>,
    /// The physical link, if other levels, areas or topologies have it too.
    pub circuit: Option<Name>,
    /// Failed by a what-if change.
    pub down: bool,
}

impl Link {
    pub fn is_built(&self) -> bool {
        self.directions[0].is_some()
    }

    /// Which end `node` is.
    pub fn side(&self, node: NodeIx) -> Option<usize> {
        self.ends.iter().position(|&end| end == node)
    }

    pub fn other_end(&self, node: NodeIx) -> NodeIx {
        let [from, to] = self.ends;
        if node == from { to } else { from }
    }
}

/// A link, taken from its end `side`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LinkDirection(u32);

impl LinkDirection {
    pub fn new(link: LinkIx, side: usize) -> Self {
        Self(2 * link.0 + side as u32)
    }

    /// The inverse of [`Self::at`]. Link `n` has the directions `2n` and `2n + 1`.
    pub fn from_index(at: usize) -> Self {
        Self(at as u32)
    }

    pub fn at(self) -> usize {
        self.0 as usize
    }

    pub fn link(self) -> LinkIx {
        LinkIx(self.0 / 2)
    }

    pub fn side(self) -> usize {
        self.at() % 2
    }

    /// Returns the opposite direction of the same link.
    pub fn back(self) -> Self {
        Self(self.0 ^ 1)
    }
}
