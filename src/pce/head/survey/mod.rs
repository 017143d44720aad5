//! The domain sequences of a query, cheapest first, where they are too many to try (RFC 6805 §4.6.2, with the first PCE as
//! the parent).
//!
//! Each domain tells its costs from border to border ([`tables`]). The shortest way over those ([`reach`]) may enter a domain
//! twice, so it is only a lower bound. It guides an A* search that grows sequences backward from the destination, as BRPC
//! grows trees. The score that comes with a sequence is one that no answer on it can beat, and the chain gives the real one.

mod lower_bounds;
mod passable;
mod reach;
mod tables;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Add;
use std::sync::Arc;

use itertools::Itertools;

use self::lower_bounds::{Costs, LowerBounds};
use self::passable::passable;
use self::tables::Tables;
use super::Mailbox;
use super::sequences::{Excluded, suits};
use crate::cspf::{Cancel, Rank, Score};
use crate::ids::DomainId;
use crate::pce::model::query::Query;
use crate::ted::{Directory, MAX_SEQUENCE, SequenceFault};

/// The most tails that a survey holds.
const MAX_TAILS: usize = 100_000;
/// Tails are checked for waypoints that they miss until so many domains have been looked at. The first checks save most.
const MAX_LOOKED_AT: usize = 100_000;

/// The last domains of a sequence.
struct Tail {
    domains: Vec<DomainId>,
    /// For each of the lower bounds.
    costs: Vec<Costs>,
}

/// A sequence comes before a tail of the same score.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Lead {
    Whole(usize),
    Tail(usize),
    /// A domain that may come before a tail, or be the last.
    Before(Option<usize>, DomainId),
}

pub struct Survey {
    query: Query,
    directory: Arc<Directory>,
    cancel: Cancel,
    excluded: Excluded,
    /// One for each path, unless the two are alike, and then one for a pair as a whole.
    lower_bounds: Vec<LowerBounds>,
    tails: Vec<Tail>,
    looked_at: usize,
    /// By score, and then by the number of domains.
    queue: BinaryHeap<Reverse<(Score, usize, Lead)>>,
    /// The steps from one domain to the next on which the chain has broken.
    broken: Vec<[DomainId; 2]>,
    /// Whether only the domains that have been asked count from now on.
    is_closed: bool,
    pub is_cut_short: bool,
    /// Whether a sequence that could have won was left out, because it is longer than [`MAX_SEQUENCE`].
    pub has_longer: bool,
}

impl Survey {
    /// With no mailbox nobody is asked, and the sequences come with the fewest domains first.
    pub fn new(query: &Query, directory: Arc<Directory>, mailbox: Option<Mailbox>, cancel: Cancel) -> Self {
        let of_path = |request| Tables::of_path(request, directory.clone(), mailbox.clone());
        let paths = query.requests.iter().dedup().map(of_path);
        let pair = (query.requests.len() > 1).then(|| Tables::of_pair(query, directory.clone(), mailbox.clone()));
        let last = directory
            .homes(query.first().destination)
            .map(|home| Reverse((Score::default(), 1, Lead::Before(None, home))));
        Self {
            query: query.clone(),
            excluded: Excluded::by(query),
            lower_bounds: paths.chain(pair).map(|tables| LowerBounds::new(tables, &directory)).collect(),
            tails: Vec::new(),
            looked_at: 0,
            queue: last.collect(),
            broken: Vec::new(),
            is_closed: false,
            is_cut_short: false,
            has_longer: false,
            directory: directory.clone(),
            cancel,
        }
    }

    /// How many of the lower bounds are for one path.
    fn paths(&self) -> usize {
        self.lower_bounds.len() - usize::from(self.query.requests.len() > 1)
    }

    /// Those that told their costs, and those that were asked in vain.
    pub fn asked(&self) -> (Vec<DomainId>, Vec<DomainId>) {
        let tables = || self.lower_bounds[..self.paths()].iter().flat_map(|lower| &lower.tables.all);
        [true, false]
            .map(|is_told| {
                tables().filter(|table| table.is_told == is_told).map(|table| table.domain).unique().collect()
            })
            .into()
    }

    pub fn give_up(&mut self, step: [DomainId; 2]) {
        self.broken.push(step);
    }

    pub fn ask_no_more(&mut self) {
        self.is_closed = true;
    }

    /// The next sequence, unless its score `is_needless`.
    pub async fn next(&mut self, is_needless: impl Fn(Score) -> bool) -> Option<(Score, Vec<DomainId>)> {
        while let Some(&Reverse((score, length, lead))) = self.queue.peek().filter(|next| !is_needless(next.0.0)) {
            if self.tails.len() > MAX_TAILS || self.cancel.is_set() {
                self.is_cut_short = true;
                return None;
            }
            self.queue.pop();
            if !self.is_closed {
                self.grow(score).await;
            }
            match (lead, self.least(lead)) {
                (Lead::Whole(tail) | Lead::Tail(tail), _) if self.is_broken(tail) => {}
                (_, least) if least > score => self.push(least, length, lead),
                (Lead::Whole(tail), _) => return Some((score, self.tails[tail].domains.clone())),
                (Lead::Tail(tail), _) => self.branch(tail, score),
                (Lead::Before(..), _) if length > MAX_SEQUENCE => self.has_longer = true,
                (Lead::Before(tail, domain), _) => self.extend(tail, domain, score).await,
            }
        }
        None
    }

