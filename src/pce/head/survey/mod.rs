//! The domain sequences of a query, cheapest first, where they are too many to try (RFC 6805 §4.6.2, with the first PCE
//! as the parent).
//!
//! Each domain reports its costs from border to border ([`tables`]). The shortest path over those ([`reach`]) may enter
//! a domain twice, so it is only a lower bound. It guides an A* search that grows sequences backward from the
//! destination, as BRPC grows trees. No answer on a sequence can beat the score that comes with it, and the chain finds
//! the real score.

mod lower_bounds;
mod passable;
mod reach;
mod tables;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use itertools::Itertools;

use self::lower_bounds::{LowerBounds, SuffixCosts};
use self::passable::passable;
use self::tables::{SurveyTable, SurveyTables};
use super::mailbox::Mailbox;
use super::sequences::{ExcludedDomains, suits};
use crate::cspf::{Cancel, PathScore, Rank};
use crate::ids::DomainId;
use crate::pce::model::query::Query;
use crate::ted::{Directory, MAX_SEQUENCE, SequenceFault};

/// The most suffixes that a survey holds.
const MAX_SUFFIXES: usize = 100_000;
/// Suffixes are checked for waypoints that they miss until this many domains have been examined. The first checks save
/// the most.
const MAX_EXAMINED_DOMAINS: usize = 100_000;

/// A domain sequence, and a score that no answer on it can beat.
pub struct RankedSequence {
    pub bound: PathScore,
    pub domains: Vec<DomainId>,
}

/// The last domains of a sequence.
struct SequenceSuffix {
    domains: Vec<DomainId>,
    /// One for each of the survey's lower bounds.
    costs: Vec<SuffixCosts>,
}

/// What the search does next with a suffix, which is given by its index. Among equal scores and lengths, a complete
/// sequence comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum SurveyWork {
    /// The suffix is a complete sequence, to be returned.
    Complete(usize),
    /// The domains that may come before the suffix are to be queued.
    Expand(usize),
    /// The domain is to be put before the suffix. Without a suffix, it is the last domain.
    Prepend { suffix: Option<usize>, domain: DomainId },
}

/// The order of the fields is the order of the queue.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct SurveyEntry {
    bound: PathScore,
    /// The number of domains.
    length: usize,
    work: SurveyWork,
}

pub struct Survey {
    query: Query,
    directory: Arc<Directory>,
    cancel: Cancel,
    excluded: ExcludedDomains,
    /// One for each distinct path. A pair then has one more, for the two paths together.
    lower_bounds: Vec<LowerBounds>,
    suffixes: Vec<SequenceSuffix>,
    examined_domains: usize,
    queue: BinaryHeap<Reverse<SurveyEntry>>,
    /// The steps from one domain to the next on which the chain has broken.
    broken_steps: Vec<[DomainId; 2]>,
    /// If this is false, only the domains that have already been asked are considered.
    may_ask: bool,
    pub is_cut_short: bool,
    /// Whether a sequence that could have won was left out, because it is longer than [`MAX_SEQUENCE`].
    pub has_longer: bool,
}

impl Survey {
    /// Starts a survey that builds sequences backward from the destination's domains. Without a mailbox no domain is
    /// asked, and the sequences come with the fewest domains first.
    pub fn new(query: &Query, directory: Arc<Directory>, mailbox: Option<Mailbox>, cancel: Cancel) -> Self {
        let mut lower_bounds = Vec::new();
        for request in query.requests.iter().dedup() {
            let tables = SurveyTables::of_path(request, directory.clone(), mailbox.clone());
            lower_bounds.push(LowerBounds::new(tables, &directory));
        }
        if query.requests.len() > 1 {
            let tables = SurveyTables::of_pair(query, directory.clone(), mailbox);
            lower_bounds.push(LowerBounds::new(tables, &directory));
        }

        let mut queue = BinaryHeap::new();
        for domain in directory.domains_of(query.first().destination) {
            let work = SurveyWork::Prepend { suffix: None, domain };
            queue.push(Reverse(SurveyEntry { bound: PathScore::default(), length: 1, work }));
        }

        Self {
            query: query.clone(),
            directory,
            cancel,
            excluded: ExcludedDomains::by(query),
            lower_bounds,
            suffixes: Vec::new(),
            examined_domains: 0,
            queue,
            broken_steps: Vec::new(),
            may_ask: true,
            is_cut_short: false,
            has_longer: false,
        }
    }

