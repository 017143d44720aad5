//! The graph on which a flow of two paths is found. [`super::flow`] has the search.

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::budget::Budget;
use super::dijkstra::{Goal, SpfTree};
use super::graph::SearchGraph;
use super::index::{EdgeIx, VertexIx};
use super::route::PathSpec;
use crate::ted::{Metric, ViewNodeIx};

pub struct Flow<'a> {
    pub(super) graph: &'a SearchGraph,
    pub(super) objective: Metric,
    /// By edge, whether either path may use it.
    pub(super) open: TiVec<EdgeIx, bool>,
    /// The nodes that both paths may visit, or `None` if any is fine.
    pub(super) common: Option<&'a [ViewNodeIx]>,
    /// The shortest-path trees that have been computed, by the vertex that they lead to.
    pub(super) trees: FxHashMap<VertexIx, SpfTree>,
}

impl<'a> Flow<'a> {
    /// Returns `None` unless the two paths have the same graph and the same objective.
    pub fn new(first: PathSpec<'a>, second: PathSpec<'a>, common: Option<&'a [ViewNodeIx]>) -> Option<Self> {
        let PathSpec { graph, objective, .. } = first;
        if !std::ptr::eq(graph, second.graph) || objective != second.objective {
            return None;
        }
        let open = graph.edges().keys().map(|edge| first.may_use(edge) || second.may_use(edge)).collect();
        Some(Self { graph, objective, open, common, trees: FxHashMap::default() })
    }

    /// Returns the shortest paths to `goals` from every vertex.
    pub(super) fn tree(&self, goals: &[Goal], budget: &mut Budget) -> SpfTree {
        SpfTree::grow(self.graph, self.objective, |edge| self.open[edge], None, goals, budget)
    }
}
