//! What one path must satisfy, and a route that satisfies it.

use rustc_hash::FxHashMap;
use typed_index_collections::TiSlice;

use super::dijkstra::Goal;
use super::graph::SearchGraph;
use super::index::{EdgeIx, VertexIx};
use super::overlap::Overlap;
use super::totals::{Bounds, DirectedMetric, Rank, Totals};
use crate::ted::Metric;

/// One request's view of a graph.
#[derive(Clone, Copy, Debug)]
pub struct PathSpec<'a> {
    pub graph: &'a SearchGraph,
    /// For each edge, whether the path must not use it. The list is empty if no edge is blocked.
    pub blocked: &'a TiSlice<EdgeIx, bool>,
    pub objective: Metric,
    pub bounds: Bounds,
    pub bidirectional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GraphRoute {
    pub start: VertexIx,
    pub edges: Vec<EdgeIx>,
    /// The index of the goal at which it ends.
    pub goal: usize,
    /// The rank and the totals include those of the goal.
    pub rank: Rank,
    pub totals: Totals,
    /// What it shares with the other path of its pair, from here to the destination.
    pub overlap: Overlap,
}

impl GraphRoute {
    pub fn vertices<'a>(&'a self, graph: &'a SearchGraph) -> impl Iterator<Item = VertexIx> + Clone + 'a {
        graph.vertices_along(self.start, &self.edges)
    }
}

pub(super) type RoutesByStart = FxHashMap<VertexIx, Vec<GraphRoute>>;

/// The routes from each start keep their order.
pub(super) fn group_by_start(routes: Vec<GraphRoute>) -> RoutesByStart {
    let mut groups = RoutesByStart::default();
    for route in routes {
        groups.entry(route.start).or_default().push(route);
    }
    groups
}

impl PathSpec<'_> {
    pub(super) fn may_use(&self, edge: EdgeIx) -> bool {
        !self.blocked.get(edge).is_some_and(|&blocked| blocked)
    }

    pub(super) fn may_use_all(&self, edges: &[EdgeIx]) -> bool {
        edges.iter().all(|&edge| self.may_use(edge))
    }

    /// Returns the metrics that have a bound. A route of higher cost is still useful if it is better in one of them.
    pub(super) fn bounded_metrics(&self) -> Vec<DirectedMetric> {
        let mut metrics = Vec::new();
        for (metric, _) in self.bounds.iter() {
            metrics.push(DirectedMetric { metric, back: false });
            if self.bidirectional {
                metrics.push(DirectedMetric { metric, back: true });
            }
        }
        metrics
    }

    /// Returns the route along `edges` to `goal`, or `None` if it breaks a bound.
    pub(super) fn route(
        &self,
        start: VertexIx,
        edges: Vec<EdgeIx>,
        goal_index: usize,
        goal: &Goal,
    ) -> Option<GraphRoute> {
        let local = self.graph.totals(&edges, self.bidirectional);
        let totals = local + goal.totals;
        if !self.bounds.admit(&totals) {
            return None;
        }
        let rank = local.rank(self.objective) + goal.rank;
        Some(GraphRoute { start, edges, goal: goal_index, rank, totals, overlap: Overlap::default() })
    }
}
