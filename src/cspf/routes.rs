//! One path's best routes from several starts to any of several goals.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use typed_index_collections::{TiSlice, TiVec, ti_vec};

use super::budget::Budget;
use super::dijkstra::{Goal, SpfTree};
use super::graph::Graph;
use super::index::{EdgeIx, VertexIx};
use super::overlap::Overlap;
use super::totals::{Bounds, DirectedMetric, Rank, Totals, is_needless};
use crate::ted::Metric;

/// One request's view of a graph.
#[derive(Clone, Copy, Debug)]
pub struct PathSpec<'a> {
    pub graph: &'a Graph,
    /// By edge. Empty if none is.
    pub blocked: &'a TiSlice<EdgeIx, bool>,
    pub objective: Metric,
    pub bounds: Bounds,
    pub bidirectional: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Route {
    pub start: VertexIx,
    pub edges: Vec<EdgeIx>,
    /// Which goal it ends at.
    pub goal: usize,
    /// These two include the goal's.
    pub rank: Rank,
    pub totals: Totals,
    /// What it shares with its partner, from here to the destination.
    pub overlap: Overlap,
}

impl Route {
    pub fn vertices<'a>(&'a self, graph: &'a Graph) -> impl Iterator<Item = VertexIx> + Clone + 'a {
        std::iter::once(self.start).chain(self.edges.iter().map(|&edge| graph.edge(edge).head))
    }
}

/// A route from some vertex to a goal, held as its first edge and the label of the rest.
struct Label {
    vertex: VertexIx,
    edge: EdgeIx,
    /// The next label or, where there is no edge, the goal.
    next: u32,
    rank: Rank,
    totals: Totals,
}

