//! The search from one start: branch and bound on conflicts.
//!
//! A subproblem holds bans for each path, and each path's best routes under its own bans. No valid answer under those
//! bans can beat these routes. If they have no conflict, they are an answer. Otherwise the subproblem splits in two,
//! with one child for each ban that resolves the conflict. Every valid answer obeys one of the two bans, so none is
//! lost. A plain request has no conflict, and ends at the root.
//!
//! With [`OverlapRules`](super::OverlapRules) there is a third child: both paths keep what they share, and it is
//! counted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::conflict::{Ban, Conflict, PathBan};
use super::index::VertexIx;
use super::overlap::{Overlap, PathScore};
use super::problem::PathProblem;
use super::route::{GraphRoute, PathSpec};
use super::totals::{DirectedMetric, Rank, is_dominated};

/// How many of a subproblem's conflicts are tried, to split on the one that raises the bound most.
const CONFLICTS_TRIED: usize = 8;

/// The budget steps that it takes to check one combination of routes, to make a child, and to copy one ban.
const STEPS_PER_COMBINATION: usize = 20;
const STEPS_PER_CHILD: usize = 100;
const STEPS_PER_BAN: usize = 20;

/// A route for each path. Their `goal` is the continuation that they take.
pub(super) type Solution = Vec<GraphRoute>;

/// One path's routes that no other route dominates, best first. A child shares those that it does not change.
pub(super) type ParetoFront = Rc<Vec<GraphRoute>>;

#[derive(Clone)]
pub(super) struct Subproblem {
    /// No answer to this subproblem has a lower score.
    bound: PathScore,
    /// The continuation that a pair must take. A single path chooses freely.
    continuation: Option<usize>,
    /// In ascending order, so that equal subproblems have equal lists.
    bans: Vec<PathBan>,
    /// What both paths use, in ascending order. It is counted in the bound.
    pub shared: Vec<Ban>,
    /// One for each path.
    fronts: Vec<ParetoFront>,
}

/// Returns the sum of each path's best rank, or `None` if some path has no route.
fn best_rank(fronts: &[ParetoFront]) -> Option<Rank> {
    let mut sum = Rank::default();
    for front in fronts {
        sum = sum + front.first()?.rank;
    }
    Some(sum)
}

fn total_rank(routes: &[&GraphRoute]) -> Rank {
    routes.iter().map(|route| route.rank).sum()
}

impl Subproblem {
    /// Returns a subproblem with no bans, or `None` if some path has no route.
    pub fn root(continuation: Option<usize>, overlap: Overlap, fronts: Vec<ParetoFront>) -> Option<Self> {
        let bound = PathScore { overlap, rank: best_rank(&fronts)? };
        Some(Self { bound, continuation, bans: Vec::new(), shared: Vec::new(), fronts })
    }

    /// Records that no answer ranks below `floor`, unless it shares something more.
    pub fn raise_bound(&mut self, floor: Rank) {
        self.bound.rank = self.bound.rank.max(floor);
    }

    /// Lets both paths use `resource`. A raised bound assumed that they do not, so the rank falls back.
    fn share(&mut self, resource: Ban) {
        let position = self.shared.partition_point(|&known| known < resource);
        self.shared.insert(position, resource);
        self.bound.overlap = self.bound.overlap + resource.overlap();
        self.bound.rank = best_rank(&self.fronts).unwrap_or_default();
    }

    fn key(&self) -> SubproblemKey {
        SubproblemKey { continuation: self.continuation, bans: self.bans.clone(), shared: self.shared.clone() }
    }
}

/// Identifies a subproblem, which different orders of splitting can reach more than once.
#[derive(PartialEq, Eq, Hash)]
struct SubproblemKey {
    continuation: Option<usize>,
    bans: Vec<PathBan>,
    shared: Vec<Ban>,
}

/// An entry of the queue. Its order breaks ties between equal bounds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum PendingWork {
    /// The index of a subproblem. The newest comes first, so that the search goes deep before it goes wide.
    Subproblem(Reverse<usize>),
    /// The index of a pair's continuation, whose root is built only if its turn comes.
    Root(usize),
}

