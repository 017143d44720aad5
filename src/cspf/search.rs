//! The search from one start: branch and bound on conflicts.
//!
//! A node of the search holds bans for each path, and each path's best routes under its own bans. No valid
//! answer under those bans can beat them. If they have no conflict they are an answer; otherwise the node splits in
//! two, one child for each way out of a conflict. A plain request has no conflict, and ends at the root. With
//! [`Leniency`](super::Leniency) there is a third way out: both keep what they share, and it is counted.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::budget::Budget;
use super::conflict::{Ban, Conflict, shared};
use super::index::{EdgeIx, VertexIx};
use super::overlap::{Overlap, Score};
use super::problem::Problem;
use super::routes::{PathSpec, Route};
use super::totals::{DirectedMetric, Rank, is_needless};

/// How many of a node's conflicts are tried, to split on the one that raises the bound most.
const CONFLICTS_TRIED: usize = 8;

/// A route for each path. Their `goal` is the way onward that they take.
type Solution = Vec<Route>;

/// Each with the path that it is for.
type Bans = Vec<(usize, Ban)>;

#[derive(Clone)]
pub(super) struct Subproblem {
    /// No answer here has a lower score.
    bound: Score,
    /// A pair's way onward; a lone path chooses freely.
    onward: Option<usize>,
    bans: Bans,
    /// What both paths have. It is counted in the bound.
    pub shared: Vec<Ban>,
    fronts: Vec<Rc<Vec<Route>>>,
}

/// `None` if some path has no route.
fn least(fronts: &[Rc<Vec<Route>>]) -> Option<Rank> {
    fronts.iter().map(|front| Some(front.first()?.rank)).sum()
}

impl Subproblem {
    pub fn root(onward: Option<usize>, overlap: Overlap, fronts: Vec<Rc<Vec<Route>>>) -> Option<Self> {
        let bound = Score { overlap, rank: least(&fronts)? };
        Some(Self { bound, onward, bans: Vec::new(), shared: Vec::new(), fronts })
    }

    /// No answer here that shares nothing more ranks below `floor`.
    pub fn raise(&mut self, floor: Rank) {
        self.bound.rank = self.bound.rank.max(floor);
    }