    /// Returns the domains that reported their costs, in the order of asking.
    pub fn domains_with_costs(&self) -> Vec<DomainId> {
        self.path_tables().filter(|table| table.is_reported).map(|table| table.domain).unique().collect()
    }

    /// Returns the domains whose costs were needed but not reported.
    pub fn domains_without_costs(&self) -> Vec<DomainId> {
        self.path_tables().filter(|table| !table.is_reported).map(|table| table.domain).unique().collect()
    }

    /// Leaves out every later sequence that has this step from one domain to the next.
    pub fn avoid_step(&mut self, step: [DomainId; 2]) {
        self.broken_steps.push(step);
    }

    pub fn stop_asking(&mut self) {
        self.may_ask = false;
    }

    /// Returns the next sequence, or `None` as soon as `stop_at` holds for the lowest bound that is left. A later call
    /// continues from there. It also returns `None` if no sequence is left, or if the survey is cut short.
    pub async fn next(&mut self, stop_at: impl Fn(PathScore) -> bool) -> Option<RankedSequence> {
        while let Some(&Reverse(SurveyEntry { bound, length, work })) = self.queue.peek() {
            if stop_at(bound) {
                return None;
            }
            if self.suffixes.len() > MAX_SUFFIXES || self.cancel.is_set() {
                self.is_cut_short = true;
                return None;
            }
            self.queue.pop();
            if self.may_ask {
                self.ask_domains_within(bound).await;
            }

            if let SurveyWork::Complete(suffix) | SurveyWork::Expand(suffix) = work
                && self.has_broken_step(suffix)
            {
                continue;
            }

            // The tables may have raised the bound since the entry was queued. It must then wait for its turn again.
            let current_bound = self.lower_bound(work);
            if current_bound > bound {
                self.push(current_bound, length, work);
                continue;
            }

            match work {
                SurveyWork::Complete(suffix) => {
                    return Some(RankedSequence { bound, domains: self.suffixes[suffix].domains.clone() });
                }
                SurveyWork::Expand(suffix) => self.expand(suffix, bound),
                SurveyWork::Prepend { .. } if length > MAX_SEQUENCE => self.has_longer = true,
                SurveyWork::Prepend { suffix, domain } => self.prepend(domain, suffix, bound).await,
            }
        }
        None
    }

    fn is_pair(&self) -> bool {
        self.query.requests.len() > 1
    }

    /// Returns how many of the lower bounds are for a single path.
    fn distinct_paths(&self) -> usize {
        self.lower_bounds.len() - usize::from(self.is_pair())
    }

    fn path_tables(&self) -> impl Iterator<Item = &SurveyTable> {
        self.lower_bounds[..self.distinct_paths()].iter().flat_map(|lower| &lower.tables.all)
    }

    fn push(&mut self, bound: PathScore, length: usize, work: SurveyWork) {
        if bound != PathScore::NEVER {
            self.queue.push(Reverse(SurveyEntry { bound, length, work }));
        }
    }

    fn has_broken_step(&self, suffix: usize) -> bool {
        self.suffixes[suffix].domains.windows(2).any(|step| self.broken_steps.iter().any(|broken| broken == step))
    }

    /// Asks the domains that an answer of this score may cross. Each path of a pair is searched up to half of the cost.
    async fn ask_domains_within(&mut self, score: PathScore) {
        let cost_per_path = score.rank.cost() / self.query.requests.len() as u64;
        let score_per_path = PathScore::from(Rank::new(cost_per_path, score.rank.hops().into()));
        let paths = self.distinct_paths();
        for (index, lower) in self.lower_bounds.iter_mut().enumerate() {
            let limit = if index < paths { score_per_path } else { score };
            lower.grow(limit, &self.excluded).await;
        }
    }

    /// Returns the least score that `work` can lead to, by what is known now. For a pair, that is the sum of the bounds
    /// of its paths, or the bound of the pair together if that is higher.
    fn lower_bound(&self, work: SurveyWork) -> PathScore {
        let paths = self.distinct_paths();
        let mut sum = PathScore::default();
        for request in 0..self.query.requests.len() {
            sum = sum + self.lower_bound_by(request % paths, work);
        }
        if self.is_pair() { sum.max(self.lower_bound_by(paths, work)) } else { sum }
    }