    fn push(&mut self, score: Score, length: usize, lead: Lead) {
        self.queue.extend((score != Score::NEVER).then_some(Reverse((score, length, lead))));
    }

    fn is_broken(&self, tail: usize) -> bool {
        self.tails[tail].domains.windows(2).any(|step| self.broken.iter().any(|broken| broken == step))
    }

    /// Asks the domains that an answer of this score may cross.
    async fn grow(&mut self, score: Score) {
        let share = Rank::new(score.rank.cost() / self.query.requests.len() as u64, score.rank.hops().into());
        let paths = self.paths();
        for (at, lower) in self.lower_bounds.iter_mut().enumerate() {
            lower.grow(if at < paths { share.into() } else { score }, &self.excluded).await;
        }
    }

    /// The sum of `score` over the paths or, if that is more, the pair's own.
    fn joint(&self, score: impl Fn(usize, &LowerBounds) -> Score) -> Score {
        let score = |at: usize| score(at, &self.lower_bounds[at]);
        let sum = (0..self.paths()).map(score).cycle().take(self.query.requests.len()).fold(Score::default(), Add::add);
        (self.paths()..self.lower_bounds.len()).map(score).fold(sum, Score::max)
    }

    /// By what is known now, which may be more than when the lead was queued.
    fn least(&self, lead: Lead) -> Score {
        self.joint(|at, lower| match lead {
            Lead::Whole(tail) => lower.whole(&self.tails[tail].costs[at]),
            Lead::Tail(tail) => lower.least(&self.tails[tail].costs[at]),
            Lead::Before(_, domain) if lower.tables.known(domain).is_some() => Score::default(),
            Lead::Before(..) if self.is_closed => Score::NEVER,
            Lead::Before(tail, _) => lower.least_from_afar(tail.map(|tail| &self.tails[tail].costs[at])),
        })
    }

    fn branch(&mut self, tail: usize, score: Score) {
        let (domains, directory) = (self.tails[tail].domains.clone(), self.directory.clone());
        if suits(&self.query, &domains, false, &directory) {
            self.push(score, domains.len(), Lead::Whole(tail));
        }
        if directory.homes(self.query.first().source).all(|home| domains.contains(&home)) {
            return;
        }
        if self.looked_at < MAX_LOOKED_AT && self.misses_a_waypoint(&domains) {
            return;
        }
        let mut backward = domains.iter().rev().copied().collect_vec();
        for previous in directory.before(domains[0]) {
            backward.push(previous);
            if SequenceFault::at(&backward, domains.len()).is_none() {
                self.push(score, backward.len(), Lead::Before(Some(tail), previous));
            }
            backward.pop();
        }
    }

    /// Whether a waypoint can no longer be passed by a sequence that ends with `tail`.
    fn misses_a_waypoint(&mut self, tail: &[DomainId]) -> bool {
        let directory = &self.directory;
        let homes =
            self.lower_bounds.iter().flat_map(|lower| &lower.tables.stops).map(|&stop| directory.whereabouts(stop));
        let ahead =
            homes.filter(|homes| !homes.is_empty() && !homes.iter().any(|home| tail.contains(home))).collect_vec();
        let (false, Ok(first)) = (ahead.is_empty(), directory.homes(self.query.first().source).exactly_one()) else {
            return false;
        };
        let is_open = |domain: DomainId| !tail.contains(&domain) && self.excluded.admits(domain);
        let passable = passable([first, tail[0]], is_open, directory);
        self.looked_at += passable.len();
        ahead.iter().any(|homes| !homes.iter().any(|home| passable.contains(home)))
    }

    async fn extend(&mut self, onward: Option<usize>, domain: DomainId, score: Score) {
        if !self.excluded.admits(domain) {
            return;
        }
        let (onward, mut costs) = (onward.map(|tail| &self.tails[tail]), Vec::new());
        for (at, lower) in self.lower_bounds.iter_mut().enumerate() {
            costs.push(lower.extend(domain, onward.map(|tail| &tail.costs[at])).await);
        }
        let domains =
            [domain].into_iter().chain(onward.into_iter().flat_map(|tail| tail.domains.iter().copied())).collect_vec();
        let (length, lead) = (domains.len(), Lead::Tail(self.tails.len()));
        self.tails.push(Tail { domains, costs });
        self.push(score.max(self.least(lead)), length, lead);
    }
}
