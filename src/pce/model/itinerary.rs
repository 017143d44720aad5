//! The elements of an IRO: the domains to cross, the nodes and links to pass, and the stretches between them.

use std::net::IpAddr;

use crate::ids::DomainId;
use crate::pcep::Item;

/// A domain to cross. If `loose`, others may come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct DomainStep {
    pub domain: DomainId,
    pub loose: bool,
}

/// Something to pass: a router by its ID, a link by one of its interfaces, or any of those that a prefix covers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Waypoint {
    pub item: Item,
    /// It is one hop from the waypoint before it, or from the source (RFC 7896).
    pub strict: bool,
    /// The place in the sequence at which it is passed. It binds between our own PCEs; otherwise every place is tried.
    pub place: usize,
    pub home: Home,
}

/// What a PCE knows of where a waypoint is, beyond what its directory says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Home {
    #[default]
    Unsaid,
    /// In one of the PCE's own domains.
    In(DomainId),
    /// In the part of the path that the asking PCE computes.
    Upstream,
}

impl Waypoint {
    pub fn at_router(id: IpAddr, place: usize) -> Self {
        Self { item: Item::host(id), strict: false, place, home: Home::Unsaid }
    }

    pub fn is_router(&self, id: IpAddr) -> bool {
        self.item.as_host() == Some(id)
    }
}

/// Consecutive domains of a sequence, named so that it does not matter which others come between.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct DomainRange {
    /// The first of them; `None` to start at the source.
    pub from: Option<DomainId>,
    /// The first domain after them; `None` to end at the destination.
    pub until: Option<DomainId>,
}

impl DomainRange {
    pub const WHOLE: Self = Self { from: None, until: None };

    /// The domain at `place`, alone.
    pub fn at(sequence: &[DomainStep], place: usize) -> Self {
        let domain = |place: usize| sequence.get(place).map(|crossing| crossing.domain);
        Self { from: domain(place), until: domain(place + 1) }
    }

    pub fn holds(&self, sequence: &[DomainStep], place: usize) -> bool {
        let find =
            |named: DomainId, after: usize| (after..sequence.len()).find(|&at| named.covers(sequence[at].domain));
        match self.from.map(|from| find(from, 0)) {
            Some(None) => false,
            Some(Some(first)) if place < first => false,
            first => {
                let after = first.flatten().map_or(0, |first| first + 1);
                self.until.and_then(|until| find(until, after)).is_none_or(|end| place < end)
            }
        }
    }
}
