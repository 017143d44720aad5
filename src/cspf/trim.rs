//! Leaves out of a graph what no shortest path can use.
//!
//! Every part of a shortest path is a shortest path. So an edge is useless if two edges make a better path between its
//! ends. The edges out of a vertex are useless too, if each path of two edges through that vertex has a better one
//! beside it. In an ISP's network that is true of most access routers. It holds only while no edge is blocked.

use typed_index_collections::{TiVec, ti_vec};

use super::graph::{EdgeCopy, PackedEdge, SearchGraph};
use super::index::{EdgeIx, VertexIx};
use super::totals::Rank;
use crate::ted::Metric;

/// A vertex with more edges into it is kept unexamined, so that the work is linear in the graph's size.
const MAX_EXAMINED_DEGREE: usize = 64;

/// A path of up to two edges to the vertex that is being examined.
struct ShortPath {
    start: VertexIx,
    /// The vertex between the two edges, if there are two.
    via: Option<VertexIx>,
    rank: Rank,
}

impl SearchGraph {
    /// Returns a graph with the same best routes by `objective`, ties included, from each entry vertex to any vertex.
    /// Returns `None` if that would not remove an eighth of the edges.
    pub fn trimmed(&self, objective: Metric, is_entry: impl Fn(VertexIx) -> bool) -> Option<Self> {
        let edges = &self.arcs(objective).edges;
        let vertices = (0..self.vertices()).map(VertexIx::from);
        // An edge is kept if it is a best path between its ends, and a shortest path may leave its tail.
        let mut is_best: TiVec<EdgeIx, bool> = ti_vec![false; edges.len()];
        let mut may_leave: TiVec<VertexIx, bool> =
            vertices.clone().map(|vertex| is_entry(vertex) || self.is_hub(vertex)).collect();

        // These two describe the paths to one `end`, and are reset after each.
        let mut paths = Vec::new();
        let mut best_from: TiVec<VertexIx, Rank> = ti_vec![Rank::NEVER; self.vertices()];
        for end in vertices {
            self.list_short_paths(objective, end, &mut paths);
            for path in &paths {
                best_from[path.start] = best_from[path.start].min(path.rank);
            }

            for edge in self.edges_into(end) {
                let PackedEdge { tail, cost } = edges[edge];
                is_best[edge] = Rank::default().after(cost) == best_from[tail];
            }
            for path in &paths {
                // A best path of two edges passes through `via`, so the edges that leave `via` are needed.
                if let Some(via) = path.via
                    && path.rank == best_from[path.start]
                {
                    may_leave[via] = true;
                }
            }

            for path in paths.drain(..) {
                best_from[path.start] = Rank::NEVER;
            }
        }

        let kept = edges.keys().filter(|&edge| is_best[edge] && may_leave[edges[edge].tail]);
        if kept.clone().count() >= edges.len() / 8 * 7 {
            return None;
        }
        Some(self.layered(1, kept.map(|edge| EdgeCopy { edge, from_layer: 0, to_layer: 0 })))
    }

    fn is_hub(&self, vertex: VertexIx) -> bool {
        self.edges_into(vertex).len() > MAX_EXAMINED_DEGREE
    }

    /// Adds to `paths` every path of up to two edges to `end`, except those through a hub.
    fn list_short_paths(&self, objective: Metric, end: VertexIx, paths: &mut Vec<ShortPath>) {
        let edges = &self.arcs(objective).edges;
        paths.push(ShortPath { start: end, via: None, rank: Rank::default() });
        for last in &edges[self.edge_range_into(end)] {
            let rank = Rank::default().after(last.cost);
            paths.push(ShortPath { start: last.tail, via: None, rank });
            if self.is_hub(last.tail) {
                continue;
            }
            for first in &edges[self.edge_range_into(last.tail)] {
                paths.push(ShortPath { start: first.tail, via: Some(last.tail), rank: rank.after(first.cost) });
            }
        }
    }
}
