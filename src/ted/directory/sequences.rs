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
const FULL_EFFORT: usize = 400;
/// A full search has the budget for at least this many sequences.
const MIN_BUDGETED_SEQUENCES: usize = 500;
/// The same where more than a few are not wanted anyway.
const GLANCE_EFFORT: usize = 4;
/// Extending a sequence scans every domain, so it costs one more unit of effort for each so many domains.
const DOMAINS_PER_EFFORT: usize = 16;

/// Why a list of domains is not a sequence.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SequenceFault {
    /// The domain at this position was named before.
    Repeats(usize),
    /// The domain at this position is in an AS that the sequence had left.
    Returns(usize),
}

impl SequenceFault {
    pub fn find(sequence: &[DomainId]) -> Option<Self> {
        (1..sequence.len()).find_map(|at| Self::at(sequence, at))
    }

    /// Returns what is wrong with the domain at this position, given those before it.
    pub fn at(sequence: &[DomainId], position: usize) -> Option<Self> {
        let before = &sequence[..position];
        let domain = sequence[position];
        if before.contains(&domain) {
            return Some(Self::Repeats(position));
        }

        let changes_as = before.last()?.asn != domain.asn;
        if changes_as && before.iter().any(|earlier| earlier.asn == domain.asn) {
            return Some(Self::Returns(position));
        }
        None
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
        self.domains_of(source).filter(|&id| open(id)).map(|id| vec![id]).collect()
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

    /// Returns up to `limit` sequences that begin with one of `starts` and lead to the destination, fewest domains
    /// first. They cross only `open` domains, and each is `wanted`. None is longer than [`MAX_SEQUENCE`].
    ///
    /// This is a breadth-first search over partial sequences. Their number can be exponential, so the search has a
    /// budget. Once that is spent, it only checks the sequences that are already queued, and `is_all` is false.
    pub fn continuations(
        &self,
        starts: Vec<Vec<DomainId>>,
        destination: IpAddr,
        open: impl Fn(DomainId) -> bool,
        wanted: impl Fn(&[DomainId]) -> bool,
        limit: usize,
        effort: Effort,
    ) -> Sequences {
        let budget = match effort {
            Effort::Full => FULL_EFFORT * limit.max(MIN_BUDGETED_SEQUENCES),
            Effort::Glance => GLANCE_EFFORT * limit,
        };
        let effort_per_extension = 1 + self.entries.len() / DOMAINS_PER_EFFORT;
        let goals: Vec<DomainId> = self.domains_of(destination).collect();
        let is_open: Vec<bool> = self.domains().map(open).collect();

        let mut queue = VecDeque::from(starts);
        let mut found = Vec::new();
        let mut spent = 0;
        let mut dropped_a_long_one = false;
        while let Some(sequence) = queue.pop_front() {
            let reaches_destination = sequence.last().is_some_and(|last| goals.contains(last));
            if reaches_destination && wanted(&sequence) {
                // The search goes on to one sequence beyond the limit, which proves that the list is incomplete.
                if found.len() == limit {
                    return Sequences { found, is_all: false };
                }
                found.push(sequence.clone());
            }
            if spent > budget {
                continue;
            }

            // A complete sequence is extended too, because the destination may be in several domains.
            for next in self.useful_next_domains(&sequence, &goals, &is_open) {
                let longer = [&sequence[..], &[next]].concat();
                if SequenceFault::at(&longer, sequence.len()).is_some() {
                    continue;
                }
                spent += effort_per_extension;
                if longer.len() > MAX_SEQUENCE {
                    dropped_a_long_one = true;
                } else {
                    queue.push_back(longer);
                }
            }
        }
        Sequences { found, is_all: spent <= budget && !dropped_a_long_one }
    }

    /// Returns the domains that can follow `sequence`, and from which one of `goals` can be reached through open
    /// domains that the sequence has not used.
    fn useful_next_domains(
        &self,
        sequence: &[DomainId],
        goals: &[DomainId],
        is_open: &[bool],
    ) -> impl Iterator<Item = DomainId> {
        let mut is_free = is_open.to_vec();
        for domain in sequence {
            if let Some(&position) = self.positions.get(domain) {
                is_free[position] = false;
            }
        }
        let leads_to_goal = self.leading_to(goals, &is_free);

        let last = sequence.last().and_then(|&last| self.entry(last));
        let neighbours = last.map(|entry| entry.next.iter()).unwrap_or_default();
        neighbours.filter(move |&&next| leads_to_goal[next]).map(|&next| self.entries[next].id)
    }

    /// The fewest domains that a path between the two routers crosses. `None` if no domains join them.
    pub fn fewest_domains(&self, source: IpAddr, destination: IpAddr) -> Option<usize> {
        let mut seen: FxHashSet<DomainId> = self.domains_of(source).collect();
        let mut queue: VecDeque<(DomainId, usize)> = self.domains_of(source).map(|home| (home, 1)).collect();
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

    /// Marks the free domains from which one of `goals` can be reached through free domains. It searches backwards
    /// from the goals.
    fn leading_to(&self, goals: &[DomainId], is_free: &[bool]) -> Vec<bool> {
        let mut leads_to_goal = vec![false; self.entries.len()];
        let mut pending: Vec<usize> = goals.iter().filter_map(|goal| self.positions.get(goal).copied()).collect();
        while let Some(domain) = pending.pop() {
            if is_free[domain] && !leads_to_goal[domain] {
                leads_to_goal[domain] = true;
                pending.extend(&self.entries[domain].previous);
            }
        }
        leads_to_goal
    }
}
