//! Routes that a stack of few enough labels can force: label setting, with a step for each segment.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::budget::Budget;
use super::dijkstra::Goal;
use super::index::{EdgeIx, VertexIx};
use super::route::{GraphRoute, PathSpec};
use super::totals::{DirectedMetric, Rank, Totals};

/// The budget steps for each edge that the search examines.
const STEPS_PER_EDGE: usize = 10;

/// What one label can do in a domain. Any single edge takes one.
pub struct Stacking<'a> {
    /// The most labels that a route may have, including those of its goal.
    pub limit: usize,
    /// For each goal, the number of labels from there on.
    pub goal_labels: Vec<usize>,
    /// Returns, for a target vertex, the edges that are their tail's only IGP next hop toward it. Each comes with
    /// whether its tail has a label for the target.
    pub forced: &'a dyn Fn(VertexIx) -> FxHashMap<EdgeIx, bool>,
    /// Returns whether the edge is of the kind of which a whole run takes one binding label.
    pub is_bound: &'a dyn Fn(EdgeIx) -> bool,
}

/// What a search for routes with few enough labels found.
pub struct StackedRoutes {
    pub routes: Vec<GraphRoute>,
    /// The best rank among the routes that were dropped for a loop. Such a route may have displaced a loop-free one.
    pub best_dropped: Option<Rank>,
}

/// A route from `vertex` to a goal.
#[derive(Clone, Copy)]
struct RouteSuffix {
    vertex: VertexIx,
    rank: Rank,
    totals: Totals,
    labels: usize,
    /// Whether it starts with a run that already has its binding label.
    is_in_run: bool,
    first_segment: SuffixSegment,
}

impl RouteSuffix {
    /// Returns whether every route that ends with `other` would be no worse if it ended with this suffix.
    fn dominates(&self, other: &Self, metrics: &[DirectedMetric]) -> bool {
        // An open run can be extended without a label, so it may be worth one label.
        let handicap = usize::from(other.is_in_run && !self.is_in_run);
        self.rank <= other.rank && self.labels + handicap <= other.labels && self.totals.covers(&other.totals, metrics)
    }
}

/// How a suffix begins. `next` is the index of the suffix that follows.
#[derive(Clone, Copy)]
enum SuffixSegment {
    /// It is at the goal of this index.
    Goal(usize),
    /// It takes one edge.
    Adjacency { edge: EdgeIx, next: usize },
    /// It takes the IGP's only shortest path.
    Node { next: usize },
}

struct StackSearch<'a> {
    spec: PathSpec<'a>,
    stacking: &'a Stacking<'a>,
    bounded_metrics: Vec<DirectedMetric>,
    suffixes: Vec<RouteSuffix>,
    /// For each vertex, the indexes of its suffixes that no other dominates.
    fronts: TiVec<VertexIx, Vec<usize>>,
    /// The rank and the index of each suffix that waits to be extended.
    queue: BinaryHeap<Reverse<(Rank, usize)>>,
    /// The results of [`Stacking::forced`] so far.
    forced: FxHashMap<VertexIx, FxHashMap<EdgeIx, bool>>,
}

impl PathSpec<'_> {
    /// Returns, for each of `starts`, every route that no other beats in rank, in labels and in each bounded metric.
    pub fn stacked_routes(
        &self,
        stacking: &Stacking<'_>,
        starts: &[VertexIx],
        goals: &[Goal],
        budget: &mut Budget,
    ) -> StackedRoutes {
        let mut search = StackSearch::new(*self, stacking);
        for (index, (&Goal { vertex, rank, totals }, &labels)) in goals.iter().zip(&stacking.goal_labels).enumerate() {
            let first_segment = SuffixSegment::Goal(index);
            search.offer(RouteSuffix { vertex, rank, totals, labels, is_in_run: false, first_segment });
        }
        search.run(budget);

        let mut routes = Vec::new();
        let mut dropped = Vec::new();
        for &index in starts.iter().flat_map(|&start| &search.fronts[start]) {
            match search.route(index, goals) {
                Some(route) => routes.push(route),
                None => dropped.push(search.suffixes[index].rank),
            }
        }
        StackedRoutes { routes, best_dropped: dropped.into_iter().min() }
    }
}

impl<'a> StackSearch<'a> {
    fn new(spec: PathSpec<'a>, stacking: &'a Stacking<'a>) -> Self {
        Self {
            spec,
            stacking,
            bounded_metrics: spec.bounded_metrics(),
            suffixes: Vec::new(),
            fronts: ti_vec![Vec::new(); spec.graph.vertices()],
            queue: BinaryHeap::new(),
            forced: FxHashMap::default(),
        }
    }

