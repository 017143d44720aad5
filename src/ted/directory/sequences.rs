//! Domain sequences: what makes one, and those that lead between two routers.

use std::collections::VecDeque;
use std::net::IpAddr;

use rustc_hash::FxHashSet;

use super::Directory;
use crate::ids::DomainId;

/// The most domains that a request may name, and the most waypoints.
pub const MAX_SEQUENCE: usize = 256;
pub const MAX_WAYPOINTS: usize = 32;

/// The effort on partial sequences, for each sequence that may be listed, before the search for more gives up.
const EFFORT: usize = 400;
/// The same where more than a few are not wanted anyway.
const GLANCE: usize = 4;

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

/// How long to look for more sequences.
#[derive(Clone, Copy)]
pub enum Effort {
    Full,
    /// Enough to see whether they are few.
    Glance,
}

pub struct Sequences {
    pub found: Vec<Vec<DomainId>>,
    pub is_all: bool,
}

impl Directory {
    /// A sequence of one for each `open` domain of the source.
    pub fn starts(&self, source: IpAddr, open: impl Fn(DomainId) -> bool) -> Vec<Vec<DomainId>> {
        self.homes(source).filter(|&id| open(id)).map(|id| vec![id]).collect()
    }

    /// The [`Self::continuations`] from the source's own domains.
    pub fn sequences(
        &self,
        (source, destination): (IpAddr, IpAddr),
        open: impl Fn(DomainId) -> bool,
        wanted: impl Fn(&[DomainId]) -> bool,
        limit: usize,
    ) -> Sequences {
        self.continuations(self.starts(source, &open), destination, open, wanted, limit, Effort::Full)
    }

    /// Up to `limit` sequences that begin as one of `starts` does and lead to the destination, fewest domains first.
    /// They cross only `open` domains, and each is `wanted`. None is longer than [`MAX_SEQUENCE`].
    pub fn continuations(
        &self,
        starts: Vec<Vec<DomainId>>,
        destination: IpAddr,
        open: impl Fn(DomainId) -> bool,
        wanted: impl Fn(&[DomainId]) -> bool,
        limit: usize,
        effort: Effort,
    ) -> Sequences {
        let effort = match effort {
            Effort::Full => EFFORT * limit.max(500),
            Effort::Glance => GLANCE * limit,
        };
        let goals: Vec<DomainId> = self.homes(destination).collect();
        let mut queue: VecDeque<Vec<DomainId>> = starts.into();
        let opens: Vec<bool> = self.domains().map(open).collect();
        let mut found = Vec::new();
        let mut looked_at = 0;
        let mut has_longer = false;
        while let Some(sequence) = queue.pop_front() {
            if sequence.last().is_some_and(|last| goals.contains(last)) && wanted(&sequence) {
                if found.len() == limit {
                    return Sequences { found, is_all: false };
                }
                found.push(sequence.clone());
            }
            if looked_at > effort {
                continue;
            }
            let mut free = opens.clone();
            sequence.iter().filter_map(|domain| self.places.get(domain)).for_each(|&at| free[at] = false);
            let useful = self.leading_to(&goals, &free);
            let last = sequence.last().and_then(|last| self.places.get(last));
            for &next in last.into_iter().flat_map(|&at| &self.entries[at].next).filter(|&&next| useful[next]) {
                let longer = [&sequence[..], &[self.entries[next].id]].concat();
                if SequenceFault::at(&longer, sequence.len()).is_some() {
                    continue;
                }
                looked_at += 1 + self.entries.len() / 16;
                if longer.len() > MAX_SEQUENCE {
                    has_longer = true;
                } else {
                    queue.push_back(longer);
                }
            }
        }
        Sequences { found, is_all: looked_at <= effort && !has_longer }
    }

    /// The fewest domains that a path between the two routers crosses. `None` if no domains join them.
    pub fn fewest_domains(&self, source: IpAddr, destination: IpAddr) -> Option<usize> {
        let mut seen: FxHashSet<DomainId> = self.homes(source).collect();
        let mut queue: VecDeque<(DomainId, usize)> = self.homes(source).map(|home| (home, 1)).collect();
        while let Some((domain, length)) = queue.pop_front() {
            if self.is_in(destination, domain) {
                return Some(length);
            }
            for next in self.after(domain) {
                if seen.insert(next) {
                    queue.push_back((next, length + 1));
                }
            }
        }
        None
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