    /// Returns the bound on `work` from one of the survey's lower bounds.
    fn lower_bound_by(&self, index: usize, work: SurveyWork) -> PathScore {
        let lower = &self.lower_bounds[index];
        match work {
            SurveyWork::Complete(suffix) => lower.of_complete(&self.suffixes[suffix].costs[index]),
            SurveyWork::Expand(suffix) => lower.of_suffix(&self.suffixes[suffix].costs[index]),
            // A known table can be used at once, so there is no reason to postpone the work.
            SurveyWork::Prepend { domain, .. } if lower.tables.index_of(domain).is_some() => PathScore::default(),
            SurveyWork::Prepend { .. } if !self.may_ask => PathScore::NEVER,
            SurveyWork::Prepend { suffix, .. } => {
                lower.through_unasked_domain(suffix.map(|suffix| &self.suffixes[suffix].costs[index]))
            }
        }
    }

    /// Queues the suffix as a complete sequence if it is one, and each domain that may come before it.
    fn expand(&mut self, suffix: usize, bound: PathScore) {
        let domains = self.suffixes[suffix].domains.clone();
        let directory = self.directory.clone();
        if suits(&self.query, &domains, false, &directory) {
            self.push(bound, domains.len(), SurveyWork::Complete(suffix));
        }

        // A longer sequence must start in a domain of the source that the suffix does not have.
        if directory.domains_of(self.query.first().source).all(|home| domains.contains(&home)) {
            return;
        }
        if self.examined_domains < MAX_EXAMINED_DOMAINS && self.misses_a_waypoint(&domains) {
            return;
        }

        // The check is of a sequence's last domain against those before it, so it is given the suffix in reverse.
        let mut reversed = domains.iter().rev().copied().collect_vec();
        for previous in directory.before(domains[0]) {
            reversed.push(previous);
            if SequenceFault::at(&reversed, domains.len()).is_none() {
                self.push(bound, reversed.len(), SurveyWork::Prepend { suffix: Some(suffix), domain: previous });
            }
            reversed.pop();
        }
    }

    /// Returns whether some waypoint cannot be passed by any sequence that ends with `suffix`.
    fn misses_a_waypoint(&mut self, suffix: &[DomainId]) -> bool {
        let directory = &self.directory;

        // Collect the possible domains of each waypoint that must come before the suffix.
        let mut pending = Vec::new();
        for &waypoint in self.lower_bounds.iter().flat_map(|lower| &lower.tables.waypoints) {
            let homes = directory.domains_of_interface(waypoint);
            if !homes.is_empty() && !homes.iter().any(|home| suffix.contains(home)) {
                pending.push(homes);
            }
        }
        if pending.is_empty() {
            return false;
        }
        let Ok(first) = directory.domains_of(self.query.first().source).exactly_one() else { return false };

        let passable =
            passable(first, suffix[0], |domain| !suffix.contains(&domain) && self.excluded.admits(domain), directory);
        self.examined_domains += passable.len();
        pending.iter().any(|homes| !homes.iter().any(|home| passable.contains(home)))
    }

    /// Makes and queues the suffix that is `domain` followed by the suffix `rest`. This may ask the domain.
    async fn prepend(&mut self, domain: DomainId, rest: Option<usize>, bound: PathScore) {
        if !self.excluded.admits(domain) {
            return;
        }
        let rest = rest.map(|rest| &self.suffixes[rest]);

        let mut costs = Vec::new();
        for (index, lower) in self.lower_bounds.iter_mut().enumerate() {
            costs.push(lower.prepend(domain, rest.map(|rest| &rest.costs[index])).await);
        }
        let domains = match rest {
            Some(rest) => [&[domain], &rest.domains[..]].concat(),
            None => vec![domain],
        };

        let length = domains.len();
        let work = SurveyWork::Expand(self.suffixes.len());
        self.suffixes.push(SequenceSuffix { domains, costs });
        self.push(bound.max(self.lower_bound(work)), length, work);
    }
}
