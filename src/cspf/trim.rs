//! Leaves out of a graph what no shortest path can use.
//!
//! Every part of a shortest path is a shortest path. So an edge is of no use if two edges make a better way between
//! its ends, and neither is a way out of a vertex if each way through that vertex has a better one beside it. In an
//! ISP's network that is true of most access routers. It holds only while no edge is blocked.

use typed_index_collections::{TiVec, ti_vec};

use super::graph::Graph;
use super::index::{EdgeIx, VertexIx};
use super::totals::Rank;
use crate::ted::Metric;

/// A vertex with more edges into it is kept unexamined, so that the work is linear in the graph's size.
const HUB: usize = 64;

impl Graph {
    /// A graph with the same best routes by `objective`, ties and all, from each `entry` to any vertex. `None` if it
    /// would be hardly smaller.
    pub fn trimmed(&self, objective: Metric, entry: impl Fn(VertexIx) -> bool) -> Option<Self> {
        let (arcs, vertices) = (&self.arcs(objective).each, (0..self.vertices()).map(VertexIx::from));
        let is_hub = |vertex: VertexIx| self.edges_into(vertex).len() > HUB;
        let mut is_passed: TiVec<VertexIx, bool> =
            vertices.clone().map(|vertex| entry(vertex) || is_hub(vertex)).collect();
        let mut is_best: TiVec<EdgeIx, bool> = ti_vec![false; arcs.len()];
        let mut best: TiVec<VertexIx, Rank> = ti_vec![Rank::NEVER; self.vertices()];
        let mut ways: Vec<(VertexIx, Option<VertexIx>, Rank)> = Vec::new();
        for end in vertices {
            // The ways to `end` of up to two edges: where each starts, what it passes, and its rank.
            ways.push((end, None, Rank::default()));
            for &(near, cost) in self.edges_into(end).map(|edge| &arcs[edge]) {
                let rank = Rank::default().after(cost);
                ways.push((near, None, rank));
                if !is_hub(near) {
                    let further = self.edges_into(near).map(|edge| arcs[edge]);
                    ways.extend(further.map(|(far, cost)| (far, Some(near), rank.after(cost))));
                }
            }
            ways.iter().for_each(|&(start, _, rank)| best[start] = rank.min(best[start]));
            for edge in self.edges_into(end) {
                is_best[edge] = Rank::default().after(arcs[edge].1) == best[arcs[edge].0];
            }
            for passed in ways.iter().filter(|way| way.2 == best[way.0]).filter_map(|way| way.1) {
                is_passed[passed] = true;
            }
            ways.drain(..).for_each(|(start, ..)| best[start] = Rank::NEVER);
        }
        let kept = arcs.keys().filter(|&edge| is_best[edge] && is_passed[arcs[edge].0]);
        (kept.clone().count() < arcs.len() / 8 * 7).then(|| self.layered(1, kept.map(|edge| (edge, 0, 0))))
    }
}