    /// Extends the suffixes in order of rank, until none is left or the budget runs out.
    fn run(&mut self, budget: &mut Budget) {
        while let Some(Reverse((_, index))) = self.queue.pop() {
            let RouteSuffix { vertex, labels, .. } = self.suffixes[index];
            let was_displaced = !self.fronts[vertex].contains(&index);
            if was_displaced {
                continue;
            }
            if budget.must_stop() {
                break;
            }

            self.extend_by_edges(index);
            let mut edges_examined = 1;
            if labels < self.stacking.limit {
                edges_examined += self.extend_by_node_label(index);
            }
            budget.spend(STEPS_PER_EDGE * edges_examined);
        }
    }

    /// Keeps a suffix if it is within the limits and not dominated, and drops those that it dominates.
    fn offer(&mut self, new: RouteSuffix) {
        if new.labels > self.stacking.limit || !self.spec.bounds.admit(&new.totals) {
            return;
        }
        let front = &mut self.fronts[new.vertex];
        if front.iter().any(|&old| self.suffixes[old].dominates(&new, &self.bounded_metrics)) {
            return;
        }

        front.retain(|&old| !new.dominates(&self.suffixes[old], &self.bounded_metrics));
        front.push(self.suffixes.len());
        self.queue.push(Reverse((new.rank, self.suffixes.len())));
        self.suffixes.push(new);
    }

    /// Returns `suffix` with `edge` before it. Its labels and its first segment are unchanged.
    fn prepend(&self, edge: EdgeIx, suffix: RouteSuffix) -> RouteSuffix {
        let PathSpec { graph, objective, bidirectional, .. } = self.spec;
        RouteSuffix {
            vertex: graph.edge(edge).tail,
            rank: suffix.rank + graph.rank(edge, objective),
            totals: suffix.totals + graph.totals(&[edge], bidirectional),
            ..suffix
        }
    }

    /// Offers each single edge in front of the suffix `next`. An edge takes a label unless it continues a run.
    fn extend_by_edges(&mut self, next: usize) {
        let spec = self.spec;
        let suffix = self.suffixes[next];
        for edge in spec.graph.edges_into(suffix.vertex).filter(|&edge| spec.may_use(edge)) {
            let is_in_run = (self.stacking.is_bound)(edge);
            let labels = if is_in_run && suffix.is_in_run { suffix.labels } else { suffix.labels + 1 };
            let first_segment = SuffixSegment::Adjacency { edge, next };
            self.offer(RouteSuffix { labels, is_in_run, first_segment, ..self.prepend(edge, suffix) });
        }
    }

    /// Offers each path that one node label can force in front of the suffix `next`. Those paths form a tree toward the
    /// suffix's first vertex. Returns the number of edges examined.
    fn extend_by_node_label(&mut self, next: usize) -> usize {
        let spec = self.spec;
        let suffix = self.suffixes[next];
        let target = suffix.vertex;
        // The edges are taken out of the cache while `offer` needs all of `self`.
        let forced = self.forced.remove(&target).unwrap_or_else(|| (self.stacking.forced)(target));

        let first_segment = SuffixSegment::Node { next };
        let mut stack = vec![RouteSuffix { labels: suffix.labels + 1, is_in_run: false, first_segment, ..suffix }];
        let mut edges_examined = 0;
        while let Some(shorter) = stack.pop() {
            for edge in spec.graph.edges_into(shorter.vertex).filter(|&edge| spec.may_use(edge)) {
                edges_examined += 1;
                let Some(&tail_has_label) = forced.get(&edge) else { continue };
                let longer = self.prepend(edge, shorter);
                stack.push(longer);
                if tail_has_label {
                    self.offer(longer);
                }
            }
        }

        self.forced.insert(target, forced);
        edges_examined
    }

    /// Returns a suffix as a route, or `None` if it has a loop. A loop can arise only where a router lacks a label.
    fn route(&self, index: usize, goals: &[Goal]) -> Option<GraphRoute> {
        let mut edges = Vec::new();
        let mut suffix = &self.suffixes[index];
        let goal = loop {
            match suffix.first_segment {
                SuffixSegment::Goal(goal) => break goal,
                SuffixSegment::Adjacency { edge, next } => {
                    edges.push(edge);
                    suffix = &self.suffixes[next];
                }
                SuffixSegment::Node { next } => {
                    self.append_igp_path(suffix.vertex, self.suffixes[next].vertex, &mut edges)?;
                    suffix = &self.suffixes[next];
                }
            }
        };

        let route = self.spec.route(self.suffixes[index].vertex, edges, goal, &goals[goal])?;
        let is_loop_free = route.vertices(self.spec.graph).all_unique();
        is_loop_free.then_some(route)
    }

    /// Appends the forced edges from `start` to `target`. Returns `None` if they do not lead there.
    fn append_igp_path(&self, start: VertexIx, target: VertexIx, edges: &mut Vec<EdgeIx>) -> Option<()> {
        let graph = self.spec.graph;
        let mut vertex = start;
        while vertex != target {
            let edge = *self.forced.get(&target)?.keys().find(|&&edge| graph.edge(edge).tail == vertex)?;
            edges.push(edge);
            vertex = graph.edge(edge).head;
        }
        Some(())
    }
}