    fn share(&mut self, both: Ban) {
        self.shared.insert(self.shared.partition_point(|&known| known < both), both);
        self.bound =
            Score { overlap: self.bound.overlap + both.overlap(), rank: least(&self.fronts).unwrap_or_default() };
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Open {
    /// A node, newest first among equals so that a search goes deep before it goes wide.
    Subproblem(Reverse<usize>),
    /// A pair's way onward, whose node is made only if its turn comes.
    Root(usize),
}

pub(super) struct ConflictSearch<'s, 'a> {
    problem: &'s Problem<'a>,
    start: &'s [VertexIx],
    pub budget: &'s mut Budget,
    /// Each path's bounded gauges.
    gauges: Vec<Vec<DirectedMetric>>,
    queue: BinaryHeap<Reverse<(Score, Open)>>,
    nodes: Vec<Option<Subproblem>>,
    seen: FxHashSet<(Option<usize>, Bans, Vec<Ban>)>,
    found: Vec<(Score, Solution)>,
}

impl<'s, 'a> ConflictSearch<'s, 'a> {
    pub fn new(problem: &'s Problem<'a>, start: &'s [VertexIx], budget: &'s mut Budget) -> Self {
        let gauges = problem.specs.iter().map(PathSpec::bounded).collect();
        Self {
            problem,
            start,
            budget,
            gauges,
            queue: BinaryHeap::new(),
            nodes: Vec::new(),
            seen: FxHashSet::default(),
            found: Vec::new(),
        }
    }

    pub fn open_root(&mut self, onward: usize, bound: Score) {
        self.queue.push(Reverse((bound, Open::Root(onward))));
    }

    pub fn open(&mut self, node: Option<Subproblem>) {
        if let Some(node) = node {
            self.queue.push(Reverse((node.bound, Open::Subproblem(Reverse(self.nodes.len())))));
            self.nodes.push(Some(node));
        }
    }

    /// Best first; but until there is an answer it plunges, so that one is at hand if the budget runs out.
    pub fn run(&mut self, mut root: impl FnMut(&mut Self, usize) -> Option<Subproblem>) {
        while let Some(Reverse((bound, open))) = self.queue.pop() {
            if self.is_hopeless(bound) {
                return;
            }
            let mut next = match open {
                Open::Subproblem(Reverse(at)) => self.nodes[at].take(),
                Open::Root(_) if !self.found.is_empty() && self.budget.must_stop() => return,
                Open::Root(at) => {
                    let node = root(self, at);
                    self.open(node);
                    continue;
                }
            };
            while let Some((node, conflicts)) =
                next.take().and_then(|node| self.first_conflicts(&node).map(|found| (node, found)))
            {
                if self.budget.must_stop() {
                    return;
                }
                for child in self.split(&node, &conflicts) {
                    if !self.seen.insert((child.onward, child.bans.clone(), child.shared.clone())) {
                        continue;
                    }
                    if self.found.is_empty() && next.is_none() { next = Some(child) } else { self.open(Some(child)) }
                }
            }
        }
    }

    /// Whether an answer of this score is not worth having beside the `rivals`.
    fn is_beaten(&self, score: Score, mut rivals: impl Iterator<Item = Score>) -> bool {
        match self.problem.leniency {
            Some(_) => rivals.any(|rival| rival <= score),
            None => is_needless(score.rank, self.problem.keep, rivals.map(|rival| rival.rank)),
        }
    }

    fn is_hopeless(&self, bound: Score) -> bool {
        self.gauges.iter().all(Vec::is_empty) && self.is_beaten(bound, self.found.iter().map(|found| found.0))
    }

    fn is_needless(&self, score: Score, routes: &[&Route]) -> bool {
        let covers = |found: &Solution| {
            found
                .iter()
                .zip(routes)
                .zip(&self.gauges)
                .all(|((found, route), gauges)| found.totals.covers(&route.totals, gauges))
        };
        self.is_beaten(score, self.found.iter().filter(|found| covers(&found.1)).map(|found| found.0))
    }

    /// Keeps the routes as an answer, unless their `conflicts` make them none.
    fn record(&mut self, routes: &[&Route], conflicts: &[Conflict]) {
        let Some(overlap) = self.problem.overlap(routes[0].goal, conflicts) else { return };
        let score = Score { overlap, rank: routes.iter().map(|route| route.rank).sum() };
        let solution: Solution = routes.iter().map(|&route| Route { overlap, ..route.clone() }).collect();
        let is_new = self.found.iter().all(|found| found.1 != solution);
        if is_new && (conflicts.is_empty() || !self.is_needless(score, routes)) {
            self.found.push((score, solution));
        }
    }

    /// Records the node's answers, best first, up to the first one worth having that has conflicts; gives those.
    pub fn first_conflicts(&mut self, node: &Subproblem) -> Option<Vec<Conflict>> {
        let choices = node.fronts.iter().map(|front| front.iter()).multi_cartesian_product();
        let ranked = choices.map(|routes| (routes.iter().map(|route| route.rank).sum::<Rank>(), routes));
        for (rank, routes) in ranked.sorted_by_key(|choice| choice.0) {
            self.budget.spend(20 + self.found.len());
            if self.is_needless(Score { rank: rank.max(node.bound.rank), ..node.bound }, &routes) {
                continue;
            }
            let mut conflicts = self.problem.conflicts(&routes);
            self.record(&routes, &conflicts);
            conflicts.retain(|conflict| shared(conflict).is_none_or(|both| !node.shared.contains(&both)));
            if !conflicts.is_empty() {
                return Some(conflicts);
            }
        }
        None
    }

    /// Records a flow's paths, if they suit the specs either way round, with each way onward from their ends.
    pub fn offer_flow<'o>(&mut self, paths: &[Vec<EdgeIx>; 2], onward_at: impl Fn([VertexIx; 2]) -> &'o [usize]) {
        let (problem, start) = (self.problem, self.start);
        let orders = [[&paths[0], &paths[1]], [&paths[1], &paths[0]]];
        for paths in orders.into_iter().take(if start[0] == start[1] { 2 } else { 1 }) {
            if !problem.specs.iter().zip(paths).all(|(spec, path)| path.iter().all(|&edge| spec.may_use(edge))) {
                continue;
            }
            let end = |at: usize| paths[at].last().map_or(start[at], |&edge| problem.specs[at].graph.edge(edge).head);
            for &onward in onward_at([end(0), end(1)]) {
                let route = |at: usize| {
                    problem.specs[at].route(start[at], paths[at].clone(), onward, &problem.onward[onward][at])
                };
                if let Some((first, second)) = route(0).zip(route(1)) {
                    let score = Score { overlap: problem.overlap_of(onward), rank: first.rank + second.rank };
                    if !self.is_needless(score, &[&first, &second]) {
                        self.record(&[&first, &second], &problem.conflicts(&[&first, &second]));
                    }
                }
            }
        }
    }

    /// Has the node share each of its `conflicts` that neither path can get round.
    pub fn share_the_unavoidable(&mut self, node: &mut Subproblem, conflicts: &[Conflict]) {
        for conflict in conflicts {
            if let Some(both) = shared(conflict)
                && conflict.iter().all(|&(spec, ban)| self.child(node, spec, ban).is_none())
            {
                node.share(both);
            }
        }
    }

    /// The children of the best conflict to split on, cheaper first. One with a dead child is a forced move.
    fn split(&mut self, node: &Subproblem, conflicts: &[Conflict]) -> Vec<Subproblem> {
        let tried = conflicts.len().min(CONFLICTS_TRIED);
        let gain = |nodes: &[Subproblem]| nodes.iter().map(|node| least(&node.fronts)).sorted().collect_vec();
        let (mut best, mut chosen) = (Vec::new(), None);
        for conflict in (0..tried).map(|i| &conflicts[i * (conflicts.len() - 1) / (tried - 1).max(1)]) {
            let children = conflict.iter().filter_map(|&(spec, ban)| self.child(node, spec, ban));
            let children: Vec<Subproblem> = children.sorted_by_key(|child| child.bound).collect();
            let is_forced = children.len() < 2;
            if is_forced || gain(&children) > gain(&best) {
                (best, chosen) = (children, shared(conflict));
            }
            if is_forced {
                break;
            }
        }
        if let Some(both) = chosen.filter(|_| self.problem.leniency.is_some()) {
            let mut sharing = node.clone();
            sharing.share(both);
            best.push(sharing);
        }
        best
    }

    fn child(&mut self, node: &Subproblem, spec: usize, ban: Ban) -> Option<Subproblem> {
        let (problem, start) = (self.problem, self.start[spec]);
        if problem.bars_vertex(spec, ban, start) {
            return None;
        }
        let bans: Vec<_> = node.bans.iter().copied().chain([(spec, ban)]).sorted().collect();
        let own: Vec<Ban> = bans.iter().filter(|ban| ban.0 == spec).map(|ban| ban.1).collect();
        let open = |edge: EdgeIx| !own.iter().any(|&ban| problem.bars_edge(spec, ban, edge));
        let goals = node.onward.map_or(problem.onward.members(), |at| &problem.onward[at][spec..=spec]);
        let mut front = problem.specs[spec].routes(open, (&[start], goals), problem.keep, self.budget);
        front.iter_mut().for_each(|route| route.goal = node.onward.unwrap_or(route.goal));
        self.budget.spend(100 + 20 * bans.len());
        let mut fronts = node.fronts.clone();
        fronts[spec] = Rc::new(front);
        let bound = Score { rank: least(&fronts)?.max(node.bound.rank), ..node.bound };
        (!self.is_hopeless(bound)).then(|| Subproblem {
            bound,
            onward: node.onward,
            bans,
            shared: node.shared.clone(),
            fronts,
        })
    }

    /// The answers that nothing found later made needless, best first.
    pub fn finish(mut self) -> impl Iterator<Item = Solution> + use<> {
        for (score, solution) in std::mem::take(&mut self.found).into_iter().sorted_by_key(|found| found.0) {
            if !self.is_needless(score, &solution.iter().collect_vec()) {
                self.found.push((score, solution));
            }
        }
        self.found.into_iter().map(|found| found.1)
    }
}
