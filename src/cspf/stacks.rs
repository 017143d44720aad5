//! Routes that a stack of few enough labels can force: label setting, with a step for each segment.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use typed_index_collections::{TiVec, ti_vec};

use super::budget::Budget;
use super::dijkstra::Goal;
use super::index::{EdgeIx, VertexIx};
use super::routes::{PathSpec, Route};
use super::totals::{DirectedMetric, Rank, Totals};

/// What one label can do in a domain. Any single edge takes one.
pub struct Stacking<'a> {
    /// The most labels, with those of the goal.
    pub limit: usize,
    /// For each goal, the labels from there on.
    pub onward: Vec<usize>,
    /// For a vertex: the edges by which the IGP sends there from those with only one way, each with whether its tail has
    /// a label for that vertex.
    pub forced: &'a dyn Fn(VertexIx) -> FxHashMap<EdgeIx, bool>,
    /// Whether a run of such edges takes one binding label in all.
    pub is_bound: &'a dyn Fn(EdgeIx) -> bool,
}

/// What a search for routes with few enough labels found.
pub struct StackedRoutes {
    pub routes: Vec<Route>,
    /// The best rank among the routes that were dropped for a loop. Such a route may have displaced one without a loop.
    pub best_dropped: Option<Rank>,
}

/// A route from `vertex` to a goal.
#[derive(Clone, Copy)]
struct Tail {
    vertex: VertexIx,
    rank: Rank,
    totals: Totals,
    labels: usize,
    /// Whether it starts with a run that has its binding label already.
    is_in_run: bool,
    rest: Rest,
}

#[derive(Clone, Copy)]
enum Rest {
    Goal(usize),
    /// Over this edge, and on by the tail of this number.
    Edge(EdgeIx, usize),
    /// Along the IGP's way to the tail of this number.
    Forced(usize),
}

struct StackSearch<'a> {
    spec: PathSpec<'a>,
    stacking: &'a Stacking<'a>,
    gauges: Vec<DirectedMetric>,
    tails: Vec<Tail>,
    /// By vertex, those that no other beats.
    fronts: TiVec<VertexIx, Vec<usize>>,
    queue: BinaryHeap<Reverse<(Rank, usize)>>,
    forced: FxHashMap<VertexIx, FxHashMap<EdgeIx, bool>>,
}

impl PathSpec<'_> {
    /// For each of `starts`, every route that no other beats in rank, in labels and in each bounded metric.
    pub fn stacked_routes(
        &self,
        stacking: &Stacking<'_>,
        (starts, goals): (&[VertexIx], &[Goal]),
        budget: &mut Budget,
    ) -> StackedRoutes {
        let (tails, queue, forced) = Default::default();
        let fronts = ti_vec![Vec::new(); self.graph.vertices()];
        let mut search = StackSearch { spec: *self, stacking, gauges: self.bounded(), tails, fronts, queue, forced };
        for (at, (&Goal { vertex, rank, totals }, &labels)) in goals.iter().zip(&stacking.onward).enumerate() {
            search.offer(Tail { vertex, rank, totals, labels, is_in_run: false, rest: Rest::Goal(at) });
        }
        while let Some(Reverse((_, at))) = search.queue.pop() {
            if search.fronts[search.tails[at].vertex].contains(&at) {
                if budget.must_stop() {
                    break;
                }
                budget.spend(10 * search.extend(at));
            }
        }

        let mut routes = Vec::new();
        let mut dropped = Vec::new();
        for &at in starts.iter().flat_map(|&start| &search.fronts[start]) {
            match search.route(at, goals) {
                Some(route) => routes.push(route),
                None => dropped.push(search.tails[at].rank),
            }
        }
        StackedRoutes { routes, best_dropped: dropped.into_iter().min() }
    }
}

impl StackSearch<'_> {
    fn offer(&mut self, new: Tail) {
        let beats = |one: &Tail, two: &Tail| {
            one.rank <= two.rank
                && one.labels + usize::from(two.is_in_run && !one.is_in_run) <= two.labels
                && one.totals.covers(&two.totals, &self.gauges)
        };
        let front = &mut self.fronts[new.vertex];
        let fits = new.labels <= self.stacking.limit && self.spec.bounds.admit(&new.totals);
        if fits && !front.iter().any(|&old| beats(&self.tails[old], &new)) {
            front.retain(|&old| !beats(&new, &self.tails[old]));
            front.push(self.tails.len());
            self.queue.push(Reverse((new.rank, self.tails.len())));
            self.tails.push(new);
        }
    }

    /// `tail` with `edge` before it.
    fn longer(&self, tail: Tail, edge: EdgeIx) -> Tail {
        let PathSpec { graph, objective, bidirectional, .. } = self.spec;
        let (rank, totals) =
            (tail.rank + graph.rank(edge, objective), tail.totals + graph.totals(&[edge], bidirectional));
        Tail { vertex: graph.edge(edge).tail, rank, totals, ..tail }
    }

    /// Offers every segment that ends where the tail starts, and gives the number of edges looked at.
    fn extend(&mut self, at: usize) -> usize {
        let (spec, tail, mut steps) = (self.spec, self.tails[at], 1);
        for edge in spec.graph.edges_into(tail.vertex).filter(|&edge| spec.may_use(edge)) {
            let is_in_run = (self.stacking.is_bound)(edge);
            let labels = tail.labels + usize::from(!(is_in_run && tail.is_in_run));
            self.offer(Tail { labels, is_in_run, rest: Rest::Edge(edge, at), ..self.longer(tail, edge) });
        }
        if tail.labels == self.stacking.limit {
            return steps;
        }
        let forced = self.forced.remove(&tail.vertex).unwrap_or_else(|| (self.stacking.forced)(tail.vertex));
        let mut reached = vec![Tail { labels: tail.labels + 1, is_in_run: false, rest: Rest::Forced(at), ..tail }];
        while let Some(nearer) = reached.pop() {
            for edge in spec.graph.edges_into(nearer.vertex).filter(|&edge| spec.may_use(edge)) {
                steps += 1;
                let Some(&has_label) = forced.get(&edge) else { continue };
                reached.push(self.longer(nearer, edge));
                if has_label {
                    self.offer(self.longer(nearer, edge));
                }
            }
        }
        self.forced.insert(tail.vertex, forced);
        steps
    }

    /// `None` if it has a loop, which takes a router without a label.
    fn route(&self, first: usize, goals: &[Goal]) -> Option<Route> {
        let (graph, mut tail, mut edges) = (self.spec.graph, self.tails[first], Vec::new());
        let goal = loop {
            tail = match tail.rest {
                Rest::Goal(goal) => break goal,
                Rest::Edge(edge, next) => {
                    edges.push(edge);
                    self.tails[next]
                }
                Rest::Forced(next) => {
                    let (mut at, end) = (tail.vertex, self.tails[next].vertex);
                    while at != end {
                        let edge = *self.forced.get(&end)?.keys().find(|&&edge| graph.edge(edge).tail == at)?;
                        edges.push(edge);
                        at = graph.edge(edge).head;
                    }
                    self.tails[next]
                }
            };
        };
        let route = self.spec.route(self.tails[first].vertex, edges, goal, &goals[goal])?;
        let is_simple = route.vertices(graph).all_unique();
        is_simple.then_some(route)
    }
}
