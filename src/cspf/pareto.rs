//! Label setting: the search for one path when it has bounds, or when routes of equal cost are wanted.
//!
//! This is Dijkstra's search with several labels at each vertex, where a label is a route from there to a goal. A label
//! is dropped if others at its vertex rank no worse and are no worse in any bounded metric, because whatever extends it
//! extends those too. Labels are settled in order of rank, so no later label can beat a settled one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::{TiVec, ti_vec};

use super::budget::Budget;
use super::dijkstra::Goal;
use super::index::{EdgeIx, VertexIx};
use super::overlap::Overlap;
use super::route::{GraphRoute, PathSpec};
use super::totals::{DirectedMetric, Rank, Totals, is_dominated};

/// The budget steps for looking at an edge, apart from one for each label that the result is compared with.
const STEPS_PER_EDGE: usize = 4;
/// A label takes some 100 bytes. This price limits the memory that a whole budget of them can take.
const STEPS_PER_LABEL: usize = 100;

/// A route from some vertex to a goal, stored as its first edge and the label of the rest.
struct ParetoLabel {
    vertex: VertexIx,
    /// This is [`EdgeIx::NONE`] at a goal.
    edge: EdgeIx,
    /// The index of the next label or, if there is no edge, of the goal.
    next: u32,
    rank: Rank,
    totals: Totals,
}

pub(super) struct ParetoSearch<'a> {
    spec: PathSpec<'a>,
    /// The metrics in which labels are compared, beside their rank.
    metrics: &'a [DirectedMetric],
    /// How many routes of equal cost to keep.
    keep: usize,
    labels: Vec<ParetoLabel>,
    /// The rank and the index of each label that waits to be settled.
    queue: BinaryHeap<Reverse<(Rank, u32)>>,
    /// The indexes of the settled labels at each vertex, best first.
    settled: TiVec<VertexIx, Vec<u32>>,
}

impl<'a> ParetoSearch<'a> {
    pub fn new(spec: PathSpec<'a>, metrics: &'a [DirectedMetric], keep: usize, goals: &[Goal]) -> Self {
        let mut labels = Vec::with_capacity(goals.len());
        let mut queue = BinaryHeap::with_capacity(goals.len());
        for (&Goal { vertex, rank, totals }, index) in goals.iter().zip(0..) {
            labels.push(ParetoLabel { vertex, edge: EdgeIx::NONE, next: index, rank, totals });
            queue.push(Reverse((rank, index)));
        }
        Self { spec, metrics, keep, labels, queue, settled: ti_vec![Vec::new(); spec.graph.vertices()] }
    }

    /// Settles labels until none is left or the budget runs out.
    pub fn run(&mut self, is_open: impl Fn(EdgeIx) -> bool, budget: &mut Budget) {
        let PathSpec { graph, objective, bidirectional, .. } = self.spec;
        while let Some(Reverse((rank, index))) = self.queue.pop() {
            // A label that was settled after this one was queued may dominate it.
            let label = &self.labels[index as usize];
            if self.is_useless(label) {
                continue;
            }
            if budget.must_stop() {
                break;
            }
            let ParetoLabel { vertex, totals, .. } = *label;
            self.settled[vertex].push(index);

            for edge in graph.edges_into(vertex) {
                if !self.spec.may_use(edge) || !is_open(edge) {
                    continue;
                }
                let longer = ParetoLabel {
                    vertex: graph.edge(edge).tail,
                    edge,
                    next: index,
                    rank: rank + graph.rank(edge, objective),
                    totals: totals + graph.totals(&[edge], bidirectional),
                };
                budget.spend(STEPS_PER_EDGE + self.settled[longer.vertex].len());

                // When ties are kept, a cycle of zero cost would count as one more tie.
                if (self.keep > 1 && self.closes_free_cycle(&longer)) || self.is_useless(&longer) {
                    continue;
                }
                budget.spend(STEPS_PER_LABEL);
                self.queue.push(Reverse((longer.rank, self.labels.len() as u32)));
                self.labels.push(longer);
            }
        }
    }

    /// Returns the settled routes from each of `starts` in turn, best first.
    pub fn routes_from(self, starts: &[VertexIx]) -> Vec<GraphRoute> {
        let settled = starts.iter().flat_map(|&start| &self.settled[start]);
        settled.map(|&index| self.route(index)).collect()
    }

    /// Returns whether `label` breaks a bound, or is dominated by the labels that are settled at its vertex.
    #[inline]
    fn is_useless(&self, label: &ParetoLabel) -> bool {
        if !self.spec.bounds.admit(&label.totals) {
            return true;
        }
        let settled = self.settled[label.vertex].iter().map(|&index| &self.labels[index as usize]);
        let rivals = settled.filter(|rival| rival.totals.covers(&label.totals, self.metrics));
        is_dominated(label.rank, self.keep, rivals.map(|rival| rival.rank))
    }

    /// Returns whether the route of `label` comes back to its first vertex at no cost.
    fn closes_free_cycle(&self, label: &ParetoLabel) -> bool {
        let mut rest = &self.labels[label.next as usize];
        while rest.rank.cost() == label.rank.cost() {
            if rest.vertex == label.vertex {
                return true;
            }
            if rest.edge == EdgeIx::NONE {
                break;
            }
            rest = &self.labels[rest.next as usize];
        }
        false
    }

    fn route(&self, index: u32) -> GraphRoute {
        let first = &self.labels[index as usize];
        let mut edges = Vec::new();
        let mut label = first;
        while label.edge != EdgeIx::NONE {
            edges.push(label.edge);
            label = &self.labels[label.next as usize];
        }
        GraphRoute {
            start: first.vertex,
            edges,
            goal: label.next as usize,
            rank: first.rank,
            totals: first.totals,
            overlap: Overlap::default(),
        }
    }
}
