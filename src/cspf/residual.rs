//! The second path of a [`Flow`]: one search, backward from the exits, of what the first path leaves.
//!
//! Each vertex is two states, in and out, so that it can have a capacity. Costs are reduced by the
//! distances in the first path's tree, which keeps them from being negative.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use typed_index_collections::TiVec;

use super::budget::Budget;
use super::conflict::Ban;
use super::dijkstra::SpfTree;
use super::flow::Flow;
use super::graph::{Edge, Graph};
use super::index::{EdgeIx, VertexIx};
use super::overlap::{Overlap, Price};
use crate::ted::{ViewNodeIx, typed_index};

/// The place of a vertex that is not on the first path.
const NONE: u32 = u32::MAX;
/// The distance of a vertex that is not in the tree: above every real one.
const FAR: u64 = 1 << 62;
const CLOSED: u64 = u64::MAX;

typed_index! {
    /// One of the two states of a vertex. The in state has an even number, and the out state has the next one.
    struct StateIx;
}

impl StateIx {
    /// Stands for no state, where an `Option` would take more space.
    const NONE: Self = Self(u32::MAX);

    fn in_of(vertex: VertexIx) -> Self {
        Self(2 * vertex.to_bits())
    }

    fn out_of(vertex: VertexIx) -> Self {
        Self(2 * vertex.to_bits() + 1)
    }

    fn is_out(self) -> bool {
        self.0 % 2 == 1
    }

    fn vertex(self) -> VertexIx {
        VertexIx::from_bits(self.0 / 2)
    }
}

/// Where the second path may leave the graph, and what it then adds to the price of the first.
pub(super) struct Exit {
    pub vertex: VertexIx,
    pub beside_first: Option<Price>,
    /// Its goal's price in the tree, if it may take over from the first path's end, which must then leave elsewhere.
    pub instead_of_first: Option<Price>,
}

/// What both paths may have.
#[derive(Clone, Copy)]
pub(super) struct Sharing<'a> {
    pub free: &'a [Ban],
    /// Whether they may have anything else too, for the price of its overlap.
    pub is_counted: bool,
}

/// A state's best way on: the state that comes next, and the edge that is taken or undone on the way there.
#[derive(Clone, Copy)]
struct Step {
    price: Price,
    next: StateIx,
    edge: EdgeIx,
}

const UNREACHED: Step = Step { price: Price::MAX, next: StateIx::NONE, edge: EdgeIx::NONE };

pub(super) struct Residual<'a> {
    flow: &'a Flow<'a>,
    tree: &'a SpfTree,
    sharing: Sharing<'a>,
    /// By edge: its tail, and its reduced cost if it is open.
    arcs: TiVec<EdgeIx, (VertexIx, u64)>,
    /// The first path's start and edges.
    start: VertexIx,
    first: Vec<EdgeIx>,
    /// By vertex, how many edges of the first path come before it.
    places: TiVec<VertexIx, u32>,
    steps: TiVec<StateIx, Step>,
    /// The states that wait: those at the price being settled, and the dearer ones.
    ready: Vec<StateIx>,
    later: BinaryHeap<Reverse<(Price, StateIx)>>,
}

impl<'a> Residual<'a> {
    pub fn new(flow: &'a Flow<'a>, tree: &'a SpfTree, sharing: Sharing<'a>) -> Self {
        let (first, places, steps, ready, later) = Default::default();
        let (graph, distance) = (flow.graph, |vertex: VertexIx| tree.rank(vertex).0.min(FAR));
        let arc = |(at, edge): (EdgeIx, &Edge)| {
            let through = graph.rank(at, flow.objective).0 + distance(edge.head);
            (edge.tail, if flow.open[at] { through.saturating_sub(distance(edge.tail)) } else { CLOSED })
        };
        Self {
            flow,
            tree,
            sharing,
            arcs: graph.edges().iter_enumerated().map(arc).collect(),
            start: VertexIx::NONE,
            first,
            places,
            steps,
            ready,
            later,
        }
    }

    /// Takes `first` from `start` as the first path, and searches until the second is known from all of `seconds`.
    pub fn search(
        &mut self,
        start: VertexIx,
        first: Vec<EdgeIx>,
        exits: &[Exit],
        mut seconds: &[VertexIx],
        budget: &mut Budget,
    ) {
        self.begin(start, first);
        for exit in exits {
            if let Some(price) = exit.beside_first {
                self.relax(
                    StateIx::out_of(exit.vertex),
                    Step { price: price - self.distance(exit.vertex), ..UNREACHED },
                    None,
                );
            }
        }
        budget.spend(self.places.len() / 2);
        while let Some(Reverse((price, state))) = self.later.pop() {
            while let [second, rest @ ..] = seconds
                && self.steps[StateIx::in_of(*second)].price <= price
            {
                seconds = rest;
            }
            if seconds.is_empty() {
                return;
            }
            let mut next = Some(state).filter(|&state| self.steps[state].price == price);
            while let Some(state) = next {
                if !state.is_out() {
                    budget.spend(self.settle_in(state.vertex(), price));
                } else {
                    self.settle_out(state.vertex(), price, exits);
                }
                next = self.ready.pop();
            }
        }
    }