impl PathSpec<'_> {
    pub(super) fn may_use(&self, edge: EdgeIx) -> bool {
        !self.blocked.get(edge).is_some_and(|&blocked| blocked)
    }

    /// The gauges on which a dearer route can still be the better one.
    pub(super) fn bounded(&self) -> Vec<DirectedMetric> {
        let ways = |(metric, _)| [false, true].map(|back| DirectedMetric { metric, back });
        self.bounds
            .iter()
            .flat_map(ways)
            .filter(|directed_metric| self.bidirectional || !directed_metric.back)
            .collect()
    }

    /// The route along `edges` to goal number `at`, unless it breaks a bound.
    pub(super) fn route(&self, start: VertexIx, edges: Vec<EdgeIx>, at: usize, goal: &Goal) -> Option<Route> {
        let own = self.graph.totals(&edges, self.bidirectional);
        let (rank, totals) = (own.rank(self.objective) + goal.rank, own + goal.totals);
        self.bounds.admit(&totals).then_some(Route {
            start,
            edges,
            goal: at,
            rank,
            totals,
            overlap: Overlap::default(),
        })
    }

    /// For each of `starts` in turn, the routes over `open` edges that no other makes needless, best first.
    pub(super) fn routes(
        &self,
        open: impl Fn(EdgeIx) -> bool,
        (starts, goals): (&[VertexIx], &[Goal]),
        keep: usize,
        budget: &mut Budget,
    ) -> Vec<Route> {
        debug_assert!(
            self.blocked.is_empty() || self.blocked.len() == self.graph.edges().len(),
            "the blocked edges are those of another graph"
        );
        let mut gauges = self.bounded();
        if goals.iter().all(|goal| goal.rank.cost() == goal.totals[self.objective]) {
            gauges.retain(|&directed_metric| directed_metric != self.objective.into());
        }
        let usable = |edge: EdgeIx| self.may_use(edge) && open(edge);
        if keep > 1 || !gauges.is_empty() {
            let routes = self.label_setting(usable, (starts, goals), (&gauges, keep), budget);
            return if budget.ran_out() { self.make_do(routes, usable, (starts, goals), budget) } else { routes };
        }
        let (over, ends) = ((self.graph, self.objective), (Some(starts), goals));
        let tree = if self.blocked.is_empty() {
            SpfTree::grow(over, &open, ends, budget)
        } else {
            SpfTree::grow(over, usable, ends, budget)
        };
        let mut routes = Vec::with_capacity(starts.len());
        routes.extend(starts.iter().filter_map(|&start| self.along(&tree, start, goals)));
        routes
    }

    /// The best rank from each vertex to the nearest of `ends`, whatever the bounds. It is exact for `starts`.
    pub fn ranks<I: Iterator<Item = VertexIx>>(
        &self,
        starts: &[VertexIx],
        ends: I,
        budget: &mut Budget,
    ) -> impl Fn(VertexIx) -> Rank + use<I> {
        let goals = ends.map(|vertex| Goal { vertex, ..Goal::default() }).collect_vec();
        let tree =
            SpfTree::grow((self.graph, self.objective), |edge| self.may_use(edge), (Some(starts), &goals), budget);
        move |vertex| tree.rank(vertex)
    }

    /// For a search that was stopped: gives each start that has no route yet the best of the shortest paths by each
    /// metric, if one of those keeps the bounds.
    fn make_do(
        &self,
        found: Vec<Route>,
        open: impl Fn(EdgeIx) -> bool,
        (starts, goals): (&[VertexIx], &[Goal]),
        budget: &mut Budget,
    ) -> Vec<Route> {
        let metrics = self.bounds.iter().map(|(metric, _)| metric).chain([self.objective]);
        let grow = |metric: Metric| {
            let goals: Vec<Goal> = goals.iter().map(|goal| Goal { rank: goal.totals.rank(metric), ..*goal }).collect();
            SpfTree::grow((self.graph, metric), &open, (Some(starts), &goals), budget)
        };
        let trees: Vec<SpfTree> = metrics.map(grow).collect();
        let mut found = found.into_iter().into_group_map_by(|route| route.start);
        let makeshift = |start: VertexIx| {
            trees.iter().filter_map(|tree| self.along(tree, start, goals)).min_by_key(|route| route.rank)
        };
        starts
            .iter()
            .flat_map(|start| found.remove(start).unwrap_or_else(|| Vec::from_iter(makeshift(*start))))
            .collect()
    }

    /// The tree's route from `start`, unless there is none or it breaks a bound.
    fn along(&self, tree: &SpfTree, start: VertexIx, goals: &[Goal]) -> Option<Route> {
        let (edges, goal) = tree.follow(self.graph, start)?;
        self.route(start, edges, goal, &goals[goal])
    }

    fn label_setting(
        &self,
        open: impl Fn(EdgeIx) -> bool,
        (starts, goals): (&[VertexIx], &[Goal]),
        (gauges, keep): (&[DirectedMetric], usize),
        budget: &mut Budget,
    ) -> Vec<Route> {
        let seed = |(goal, next): (&Goal, u32)| Label {
            vertex: goal.vertex,
            edge: EdgeIx::NONE,
            next,
            rank: goal.rank,
            totals: goal.totals,
        };
        let mut labels: Vec<Label> = goals.iter().zip(0..).map(seed).collect();
        let mut queue: BinaryHeap<_> =
            labels.iter().zip(0_u32..).map(|(label, at)| Reverse((label.rank, at))).collect();
        let mut settled: TiVec<VertexIx, Vec<u32>> = ti_vec![Vec::new(); self.graph.vertices()];
        let needless = |labels: &[Label], rivals: &[u32], label: &Label| {
            let rivals = rivals.iter().map(|&rival| &labels[rival as usize]);
            let rivals = rivals.filter(|rival| rival.totals.covers(&label.totals, gauges)).map(|rival| rival.rank);
            !self.bounds.admit(&label.totals) || is_needless(label.rank, keep, rivals)
        };
        while let Some(Reverse((rank, at))) = queue.pop() {
            let Label { vertex, totals, .. } = labels[at as usize];
            if needless(&labels, &settled[vertex], &labels[at as usize]) {
                continue;
            }
            if budget.must_stop() {
                break;
            }
            settled[vertex].push(at);
            for edge in self.graph.edges_into(vertex).filter(|&edge| open(edge)) {
                let (tail, totals) =
                    (self.graph.edge(edge).tail, totals + self.graph.totals(&[edge], self.bidirectional));
                let label =
                    Label { vertex: tail, edge, next: at, rank: rank + self.graph.rank(edge, self.objective), totals };
                // A label takes some 100 bytes, and this price keeps a whole budget of them within bounds.
                budget.spend(4 + settled[tail].len());
                // With ties kept, a cycle of zero cost would be one more of them.
                let same_cost = |rest: &&Label| rest.rank.cost() == label.rank.cost();
                let cycles = keep > 1 && chain(&labels, at).take_while(same_cost).any(|rest| rest.vertex == tail);
                if !cycles && !needless(&labels, &settled[tail], &label) {
                    budget.spend(100);
                    queue.push(Reverse((label.rank, labels.len() as u32)));
                    labels.push(label);
                }
            }
        }
        let route = |&at: &u32| {
            let (first, last) = (&labels[at as usize], chain(&labels, at).last()?);
            let edges = chain(&labels, at).map(|label| label.edge).filter(|&edge| edge != EdgeIx::NONE).collect();
            Some(Route {
                overlap: Overlap::default(),
                start: first.vertex,
                edges,
                goal: last.next as usize,
                rank: first.rank,
                totals: first.totals,
            })
        };
        starts.iter().flat_map(|&start| &settled[start]).filter_map(route).collect()
    }
}

/// The labels from `at` to the goal.
fn chain(labels: &[Label], at: u32) -> impl Iterator<Item = &Label> {
    let next = |label: &&Label| labels.get(label.next as usize).filter(|_| label.edge != EdgeIx::NONE);
    std::iter::successors(labels.get(at as usize), next)
}