struct ScoredSolution {
    score: PathScore,
    routes: Solution,
}

pub(super) struct ConflictSearch<'s, 'a> {
    problem: &'s PathProblem<'a>,
    start: &'s [VertexIx],
    pub budget: &'s mut Budget,
    /// The metrics that are bounded, for each path.
    bounded_metrics: Vec<Vec<DirectedMetric>>,
    /// The lowest bound comes first.
    queue: BinaryHeap<Reverse<(PathScore, PendingWork)>>,
    /// Each is taken out when its turn comes.
    subproblems: Vec<Option<Subproblem>>,
    seen: FxHashSet<SubproblemKey>,
    found: Vec<ScoredSolution>,
}

impl<'s, 'a> ConflictSearch<'s, 'a> {
    pub fn new(problem: &'s PathProblem<'a>, start: &'s [VertexIx], budget: &'s mut Budget) -> Self {
        Self {
            problem,
            start,
            budget,
            bounded_metrics: problem.specs.iter().map(PathSpec::bounded_metrics).collect(),
            queue: BinaryHeap::new(),
            subproblems: Vec::new(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        }
    }

    /// Queues the root for a continuation without building it.
    pub fn defer_root(&mut self, continuation: usize, bound: PathScore) {
        self.queue.push(Reverse((bound, PendingWork::Root(continuation))));
    }

    pub fn enqueue(&mut self, subproblem: Subproblem) {
        let work = PendingWork::Subproblem(Reverse(self.subproblems.len()));
        self.queue.push(Reverse((subproblem.bound, work)));
        self.subproblems.push(Some(subproblem));
    }

    /// Searches best first, until nothing in the queue can improve the answers or the budget runs out. `build_root`
    /// builds a deferred root.
    pub fn run(&mut self, mut build_root: impl FnMut(&mut Self, usize) -> Option<Subproblem>) {
        while let Some(Reverse((bound, work))) = self.queue.pop() {
            if self.can_prune(bound) {
                return;
            }

            match work {
                PendingWork::Root(continuation) => {
                    // Until there is an answer, roots are built even if the budget has run out.
                    if !self.found.is_empty() && self.budget.must_stop() {
                        return;
                    }
                    if let Some(root) = build_root(self, continuation) {
                        self.enqueue(root);
                    }
                }
                PendingWork::Subproblem(Reverse(index)) => {
                    // This loop goes depth first for as long as `branch` returns a child, which is until an answer is
                    // found.
                    let mut next = self.subproblems[index].take();
                    while let Some(subproblem) = next {
                        let Some(conflicts) = self.first_conflicts(&subproblem) else { break };
                        if self.budget.must_stop() {
                            return;
                        }
                        next = self.branch(&subproblem, &conflicts);
                    }
                }
            }
        }
    }

    /// Splits a subproblem and queues its new children. Until there is an answer, it returns the first child instead of
    /// queuing it. The search thus goes depth first, so that it has an answer if the budget runs out.
    fn branch(&mut self, parent: &Subproblem, conflicts: &[Conflict]) -> Option<Subproblem> {
        let mut next = None;
        for child in self.split(parent, conflicts) {
            let is_new = self.seen.insert(child.key());
            if !is_new {
                continue;
            }
            if self.found.is_empty() && next.is_none() {
                next = Some(child);
            } else {
                self.enqueue(child);
            }
        }
        next
    }

    /// Returns whether the `rivals` make an answer of this score useless.
    fn is_beaten(&self, score: PathScore, mut rivals: impl Iterator<Item = PathScore>) -> bool {
        if self.problem.allows_overlap() {
            rivals.any(|rival| rival <= score)
        } else {
            is_dominated(score.rank, self.problem.keep, rivals.map(|rival| rival.rank))
        }
    }

    /// Returns whether every answer that scores `bound` or more is useless. With bounded metrics that is never known,
    /// because an answer of higher cost may leave more of a bound for the domains upstream.
    fn can_prune(&self, bound: PathScore) -> bool {
        let is_unbounded = self.bounded_metrics.iter().all(Vec::is_empty);
        is_unbounded && self.is_beaten(bound, self.found.iter().map(|found| found.score))
    }

    /// Returns whether `routes` are beaten by answers that are also no worse in any bounded metric.
    fn is_dominated(&self, score: PathScore, routes: &[&GraphRoute]) -> bool {
        let rivals = self.found.iter().filter(|found| self.covers(&found.routes, routes));
        self.is_beaten(score, rivals.map(|found| found.score))
    }

    /// Returns whether each route of `solution` is no worse in any bounded metric than its counterpart in `routes`.
    fn covers(&self, solution: &[GraphRoute], routes: &[&GraphRoute]) -> bool {
        for ((known, route), metrics) in solution.iter().zip(routes).zip(&self.bounded_metrics) {
            if !known.totals.covers(&route.totals, metrics) {
                return false;
            }
        }
        true
    }

    /// Keeps `routes` as an answer, unless their `conflicts` are not allowed.
    fn record(&mut self, routes: &[&GraphRoute], conflicts: &[Conflict]) {
        let Some(overlap) = self.problem.total_overlap(routes[0].goal, conflicts) else { return };
        let score = PathScore { overlap, rank: total_rank(routes) };
        let solution: Solution = routes.iter().map(|&route| GraphRoute { overlap, ..route.clone() }).collect();

        // The caller has checked for dominance, but with a score that did not count the conflicts.
        let is_new = self.found.iter().all(|found| found.routes != solution);
        if is_new && (conflicts.is_empty() || !self.is_dominated(score, routes)) {
            self.found.push(ScoredSolution { score, routes: solution });
        }
    }

    /// Records two routes to one continuation as an answer, if they are valid and useful.
    pub fn offer_pair(&mut self, first: &GraphRoute, second: &GraphRoute) {
        let routes = [first, second];
        let score = PathScore { overlap: self.problem.overlap_of(first.goal), rank: first.rank + second.rank };
        if !self.is_dominated(score, &routes) {
            let conflicts = self.problem.conflicts(&routes);
            self.record(&routes, &conflicts);
        }
    }

    /// Goes through the combinations of the subproblem's routes, best first, and records those that are answers. It
    /// stops at the first useful one that has unresolved conflicts, and returns those conflicts.
    pub fn first_conflicts(&mut self, subproblem: &Subproblem) -> Option<Vec<Conflict>> {
        let combinations = subproblem.fronts.iter().map(|front| front.iter()).multi_cartesian_product();
        let ranked = combinations.map(|routes| (total_rank(&routes), routes));
        for (rank, routes) in ranked.sorted_by_key(|&(rank, _)| rank) {
            self.budget.spend(STEPS_PER_COMBINATION + self.found.len());
            let score = PathScore { overlap: subproblem.bound.overlap, rank: rank.max(subproblem.bound.rank) };
            if self.is_dominated(score, &routes) {
                continue;
            }

            let mut conflicts = self.problem.conflicts(&routes);
            self.record(&routes, &conflicts);

            conflicts.retain(|conflict| conflict.shared().is_none_or(|both| !subproblem.shared.contains(&both)));
            if !conflicts.is_empty() {
                return Some(conflicts);
            }
        }
        None
    }

    /// Marks as shared each resource in `conflicts` that neither path can avoid.
    pub fn share_unavoidable(&mut self, subproblem: &mut Subproblem, conflicts: &[Conflict]) {
        for conflict in conflicts {
            if let Some(resource) = conflict.shared()
                && conflict.bans().into_iter().all(|ban| self.child(subproblem, ban).is_none())
            {
                subproblem.share(resource);
            }
        }
    }

    /// Chooses a conflict to split on, and returns the children, cheaper first.
    ///
    /// Any conflict gives a correct split. The search is shortest with the one whose children cost most, and a conflict
    /// with fewer than two children is better still, because it does not widen the search.
    fn split(&mut self, parent: &Subproblem, conflicts: &[Conflict]) -> Vec<Subproblem> {
        let mut best_children = Vec::new();
        let mut disputed_resource = None;
        for conflict in evenly_spaced(conflicts) {
            let mut children: Vec<Subproblem> =
                conflict.bans().into_iter().filter_map(|ban| self.child(parent, ban)).collect();
            children.sort_by_key(|child| child.bound);

            let is_forced = children.len() < 2;
            if is_forced || sorted_ranks(&children) > sorted_ranks(&best_children) {
                best_children = children;
                disputed_resource = conflict.shared();
            }
            if is_forced {
                break;
            }
        }

        // If the paths may overlap, there is one more child, in which both keep the disputed resource.
        if self.problem.allows_overlap()
            && let Some(resource) = disputed_resource
        {
            let mut sharing = parent.clone();
            sharing.share(resource);
            best_children.push(sharing);
        }
        best_children
    }

    /// Returns `parent` with one more ban, or `None` if that leaves no useful answer.
    fn child(&mut self, parent: &Subproblem, added: PathBan) -> Option<Subproblem> {
        let path = added.path;
        if self.problem.bans_vertex(path, added.ban, self.start[path]) {
            return None;
        }
        let bans: Vec<PathBan> = parent.bans.iter().copied().chain([added]).sorted().collect();

        // Only the path that has the new ban needs new routes.
        let front = self.routes_under(&bans, path, parent.continuation);
        self.budget.spend(STEPS_PER_CHILD + STEPS_PER_BAN * bans.len());
        let mut fronts = parent.fronts.clone();
        fronts[path] = Rc::new(front);

        let bound = PathScore { overlap: parent.bound.overlap, rank: best_rank(&fronts)?.max(parent.bound.rank) };
        if self.can_prune(bound) {
            return None;
        }
        Some(Subproblem { bound, continuation: parent.continuation, bans, shared: parent.shared.clone(), fronts })
    }

    /// Returns the best routes of one path under those of `bans` that apply to it.
    fn routes_under(&mut self, bans: &[PathBan], path: usize, continuation: Option<usize>) -> Vec<GraphRoute> {
        let problem = self.problem;
        let bans: Vec<Ban> = bans.iter().filter(|entry| entry.path == path).map(|entry| entry.ban).collect();
        let goals = match continuation {
            Some(continuation) => &problem.continuations[continuation][path..=path],
            None => problem.continuations.members(),
        };
        let mut routes = problem.specs[path].routes(
            |edge| !bans.iter().any(|&ban| problem.bans_edge(path, ban, edge)),
            &[self.start[path]],
            goals,
            problem.keep,
            self.budget,
        );

        // A route's goal is an index into `goals`, and must become an index into all the continuations.
        if let Some(continuation) = continuation {
            for route in &mut routes {
                route.goal = continuation;
            }
        }
        routes
    }

    /// Returns the answers, best first, without those that a later answer has made useless.
    pub fn finish(mut self) -> impl Iterator<Item = Solution> + use<> {
        let mut candidates = std::mem::take(&mut self.found);
        candidates.sort_by_key(|candidate| candidate.score);
        for candidate in candidates {
            if !self.is_dominated(candidate.score, &candidate.routes.iter().collect_vec()) {
                self.found.push(candidate);
            }
        }
        self.found.into_iter().map(|found| found.routes)
    }
}

/// Returns up to [`CONFLICTS_TRIED`] conflicts, evenly spaced from the first to the last.
fn evenly_spaced(conflicts: &[Conflict]) -> impl Iterator<Item = &Conflict> {
    let count = conflicts.len().min(CONFLICTS_TRIED);
    let intervals = count.saturating_sub(1).max(1);
    (0..count).map(move |index| &conflicts[index * (conflicts.len() - 1) / intervals])
}

/// Returns the best rank of each child in ascending order, so that two splits compare by their cheaper child first.
fn sorted_ranks(children: &[Subproblem]) -> Vec<Option<Rank>> {
    children.iter().map(|child| best_rank(&child.fronts)).sorted().collect()
}
