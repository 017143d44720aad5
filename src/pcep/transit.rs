//! What it costs at least to cross a domain, from gate to gate. It names no router but those on the domain's border and
//! those that the request names.

use std::net::IpAddr;

use crate::ids::{DomainId, Interface};

/// Where a path may start or end its stretch of a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// As a start, an entry node or the source; as an end, the destination.
    Router(IpAddr),
    Waypoint(Interface),
    /// An entry node of the next domain, and whether only one link leads there.
    Exit {
        domain: DomainId,
        router: IpAddr,
        is_single: bool,
    },
}

/// A cost, and the hops of the path that has it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TransitCost {
    pub cost: u32,
    pub hops: u16,
}

impl TransitCost {
    pub const NO_WAY: Self = Self { cost: u32::MAX, hops: u16::MAX };
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transit {
    pub starts: Vec<Gate>,
    pub ends: Vec<Gate>,
    /// By metric, then by end, then by start. The metrics are the request's objective, and then those that it bounds.
    pub costs: Vec<TransitCost>,
}

impl Transit {
    /// Whether a table of this shape fits in one message.
    pub fn fits(starts: usize, ends: usize, metrics: usize) -> bool {
        40 * (starts + ends) + 6 * starts * ends * metrics < 60_000
    }
}
