//! What it costs at least to cross a domain, from border node to border node. It names no router but those on the
//! domain's border and those that the request names.

use std::net::IpAddr;

use crate::ids::{DomainId, Interface};

/// The router that a path is at, twice, or the two that a pair is at, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SurveyRouters([IpAddr; 2]);

impl SurveyRouters {
    pub const fn one(router: IpAddr) -> Self {
        Self([router; 2])
    }

    pub fn two([one, two]: [IpAddr; 2]) -> Self {
        Self([one.min(two), one.max(two)])
    }

    pub(super) fn both(self) -> [IpAddr; 2] {
        self.0
    }
}

/// Where a path, or a pair, may start or end its section in a domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SurveyNode {
    /// As a start, entry nodes or the source; as an end, the destination.
    At(SurveyRouters),
    Waypoint(Interface),
    /// Entry nodes of the next domain.
    Exit {
        domain: DomainId,
        routers: SurveyRouters,
    },
}

/// A cost, with the hops of the path that has it. A pair that may share has what it shares too.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TransitCost {
    pub cost: u32,
    pub hops: u16,
    pub shared_nodes: u8,
    pub shared_links: u8,
}

impl TransitCost {
    pub const UNREACHABLE: Self = Self { cost: u32::MAX, hops: u16::MAX, shared_nodes: u8::MAX, shared_links: u8::MAX };
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Transit {
    pub starts: Vec<SurveyNode>,
    pub ends: Vec<SurveyNode>,
    /// By metric, then by end, then by start. The metrics are the request's objective, then those that it bounds
    /// and last, if it has a limit on labels, the fewest of those.
    pub costs: Vec<TransitCost>,
}

impl Transit {
    const MAX_BYTES: usize = 60_000;
    /// The bytes of one [`TransitCost`].
    const COST_BYTES: usize = 8;
    /// An upper bound on the bytes of one [`SurveyNode`].
    const NODE_BYTES: usize = 60;
    pub const MAX_NODES: usize = Self::MAX_BYTES / Self::NODE_BYTES;

    /// Whether a table of this shape fits in one message.
    pub fn fits(starts: usize, ends: usize, metrics: usize) -> bool {
        Self::NODE_BYTES * (starts + ends) + Self::COST_BYTES * starts * ends * metrics < Self::MAX_BYTES
    }
}
