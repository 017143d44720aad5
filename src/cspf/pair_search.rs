//! The best diverse pair from one start that the common flow did not settle.
//!
//! The search has one root for each continuation. A root holds each path's best routes to its goal, with no regard for
//! the other path. If those routes conflict, a flow to the two goals raises the lower bound, and often finds an answer
//! that meets it. [`ConflictSearch`] does the rest.

use std::collections::HashMap;
use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::budget::Budget;
use super::conflict::{Ban, Conflict};
use super::dijkstra::Goal;
use super::flow::FlowPair;
use super::flow_graph::Flow;
use super::index::{EdgeIx, VertexIx};
use super::overlap::PathScore;
use super::problem::PathProblem;
use super::route::{GraphRoute, RoutesByStart, group_by_start};
use super::search::{ConflictSearch, ParetoFront, Solution, Subproblem};
use super::sets::Sets;
use super::totals::Rank;

/// What the searches from all starts have in common.
pub(super) struct PairTables<'a> {
    /// The best routes under no bans, by path and goal vertex. Their totals do not include the goal's.
    free_routes: FxHashMap<(usize, VertexIx), RoutesByStart>,
    /// The continuations that begin at each ordered pair of vertices.
    continuations_at: HashMap<[VertexIx; 2], Vec<usize>>,
    /// What both paths may use without it being counted.
    uncounted: &'a [Ban],
}

impl<'a> PairTables<'a> {
    pub fn new(problem: &PathProblem<'_>, starts: &Sets<VertexIx>, uncounted: &'a [Ban], budget: &mut Budget) -> Self {
        let mut free_routes = FxHashMap::default();
        for (path, spec) in problem.specs.iter().enumerate() {
            let origins: Vec<VertexIx> = starts.iter().map(|start| start[path]).unique().collect();
            for end in problem.continuations.iter().map(|goals| goals[path].vertex).unique() {
                let routes = spec.routes(|_| true, &origins, &[Goal::at(end)], 1, budget);
                free_routes.insert((path, end), group_by_start(routes));
            }
        }

        let mut continuations_at = HashMap::<_, Vec<usize>>::new();
        for (continuation, goals) in problem.continuations.iter().enumerate() {
            continuations_at.entry([goals[0].vertex, goals[1].vertex]).or_default().push(continuation);
        }

        Self { free_routes, continuations_at, uncounted }
    }
}

pub(super) struct PairSearch<'a> {
    problem: &'a PathProblem<'a>,
    tables: &'a PairTables<'a>,
    /// The first vertex of each path.
    start: &'a [VertexIx],
    /// The flows that have been computed, by their ends in ascending order. The order of the ends does not change a
    /// flow's cost.
    known_flows: FxHashMap<[VertexIx; 2], Option<FlowPair>>,
}

impl<'a> PairSearch<'a> {
    pub fn new(problem: &'a PathProblem<'a>, tables: &'a PairTables<'a>, start: &'a [VertexIx]) -> Self {
        debug_assert_eq!(start.len(), 2, "a pair has two starts");
        Self { problem, tables, start, known_flows: FxHashMap::default() }
    }

    /// Returns the useful pairs, best first. There is no `flow` if the two paths differ in graph or objective.
    pub fn run(
        mut self,
        mut flow: Option<&mut Flow<'_>>,
        budget: &mut Budget,
    ) -> impl Iterator<Item = Solution> + use<> {
        let mut search = ConflictSearch::new(self.problem, self.start, budget);

        // Most roots are never needed, so each is queued with a cheap lower bound and built when its turn comes.
        for (continuation, goals) in self.problem.continuations.iter().enumerate() {
            if let Some(first) = self.best_rank_alone(0, &goals[0])
                && let Some(second) = self.best_rank_alone(1, &goals[1])
            {
                let bound = PathScore { overlap: self.problem.overlap_of(continuation), rank: first + second };
                search.defer_root(continuation, bound);
            }
        }

        search.run(|search, continuation| self.build_root(search, continuation, flow.as_deref_mut()));
        search.finish()
    }

