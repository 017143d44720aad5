//! The cheapest two disjoint paths, as a minimum-cost flow of two units.
//!
//! This is Suurballe's method: take one shortest path, then a shortest path in the residual graph, which may undo
//! parts of the first. A flow does not choose which start goes to which end, and knows no SRLGs, no bounds and no
//! difference between the two specs. So its cost is a lower bound, and its paths are a candidate to be checked.

use rustc_hash::FxHashMap;
use typed_index_collections::TiVec;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::{Goal, SpfTree};
use super::graph::Graph;
use super::index::{EdgeIx, VertexIx};
use super::overlap::{Leniency, Score};
use super::residual::{Exit, Residual, Sharing};
use super::routes::PathSpec;
use super::totals::Rank;
use crate::ted::{Metric, ViewNodeIx};

/// Two paths as edges, one from each start, and the sum of their ranks.
pub type Pair = ([Vec<EdgeIx>; 2], Rank);

pub struct Flow<'a> {
    pub(super) graph: &'a Graph,
    pub(super) objective: Metric,
    /// By edge, whether either path may use it.
    pub(super) open: TiVec<EdgeIx, bool>,
    /// The nodes that both paths may visit, or `None` if any is fine.
    pub(super) common: Option<&'a [ViewNodeIx]>,
    trees: FxHashMap<VertexIx, SpfTree>,
}

impl<'a> Flow<'a> {
    /// `None` unless the two walk the same graph by the same metric.
    pub fn new(first: PathSpec<'a>, second: PathSpec<'a>, common: Option<&'a [ViewNodeIx]>) -> Option<Self> {
        let PathSpec { graph, objective, .. } = first;
        if !std::ptr::eq(graph, second.graph) || objective != second.objective {
            return None;
        }
        let open = graph.edges().keys().map(|edge| first.may_use(edge) || second.may_use(edge)).collect();
        Some(Self { graph, objective, open, common, trees: FxHashMap::default() })
    }

    /// The shortest ways to `goals` from every vertex.
    pub(super) fn tree(&self, goals: &[Goal], budget: &mut Budget) -> SpfTree {
        SpfTree::grow((self.graph, self.objective), |edge| self.open[edge], (None, goals), budget)
    }

    /// For each of `starts`, a score that no pair from there to `ends` can beat.
    pub fn floors(
        &self,
        starts: &[[VertexIx; 2]],
        ends: [VertexIx; 2],
        leniency: Option<&Leniency>,
        budget: &mut Budget,
    ) -> Vec<Score> {
        let tree = self.tree(&ends.map(|vertex| Goal { vertex, ..Goal::default() }), budget);
        let free = leniency.map(Leniency::free).unwrap_or_default();
        let mut residual = Residual::new(self, &tree, Sharing { free: &free, is_counted: leniency.is_some() });
        let mut floors = Vec::with_capacity(starts.len());
        for group in starts.chunk_by(|one, next| one[0] == next[0]) {
            let seconds: Vec<VertexIx> = group.iter().map(|start| start[1]).collect();
            let Some((first, end)) = tree.follow(self.graph, group[0][0]) else {
                floors.extend(seconds.iter().map(|_| Score::NEVER));
                continue;
            };
            let exit = Exit { vertex: ends[1 - end], beside_first: Some(0), instead_of_first: None };
            residual.search(group[0][0], first, &[exit], &seconds, budget);
            floors.extend(seconds.iter().map(|&second| residual.price(second).map_or(Score::NEVER, Score::of)));
        }
        floors
    }

    /// `None` if there are no two such paths, or if the first start cannot reach the first end at all. Both may have
    /// what is `shared`.
    pub(super) fn pair(
        &mut self,
        starts: [VertexIx; 2],
        ends: [VertexIx; 2],
        shared: &[Ban],
        budget: &mut Budget,
    ) -> Option<Pair> {
        if !self.trees.contains_key(&ends[0]) {
            let tree = self.tree(&[Goal { vertex: ends[0], ..Goal::default() }], budget);
            self.trees.insert(ends[0], tree);
        }
        let (graph, tree) = (self.graph, self.trees.get(&ends[0])?);
        let (first, _) = tree.follow(graph, starts[0])?;
        let exit = Exit { vertex: ends[1], beside_first: Some(0), instead_of_first: None };
        let mut residual = Residual::new(self, tree, Sharing { free: shared, is_counted: false });
        residual.search(starts[0], first, &[exit], &starts[1..], budget);
        let paths = residual.paths(starts[1])?;
        let rank = paths.iter().flatten().map(|&edge| graph.rank(edge, self.objective)).sum();
        Some((untangle(graph, starts, paths, ends[0]), rank))
    }
}

/// If the first path misses `end` and the two meet somewhere, they trade their tails where they last do.
pub(super) fn untangle(
    graph: &Graph,
    starts: [VertexIx; 2],
    [one, two]: [Vec<EdgeIx>; 2],
    end: VertexIx,
) -> [Vec<EdgeIx>; 2] {
    let visits = |start: VertexIx, path: &[EdgeIx]| -> Vec<VertexIx> {
        std::iter::once(start).chain(path.iter().map(|&edge| graph.edge(edge).head)).collect()
    };
    let (first, second) = (visits(starts[0], &one), visits(starts[1], &two));
    let meeting = first
        .iter()
        .enumerate()
        .rev()
        .find_map(|(i, vertex)| Some((i, second.iter().position(|other| other == vertex)?)));
    match meeting.filter(|_| first.last() != Some(&end)) {
        Some((i, j)) => [[&one[..i], &two[j..]].concat(), [&two[..j], &one[i..]].concat()],
        None => [one, two],
    }
}
