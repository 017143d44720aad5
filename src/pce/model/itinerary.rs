//! The elements of an IRO: the domains to cross, the nodes and links to pass, and ranges of those domains.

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
    /// The position in the sequence at which it is passed. Our own PCEs obey it. For others every position is tried.
    pub position: usize,
    pub home: Home,
}

/// What a PCE knows of where a waypoint is, beyond what its directory says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Home {
    #[default]
    Unknown,
    /// In one of the PCE's own domains.
    In(DomainId),
    /// In the part of the path that the asking PCE computes.
    Upstream,
}

impl Waypoint {
    pub fn at_router(id: IpAddr, position: usize) -> Self {
        Self { item: Item::host(id), strict: false, position, home: Home::Unknown }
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

    /// Returns the range that has only the domain at `position`.
    pub fn at(sequence: &[DomainStep], position: usize) -> Self {
        let from = sequence.get(position).map(|step| step.domain);
        let until = sequence.get(position + 1).map(|step| step.domain);
        Self { from, until }
    }

    /// Whether the domain at `position` of `sequence` is in the range. The range is empty if `from` is not in the
    /// sequence, and runs to the end if `until` does not follow it there.
    pub fn contains(&self, sequence: &[DomainStep], position: usize) -> bool {
        let mut search_start = 0;
        if let Some(from) = self.from {
            match find_domain(sequence, from, 0) {
                Some(first) if first <= position => search_start = first + 1,
                _ => return false,
            }
        }

        let end = self.until.and_then(|until| find_domain(sequence, until, search_start));
        end.is_none_or(|end| position < end)
    }
}

/// Returns the first position, from `start` on, of a domain that `named` covers.
fn find_domain(sequence: &[DomainStep], named: DomainId, start: usize) -> Option<usize> {
    (start..sequence.len()).find(|&position| named.covers(sequence[position].domain))
}