    /// Returns one path's best routes to `goal` under no bans, best first.
    fn free_routes(&self, path: usize, goal: &Goal) -> &'a [GraphRoute] {
        let by_start = self.tables.free_routes.get(&(path, goal.vertex));
        let routes = by_start.and_then(|by_start| by_start.get(&self.start[path]));
        routes.map_or(&[], Vec::as_slice)
    }

    /// Returns the best rank that one path can have through `goal`, if the other path is ignored.
    fn best_rank_alone(&self, path: usize, goal: &Goal) -> Option<Rank> {
        let best = self.free_routes(path, goal).first()?;
        Some(best.rank + goal.rank)
    }

    /// Returns the free routes of one path that still meet its bounds when the continuation is added to them.
    fn front(&self, path: usize, continuation: usize) -> ParetoFront {
        let spec = &self.problem.specs[path];
        let goal = &self.problem.continuations[continuation][path];
        let mut front = Vec::new();
        for free in self.free_routes(path, goal) {
            if let Some(route) = spec.route(free.start, free.edges.clone(), continuation, goal) {
                front.push(route);
            }
        }
        Rc::new(front)
    }

    /// Returns the root for one continuation, or `None` if no pair can use that continuation.
    fn build_root(
        &mut self,
        search: &mut ConflictSearch<'_, '_>,
        continuation: usize,
        flow: Option<&mut Flow<'_>>,
    ) -> Option<Subproblem> {
        let fronts = vec![self.front(0, continuation), self.front(1, continuation)];
        let mut root = Subproblem::root(Some(continuation), self.problem.overlap_of(continuation), fronts)?;

        // A flow helps only if the two best routes conflict.
        let Some(flow) = flow else { return Some(root) };
        let Some(conflicts) = search.first_conflicts(&root) else { return Some(root) };

        let goals = &self.problem.continuations[continuation];
        match self.disjoint_paths(search, flow, &mut root, &conflicts, goals) {
            Some(pair) => {
                self.offer_flow(search, &pair.paths);
                root.raise_bound(pair.rank + goals[0].rank + goals[1].rank);
                Some(root)
            }
            None if self.problem.allows_overlap() => Some(root),
            None => None,
        }
    }

    /// Returns the cheapest two disjoint paths to `goals`. If there are none and overlap is allowed, it marks what
    /// cannot be avoided as shared in `root`, and tries again.
    fn disjoint_paths(
        &mut self,
        search: &mut ConflictSearch<'_, '_>,
        flow: &mut Flow<'_>,
        root: &mut Subproblem,
        conflicts: &[Conflict],
        goals: &[Goal],
    ) -> Option<FlowPair> {
        let starts = [self.start[0], self.start[1]];
        let ends = [goals[0].vertex, goals[1].vertex];
        let uncounted = self.tables.uncounted;

        let key = [ends[0].min(ends[1]), ends[0].max(ends[1])];
        let pair = self.known_flows.entry(key).or_insert_with(|| flow.pair(starts, ends, uncounted, search.budget));
        if pair.is_some() || !self.problem.allows_overlap() {
            return pair.clone();
        }

        // Without two disjoint paths, some resource lies on every path. It is thus among the root's conflicts.
        search.share_unavoidable(root, conflicts);
        let shareable = [uncounted, &root.shared[..]].concat();
        flow.pair(starts, ends, &shareable, search.budget)
    }

    /// Offers a flow's two paths as an answer. If they start at the same vertex, either can be the first path.
    fn offer_flow(&self, search: &mut ConflictSearch<'_, '_>, [one, two]: &[Vec<EdgeIx>; 2]) {
        self.offer_paths(search, [one, two]);
        if self.start[0] == self.start[1] {
            self.offer_paths(search, [two, one]);
        }
    }

    /// Offers two paths, in this order, with each continuation from their ends.
    fn offer_paths(&self, search: &mut ConflictSearch<'_, '_>, paths: [&Vec<EdgeIx>; 2]) {
        let specs = &self.problem.specs;
        if !specs[0].may_use_all(paths[0]) || !specs[1].may_use_all(paths[1]) {
            return;
        }

        let ends = [0, 1].map(|path| specs[path].graph.end_of(self.start[path], paths[path]));
        let Some(continuations) = self.tables.continuations_at.get(&ends) else { return };
        for &continuation in continuations {
            let goals = &self.problem.continuations[continuation];
            let first = specs[0].route(self.start[0], paths[0].clone(), continuation, &goals[0]);
            let second = specs[1].route(self.start[1], paths[1].clone(), continuation, &goals[1]);
            if let Some(first) = first
                && let Some(second) = second
            {
                search.offer_pair(&first, &second);
            }
        }
    }
}