    /// Of the two paths and their ends, if the second is from `start`.
    pub fn price(&self, start: VertexIx) -> Option<Price> {
        let price = Some(self.steps[StateIx::in_of(start)].price).filter(|&price| price != Price::MAX)?;
        Some(price + self.distance(self.start) + self.distance(start))
    }

    pub fn paths(&self, start: VertexIx) -> Option<[Vec<EdgeIx>; 2]> {
        self.price(start)?;
        let (mut first, mut second) = (self.first.clone(), Vec::with_capacity(16));
        let (mut state, mut is_apart) = (StateIx::in_of(start), true);
        while let Some(&Step { next, edge, .. }) = self.steps.get(state) {
            let is_out = state.is_out();
            let takes_over = is_out && next != StateIx::NONE && next.is_out();
            match edge {
                EdgeIx::NONE => is_apart &= !takes_over,
                taken if is_out => second.push(taken),
                undone => {
                    first.retain(|&edge| edge != undone);
                    is_apart = false;
                }
            }
            state = next;
        }
        Some(if is_apart {
            [first, second]
        } else {
            first.append(&mut second);
            [self.start, start].map(|start| take_walk(self.flow.graph, &mut first, start))
        })
    }

    fn begin(&mut self, start: VertexIx, first: Vec<EdgeIx>) {
        let graph = self.flow.graph;
        debug_assert!(2 * graph.vertices() < u32::MAX as usize, "the states do not fit in an index");
        self.later.clear();
        self.steps.clear();
        self.steps.resize(2 * graph.vertices(), UNREACHED);
        self.places.clear();
        self.places.resize(graph.vertices(), NONE);
        self.places[start] = 0;
        for (&edge, place) in first.iter().zip(1..) {
            self.places[graph.edge(edge).head] = place;
        }
        (self.start, self.first) = (start, first);
    }

    fn distance(&self, vertex: VertexIx) -> Price {
        self.tree.rank(vertex).0.min(FAR).into()
    }

    /// `now` is the price being settled.
    #[inline(always)]
    fn relax(&mut self, state: StateIx, step: Step, now: Option<Price>) {
        let known = &mut self.steps[state];
        if step.price < known.price {
            *known = step;
            if now == Some(step.price) { self.ready.push(state) } else { self.later.push(Reverse((step.price, state))) }
        }
    }

    /// What it adds for the second path to have `claim` too, if it may.
    fn to_share(&self, claim: Ban) -> Option<Price> {
        let is_common = |node: ViewNodeIx| self.flow.common.is_none_or(|common| common.contains(&node));
        if self.sharing.free.contains(&claim) || matches!(claim, Ban::Node(node) if is_common(node)) {
            return Some(0);
        }
        self.sharing.is_counted.then(|| claim.overlap()).map(Overlap::price)
    }

    /// Gives the number of edges looked at.
    fn settle_in(&mut self, vertex: VertexIx, now: Price) -> usize {
        let (flow, place) = (self.flow, self.places[vertex]);
        let step = |price: Price, edge: EdgeIx| Step { price, next: StateIx::in_of(vertex), edge };
        if place != NONE {
            self.relax(StateIx::out_of(vertex), step(now, EdgeIx::NONE), Some(now));
        }
        let entered = self.first.get((place as usize).wrapping_sub(1)).copied();
        let edges = flow.graph.edges_into(vertex);
        for edge in edges.clone() {
            let (tail, cost) = self.arcs[edge];
            let price = now + Price::from(cost);
            if price >= self.steps[StateIx::out_of(tail)].price || cost == CLOSED {
                continue;
            }
            let toll =
                if entered == Some(edge) { self.to_share(Ban::Link(flow.graph.edge(edge).link)) } else { Some(0) };
            if let Some(toll) = toll {
                self.relax(StateIx::out_of(tail), step(price + toll, edge), Some(now));
            }
        }
        edges.len()
    }

    fn settle_out(&mut self, vertex: VertexIx, now: Price, exits: &[Exit]) {
        let (graph, place) = (self.flow.graph, self.places[vertex]);
        let step = |price: Price, edge: EdgeIx| Step { price, next: StateIx::out_of(vertex), edge };
        if place == NONE {
            return self.relax(StateIx::in_of(vertex), step(now, EdgeIx::NONE), Some(now));
        }
        if let Some(toll) = self.to_share(Ban::Node(graph.node(vertex))) {
            self.relax(StateIx::in_of(vertex), step(now + toll, EdgeIx::NONE), Some(now));
        }
        if let Some(&edge) = self.first.get(place as usize) {
            return self.relax(StateIx::in_of(graph.edge(edge).head), step(now, edge), Some(now));
        }
        for exit in exits {
            if let Some(price) = exit.instead_of_first {
                self.relax(
                    StateIx::out_of(exit.vertex),
                    step(now + price - self.distance(exit.vertex), EdgeIx::NONE),
                    Some(now),
                );
            }
        }
    }
}

/// Follows unused `edges` from `start` for as long as one leads on.
fn take_walk(graph: &Graph, edges: &mut Vec<EdgeIx>, start: VertexIx) -> Vec<EdgeIx> {
    let (mut walk, mut vertex) = (Vec::with_capacity(edges.len()), start);
    while let Some(next) = edges.iter().position(|&edge| graph.edge(edge).tail == vertex) {
        let edge = edges.remove(next);
        vertex = graph.edge(edge).head;
        walk.push(edge);
    }
    walk
}
