//! The cheapest two disjoint paths, as a minimum-cost flow of two units.
//!
//! This is Suurballe's method: take one shortest path, then a shortest path in the residual graph, which may undo
//! parts of the first. A flow does not choose which start goes to which end, and knows no SRLGs, no bounds and no
//! difference between the two specs. So its cost is a lower bound, and its paths are a candidate to be checked.

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::Goal;
use super::flow_graph::Flow;
use super::graph::SearchGraph;
use super::index::{EdgeIx, VertexIx};
use super::overlap::{OverlapRules, PathScore};
use super::residual::{Exit, Residual, Sharing};
use super::totals::Rank;

#[derive(Clone)]
pub(super) struct FlowPair {
    /// The edges of the path from each start.
    pub paths: [Vec<EdgeIx>; 2],
    /// The sum of the two ranks.
    pub rank: Rank,
}

impl Flow<'_> {
    /// Returns, for each of `starts`, a score that no pair from there to `ends` can beat. Consecutive starts with the
    /// same first vertex share one search.
    pub fn lower_bounds(
        &self,
        starts: &[[VertexIx; 2]],
        ends: [VertexIx; 2],
        overlap_rules: Option<&OverlapRules>,
        budget: &mut Budget,
    ) -> Vec<PathScore> {
        let tree = self.tree(&ends.map(Goal::at), budget);
        let free = overlap_rules.map(OverlapRules::uncounted_bans).unwrap_or_default();
        let mut residual = Residual::new(self, &tree, Sharing { free: &free, is_counted: overlap_rules.is_some() });

        let mut bounds = Vec::with_capacity(starts.len());
        for group in starts.chunk_by(|one, next| one[0] == next[0]) {
            let first_start = group[0][0];
            let second_starts: Vec<VertexIx> = group.iter().map(|start| start[1]).collect();
            let Some(first) = tree.follow(self.graph, first_start) else {
                bounds.extend(second_starts.iter().map(|_| PathScore::NEVER));
                continue;
            };

            // The first path takes the nearer end, which leaves the other for the second.
            let exit = Exit::free_at(ends[1 - first.goal]);
            residual.search(first_start, first.edges, &[exit], &second_starts, budget);
            for second_start in second_starts {
                bounds.push(residual.price(second_start).map_or(PathScore::NEVER, PathScore::from_price));
            }
        }
        bounds
    }

    /// Returns the cheapest two paths from `starts` to `ends` that have nothing in common but what is `shared`. Returns
    /// `None` if there are no two such paths, or if the first start cannot reach the first end at all.
    pub(super) fn pair(
        &mut self,
        starts: [VertexIx; 2],
        ends: [VertexIx; 2],
        shared: &[Ban],
        budget: &mut Budget,
    ) -> Option<FlowPair> {
        if !self.trees.contains_key(&ends[0]) {
            let tree = self.tree(&[Goal::at(ends[0])], budget);
            self.trees.insert(ends[0], tree);
        }
        let tree = self.trees.get(&ends[0])?;
        let first = tree.follow(self.graph, starts[0])?;

        let mut residual = Residual::new(self, tree, Sharing { free: shared, is_counted: false });
        residual.search(starts[0], first.edges, &[Exit::free_at(ends[1])], &starts[1..], budget);
        let paths = residual.paths(starts[1])?;

        let rank = paths.iter().flatten().map(|&edge| self.graph.rank(edge, self.objective)).sum();
        Some(FlowPair { paths: untangle(self.graph, starts, paths, ends[0]), rank })
    }
}

/// Tries to make the first path finish at `end`. If it does not and the two paths meet, they swap the parts after their
/// last common vertex.
pub(super) fn untangle(
    graph: &SearchGraph,
    starts: [VertexIx; 2],
    [first, second]: [Vec<EdgeIx>; 2],
    end: VertexIx,
) -> [Vec<EdgeIx>; 2] {
    if graph.end_of(starts[0], &first) == end {
        return [first, second];
    }

    let first_vertices: Vec<VertexIx> = graph.vertices_along(starts[0], &first).collect();
    let second_vertices: Vec<VertexIx> = graph.vertices_along(starts[1], &second).collect();
    for (in_first, vertex) in first_vertices.iter().enumerate().rev() {
        if let Some(in_second) = second_vertices.iter().position(|other| other == vertex) {
            let (first_before, first_after) = first.split_at(in_first);
            let (second_before, second_after) = second.split_at(in_second);
            return [[first_before, second_after].concat(), [second_before, first_after].concat()];
        }
    }
    [first, second]
}
