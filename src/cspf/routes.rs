//! One path's best routes from several starts to any of several goals.

use itertools::Itertools;

use super::budget::Budget;
use super::dijkstra::{Goal, SpfTree};
use super::index::{EdgeIx, VertexIx};
use super::pareto::ParetoSearch;
use super::route::{GraphRoute, PathSpec, group_by_start};
use super::totals::Rank;

impl PathSpec<'_> {
    /// Returns, for each of `starts` in turn, the routes that no other route dominates, best first. They use only edges
    /// that are not blocked and for which `is_open` holds. Up to `keep` routes of equal cost are kept.
    pub(super) fn routes(
        &self,
        is_open: impl Fn(EdgeIx) -> bool,
        starts: &[VertexIx],
        goals: &[Goal],
        keep: usize,
        budget: &mut Budget,
    ) -> Vec<GraphRoute> {
        debug_assert!(
            self.blocked.is_empty() || self.blocked.len() == self.graph.edges().len(),
            "the blocked edges are those of another graph"
        );

        // If the rank is the true total of the objective, the cheapest route is also the best for a bound on it.
        let mut metrics = self.bounded_metrics();
        if goals.iter().all(|goal| goal.rank.cost() == goal.totals[self.objective]) {
            metrics.retain(|&metric| metric != self.objective.into());
        }

        if keep > 1 || !metrics.is_empty() {
            let mut search = ParetoSearch::new(*self, &metrics, keep, goals);
            search.run(&is_open, budget);
            let routes = search.routes_from(starts);
            if budget.ran_out() {
                return self.add_fallbacks(routes, is_open, starts, goals, budget);
            }
            return routes;
        }

        // One route from each start is enough. The usual case, with nothing blocked, has a faster search of its own.
        let Self { graph, objective, .. } = *self;
        let tree = if self.blocked.is_empty() {
            SpfTree::grow(graph, objective, &is_open, Some(starts), goals, budget)
        } else {
            SpfTree::grow(graph, objective, |edge| self.may_use(edge) && is_open(edge), Some(starts), goals, budget)
        };
        let mut routes = Vec::with_capacity(starts.len());
        routes.extend(starts.iter().filter_map(|&start| self.route_in_tree(&tree, start, goals)));
        routes
    }

    /// Returns a function from a vertex to its best rank to the nearest of `ends`. The bounds are ignored, and the
    /// rank is exact only for `starts`.
    pub fn ranks<I: Iterator<Item = VertexIx>>(
        &self,
        starts: &[VertexIx],
        ends: I,
        budget: &mut Budget,
    ) -> impl Fn(VertexIx) -> Rank + use<I> {
        let goals = ends.map(Goal::at).collect_vec();
        let tree = SpfTree::grow(self.graph, self.objective, |edge| self.may_use(edge), Some(starts), &goals, budget);
        move |vertex| tree.rank(vertex)
    }

    /// Completes the result of a search that was stopped. Each start that has no route yet gets the best of its
    /// shortest paths by each relevant metric, if one of those meets the bounds.
    fn add_fallbacks(
        &self,
        found: Vec<GraphRoute>,
        is_open: impl Fn(EdgeIx) -> bool,
        starts: &[VertexIx],
        goals: &[Goal],
        budget: &mut Budget,
    ) -> Vec<GraphRoute> {
        let mut trees = Vec::new();
        for metric in self.bounds.iter().map(|(metric, _)| metric).chain([self.objective]) {
            // Each tree minimises one metric, so its goals are ranked by that metric.
            let reranked = goals.iter().map(|goal| Goal { rank: goal.totals.rank(metric), ..*goal }).collect_vec();
            trees.push(SpfTree::grow(
                self.graph,
                metric,
                |edge| self.may_use(edge) && is_open(edge),
                Some(starts),
                &reranked,
                budget,
            ));
        }

        let mut found = group_by_start(found);
        let mut routes = Vec::new();
        for &start in starts {
            if let Some(front) = found.remove(&start) {
                routes.extend(front);
                continue;
            }
            let fallbacks = trees.iter().filter_map(|tree| self.route_in_tree(tree, start, goals));
            if let Some(best) = fallbacks.min_by_key(|route| route.rank) {
                routes.push(best);
            }
        }
        routes
    }

    /// Returns the tree's route from `start`, unless there is none or it breaks a bound.
    fn route_in_tree(&self, tree: &SpfTree, start: VertexIx, goals: &[Goal]) -> Option<GraphRoute> {
        let path = tree.follow(self.graph, start)?;
        self.route(start, path.edges, path.goal, &goals[path.goal])
    }
}
